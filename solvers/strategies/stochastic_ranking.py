"""Stochastic ranking (Runarsson and Yao 2000): a bubble sort that compares by f or by violation at random.

The parents have exactly the distribution that the plain bubble sort gives them. It is quicker in that
individuals are integers, random decisions are bits, and comparisons that cannot matter are left out.
"""

import math
import sys

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine, step
from problems.native.hints import either, natural
from solvers.parameters import parameter
from solvers.parts.sorting import Indices, sort_by_deb
from solvers.run.context import Run
from solvers.run.rules import clip
from solvers.strategies.strategy import Individuals, Strategy

# A key holds an individual's row, its rank by f and its rank by Deb's rules, in 20 bits each.
# The last stands for the comparison by violation, since it compares two feasible points by f.
_BITS = 20
_ROW = (1 << _BITS) - 1
_BY_COST, _BY_DEB = _ROW << _BITS, _ROW << 2 * _BITS
_FIELDS = np.array([_BY_DEB, _BY_COST])  # For each side of a coin.
_COINS = 53  # The random bits in one uniform draw.
_SMALLEST, _LARGEST = sys.float_info.min, sys.float_info.max


class Ranked(Strategy):
    """The parameters of a comma strategy with stochastic ranking."""

    pf: float = parameter(0.45, 0, 1)  # the chance of comparing by f when a point is infeasible
    rate: float = parameter(1.0, 0, 10)  # the expected rate of convergence, which scales tau and tau'
    retries: int = parameter(10, 0, 1000)  # further draws for a variable that leaves its bounds


@routine
def rank(run: Run, population: Individuals, parents: int, pf: float) -> None:
    """Put the rows of the `parents` best individuals at the head of `population.order`."""
    cost, phi, order, keys = population.cost, population.violation, population.order, population.spare
    all_feasible = True
    for i in range(len(phi)):
        phi[i] = squared_violation(population.g[i], population.h[i], run.tolerance)
        all_feasible &= phi[i] == 0.0
    if all_feasible or pf == 0.0:  # Chance plays no part, so the sweeps would end in this order.
        sort_by_deb(order, cost, phi, keys)
        return
    for i in range(len(keys)):
        by_cost = count_below(cost, cost[i])
        by_deb = by_cost if phi[i] == 0.0 else len(keys) + count_below(phi, phi[i])
        keys[i] = i | by_cost << _BITS | by_deb << 2 * _BITS
    bubble(run, keys, parents, pf)
    for i in range(len(keys)):
        order[i] = keys[i] & _ROW


@step
def squared_violation(g: Floats, h: Floats, tolerance: float) -> float:
    """The papers' phi. No excess is so small that its square counts as none."""
    total = largest = 0.0
    for value in g:
        excess = max(value, 0.0)
        total, largest = total + excess * excess, max(largest, excess)
    for value in h:
        excess = max(abs(value) - tolerance, 0.0)
        total, largest = total + excess * excess, max(largest, excess)
    return clip(total, _SMALLEST, _LARGEST) if 0.0 < largest < math.inf else largest


@step
def count_below(values: Floats, value: float) -> int:
    """A rank that equals share, so that they never swap."""
    count = 0
    for i in range(len(values)):
        count += values[i] < value
    return count


@routine
def bubble(run: Run, keys: Indices, parents: int, pf: float) -> None:
    """As many sweeps as there are keys, or until one swaps nothing. Only the first `parents` end up right.

    A key gains at most one place in a sweep, so each sweep can stop one place short of the one before.
    """
    last, whole, calm = len(keys) - 1, 0, 0
    for s in range(len(keys)):
        swapped, calm = sweep(run, keys, 0, min(parents + last - s, last), pf, calm)
        if not swapped:  # Only the whole sweep can tell whether to stop, so make up what was left out.
            for earlier in range(whole, s + 1):
                swapped, calm = sweep(run, keys, min(parents + last - earlier, last), last, pf, calm)
            if not swapped:
                return
            whole = s + 1


@step
def in_order_up_to(keys: Indices, known: int) -> int:
    """How far the keys rise both by f and by Deb's rules, given that they do up to the place `known`."""
    while known + 1 < len(keys):
        here, following = keys[natural(known)], keys[natural(known + 1)]
        if following & _BY_COST < here & _BY_COST or following & _BY_DEB < here & _BY_DEB:
            break
        known += 1
    return known


@routine
def sweep(run: Run, keys: Indices, first: int, last: int, pf: float, calm: int) -> tuple[bool, int]:
    """Compare each pair of neighbours from `first` to `last`, and tell whether any swapped.

    Up to the place `calm` the keys are in order however the coins fall, so those are only tossed.
    The sweep can disturb the last of them, and returns the place up to which that is still known.
    """
    calm = in_order_up_to(keys, calm)
    begin = min(max(first, calm), last)
    carried, changes = keys[begin], 0
    for start in range(first, last, _COINS):
        coins = toss(run, pf) >> min(max(begin - start, 0), _COINS)
        for j in range(max(start, begin), min(start + _COINS, last)):
            following, field = keys[natural(j + 1)], _FIELDS[coins & 1]
            worse = either(following & field < carried & field, carried, following)
            change = worse ^ following  # 0 unless they swap, and then it turns each into the other
            keys[natural(j)], carried, changes = carried ^ change, worse, changes | change
            coins >>= 1
    keys[last] = carried
    return changes != 0, max(calm - 1, 0)


@step
def toss(run: Run, chance: float) -> int:
    """53 independent bits, each set with the given chance, from about 7 draws.

    Each bit is the test U < chance, made a binary digit at a time until the digits differ.
    """
    heads, undecided = 0, (1 << _COINS) - 1
    digits = min(int(chance * 2.0**62), (1 << 62) - 1)
    while undecided:
        differ = undecided & int(run.uniform() * 2.0**_COINS)
        heads |= differ & -(digits >> 61)
        undecided, digits = undecided ^ differ, digits << 1 & (1 << 62) - 1
    return heads
