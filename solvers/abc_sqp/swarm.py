"""An evolution strategy with matrix adaptation (MA-ES), for valleys that give no usable gradient."""

import math
from typing import Any, NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine
from solvers.abc_sqp.stagnation import exhausted
from solvers.parts.algebra import add, assign, dot, fill
from solvers.parts.sorting import Indices, sort_by_deb
from solvers.run.context import Run
from solvers.run.rules import beats, clip

_FULL = 100  # With more variables than this, only the matrix's diagonal adapts.
_EDGE = 0.05  # Of the box's width: the zone in which `_fold` bends.
_STATUS = np.dtype(
    [
        ("size", "i8"),  # 0 between flights
        ("flights", "i8"),
        ("least", "i8"),
        ("largest", "i8"),
        ("idle", "i8"),
        ("sigma", "f8"),
        ("cost", "f8"),  # of the best median so far
        ("excess", "f8"),
    ]
)


class Swarm(NamedTuple):
    status: Any
    mean: Floats
    path: Floats
    shape: Floats  # M, or its diagonal as one column
    draws: Floats  # z, a row for each offspring
    moves: Floats  # M z
    cost: Floats
    excess: Floats
    order: Indices
    spare: Indices
    weights: Floats
    point: Floats


@allocating
def empty_swarm(dim: int, noisy: bool) -> Swarm:
    most, status = max(128, min(1024, 200_000 // dim)), np.zeros(1, _STATUS)
    status[0].least = (4 + int(3 * math.log(dim))) * (2 if noisy else 1)
    return Swarm(
        status,
        np.zeros(dim),
        np.zeros(dim),
        np.zeros((dim, dim if dim <= _FULL else 1)),
        np.zeros((most, dim)),
        np.zeros((most, dim)),
        np.zeros(most),
        np.zeros(most),
        np.zeros(most, np.int64),
        np.zeros(most, np.int64),
        np.zeros(most),
        np.zeros(dim),
    )


@routine
def fly(run: Run, swarm: Swarm) -> None:
    """One generation."""
    s, lower, upper, full = swarm.status[0], run.lower, run.upper, run.dim <= _FULL
    if s.size == 0:
        _take_off(run, swarm)
    for i in range(s.size):
        z, move = swarm.draws[i], swarm.moves[i]
        for j in range(run.dim):
            z[j] = run.normal()
        _transform(swarm.shape, z, move, full)
        for j in range(run.dim):
            free = swarm.mean[j] + s.sigma * move[j] * (upper[j] - lower[j])
            swarm.point[j] = _fold(free, lower[j], upper[j])
        swarm.cost[i], swarm.excess[i] = run.evaluate(swarm.point)
    sort_by_deb(swarm.order[: s.size], swarm.cost, swarm.excess, swarm.spare)
    _adapt(run, swarm, full)
    _keep_integers_moving(run, swarm, full)
    best, middle = swarm.order[0], swarm.order[s.size // 2]
    cost, excess = swarm.cost[middle], swarm.excess[middle]
    s.idle += 1
    if beats(cost, excess, s.cost, s.excess):
        s.cost, s.excess, s.idle = cost, excess, 0
    lost = s.idle > 100 + 50 * run.dim // s.size or not s.sigma < 1e6
    if lost or exhausted(run, swarm.cost, swarm.excess, best, middle, s.idle):
        s.size = 0


@routine
def _take_off(run: Run, swarm: Swarm) -> None:
    """Flights take turns: a small swarm from the best point, then an ever larger one from anywhere."""
    s = swarm.status[0]
    if s.flights % 2:
        affordable = (run.max_evals - run.evals) // (400 + 20 * run.dim)  # so that the flight can end
        s.largest = min(max(min(max(4 * s.least, 2 * s.largest), affordable), s.least), len(swarm.cost))
        s.size, s.sigma = s.largest, 0.25
        run.sample(swarm.mean)
    else:
        s.size, s.sigma = s.least, 0.15 * (0.01 ** run.uniform() if s.flights else 1.0)
        assign(swarm.mean, 1.0, run.best_x)
    s.flights, s.idle, s.cost, s.excess = s.flights + 1, 0, math.inf, math.inf
    fill(swarm.path, 0.0)
    for j in range(run.dim):
        fill(swarm.shape[j], 0.0)
        swarm.shape[j, j if run.dim <= _FULL else 0] = 1.0
    weights, total = swarm.weights[: s.size // 2], 0.0
    for k in range(len(weights)):
        weights[k] = math.log((len(weights) + 0.5) / (k + 1))
        total += weights[k]
    assign(weights, 1 / total, weights)


@routine
def _transform(shape: Floats, z: Floats, move: Floats, full: bool) -> None:
    """`move = M z`. A full M is stored by columns."""
    fill(move, 0.0)
    for j in range(len(z)):
        if full:
            add(move, z[j], shape[j])
        else:
            move[j] = z[j] * shape[j, 0]


@routine
def _adapt(run: Run, swarm: Swarm, full: bool) -> None:
    """Move the mean to the better half, and stretch M along their moves and along the path."""
    s, n, path, shape = swarm.status[0], run.dim, swarm.path, swarm.shape
    weights = swarm.weights[: s.size // 2]
    mass, haste = 1 / dot(weights, weights), 1.0 if full else (n + 2) / 3
    c_path = (mass + 2) / (n + mass + 5)
    c_one = haste * 2 / ((n + 1.3) ** 2 + mass)
    c_many = min(1 - c_one, haste * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
    assign(path, 1 - c_path, path)
    fill(swarm.point, 0.0)
    for k in range(len(weights)):
        add(path, math.sqrt(mass * c_path * (2 - c_path)) * weights[k], swarm.draws[swarm.order[k]])
        add(swarm.point, s.sigma * weights[k], swarm.moves[swarm.order[k]])
    for j in range(n):
        swarm.mean[j] += swarm.point[j] * (run.upper[j] - run.lower[j])
    _transform(shape, path, swarm.point, full)
    for j in range(n):
        column, first = shape[j], 0 if full else j
        assign(column, 1 - 0.5 * (c_one + c_many), column)
        add(column, 0.5 * c_one * path[j], swarm.point[first:])
        for k in range(len(weights)):
            i = swarm.order[k]
            add(column, 0.5 * c_many * weights[k] * swarm.draws[i, j], swarm.moves[i, first:])
    s.sigma *= math.exp(min(0.5 * c_path * (dot(path, path) / n - 1), 0.5))


@routine
def _keep_integers_moving(run: Run, swarm: Swarm, full: bool) -> None:
    """Stretch M where an integer's spread has become too small ever to change it."""
    least = min(0.2, 2 / run.dim) / swarm.status[0].sigma
    for j in range(run.dim):
        if run.integers[j] and run.lower[j] < run.upper[j]:
            row, squares = swarm.shape[:, j] if full else swarm.shape[j : j + 1, 0], 0.0
            for value in row:
                squares += value * value
            stretch = max(least / (math.sqrt(squares) * (run.upper[j] - run.lower[j])), 1.0)
            for k in range(len(row)):
                row[k] *= stretch


@routine
def _fold(value: float, low: float, high: float) -> float:
    """Map the whole line smoothly onto [low, high], so that a minimum on a bound becomes an ordinary one."""
    edge = _EDGE * (high - low)
    if low + edge <= value <= high - edge:
        return value
    span = high - low + 2 * edge
    at = abs(value - low + edge)
    at = span - abs(at - 2 * span * np.floor(at / (2 * span)) - span)
    if at < 2 * edge:
        return clip(low + at * at / (4 * edge), low, high)
    return clip(high - (span - at) ** 2 / (4 * edge) if at > span - 2 * edge else low - edge + at, low, high)
