"""The arguments of `minimize`, in the forms that SciPy accepts."""

import inspect
import secrets
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from problems.arrays import Floats
from problems.errors import InputError, unknown, whole
from problems.problem import Problem
from solvers.run.result import MAX_SEED

_OURS = "args constraints integrality solver evals seed tolerance x0 callback rng"
_INSTEAD = {
    "maxiter maxfun maxfev niter niter_success iters": "the budget is evals=, a number of evaluations",
    "tol atol ftol xtol gtol": "a run ends when it has spent evals=, or when callback= raises StopIteration. "
    "tolerance= is how closely equalities are met",
    "method": 'choose with solver=, as in solver="scipy.SLSQP". `farm list solvers` shows them',
    "options minimizer_kwargs": 'the budget is evals=, and parameters go in solver=, as in solver="de:cr=0.5"',
    "popsize strategy mutation recombination init updating polish": "parameters go in solver=, as in "
    'solver="scipy.differential_evolution:{key}=...", and the budget is evals=',
    "initial_temp restart_temp_ratio visit accept no_local_search": "parameters go in solver=, as in "
    'solver="scipy.dual_annealing:{key}=..."',
    "jac hess hessp": "leave it out. A solver that needs derivatives estimates them, within evals=",
    "disp": "print from callback=",
    "workers": "one run uses one process. farm.run(workers=) spreads many runs over the CPUs",
    "vectorized": "use farm.solve(farm.Problem(..., vectorized=True)), whose functions take a row for each point",
}


def refuse_keywords(keywords: Iterable[str]) -> None:
    """Ignoring one of SciPy's would give a run other than the one asked for."""
    complaints = []
    for key in keywords:
        advice = next((advice for keys, advice in _INSTEAD.items() if key in keys.split()), None)
        if advice is None:
            raise InputError(f"farm.minimize: {unknown('keyword', key, _OURS.split())}")
        complaints.append(f"farm.minimize has no {key}=: {advice.format(key=key)}.")
    if complaints:
        raise InputError("\n".join(complaints))


def pairs_of(bounds: Any, x0: Any) -> Any:
    if isinstance(bounds, Bounds):
        pairs = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        return pairs.repeat(np.size(x0), axis=0) if len(pairs) == 1 else pairs  # Bounds(0, 1) is for every variable.
    return list(bounds) if isinstance(bounds, Iterable) and not hasattr(bounds, "__array__") else bounds


def integer_indices(integrality: Any, dim: int) -> list[int]:
    try:
        mask = np.broadcast_to(np.asarray(False if integrality is None else integrality, bool), dim)
    except ValueError:
        raise InputError(f"integrality needs one true or false for each of the {dim} variables") from None
    return [int(j) for j in np.flatnonzero(mask)]


def seed_from(seed: Any, rng: Any) -> int:
    """None gives a fresh seed, and a generator is drawn from. By default `seed` is 1, and `rng` is `...`."""
    has_seed = seed is not None and not (type(seed) is int and seed == 1)
    if has_seed and rng is not ... and rng is not None:
        raise InputError("give seed= or rng=, not both: they are two names for one thing")
    source, name = (seed, "seed") if has_seed or rng is ... else (rng, "rng")
    if source is None:
        return secrets.randbits(63)
    if isinstance(source, np.random.RandomState):
        return int(source.randint(MAX_SEED, dtype=np.int64))
    if isinstance(source, list | tuple | np.ndarray) and np.ndim(source) == 1:
        source = np.random.SeedSequence([whole(name, part, 0) for part in source])
    if isinstance(source, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(source).integers(MAX_SEED))
    return whole(name, source, 0, MAX_SEED)


def starting_point(x0: Any, box: Problem) -> Floats | None:
    if x0 is None:
        return None
    try:
        point = np.array(x0, float).ravel()
    except (TypeError, ValueError):
        point = np.empty(0)
    if len(point) != box.dim:
        raise InputError(f"x0 must be {box.dim} numbers, one for each pair of bounds, not {x0!r}")
    for j in range(box.dim):
        if not box.lower[j] <= point[j] <= box.upper[j]:
            raise InputError(f"x0[{j}] is {point[j]}, which is outside its bounds ({box.lower[j]}, {box.upper[j]})")
    return point


def accepts(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> bool:
    """Whether its signature allows such a call. One that cannot be read is taken to."""
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:
        pass
    return True


def with_args(fun: Callable[..., Any], args: Any) -> Callable[[Floats], Any]:
    """The objective as a function of x alone."""
    if args is None and accepts(fun, None):
        args = ()
    if isinstance(args, list | np.ndarray) and np.iterable(args) and accepts(fun, None, *args):
        if accepts(fun, None, args):
            return _either_way(fun, args)
        args = tuple(args)
    given = args if isinstance(args, tuple) else (args,)
    return (lambda x: fun(x, *given)) if given else fun


def _either_way(fun: Callable[..., Any], args: Any) -> Callable[[Floats], Any]:
    """To SciPy's `minimize` a list is one argument, and to its global optimisers several. The first call decides."""
    decided: list[tuple[Any, ...]] = []

    def objective(x: Floats) -> Any:
        if not decided:
            try:
                value = fun(x.copy(), args)
                if np.size(value) == 1:
                    decided.append((args,))
                    return value
            except (TypeError, ValueError):
                pass
            decided.append(tuple(args))
        return fun(x, *decided[0])

    return objective
