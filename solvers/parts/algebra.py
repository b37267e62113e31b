"""Linear algebra as plain loops. Unlike BLAS, they add in one order whatever the number of threads."""

from problems.arrays import Floats
from problems.native.compiler import routine
from problems.native.packs import WIDTH, load, pack, store


@routine
def dot(a: Floats, b: Floats) -> float:
    """Over the length of `a`."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@routine
def add(target: Floats, factor: float, source: Floats) -> None:
    """`target += factor * source`, over the length of `target`."""
    for j in range(len(target)):
        target[j] += factor * source[j]


@routine
def assign(target: Floats, factor: float, source: Floats) -> None:
    """`target[:] = factor * source`."""
    for j in range(len(target)):
        target[j] = factor * source[j]


@routine
def fill(target: Floats, value: float) -> None:
    for j in range(len(target)):
        target[j] = value


@routine
def rotate(a: Floats, b: Floats, cos: float, sin: float) -> None:
    """A Givens rotation of two rows."""
    for j in range(len(a)):
        a[j], b[j] = cos * a[j] + sin * b[j], cos * b[j] - sin * a[j]


@routine
def combine(target: Floats, weights: Floats, rows: Floats) -> None:
    """`target[:] = weights @ rows`, over the lengths of `target` and `weights`. No array needs padding."""
    last = len(target) - WIDTH
    if last < 0:
        fill(target, 0.0)
        for k in range(len(weights)):
            add(target, weights[k], rows[k])
        return
    for first in range(0, len(target), 4 * WIDTH):  # Four packs of sums at a time. At the end they overlap.
        a, b, c, d = (
            min(first, last),
            min(first + WIDTH, last),
            min(first + 2 * WIDTH, last),
            min(first + 3 * WIDTH, last),
        )
        sum_a = sum_b = sum_c = sum_d = pack(0.0, 0.0, 0.0, 0.0)
        for k in range(len(weights)):
            weight, row = weights[k], rows[k]
            sum_a, sum_b = sum_a + weight * load(row, a), sum_b + weight * load(row, b)
            sum_c, sum_d = sum_c + weight * load(row, c), sum_d + weight * load(row, d)
        store(target, a, sum_a)
        store(target, b, sum_b)
        store(target, c, sum_c)
        store(target, d, sum_d)


@routine
def set_identity(matrix: Floats) -> None:
    for i in range(len(matrix)):
        fill(matrix[i], 0.0)
        matrix[i, i] = 1.0
