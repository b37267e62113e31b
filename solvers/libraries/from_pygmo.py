"""pygmo's single-objective algorithms."""

import ast
import math
import re
from typing import Any, Self

import numpy as np
import pygmo

from problems.arrays import Floats
from problems.errors import InputError, unknown, whole
from solvers.algorithm import Settings
from solvers.libraries.adapter import Adapter
from solvers.libraries.settings import arguments
from solvers.libraries.task import Task
from solvers.parameters import MAX_POPULATION

_POPULATION = {"gen": None, "pop_size": 50}  # pygmo has no default size.
_TO_THE_END = _POPULATION | {"ftol": 0.0, "xtol": 0.0}
_STRATEGY = _POPULATION | {"ftol": 1e-12, "xtol": 1e-12, "force_bounds": True}
_NLOPT_OPTIONS = ("xtol_rel", "xtol_abs", "ftol_rel", "ftol_abs")
# What we add to each algorithm's documented parameters, or change so that the budget is what ends it.
# bee_colony documents a default limit of 1, and uses 20.
_ALGORITHMS: dict[str, Settings] = {
    "bee_colony": _POPULATION | {"limit": 20},
    "cmaes": _STRATEGY,
    "compass_search": {"max_fevals": None, "pop_size": 1},
    "cstrs_self_adaptive": {"iters": None, "algo": "de", "pop_size": 50},
    "de": _TO_THE_END,
    "de1220": _TO_THE_END,
    "gaco": _POPULATION | {"pop_size": 63},
    "gwo": _POPULATION,
    "ihs": _POPULATION,
    "ipopt": {"tol": None, "max_iter": None, "pop_size": 1},
    "mbh": {"algo": "compass_search", "algo_evals": 1000, "stop": 5, "perturb": 0.01, "pop_size": None},
    "nlopt": dict.fromkeys(_NLOPT_OPTIONS) | {"local_optimizer": None, "pop_size": 1},
    "pso": _POPULATION,
    "pso_gen": _POPULATION,
    "sade": _TO_THE_END,
    "scipy_optimize": {"method": None, "tol": None, "pop_size": 1},
    "sea": _POPULATION,
    "sga": _POPULATION,
    "simulated_annealing": {"pop_size": 1},
    "xnes": _STRATEGY,
}
_META = ("cstrs_self_adaptive", "mbh")
_WITH_CONSTRAINTS = ("compass_search", "cstrs_self_adaptive", "gaco", "ihs", "ipopt")
_LOCAL_WITH_CONSTRAINTS = ("cobyla", "slsqp", "mma", "ccsaq", "auglag", "auglag_eq", "trust-constr", "")


class _Problem:
    """pygmo wants the equalities first. Without `equalities`, each is two inequalities."""

    def __init__(self, task: Task, equalities: bool, gradient: bool) -> None:
        self.task, self.equalities, self.with_gradient = task, equalities, gradient

    def get_bounds(self) -> tuple[Floats, Floats]:
        return self.task.lower, self.task.upper

    def get_nec(self) -> int:
        return self.task.n_h if self.equalities else 0

    def get_nic(self) -> int:
        return self.task.n_g + 2 * (self.task.n_h - self.get_nec())

    def fitness(self, x: Floats) -> Floats:
        task, values = self.task, self.task.values(x)
        if not task.n_h:
            return values
        f, rest = values[..., :1], values[..., 1:]
        rest = np.roll(rest, task.n_h, axis=-1) if self.equalities else task.smooth_inequalities(rest)
        return np.concatenate([f, rest], axis=-1)

    def batch_fitness(self, points: Floats) -> Floats:
        return self.fitness(points.reshape(-1, self.task.dim)).ravel()

    def has_gradient(self) -> bool:
        return self.with_gradient

    def gradient(self, x: Floats) -> Any:
        return pygmo.estimate_gradient(self.fitness, x)

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class Pygmo(Adapter):
    package = "pygmo"

    @classmethod
    def names(cls) -> list[str]:
        return [name for name in _ALGORITHMS if hasattr(pygmo, name)]  # Some are left out of some builds.

    def packages(self) -> list[str]:
        return ["pygmo", "scipy"] if self.name == "scipy_optimize" else ["pygmo"]

    def own_parameters(self) -> Settings:
        return _defaults(self.name)

    def checked(self, settings: Settings, changes: Settings) -> Settings:
        checked = super().checked(settings, changes)
        if checked["pop_size"] is not None:
            whole("pop_size", checked["pop_size"], 1, MAX_POPULATION)
        inner = [name for name in self.names() if name not in _META]
        if self.name in _META and checked["algo"] not in inner:
            raise unknown("algo", str(checked["algo"]), inner)
        if "praxis" in (checked.get("solver"), checked.get("local_optimizer")):
            raise InputError("NLopt's praxis seeds itself from the clock, so its runs could not be replayed")
        return checked

    def takes_constraints(self, settings: Settings) -> bool:
        if self.name == "mbh":
            return settings["algo"] in (*_WITH_CONSTRAINTS, "nlopt", "scipy_optimize")
        if self.name in ("nlopt", "scipy_optimize"):
            return str(settings.get("solver") or settings.get("method") or "").lower() in _LOCAL_WITH_CONSTRAINTS
        return self.name in _WITH_CONSTRAINTS

    def may_need_penalty(self, defaults: Settings) -> bool:
        return self.name not in _WITH_CONSTRAINTS

    def search(self, task: Task, settings: Settings) -> None:
        name, size = self.name, settings.pop("pop_size", None) or _ALGORITHMS[settings["algo"]]["pop_size"]
        if name == "cstrs_self_adaptive" and not task.constrained:  # It has nothing to add, and refuses.
            name, settings = settings["algo"], arguments(_defaults(settings["algo"]))
        equalities = settings.get("solver") not in ("mma", "ccsaq")
        problem = pygmo.problem(_Problem(task, equalities, settings.get("algo", name) in ("nlopt", "ipopt")))
        slack = 1e-8 if name == "nlopt" else 0.0  # With none, it never accepts its last point and never stops.
        problem.c_tol = [task.tolerance] * problem.get_nec() + [slack] * problem.get_nic()
        algorithm = _algorithm(name, settings, task.seed, size, task.budget - size)
        given = [] if task.x0 is None else [task.x0]
        population = pygmo.population(problem, size - len(given), b=pygmo.member_bfe(), seed=task.seed)
        for x in given:
            population.push_back(x)
        pygmo.algorithm(algorithm).evolve(population)


def _defaults(name: str) -> Settings:
    """The classes are C++, and give their parameters only in their docstrings' first lines."""
    signature = re.match(r"\s*__init__\((.*?)\)\n", getattr(pygmo, name).__doc__, re.DOTALL)
    pairs = re.findall(r"(\w+) ?= ?(\[.*?\]|[^,]+)", signature[1] if signature else "")
    texts = {key: text.removesuffix("u").replace("false", "False") for key, text in pairs if key != "seed"}
    return {key: ast.literal_eval(text) for key, text in texts.items()} | _ALGORITHMS[name]


def _algorithm(name: str, settings: Settings, seed: int, size: int, evals: int) -> Any:
    """The algorithm, with as many generations as take `evals` evaluations, unless they are set."""
    own = {key: value for key, value in settings.items() if key != "pop_size"}
    per_generation = {"bee_colony": 2 * size, "sea": 1, "ihs": 1, "compass_search": 1}.get(name, size)
    for key in {"gen", "iters", "max_fevals"} & _ALGORITHMS[name].keys():
        own.setdefault(key, min(max(1, math.ceil(evals / per_generation)), 2**32 - 1))
    if name in _META:
        inner = own.pop("algo")
        own["algo"] = _algorithm(inner, arguments(_defaults(inner)), seed, size, own.pop("algo_evals", size))
    if name == "nlopt":
        return _nlopt(own)
    if name == "ipopt":
        return _ipopt(own)
    seeded = {} if name in ("compass_search", "scipy_optimize") else {"seed": seed}
    algorithm = getattr(pygmo, name)(**own, **seeded)
    if hasattr(algorithm, "set_bfe"):
        algorithm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    return algorithm


def _nlopt(settings: Settings) -> Any:
    algorithm = pygmo.nlopt(settings["solver"])
    if settings["solver"].startswith("auglag"):
        algorithm.local_optimizer = pygmo.nlopt(settings.get("local_optimizer", "lbfgs"))
    for key in settings.keys() & _NLOPT_OPTIONS:
        setattr(algorithm, key, settings[key])
    return algorithm


def _ipopt(settings: Settings) -> Any:
    algorithm = pygmo.ipopt()
    algorithm.set_string_option("sb", "yes")  # No banner.
    if "tol" in settings:
        algorithm.set_numeric_option("tol", settings["tol"])
    if "max_iter" in settings:
        algorithm.set_integer_option("max_iter", settings["max_iter"])
    return algorithm


ADAPTER = Pygmo
