"""pymoo's single-objective algorithms for real variables."""

import copy
import importlib
import math
from typing import Any

from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from problems.arrays import Floats
from solvers.algorithm import Settings
from solvers.libraries.adapter import Adapter
from solvers.libraries.settings import declared
from solvers.libraries.task import SEEDS, Task

# Each algorithm's module in pymoo.algorithms.soo.nonconvex.
_MODULES = {
    "BIPOPCMAES": "cmaes",
    "BRKGA": "brkga",
    "CMAES": "cmaes",
    "DE": "de",
    "DIRECT": "direct",
    "EPPSO": "pso_ep",
    "ES": "es",
    "G3PCX": "g3pcx",
    "GA": "ga",
    "ISRES": "isres",
    "NelderMead": "nelder",
    "NicheGA": "ga_niching",
    "NRBO": "nrbo",
    "PatternSearch": "pattern",
    "PSO": "pso",
    "RandomSearch": "random_search",
    "SimpleCMAES": "cmaes",
    "SRES": "sres",
}
_OURS = "x0 seed maxfevals verbose cmaes_verbose verb_log save_history return_least_infeasible parallelize"
_OBJECTS = "output display callback archive evaluator survival selection opts noise_handler initial"
_OPERATORS = {"crossover": SBX, "mutation": PM}  # of the genetic algorithms


class _Problem(Problem):  # type: ignore[misc]
    """An equality is given as |h| - tolerance <= 0, since pymoo's own tolerance is fixed."""

    def __init__(self, task: Task) -> None:
        super().__init__(n_var=task.dim, n_ieq_constr=task.n_g + task.n_h, xl=task.lower, xu=task.upper)
        self.task = task

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        values = self.task.values(x)
        out["F"] = values[:, 0]
        if self.task.constrained:
            out["G"] = self.task.inequalities(values[:, 1:])


class Pymoo(Adapter):
    package = "pymoo"

    @classmethod
    def names(cls) -> list[str]:
        return list(_MODULES)

    def packages(self) -> list[str]:
        return ["pymoo", "cma"] if "CMAES" in self.name else ["pymoo"]

    def own_parameters(self) -> Settings:
        """Those of its class, and of the classes to which it passes the rest."""
        module = self._module()
        classes = [c for c in self._class().__mro__ if c.__module__.startswith("pymoo.algorithms.soo")]
        found: Settings = {}
        for kind in [*classes, module.Variant] if self.name == "DE" else classes:
            found |= declared(kind, [*f"{_OURS} {_OBJECTS}".split(), *found])
        for fixed in {"DE": ["n_diffs", "crossover"], "BIPOPCMAES": ["bipop"]}.get(self.name, []):
            del found[fixed]
        if self.name in ("GA", "NicheGA"):
            found |= {f"{operator}_{key}": None for operator in _OPERATORS for key in ("prob", "eta")}
        return found | ({"max_iteration": None} if self.name == "NRBO" else {})

    def takes_constraints(self, settings: Settings) -> bool:
        return self.name != "SimpleCMAES"

    def search(self, task: Task, settings: Settings) -> None:
        changed = {key: value for key, value in settings.items() if value != self.defaults[key]}
        for operator, kind in _OPERATORS.items():
            keys = [key for key in ("prob", "eta") if f"{operator}_{key}" in changed]
            if keys:
                changed[operator] = kind(**{key: changed.pop(f"{operator}_{key}") for key in keys})
        if self.name == "NRBO":
            changed.setdefault("max_iteration", math.ceil(task.budget / settings["pop_size"]))
        if self.name == "SimpleCMAES":
            changed["opts"] = {"verbose": -9}
        algorithm = copy.deepcopy(self._class()(**changed))  # Default operators are shared, and have state.
        seed = task.seed or SEEDS * ("CMAES" in self.name)  # To cma, 0 means the clock.
        algorithm.setup(_Problem(task), termination=("n_eval", task.budget), seed=seed)
        if task.x0 is not None and self.name != "DIRECT":
            first = algorithm.ask()
            first[0].X = task.x0
            algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, first))
        while algorithm.has_next():
            algorithm.next()

    def _module(self) -> Any:
        return importlib.import_module(f"pymoo.algorithms.soo.nonconvex.{_MODULES[self.name]}")

    def _class(self) -> Any:
        return getattr(self._module(), self.name)


ADAPTER = Pymoo
