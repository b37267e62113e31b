"""Linear algebra as plain loops. Unlike BLAS, they add in one order whatever the number of threads."""

from problems.arrays import Floats
from problems.native.compiler import routine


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
