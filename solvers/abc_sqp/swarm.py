"""An evolution strategy with matrix adaptation (MA-ES), for ripples, and for valleys with no usable gradient."""

import math

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine
from problems.native.workspace import Workspace, floats, indices
from solvers.abc_sqp.chance import normal, uniform
from solvers.abc_sqp.local_model import Model, measure
from solvers.abc_sqp.penalties import adapt_penalties, penalise
from solvers.abc_sqp.points import NEAR, any_zoom, draw, extent
from solvers.abc_sqp.products import inner
from solvers.abc_sqp.stagnation import exhausted
from solvers.parts.algebra import add, assign, fill
from solvers.parts.sorting import Indices, sort_by_deb
from solvers.run.context import Run
from solvers.run.rules import beats, clip

_FULL = 100  # With more variables than this, only the matrix's diagonal adapts.
_EDGE = 0.05  # Of a variable's unit: the zone in which `_fold` bends.


class Swarm(Workspace, sizes="most dim columns values"):
    local: bool  # whether its flights are small ones from the best point, or ever larger ones from anywhere
    penalised: bool  # else Deb's rules rank the offspring
    ripe: bool  # it has settled on a basin, where SQP should take over
    picked: bool  # SQP has done so
    size: int  # 0 between flights
    least: int
    largest: int  # its size at take-off
    idle: int
    sigma: float
    record_cost: float  # of the best median so far
    record_excess: float
    units: Floats = floats("dim")
    mean: Floats = floats("dim")
    centre: Floats = floats("dim")  # the mean, folded into the box
    path: Floats = floats("dim")
    shape: Floats = floats("columns", "dim")  # the columns of M, or its diagonal
    draws: Floats = floats("most", "dim")  # z, a row for each offspring
    moves: Floats = floats("most", "dim")  # M z
    values: Floats = floats("most", "values")
    penalties: Floats = floats("values")
    cost: Floats = floats("most")
    excess: Floats = floats("most")
    order: Indices = indices("most")
    spare: Indices = indices("most")
    weights: Floats = floats("most")
    point: Floats = floats("dim")


@allocating
def empty_swarm(dim: int, values: int, noisy: bool, local: bool) -> Swarm:
    least = (4 + int(3 * math.log(dim))) * (2 if noisy else 1)
    most = least if local else max(128, min(1024, int(200_000 / (dim + values))))
    swarm = Swarm(most, dim, dim if dim <= _FULL else 1, values)
    swarm.least, swarm.local = least, local
    return swarm


@routine
def fly(run: Run, swarm: Swarm) -> None:
    """One generation. The swarm thins out as the budget ends, so that it can still land."""
    if swarm.size == 0:
        _take_off(run, swarm)
    point, values, excess, order, left = swarm.point, swarm.values, swarm.excess, swarm.order, run.max_evals - run.evals
    size = swarm.size = max(min(swarm.largest, int(left / (12 * len(point)))), swarm.least)
    cost, weights, penalties = swarm.cost[:size], swarm.weights[: size >> 1], swarm.penalties[:-1]
    for i in range(size):
        z, move = swarm.draws[i], swarm.moves[i]
        for j in range(len(z)):
            z[j] = normal(run)
        _transform(swarm, z, move)
        _fold(run, swarm, swarm.sigma, move, point)
        excess[i] = measure(run, point, values[i])
        cost[i] = values[i, -1]
    if swarm.penalised:
        penalise(penalties, values, cost, excess)
    sort_by_deb(order[:size], cost, excess, swarm.spare)
    _weigh(weights)
    adapt_penalties(penalties, values, order, weights)
    _adapt(swarm, weights)
    spread = _limit_spread(run, swarm)
    _fold(run, swarm, 0.0, point, swarm.centre)
    swarm.ripe = not swarm.picked and (spread < 0.01 or left < 0.1 * run.max_evals)
    middle = order[size >> 1]
    swarm.idle += 1
    if beats(cost[middle], excess[middle], swarm.record_cost, swarm.record_excess):
        swarm.record_cost, swarm.record_excess, swarm.idle = cost[middle], excess[middle], 0
    lost = swarm.idle > 100 + 50 * len(point) / size or not spread < math.inf
    if lost or exhausted(run, cost, excess, order[0], middle, swarm.idle, 1e-14):
        swarm.size = 0


@routine
def inherit(run: Run, swarm: Swarm, model: Model, gain: float) -> None:
    """Begin a flight where a descent has ended, with the shape that SQP has learnt and the size of its last gain."""
    n = len(model.moving)
    if n == len(model.x) and n <= _FULL:
        _take_off(run, swarm)
        swarm.sigma = 3 * math.sqrt(gain / n)
        for k in range(n):
            assign(swarm.shape[k], 1.0, model.inverse[k])


@routine
def _take_off(run: Run, swarm: Swarm) -> None:
    """Penalties blur the ranking, so they need more offspring. While nothing is feasible, they alternate."""
    dim, first, constrained = len(swarm.mean), swarm.largest == 0, len(swarm.penalties) > 1
    wanted = max((15 if constrained else 4) * swarm.least, 2 * swarm.largest)
    swarm.size = swarm.largest = min(wanted, len(swarm.cost))
    swarm.penalised = constrained and not swarm.local and (run.best_violation == 0.0 or not swarm.penalised)
    swarm.sigma = 0.2 * math.pow(0.01, uniform(run)) if swarm.local and not first else 0.2
    swarm.idle, swarm.record_cost, swarm.record_excess, swarm.picked = 0, math.inf, math.inf, False
    if swarm.local or first:
        assign(swarm.centre, 1.0, run.best_x)
    else:
        draw(run, swarm.centre, any_zoom(run))
    fill(swarm.path, 0.0)
    fill(swarm.penalties, 0.0)
    for j in range(len(swarm.shape)):
        fill(swarm.shape[j], 0.0 if dim <= _FULL else 1.0)
        swarm.shape[j, j] = 1.0
    for j in range(dim):
        x, low, high = swarm.centre[j], run.lower[j], run.upper[j]
        unit = swarm.units[j] = extent(run, j, x, NEAR)
        edge = _EDGE * unit
        if not swarm.local and unit == high - low:  # Beside a bound, a wide swarm mostly sees its mirror image.
            x = 0.5 * x + 0.25 * (low + high)
        elif x < low + edge:  # The point that `_fold` takes to x.
            x = low - edge + 2 * math.sqrt(edge * abs(x - low))
        elif x > high - edge:
            x = high + edge - 2 * math.sqrt(edge * abs(high - x))
        swarm.mean[j] = x


@routine
def _weigh(weights: Floats) -> None:
    total = 0.0
    for k in range(len(weights)):
        weights[k] = math.log((len(weights) + 0.5) / (k + 1))
        total += weights[k]
    assign(weights, 1 / total, weights)


@routine
def _transform(swarm: Swarm, z: Floats, move: Floats) -> None:
    """`move = M z`."""
    fill(move, 0.0)
    for j in range(len(z)):
        if len(z) <= _FULL:
            add(move, z[j], swarm.shape[j])
        else:
            move[j] = z[j] * swarm.shape[0, j]


@routine
def _adapt(swarm: Swarm, weights: Floats) -> None:
    """Move the mean to the better half, and stretch M along their moves and along the path."""
    path, point, draws, moves, order = swarm.path, swarm.point, swarm.draws, swarm.moves, swarm.order
    n, mass = len(path), 1 / inner(weights, weights)
    haste = 1.0 if n <= _FULL else (n + 2) / 3
    c_path = (mass + 2) / (n + mass + 5)
    c_one = haste * 2 / ((n + 1.3) * (n + 1.3) + mass)
    c_many = min(1 - c_one, haste * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) * (n + 2) + mass))
    assign(path, 1 - c_path, path)
    fill(point, 0.0)
    for k in range(len(weights)):
        add(path, math.sqrt(mass * c_path * (2 - c_path)) * weights[k], draws[order[k]])
        add(point, swarm.sigma * weights[k], moves[order[k]])
    for j in range(n):
        swarm.mean[j] += point[j] * swarm.units[j]
    _transform(swarm, path, point)
    for j in range(n):
        column, first = (swarm.shape[j], 0) if n <= _FULL else (swarm.shape[0][j : j + 1], j)
        assign(column, 1 - 0.5 * (c_one + c_many), column)
        add(column, 0.5 * c_one * path[j], point[first:])
        for k in range(len(weights)):
            add(column, 0.5 * c_many * weights[k] * draws[order[k], j], moves[order[k]][first:])
    swarm.sigma *= math.exp(min(0.5 * c_path * (inner(path, path) / n - 1), 0.5))


@routine
def _limit_spread(run: Run, swarm: Swarm) -> float:
    """Keep it well within the box, and yet wide enough to change each integer. Returns its mean, in units."""
    shape, dim, total, widest = swarm.shape, len(swarm.mean), 0.0, 0.0
    for j in range(dim):
        squares, unit = 0.0, swarm.units[j]
        for k in range(len(shape)):
            squares += shape[k, j] * shape[k, j]
        if unit > 0.0:
            share = unit / (run.upper[j] - run.lower[j])
            total, widest = total + squares, widest + squares * share * share
            stretch = min(0.2, 2 / dim) / (swarm.sigma * math.sqrt(squares) * unit)
            if run.integers[j] and stretch > 1.0:
                for k in range(len(shape)):
                    shape[k, j] *= stretch
    swarm.sigma = min(swarm.sigma, 0.25 / math.sqrt(widest / dim))
    return swarm.sigma * math.sqrt(total / dim)


@routine
def _fold(run: Run, swarm: Swarm, sigma: float, move: Floats, point: Floats) -> None:
    """Map mean + sigma move smoothly into the box, so that a minimum on a bound becomes an ordinary one."""
    lower, upper, mean, units = run.lower, run.upper, swarm.mean, swarm.units
    for j in range(len(point)):
        x, low, high, edge = mean[j] + sigma * move[j] * units[j], lower[j], upper[j], _EDGE * units[j]
        if not low + edge <= x <= high - edge:
            below, above, span = abs(x - low + edge), abs(high + edge - x), high - low + 2 * edge
            if min(below, above) > span:  # Mirror it again and again.
                below = abs(below - 2 * span * np.rint(below / (2 * span)))
                above = span - below
            near = min(below, above)
            if near > 0.5 * span:
                below, above, near = above, below, span - near
            depth = near * near / (4 * edge) if near < 2 * edge else near - edge
            x = clip(low + depth if below < above else high - depth, low, high)
        point[j] = x
