"""One descent of the Nelder-Mead simplex, as in Tawhid and Manke (2017), section 2.2.

A simplex is a population: n + 1 vertices, then two rows for trial points.
"""

import sys
from typing import Self

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import allocating, routine, step
from solvers.parameters import parameter
from solvers.parts.handling import Handled, Handling, Rule, current_rule
from solvers.parts.population import Population, empty_population, place
from solvers.parts.scoring import ahead, extremes, lead, score
from solvers.run.context import Run
from solvers.run.rules import clip

MAX_DIM = 2000  # A simplex holds dim ** 2 numbers.
ITERATIONS_PER_CYCLE = 25  # A row of the trace for each iteration would be one for every other evaluation.
_EPSILON = sys.float_info.epsilon


class Simplex(Handled):
    handling: Handling = Handling.NON_STATIONARY
    reflection: float = parameter(1.0, 0.01, 100)  # rho
    expansion: float = parameter(2.0, 1, 100)  # chi
    contraction: float = parameter(0.5, 0.01, 0.99)  # tau
    shrinkage: float = parameter(0.5, 0.01, 0.99)  # phi
    ftol: float = parameter(1e-7, 0)  # a descent ends when its vertices differ by no more
    radius: float = parameter(0.1, 1e-12, 1)  # of a new simplex, as a share of each variable's range

    def fit(self, dim: int, max_evals: int) -> Self:
        if dim > MAX_DIM:
            raise InputError(f"a simplex takes at most {MAX_DIM} variables, not {dim}")
        return self


@allocating
def empty_simplex(dim: int) -> Population:
    return empty_population(dim + 3, dim)


@routine
def surround(run: Run, simplex: Population, params: Simplex) -> None:
    """Draw the other n vertices from the part of the box that is near vertex 0."""
    lower, upper, x = run.lower, run.upper, simplex.x
    for i in range(1, run.dim + 1):
        for j in range(run.dim):
            reach = params.radius * (upper[j] - lower[j])
            low, high = max(x[0, j] - reach, lower[j]), min(x[0, j] + reach, upper[j])
            x[i, j] = min(low + run.uniform() * (high - low), high)
        score(run, simplex, i, params)


@routine
def descend(run: Run, simplex: Population, total: Floats, params: Simplex, d0: float) -> None:
    """Algorithm 1, over as many cycles as it takes. It leaves the best vertex in row 0.

    `total` is work space for the sum of the vertices.
    """
    cost, excess, going, best = simplex.cost, simplex.excess, True, 0
    while going and run.next_cycle():
        rule = current_rule(run, params, d0)
        add_vertices(simplex, total)  # Afresh, so that rounding errors do not build up.
        for _ in range(ITERATIONS_PER_CYCLE):
            best, worst = extremes(cost, excess, run.dim + 1, rule)
            going = lead(rule, cost[best], excess[best], cost[worst], excess[worst]) > params.ftol
            if going and not replace_worst(run, simplex, total, best, worst, params, rule):
                going = shrink(run, simplex, best, params)
                add_vertices(simplex, total)
            if run.done or not going:
                break
    place(simplex, 0, simplex.x[best], cost[best], excess[best])


@routine
def add_vertices(simplex: Population, total: Floats) -> None:
    for j in range(len(total)):
        total[j] = simplex.x[0, j]
    for i in range(1, len(total) + 1):
        for j in range(len(total)):
            total[j] += simplex.x[i, j]


@routine
def replace_worst(
    run: Run, simplex: Population, total: Floats, best: int, worst: int, params: Simplex, rule: Rule
) -> bool:
    """Reflection, expansion and contraction. False if none gave a point to accept."""
    reflected, further = run.dim + 1, run.dim + 2
    try_point(run, simplex, total, worst, params.reflection, reflected, params)
    chosen = reflected
    if ahead(simplex, reflected, best, rule):
        try_point(run, simplex, total, worst, params.reflection * params.expansion, further, params)
        chosen = further if ahead(simplex, further, reflected, rule) else reflected
    elif not beats_second_worst(simplex, reflected, worst, rule):
        outside = ahead(simplex, reflected, worst, rule)
        stride = params.reflection * params.contraction if outside else -params.contraction
        try_point(run, simplex, total, worst, stride, further, params)
        if ahead(simplex, reflected, further, rule) if outside else not ahead(simplex, further, worst, rule):
            return False
        chosen = further
    for j in range(run.dim):
        total[j] += simplex.x[chosen, j] - simplex.x[worst, j]
    place(simplex, worst, simplex.x[chosen], simplex.cost[chosen], simplex.excess[chosen])
    return True


@step
def beats_second_worst(simplex: Population, row: int, worst: int, rule: Rule) -> bool:
    for i in range(len(simplex.x) - 2):  # noqa: SIM110 (Numba has no generators for `any`)
        if i != worst and ahead(simplex, row, i, rule):
            return True
    return False


@routine
def try_point(
    run: Run, simplex: Population, total: Floats, worst: int, stride: float, row: int, params: Simplex
) -> None:
    """Evaluate, in `row`, the point centroid + stride * (centroid - worst), clipped to the box."""
    lower, upper, x = run.lower, run.upper, simplex.x
    for j in range(len(total)):
        centroid = (total[j] - x[worst, j]) / len(total)
        x[row, j] = clip(centroid + stride * (centroid - x[worst, j]), lower[j], upper[j])
    score(run, simplex, row, params)


@routine
def shrink(run: Run, simplex: Population, best: int, params: Simplex) -> bool:
    """Draw every vertex towards the best. False once the simplex is too small for that to matter.

    Without this test a descent on a noisy or broken function would never end.
    """
    lower, upper, x, moved = run.lower, run.upper, simplex.x, False
    for i in range(run.dim + 1):
        if i != best:
            for j in range(run.dim):
                drawn = clip(x[best, j] + params.shrinkage * (x[i, j] - x[best, j]), lower[j], upper[j])
                moved |= abs(drawn - x[i, j]) > _EPSILON * max(abs(lower[j]), abs(upper[j]))
                x[i, j] = drawn
            score(run, simplex, i, params)
    return moved
