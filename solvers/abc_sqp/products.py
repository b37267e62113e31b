"""The scalar product, on which SQP spends most of its own time."""

from problems.arrays import Floats
from problems.native.compiler import routine
from problems.native.packs import WIDTH, load, pack, unpack


@routine
def inner(a: Floats, b: Floats) -> float:
    """Over the length of `a`. Eight sums grow side by side, in an order that is the same on any machine."""
    j, total = 0, 0.0
    if len(a) >= 2 * WIDTH:
        even = odd = pack(0.0, 0.0, 0.0, 0.0)
        while j + 2 * WIDTH <= len(a):
            even = even + load(a, j) * load(b, j)
            odd = odd + load(a, j + WIDTH) * load(b, j + WIDTH)
            j += 2 * WIDTH
        sums = unpack(even + odd)
        total = (sums[0] + sums[1]) + (sums[2] + sums[3])
    for k in range(j, len(a)):
        total += a[k] * b[k]
    return total
