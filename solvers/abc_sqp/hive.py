"""The colony of `abc-sqp`: employed bees that move as in adaptive DE, onlookers as in ABC, and scouts."""

import math

from problems.arrays import Floats
from problems.native.compiler import routine
from problems.native.workspace import Workspace, floats, indices
from solvers.abc_sqp.chance import integer, normal, other, uniform
from solvers.abc_sqp.points import any_zoom, assess, draw
from solvers.abc_sqp.stagnation import exhausted
from solvers.parts.algebra import assign, fill
from solvers.parts.sorting import Indices, sort_by_deb
from solvers.run.context import Run
from solvers.run.rules import beats, clip

_MEMORY = 6  # How many cycles' successful settings are remembered.


class Hive(Workspace, sizes="most dim"):
    size: int
    founded: bool
    cycles: int
    idle: int
    allowance: float  # a violation up to this counts as none
    first_allowance: float
    start: int  # the run's evaluations when the colony was founded
    patience: float  # for how many evaluations of the run the allowance lasts
    foods: Floats = floats("most", "dim")
    former: Floats = floats("most", "dim")  # where each source was before its latest move
    cost: Floats = floats("most")
    excess: Floats = floats("most")
    judged: Floats = floats("most")  # the excess that counts
    order: Indices = indices("most")  # best first
    spare: Indices = indices("most")
    scales: Floats = floats(_MEMORY)
    rates: Floats = floats(_MEMORY)
    candidate: Floats = floats("dim")


@routine
def forage(run: Run, hive: Hive) -> None:
    """One cycle of the colony."""
    size, order, dim = hive.size, hive.order, run.dim
    if hive.founded:
        _send_bees(run, hive)
    else:
        _send_scouts(run, hive)
    if hive.judged[order[size >> 1]] == 0.0:
        left = max(1 - (run.evals - hive.start) / hive.patience, 0.0)
        hive.allowance = max(hive.allowance * (1 - 1 / (4 + dim)), hive.first_allowance * math.pow(left, 5.0))
    for i in range(size):
        hive.judged[i] = _judge(hive, hive.cost[i], hive.excess[i])
    sort_by_deb(order[:size], hive.cost, hive.judged, hive.spare)
    lost, typical = hive.idle > 100 + 10 * dim, order[3 * size >> 2]
    if lost or exhausted(run, hive.cost, hive.excess, order[0], typical, hive.idle, 1e-6):
        hive.founded = False
        if run.max_evals - run.evals > 4 * hive.cycles * size:
            hive.size = min(3 * size >> 1, len(order))


@routine
def _judge(hive: Hive, cost: float, excess: float) -> float:
    return 0.0 if excess <= hive.allowance and cost < math.inf else excess


@routine
def _send_scouts(run: Run, hive: Hive) -> None:
    """Found a new colony. Equalities are at first relaxed, so that the objective has its say before they do.

    The allowance starts at the scouts' typical violation. It lasts half the budget, and less for each later colony.
    """
    total, count = 0.0, 0
    hive.founded, hive.cycles, hive.idle = True, 0, 0
    hive.patience = 1.0 + (0.25 * hive.patience if hive.start else 0.5 * (run.max_evals - run.evals))
    hive.start = run.evals
    for i in range(hive.size):
        draw(run, hive.foods[i], any_zoom(run))
        assign(hive.former[i], 1.0, hive.foods[i])
        hive.cost[i], hive.excess[i] = assess(run, hive.foods[i])
        if 0.0 < hive.excess[i] < math.inf:
            total, count = total + math.log(hive.excess[i]), count + 1
    hive.allowance = hive.first_allowance = math.exp(total / count) if len(run.h) and count else 0.0
    fill(hive.scales, 0.5)
    fill(hive.rates, 0.5)


@routine
def _send_bees(run: Run, hive: Hive) -> None:
    """An employed bee for each source, then onlookers, each to the better of two sources.

    Employed bees draw their settings around remembered ones: means of those that succeeded, by gain.
    """
    size, cost, judged, leader = hive.size, hive.cost, hive.judged, hive.order[0]
    total = scales = squares = rates = 0.0
    hive.cycles, hive.idle = hive.cycles + 1, hive.idle + 1
    for bee in range(size + int(size / 6)):
        scale = rate = 0.0
        if bee < size:
            i, slot = bee, integer(run, _MEMORY)
            while scale <= 0.0:
                scale = min(hive.scales[slot] + 0.1 * normal(run) / normal(run), 1.0)
            rate = clip(hive.rates[slot] + 0.1 * normal(run), 0.0, 1.0)
            _follow_guide(run, hive, i, scale, rate)
        else:
            i = hive.order[min(integer(run, size), integer(run, size))]
            _look_around(run, hive, i)
        f, violation = assess(run, hive.candidate)
        counted = _judge(hive, f, violation)
        if beats(cost[i], judged[i], f, counted):
            continue
        if beats(f, counted, cost[leader], judged[leader]):
            leader, hive.idle = i, 0
        gain = judged[i] - violation if judged[i] > 0.0 else cost[i] - f
        if scale > 0.0 and 0.0 < gain < 1e300:
            total, rates = total + gain, rates + gain * rate
            scales, squares = scales + gain * scale, squares + gain * scale * scale
        assign(hive.former[i], 1.0, hive.foods[i])
        assign(hive.foods[i], 1.0, hive.candidate)
        cost[i], hive.excess[i], judged[i] = f, violation, counted
    if scales > 0.0:
        slot = hive.cycles % _MEMORY
        hive.scales[slot], hive.rates[slot] = squares / scales, rates / total


@routine
def _follow_guide(run: Run, hive: Hive, i: int, scale: float, rate: float) -> None:
    """DE/current-to-pbest/1/bin: towards one of the best sources, plus the difference of two others.

    A move that would leave the box goes half way to the bound.
    """
    size, foods = hive.size, hive.foods
    x, guide = foods[i], foods[hive.order[integer(run, 2 + (size >> 3))]]
    k = other(run, size, i)
    plus, third = foods[k], other(run, size, k)
    minus = foods[third] if uniform(run) < 0.5 else hive.former[third]
    forced, v, lower, upper = integer(run, len(x)), hive.candidate, run.lower, run.upper
    r = run.uniforms(len(x))
    r[forced] = -1.0
    for j in range(len(v)):
        moved = x[j] + scale * (guide[j] - x[j] + plus[j] - minus[j])
        moved = 0.5 * (x[j] + lower[j]) if moved < lower[j] else moved
        moved = 0.5 * (x[j] + upper[j]) if moved > upper[j] else moved
        v[j] = moved if r[j] < rate else x[j]


@routine
def _look_around(run: Run, hive: Hive, i: int) -> None:
    """The move of the original ABC, in one coordinate."""
    x = hive.foods[i]
    j, k = integer(run, len(x)), other(run, hive.size, i)
    assign(hive.candidate, 1.0, x)
    moved = x[j] + (2 * uniform(run) - 1) * (x[j] - hive.foods[k, j])
    hive.candidate[j] = clip(moved, run.lower[j], run.upper[j])
