"""Hansen's CMA-ES: the full one, the one with a surrogate model, and the short one in plain Python."""

import random
from typing import Any
from unittest import mock

import cma
import numpy as np

from problems.arrays import Floats
from solvers.algorithm import Settings
from solvers.libraries.adapter import Adapter
from solvers.libraries.task import SEEDS, Task

# The arguments of each one's function.
_ARGUMENTS: dict[str, Settings] = {
    "CMAES": {"restarts": 0, "incpopsize": 2, "bipop": False, "restart_from_best": False, "noise_handler": False},
    "lqCMAES": {"restarts": 0, "incpopsize": 2, "inject": True, "keep_model": False},
    "purecma": {"popsize": None},
}
# Options that the run decides, that depend on the clock or on files, or that take functions.
_NOT_OFFERED = (
    "seed", "bounds", "CMA_stds", "integer_variables", "fixed_variables", "maxfevals", "timeout", "signals_filename",
    "verb", "vv", "randn", "is_feasible", "termination_callback", "transformation", "typical_x", "scaling_of",
    "BoundaryHandler", "CMA_eigenmethod", "CMA_sampler",
)  # fmt: skip


class Cma(Adapter):
    """`sigma0` is a share of each variable's range."""

    package = "cma"

    @classmethod
    def names(cls) -> list[str]:
        return list(_ARGUMENTS)

    def own_parameters(self) -> Settings:
        options = [] if self.name == "purecma" else [k for k in cma.CMAOptions() if not k.startswith(_NOT_OFFERED)]
        return {"sigma0": 0.3} | _ARGUMENTS[self.name] | dict.fromkeys(options)

    def takes_constraints(self, settings: Settings) -> bool:
        return self.name == "CMAES"

    def search(self, task: Task, settings: Settings) -> None:
        sigma0, given = settings.pop("sigma0"), {k: settings.pop(k) for k in _ARGUMENTS[self.name] if k in settings}
        if self.name == "purecma":
            _pure(task, sigma0, given)
            return
        options = settings | {
            "bounds": [task.lower, task.upper],
            "CMA_stds": task.upper - task.lower,
            "integer_variables": np.flatnonzero(task.integers).tolist(),
            "seed": task.seed or SEEDS,  # 0 means the clock.
            "verbose": -9,
            "signals_filename": "",
        }
        if task.dim == 1:  # Its limit on the step size fails there.
            options["maxstd"] = np.inf
        if self.name == "lqCMAES":
            cma.fmin_lq_surr2(task.cost, task.start, sigma0, options, **given)
        elif task.constrained:
            _augmented(task, sigma0, options, given)
        else:
            cma.fmin2(None, task.start, sigma0, options, parallel_objective=lambda x: task.cost(x).tolist(), **given)


def _augmented(task: Task, sigma0: float, options: Settings, given: Settings) -> None:
    """What `cma.fmin_con2` does, an augmented Lagrangian, but a population at a time."""
    known: dict[bytes, Floats] = {}
    fitness = cma.ConstrainedFitnessAL(
        lambda x: float(known[x.tobytes()][0]),
        lambda x: task.smooth_inequalities(known[x.tobytes()][1:]).tolist(),
        dimension=task.dim,
        logging=0,
        archives=False,
    )
    # Setting the Lagrangian up would make a folder for its logs, whatever `logging` says.
    with mock.patch("cma.constraints_handler._Logger", cma.logger.LoggerDummy, create=True):
        fitness.al.logging = 0

    def population(points: Any) -> list[float]:
        known.clear()
        known.update(zip((x.tobytes() for x in points), task.values(points)))
        return [fitness(x) for x in points]

    options = {"tolstagnation": 0} | options
    cma.fmin2(None, task.start, sigma0, options, parallel_objective=population, callback=fitness.update, **given)


def _pure(task: Task, sigma0: float, given: Settings) -> None:
    """It has neither bounds nor scales, so it works on the unit cube."""
    width, normal = task.upper - task.lower, random.Random(task.seed).normalvariate
    strategy = cma.purecma.CMAES(((task.start() - task.lower) / width).tolist(), sigma0, randn=normal, **given)
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, task.cost(task.lower + width * np.array(points)).tolist())


ADAPTER = Cma
