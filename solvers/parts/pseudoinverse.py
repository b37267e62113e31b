"""The least-squares solution of least norm, without LAPACK, whose last digits vary with its build."""

import math

from problems.arrays import Floats
from problems.native.compiler import routine, step
from solvers.parts.algebra import add, dot, fill, rotate

_ORTHOGONAL = 1e-12  # The cosine at which two rows need no further rotation.
_NEGLIGIBLE = 1e-12  # Of the matrix's norm: a singular value below this counts as zero.
_MAX_SWEEPS = 30  # Convergence is quadratic, and takes about five.


@routine
def solve_least_squares(a: Floats, b: Floats, x: Floats) -> None:
    """Set `x` to pinv(a) b, for any shape and rank. This overwrites `a` and `b`.

    Rotating a pair of equations leaves the residual's length as it is. One-sided Jacobi rotations make the
    rows orthogonal, and their lengths are then the singular values, so each row can be solved alone.
    """
    floor = 0.0
    for i in range(len(b)):
        floor += _NEGLIGIBLE**2 * dot(a[i], a[i])
    for _ in range(_MAX_SWEEPS):
        rotated = False
        for i in range(len(b)):
            for k in range(i):
                rotated |= _orthogonalise(a, b, i, k, floor)
        if not rotated:
            break
    fill(x, 0.0)
    for i in range(len(b)):
        square = dot(a[i], a[i])
        if square > floor:
            add(x, b[i] / square, a[i])


@step
def _orthogonalise(a: Floats, b: Floats, i: int, k: int, floor: float) -> bool:
    """Make rows i and k orthogonal. False if there was no need."""
    ii, kk, ik = dot(a[i], a[i]), dot(a[k], a[k]), dot(a[i], a[k])
    if not (ii > floor and kk > floor and abs(ik) > _ORTHOGONAL * math.sqrt(ii) * math.sqrt(kk)):
        return False
    cotangent = (kk - ii) / (2 * ik)  # of twice the angle
    tangent = math.copysign(1.0, cotangent) / (abs(cotangent) + math.sqrt(1 + cotangent * cotangent))
    cos = 1 / math.sqrt(1 + tangent * tangent)
    rotate(a[k], a[i], cos, cos * tangent)
    rotate(b[k : k + 1], b[i : i + 1], cos, cos * tangent)
    return True
