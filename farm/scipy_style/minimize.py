"""`minimize`, with SciPy's conventions for bounds, constraints and the result."""

import warnings
from collections.abc import Callable
from typing import Any

from scipy.optimize import OptimizeResult, OptimizeWarning

from farm.experiment.budget import parse_budget
from farm.experiment.naming import SolverLike, find_solver
from farm.own_code.loading import forget_files
from farm.scipy_style import arguments
from farm.scipy_style.callback import Callback
from farm.scipy_style.constraints import ranges_of
from farm.scipy_style.joint_function import Model
from farm.scipy_style.search import Search
from problems.problem import Problem
from solvers.registry import DEFAULT
from solvers.run.result import Terms
from solvers.run.seeding import Generators


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    *,
    constraints: Any = (),
    integrality: Any = None,
    solver: SolverLike = DEFAULT,
    evals: int | str = 100_000,
    seed: Any = 1,
    tolerance: float = 1e-4,
    x0: Any = None,
    callback: Callable[..., Any] | None = None,
    rng: Any = ...,
    **others: Any,
) -> OptimizeResult:
    """Minimise `fun(x, *args)` in a box. `success` is false if no feasible point was found.

    `constraints` are `NonlinearConstraint`, `LinearConstraint`, `Bounds` or dicts, where 'ineq'
    means >= 0. An equality counts as met within `tolerance`. The search starts from `x0`, if given.
    `callback(intermediate_result)` or `callback(x)` sees the best point so far, and may raise StopIteration.
    `seed`, or `rng` in its place, is a whole number, a NumPy generator, or None for a fresh seed.
    """
    arguments.refuse_keywords(others)
    seed = arguments.seed_from(seed, rng)
    bounds = arguments.pairs_of(bounds, x0)
    dim = Problem("fun", fun, bounds).dim
    box = Problem("fun", fun, bounds, integers=arguments.integer_indices(integrality, dim))
    terms = Terms(parse_budget(evals).evals(dim), tolerance)
    model = Model(arguments.with_args(fun, args), ranges_of(constraints, dim))
    listener = None if callback is None else Callback(callback, terms.max_evals)
    forget_files()
    with Generators().restored():  # A user's file may draw as it loads.
        search = Search(model, box, find_solver(solver), terms, listener)
    result = search.best(arguments.starting_point(x0, box), seed)

    message = "The best feasible point of the run." if result.success else "No feasible point was found."
    if result.success and (excess := search.bent_pairs()):
        message += f" Opposite inequalities were taken as equalities, which it meets within {excess:.2g}."
    if search.stopped:
        message += " The callback stopped the run."
    if void := search.void_equalities():
        warning = (
            f"tolerance={terms.tolerance:g} is too wide for the equality in {' and in '.join(void)}: points that "
            "break it count as feasible. Pass a smaller tolerance=, or scale the equality up."
        )
        warnings.warn(warning, OptimizeWarning, stacklevel=2)
        message += f" Warning: {warning}"
    return OptimizeResult(result, status=0 if result.success else 1, message=message, seed=seed)
