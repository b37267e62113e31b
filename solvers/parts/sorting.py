"""Sorting a population by Deb's rules. These are merge sorts, since NumPy's take seconds to compile."""

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.native.compiler import routine, step
from problems.native.hints import either, natural

Indices = NDArray[np.int64]


@routine
def sort_by_deb(order: Indices, cost: Floats, violation: Floats, spare: Indices) -> None:
    """Fill `order` with the indices below `len(order)`, best first. Ties keep their order.

    No value may be NaN. `spare` is work space, at least as long.
    """
    for i in range(len(order)):
        order[i] = i
    sort_again(order, cost, violation, spare)


@routine
def sort_again(order: Indices, cost: Floats, violation: Floats, spare: Indices) -> None:
    """The same for the indices that `order` holds."""
    feasible = infeasible = 0
    for i in order:
        order[feasible] = spare[infeasible] = i
        feasible, infeasible = feasible + (violation[i] == 0.0), infeasible + (violation[i] != 0.0)
    for k in range(infeasible):
        order[feasible + k] = spare[k]
    sort_by(order[:feasible], cost, spare)
    sort_by(order[feasible:], violation, spare)


@routine
def sort_by(order: Indices, key: Floats, spare: Indices) -> None:
    """Sort the indices that `order` holds by rising key. Ties keep their order."""
    n, levels = len(order), 0
    while 1 << levels < n:
        levels += 1
    source, target = order, spare
    for level in range(levels - 1, -1, -1):
        for part in range(1 << level):  # Cut like this, the halves of a part differ in length by 1 at most.
            start, middle, end = part * n >> level, (2 * part + 1) * n >> level + 1, (part + 1) * n >> level
            _merge(source, start, middle, end, key, target)
        source, target = target, source
    if levels % 2:
        for k in range(n):
            order[k] = spare[k]


@step
def _merge(source: Indices, start: int, middle: int, end: int, key: Floats, target: Indices) -> None:
    """From both ends at once, so that two comparisons are under way at a time and neither half can run out."""
    left, right, left_end, right_end = start, middle, middle - 1, end - 1
    for k in range((end - start) // 2):
        a, b = source[natural(left)], source[natural(right)]
        overtakes = key[natural(b)] < key[natural(a)]
        target[natural(start + k)] = either(overtakes, b, a)
        left, right = left + 1 - overtakes, right + overtakes
        a, b = source[natural(left_end)], source[natural(right_end)]
        overtakes = key[natural(b)] < key[natural(a)]
        target[natural(end - 1 - k)] = either(overtakes, a, b)
        left_end, right_end = left_end - overtakes, right_end - 1 + overtakes
    if (end - start) % 2:
        target[natural((start + end) // 2)] = source[natural(either(left <= left_end, left, right))]
