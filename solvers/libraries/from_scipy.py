"""SciPy's global optimisers, and the methods of its `minimize` that need no derivatives from the caller."""

from typing import Any

import numpy as np
from scipy import optimize

from problems.errors import InputError, unknown, whole
from problems.problem import Problem
from solvers.algorithm import Settings
from solvers.libraries.adapter import Adapter
from solvers.libraries.settings import declared
from solvers.libraries.task import Task

_ENDLESS = 2**31 - 1
_MOST_HELD = 10**7  # points, for the methods that keep them all in memory
# The global optimisers, each with the defaults that we change so that the budget is what ends it.
_GLOBAL: dict[str, Settings] = {
    "differential_evolution": {"maxiter": _ENDLESS, "tol": 0.0, "polish": False},
    "dual_annealing": {"maxiter": _ENDLESS},
    "basinhopping": {"niter": _ENDLESS},
    "direct": {"maxiter": None, "vol_tol": 0.0, "len_tol": 0.0},
    "shgo": {},
    "brute": {"Ns": None},
}
_OURS = "x0 rng seed callback disp workers vectorized maxfun integrality constraints full_output"
_OBJECTS = "minimizer_kwargs options take_step accept_test"
# The methods of `minimize`, with their options.
_LOCAL = {
    "Nelder-Mead": "maxfev xatol fatol adaptive",
    "Powell": "maxfev xtol ftol",
    "L-BFGS-B": "maxfun maxcor ftol gtol eps maxls",
    "TNC": "maxfun eps maxCGit eta stepmx accuracy minfev ftol xtol gtol rescale",
    "COBYLA": "rhobeg catol",
    "COBYQA": "maxfev feasibility_tol initial_tr_radius final_tr_radius scale",
    "SLSQP": "ftol eps",
    "trust-constr": "gtol xtol barrier_tol initial_tr_radius initial_constr_penalty initial_barrier_parameter",
    "BFGS": "gtol eps xrtol c1 c2",
    "CG": "gtol eps c1 c2",
}
_WITHOUT_BOUNDS = ("BFGS", "CG")
_WITH_CONSTRAINTS = "differential_evolution basinhopping shgo minimize COBYLA COBYQA SLSQP trust-constr"


class Scipy(Adapter):
    package = "scipy"

    @classmethod
    def names(cls) -> list[str]:
        return [*_GLOBAL, "minimize", *_LOCAL]

    def own_parameters(self) -> Settings:
        if self.name in _GLOBAL:
            return declared(getattr(optimize, self.name), f"{_OURS} {_OBJECTS}".split()) | _GLOBAL[self.name]
        options = _LOCAL.get(self.name) or " ".join(["method", *_LOCAL.values()])
        return dict.fromkeys(["tol", "maxiter", *options.split()])

    def checked(self, settings: Settings, changes: Settings) -> Settings:
        checked = super().checked(settings, changes)
        if method := checked.get("method"):
            by_case = {name.lower(): name for name in _LOCAL}
            if str(method).lower() not in by_case:
                raise unknown("method", str(method), _LOCAL)
            checked["method"] = by_case[method.lower()]
        if self.name == "minimize":
            allowed = ["method", "penalty", "tol", "maxiter", *_LOCAL.get(checked["method"], "").split()]
            if strangers := [key for key, value in checked.items() if value is not None and key not in allowed]:
                raise InputError(f"{strangers[0]} is no option of method={checked['method']}")
        return checked

    def check_suits(self, settings: Settings, problem: Problem, max_evals: int) -> None:
        if self.name == "brute":
            _grid_side(settings, int(np.count_nonzero(problem.lower < problem.upper)), max_evals)
        super().check_suits(settings, problem, max_evals)

    def takes_constraints(self, settings: Settings) -> bool:
        return (settings.get("method") or self.name) in _WITH_CONSTRAINTS.split()

    def may_need_penalty(self, defaults: Settings) -> bool:
        return self.name == "minimize" or super().may_need_penalty(defaults)

    def search(self, task: Task, settings: Settings) -> None:
        if self.name in _GLOBAL:
            getattr(self, self.name)(task, settings)
            return
        method = settings.pop("method", None if self.name == "minimize" else self.name)
        optimize.minimize(
            task.objective,
            task.start(),
            method=method,
            bounds=None if method in _WITHOUT_BOUNDS else task.bounds,
            constraints=_constraints(task),
            tol=settings.pop("tol", None),
            options=settings,
        )

    def differential_evolution(self, task: Task, settings: Settings) -> None:
        """It has no use for an exact equality, so each is a band. Its matrices have a column for each point."""
        band = np.full(task.n_h, task.tolerance)
        low, high = np.r_[np.full(task.n_g, -np.inf), -band], np.r_[np.zeros(task.n_g), band]
        limits = optimize.NonlinearConstraint(lambda x: task.constraints(x.T).T, low, high)
        optimize.differential_evolution(
            lambda x: task.objective(x.T),
            task.bounds,
            constraints=limits if task.constrained else (),
            integrality=task.integers,
            vectorized=settings.get("updating") == "deferred",
            x0=None if task.x0 is None else _just_inside(task, task.x0),
            rng=task.seed,
            **settings,
        )

    def dual_annealing(self, task: Task, settings: Settings) -> None:
        optimize.dual_annealing(task.cost, task.bounds, maxfun=np.inf, x0=task.x0, rng=task.seed, **settings)

    def basinhopping(self, task: Task, settings: Settings) -> None:
        local = {"bounds": task.bounds, "constraints": _constraints(task)}
        optimize.basinhopping(task.cost, task.start(), minimizer_kwargs=local, rng=task.seed, **settings)

    def direct(self, task: Task, settings: Settings) -> None:
        """It sets memory aside for all its evaluations and iterations."""
        most = min(task.budget, _MOST_HELD)
        optimize.direct(task.cost, task.bounds, maxfun=most, **{"maxiter": max(most, 1000)} | settings)

    def shgo(self, task: Task, settings: Settings) -> None:
        """It draws no random numbers, so each restart refines once more."""
        settings["iters"] += task.restarts
        optimize.shgo(task.objective, task.bounds, constraints=_constraints(task) or None, **settings)

    def brute(self, task: Task, settings: Settings) -> None:
        """By default, the finest grid that the budget covers."""
        optimize.brute(task.cost, task.bounds, Ns=_grid_side(settings, task.dim, task.budget))


def _grid_side(settings: Settings, dim: int, evals: int) -> int:
    side = whole("Ns", settings.get("Ns") or max(2, int(min(evals, _MOST_HELD) ** (1 / max(dim, 1)) + 1e-9)), 1)
    if side**dim > _MOST_HELD:
        raise InputError(f"a grid of {side}^{dim} points is too large to hold")
    return side


def _constraints(task: Task) -> list[dict[str, Any]]:
    """SciPy's 'ineq' means >= 0."""
    inequalities = {"type": "ineq", "fun": lambda x: -task.constraints(x)[: task.n_g]}
    equalities = {"type": "eq", "fun": lambda x: task.constraints(x)[task.n_g :]}
    return [constraint for constraint, count in [(inequalities, task.n_g), (equalities, task.n_h)] if count]


def _just_inside(task: Task, x: Any) -> Any:
    """SciPy refuses an x0 on a bound if its scaling rounds outwards."""
    gap = 1e-12 * np.maximum(np.abs(task.lower), np.abs(task.upper))
    return np.clip(x, task.lower + gap, task.upper - gap)


ADAPTER = Scipy
