"""mealpy's optimisers. It asks for one point at a time."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import mealpy
import numpy as np

from problems.arrays import Floats
from solvers.algorithm import Settings
from solvers.libraries.adapter import Adapter
from solvers.libraries.settings import declared
from solvers.libraries.task import Task
from solvers.run.seeding import Generators

_MOST_EPOCHS = 100_000  # mealpy's limit
_COUNTED = 4  # epochs


@functools.cache
def _optimisers() -> dict[str, Any]:
    return dict(sorted(mealpy.get_all_optimizers(verbose=False).items()))


class Mealpy(Adapter):
    package = "mealpy"

    @classmethod
    def names(cls) -> list[str]:
        return list(_optimisers())

    def own_parameters(self) -> Settings:
        return declared(_optimisers()[self.name]) | {"epoch": None}

    def search(self, task: Task, settings: Settings) -> None:
        if "epoch" in settings:
            optimiser = _optimisers()[self.name](**settings)
        else:  # Many of them plan their steps by the number of epochs, so the last must end with the budget.
            each = _evals_per_epoch(self.name, tuple(settings.items()), task.dim)
            optimiser = _lasting(self.name, settings, math.ceil((task.budget - settings["pop_size"]) / each))
        starts = None if task.x0 is None else [task.start() for _ in range(optimiser.pop_size)]
        np.random.seed(task.seed)  # A few draw from it too.
        optimiser.solve(_problem(task.cost, task.lower, task.upper), starting_solutions=starts, seed=task.seed)


def _problem(cost: Callable[[Floats], Any], lower: Floats, upper: Floats) -> dict[str, Any]:
    return {"obj_func": cost, "bounds": mealpy.FloatVar(lower, upper), "minmax": "min", "log_to": None}


def _lasting(name: str, settings: Settings, epochs: int) -> Any:
    """The optimiser with that many epochs, or with more if another of its parameters needs them."""
    epochs = min(max(epochs, 1), _MOST_EPOCHS)
    try:
        return _optimisers()[name](epoch=epochs, **settings)
    except ValueError:
        if epochs == _MOST_EPOCHS:
            raise
    return _lasting(name, settings, 2 * epochs)


@functools.lru_cache(maxsize=256)
def _evals_per_epoch(name: str, settings: tuple[tuple[str, Any], ...], dim: int) -> float:
    """Counted on a bowl, since mealpy does not say."""
    calls = itertools.count()

    def bowl(x: Floats) -> float:
        next(calls)
        return float(np.sum((x - 0.3) ** 2))

    optimiser = _lasting(name, dict(settings), 100)
    with Generators().seeded(1):
        optimiser.solve(_problem(bowl, -np.ones(dim), np.ones(dim)), termination={"max_epoch": _COUNTED}, seed=1)
    return max(1.0, float(next(calls) - optimiser.pop_size) / _COUNTED)


ADAPTER = Mealpy
