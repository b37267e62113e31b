"""The product of a matrix and a vector, sixteen rows at a time in vector registers.

Each row is summed from left to right, as by a plain loop, so the result does not depend on the CPU.
"""

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine
from problems.native.packs import WIDTH, load, pack, store

BAND = 4 * WIDTH  # Four sums at once hide the time that each addition takes.
ROOM = 7 * BAND  # The length of a work vector: 100 variables, in whole bands.


def banded(matrix: Floats) -> Floats:
    """The matrix in the order in which `multiply` reads it: band after band, and each band column by column."""
    n = len(matrix)
    filled = np.vstack([matrix, np.zeros((-n % BAND, n))])
    return filled.reshape(-1, BAND, n).transpose(0, 2, 1).flatten()


@routine
def multiply(matrix: Floats, v: Floats, product: Floats) -> None:
    """`product` must have `ROOM` behind it."""
    at = 0
    for row in range(0, len(v), BAND):
        a = b = c = d = pack(0.0, 0.0, 0.0, 0.0)
        for vj in v:
            a = a + load(matrix, at) * vj
            b = b + load(matrix, at + WIDTH) * vj
            c = c + load(matrix, at + 2 * WIDTH) * vj
            d = d + load(matrix, at + 3 * WIDTH) * vj
            at += BAND
        store(product, row, a)
        store(product, row + WIDTH, b)
        store(product, row + 2 * WIDTH, c)
        store(product, row + 3 * WIDTH, d)
