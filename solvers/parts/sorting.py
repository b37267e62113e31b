"""Sorting a population by Deb's rules."""

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.run.rules import beats

Indices = NDArray[np.int64]


@routine
def sort_by_deb(order: Indices, cost: Floats, violation: Floats, spare: Indices) -> None:
    """Fill `order` with the indices below `len(order)`, best first. Ties keep their order.

    `spare` is work space, at least as long.
    """
    for i in range(len(order)):
        order[i] = i
    sort_again(order, cost, violation, spare)


@routine
def sort_again(order: Indices, cost: Floats, violation: Floats, spare: Indices) -> None:
    """The same for the indices that `order` holds. This is a merge sort, since NumPy's take seconds to compile."""
    n, width = len(order), 1
    while width < n:
        for i in range(n):
            spare[i] = order[i]
        for start in range(0, n - width, 2 * width):
            middle, end = start + width, min(start + 2 * width, n)
            i, j, k = start, middle, start
            while i < middle and j < end:
                a, b = spare[i], spare[j]
                overtakes = beats(cost[b], violation[b], cost[a], violation[a])
                order[k] = b if overtakes else a
                i, j, k = i + 1 - overtakes, j + overtakes, k + 1
            for rest in range(i, middle):  # What is left of the second half is in place already.
                order[k + rest - i] = spare[rest]
        width *= 2
