"""The colony of `abc-sqp`: employed bees that move as in adaptive DE, onlookers as in ABC, and scouts."""

import math
from typing import Any, NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from solvers.abc_sqp.stagnation import exhausted
from solvers.parts.algebra import assign, fill
from solvers.parts.handling import Rule, prefers
from solvers.parts.scoring import Standings, empty_standings, rank
from solvers.run.context import Run
from solvers.run.rules import clip

_MEMORY = 6  # How many cycles' successful settings are remembered.
_STATUS = np.dtype([("size", "i8"), ("founded", "i8"), ("cycles", "i8"), ("idle", "i8"), ("allowance", "f8")])


class Hive(NamedTuple):
    status: Any
    foods: Floats
    former: Floats  # where each source was before its latest move
    cost: Floats
    excess: Floats
    standings: Standings
    memory: Floats  # a row of scale factors and a row of modification rates
    candidate: Floats


@allocating
def empty_hive(dim: int, first: int, most: int) -> Hive:
    status = np.zeros(1, _STATUS)
    status[0].size = first
    return Hive(
        status,
        np.zeros((most, dim)),
        np.zeros((most, dim)),
        np.zeros(most),
        np.zeros(most),
        empty_standings(most),
        np.zeros((2, _MEMORY)),
        np.zeros(dim),
    )


@routine
def forage(run: Run, hive: Hive) -> None:
    """One cycle of the colony."""
    s = hive.status[0]
    if not s.founded:
        _send_scouts(run, hive)
    else:
        _send_bees(run, hive)
    order, cost, violation, spare = hive.standings
    rank(Standings(order[: s.size], cost, violation, spare), hive.cost, hive.excess, Rule(0.0, s.allowance))
    if violation[order[s.size // 2]] == 0.0:
        s.allowance *= 1 - 1 / (4 + run.dim)
    if exhausted(run, hive.cost, hive.excess, order[0], order[3 * s.size // 4], s.idle) or s.idle > 100 + 10 * run.dim:
        s.founded = 0
        if run.max_evals - run.evals > 4 * s.cycles * s.size:
            s.size = min(3 * s.size // 2, len(hive.cost))


@routine
def _send_scouts(run: Run, hive: Hive) -> None:
    """Found a new colony. Equalities are at first relaxed, so that it can travel along them."""
    s = hive.status[0]
    s.allowance, s.founded, s.cycles, s.idle = 0.0, 1, 0, 0
    for i in range(s.size):
        run.sample(hive.foods[i])
        assign(hive.former[i], 1.0, hive.foods[i])
        hive.cost[i], hive.excess[i] = run.evaluate(hive.foods[i])
        if len(run.h) and hive.excess[i] < math.inf and not 0.0 < s.allowance < hive.excess[i]:
            s.allowance = hive.excess[i]
    fill(hive.memory[0], 0.5)
    fill(hive.memory[1], 0.5)


@routine
def _send_bees(run: Run, hive: Hive) -> None:
    """An employed bee for each source, then onlookers, each to the better of two sources.

    Employed bees draw their settings around remembered ones: means of those that succeeded, by gain.
    """
    s, cost, excess = hive.status[0], hive.cost, hive.excess
    rule, leader = Rule(0.0, s.allowance), hive.standings.order[0]
    total = scales = squares = rates = 0.0
    s.cycles, s.idle = s.cycles + 1, s.idle + 1
    for bee in range(s.size + s.size // 6):
        scale = rate = 0.0
        if bee < s.size:
            i, slot = bee, run.integer(_MEMORY)
            while scale <= 0.0:
                scale = min(hive.memory[0, slot] + 0.1 * run.normal() / run.normal(), 1.0)
            rate = clip(hive.memory[1, slot] + 0.1 * run.normal(), 0.0, 1.0)
            _follow_guide(run, hive, i, scale, rate)
        else:
            i = hive.standings.order[min(run.integer(s.size), run.integer(s.size))]
            _look_around(run, hive, i)
        f, violation = run.evaluate(hive.candidate)
        if prefers(rule, cost[i], excess[i], f, violation):
            continue
        if prefers(rule, f, violation, cost[leader], excess[leader]):
            leader, s.idle = i, 0
        gain = excess[i] - violation if excess[i] > s.allowance else cost[i] - f
        if scale > 0.0 and 0.0 < gain < 1e300:
            total, rates = total + gain, rates + gain * rate
            scales, squares = scales + gain * scale, squares + gain * scale * scale
        assign(hive.former[i], 1.0, hive.foods[i])
        assign(hive.foods[i], 1.0, hive.candidate)
        cost[i], excess[i] = f, violation
    if scales > 0.0:
        hive.memory[0, s.cycles % _MEMORY], hive.memory[1, s.cycles % _MEMORY] = (
            squares / scales,
            rates / total,
        )


@routine
def _follow_guide(run: Run, hive: Hive, i: int, scale: float, rate: float) -> None:
    """DE/current-to-pbest/1/bin: towards one of the best sources, plus the difference of two others."""
    size = hive.status[0].size
    x, guide = hive.foods[i], hive.foods[hive.standings.order[run.integer(2 + size // 8)]]
    k = run.other(size, i)
    plus, other = hive.foods[k], run.other(size, k)
    minus = hive.foods[other] if run.uniform() < 0.5 else hive.former[other]
    forced, v, lower, upper = run.integer(run.dim), hive.candidate, run.lower, run.upper
    r = run.uniforms(run.dim)
    r[forced] = -1.0
    for j in range(len(v)):
        moved = _inside(x[j] + scale * (guide[j] - x[j] + plus[j] - minus[j]), x[j], lower[j], upper[j])
        v[j] = moved if r[j] < rate else x[j]


@routine
def _look_around(run: Run, hive: Hive, i: int) -> None:
    """The move of the original ABC, in one coordinate."""
    j, k, x = run.integer(run.dim), run.other(hive.status[0].size, i), hive.foods[i]
    assign(hive.candidate, 1.0, x)
    moved = x[j] + (2 * run.uniform() - 1) * (x[j] - hive.foods[k, j])
    hive.candidate[j] = clip(moved, run.lower[j], run.upper[j])


@step
def _inside(value: float, origin: float, low: float, high: float) -> float:
    """A move that would leave the box goes half way to the bound."""
    value = 0.5 * (origin + low) if value < low else value
    return 0.5 * (origin + high) if value > high else value
