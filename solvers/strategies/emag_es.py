"""Epsilon-MAg-ES: matrix adaptation, with epsilon levels and repair by the constraints' gradients.

Hellwig and Beyer (2018), IEEE Congress on Evolutionary Computation, doi 10.1109/CEC.2018.8477950,
as in the authors' code, github.com/hellwigm/epsMAg-ES.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import allocating, routine, step
from solvers.parameters import MAX_POPULATION, Parameters, parameter
from solvers.parts.algebra import add, combine, fill
from solvers.parts.jacobian import System, constraint, differentiate, empty_system
from solvers.parts.pseudoinverse import Inversion, empty_inversion, pseudoinvert
from solvers.parts.scoring import Standings, empty_standings
from solvers.parts.sorting import sort_by
from solvers.run.context import Run
from solvers.run.rules import clip, copy
from solvers.solver import Builtin
from solvers.strategies.matrix_adaptation import (
    Distribution,
    first_distribution,
    learning_rates,
    next_sigma,
    update_matrix,
    update_path,
)

MAX_DIM = 1000  # It keeps some 20 D^2 numbers.


class EpsilonMAg(Parameters):
    children: int | None = parameter(None, 3, MAX_POPULATION)  # lambda; 4 D unless given
    parents: int | None = parameter(None, 1, MAX_POPULATION)  # mu; a third of lambda unless given
    sigma: float = parameter(1.0, 1e-300)  # the first step size, in the problem's own units
    max_sigma: float = parameter(0.5, 1e-300)  # as a share of the widest side of the box
    horizon: int = parameter(1000, 0)  # T, the generation from which the level is 0
    repair: float = parameter(0.2, 0, 1)  # the chance of a child's repair, in every D-th generation
    repair_steps: int = parameter(3, 1, 1000)
    difference: float = parameter(1e-4, 1e-300)  # the step of a finite difference

    def check(self) -> None:
        if self.parents and self.children and self.parents > self.children:
            raise InputError(f"parents={self.parents} must not exceed children={self.children}")

    def fit(self, dim: int, max_evals: int) -> Self:
        if dim > MAX_DIM:
            raise InputError(f"its matrices allow at most {MAX_DIM} variables, not {dim}")
        children = self.children or 4 * dim
        return self.replace(children=children, parents=self.parents or children // 3)


class Offspring(NamedTuple):
    """A row for each child."""

    x: Floats
    z: Floats
    d: Floats
    moved: NDArray[np.bool_]  # whether reflection or repair has taken x away from c + sigma d
    violation: Floats  # v, the mean over the constraints
    standings: Standings  # with f, and with v where it is above the level


def search(run: Run, params: EpsilonMAg) -> None:
    children = empty_offspring(params.children, run.dim)  # type: ignore[arg-type]
    model = first_distribution(run.dim, params.parents)  # type: ignore[arg-type]
    system, for_jacobian = empty_system(run), empty_inversion(len(run.g) + len(run.h), run.dim)
    for_matrix, rates = empty_inversion(run.dim, run.dim), learning_rates(run.dim, model.weights)
    sigma, largest = params.sigma, params.max_sigma * widest_side(run)
    first_level = start(run, children, model)
    while run.next_cycle():
        t = run.cycle - 1
        for i in range(len(children.x)):
            draw_child(run, children, i, model, sigma)
            evaluate(run, children, i)
            if t % run.dim == 0 and run.uniform() < params.repair:
                repair(run, children, i, system, for_jacobian, params)
        rank(children, level_at(t, first_level, params.horizon))
        choose_parents(children, model, sigma, for_matrix)
        move_centre(children, model)
        update_path(model, rates)
        update_matrix(model, rates)
        sigma = next_sigma(sigma, largest, model.path, rates)


@allocating
def empty_offspring(size: int, dim: int) -> Offspring:
    x, z, d = np.empty((size, dim)), np.empty((size, dim)), np.empty((size, dim))
    return Offspring(x, z, d, np.empty(size, np.bool_), np.empty(size), empty_standings(size))


@step
def widest_side(run: Run) -> float:
    widest = 0.0
    for j in range(run.dim):
        widest = max(widest, run.upper[j] - run.lower[j])
    return widest


@routine
def start(run: Run, children: Offspring, model: Distribution) -> float:
    """Put the centre at the plain mean of the best of some uniform points, and return the first level.

    That is the mean violation of the nine tenths that violate least, less any that are undefined.
    """
    order, total, count = children.standings.order, 0.0, 0
    for i in range(len(order)):
        run.sample(children.x[i])
        evaluate(run, children, i)
    rank(children, 0.0)
    for i in order[: (9 * len(order) + 9) // 10]:
        if children.violation[i] < math.inf:
            total, count = total + children.violation[i], count + 1
    level = total / max(count, 1)
    rank(children, level)
    for i in order[: len(model.weights)]:
        add(model.centre, 1 / len(model.weights), children.x[i])
    return level


@step
def level_at(t: int, first_level: float, horizon: int) -> float:
    """Epsilon in generation t."""
    if t >= horizon or first_level == 0.0:
        return 0.0
    gamma = max(3.0, (-5 - math.log(first_level)) / math.log(0.05))
    return first_level * math.pow(1 - t / horizon, gamma) if t > 1 else first_level


@step
def draw_child(run: Run, children: Offspring, i: int, model: Distribution, sigma: float) -> None:
    x, z, d = children.x[i], children.z[i], children.d[i]
    for j in range(len(z)):
        z[j] = run.normal()
    combine(d, z, model.columns)
    for j in range(len(x)):
        x[j] = model.centre[j] + sigma * d[j]
    children.moved[i] = reflect(run, x)


@routine
def reflect(run: Run, x: Floats) -> bool:
    """Mirror `x` into the box, less whole widths of it. Returns whether it was outside."""
    lower, upper, outside = run.lower, run.upper, False
    for j in range(len(x)):
        low, high = lower[j], upper[j]
        if not low <= x[j] <= high:
            mirrored = low + (low - x[j]) % (high - low) if x[j] < low else high - (x[j] - high) % (high - low)
            x[j], outside = clip(mirrored, low, high), True
    return outside


@routine
def evaluate(run: Run, children: Offspring, i: int) -> None:
    """In v, an equality that misses the tolerance counts in full."""
    cost, total = run.evaluate(children.x[i])
    if 0.0 < total < math.inf:
        for h in run.h:
            total += run.tolerance if abs(h) > run.tolerance else 0.0
        total /= len(run.g) + len(run.h)
    children.standings.cost[i], children.violation[i] = cost, total


@routine
def repair(run: Run, children: Offspring, i: int, system: System, room: Inversion, params: EpsilonMAg) -> None:
    """Newton steps from child i, the latest point evaluated. Each costs D + 1 evaluations, and stands even if worse.

    J has a row for every constraint. An inequality that is met has the residual 0, which holds it where it is.
    """
    x, rows = children.x[i], len(system.values)
    for _ in range(params.repair_steps):
        if not 0.0 < children.violation[i] < math.inf:
            return
        for k in range(rows):
            system.constraints[k], system.values[k, 0] = k, constraint(run, k)
        for j in range(len(x)):
            differentiate(run, x, j, nudge(x[j], params.difference, run.lower[j], run.upper[j]), system, rows)
        pseudoinvert(system.jacobian, room)
        for k in range(rows):
            residual = max(system.values[k, 0], 0.0) if k < len(run.g) else system.values[k, 0]
            for j in range(len(x)):
                x[j] -= room.inverse[j, k] * residual
        reflect(run, x)
        evaluate(run, children, i)
        children.moved[i] = True


@step
def nudge(start: float, size: float, low: float, high: float) -> float:
    """The other end of a difference: forwards, but the authors' may leave the box, and ours turns back."""
    forwards = start + size <= high or high - start >= start - low
    return clip(start + size if forwards else start - size, low, high)


@routine
def rank(children: Offspring, level: float) -> None:
    """The epsilon order: by violation, where one within the level counts as none, and then by f."""
    order, cost, violation, spare = children.standings
    any_above = False
    for i in range(len(order)):
        order[i], violation[i] = i, children.violation[i] if children.violation[i] > level else 0.0
        any_above |= violation[i] > 0.0
    sort_by(order, cost, spare)
    if any_above:
        sort_by(order, violation, spare)


@routine
def choose_parents(children: Offspring, model: Distribution, sigma: float, room: Inversion) -> None:
    """Give the model the d and z of the best. For one that was moved, d = (x - c) / sigma and z = pinv(M) d."""
    inverted = False
    for k in range(len(model.weights)):
        i, d, z = children.standings.order[k], model.d[k], model.z[k]
        if not children.moved[i]:
            copy(children.d[i], d)
            copy(children.z[i], z)
            continue
        if not inverted:
            pseudoinvert(model.columns, room)
            inverted = True
        for j in range(len(d)):
            d[j] = (children.x[i, j] - model.centre[j]) / sigma
        combine(z, d, room.inverse)


@routine
def move_centre(children: Offspring, model: Distribution) -> None:
    """c = c + sigma sum w_i d_i. We take x_i - c for sigma d_i, which stays finite whatever becomes of sigma."""
    shift = model.vector
    fill(shift, 0.0)
    for k, weight in enumerate(model.weights):
        x = children.x[children.standings.order[k]]
        for j in range(len(x)):
            shift[j] += weight * (x[j] - model.centre[j])
    add(model.centre, 1.0, shift)


SOLVER = Builtin("emag-es", search, EpsilonMAg(), revision=1)
