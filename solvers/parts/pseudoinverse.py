"""Pseudo-inverses and least squares, without LAPACK, whose last digits vary with its build."""

import math
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from solvers.parts.algebra import add, assign, dot, fill, rotate, set_identity

_ORTHOGONAL = 1e-12  # The cosine at which two rows need no further rotation.
_NEGLIGIBLE = 1e-12  # A singular value up to this counts as zero.
_MAX_SWEEPS = 30  # Convergence is quadratic, and takes about five.


class Inversion(NamedTuple):
    """Room to invert a matrix of one shape."""

    inverse: Floats
    wide: Floats  # the matrix, transposed if it has more rows than columns
    rotations: Floats


@allocating
def empty_inversion(rows: int, columns: int) -> Inversion:
    short, long = min(rows, columns), max(rows, columns)
    return Inversion(np.empty((columns, rows)), np.empty((short, long)), np.empty((short, short)))


@routine
def solve_least_squares(a: Floats, b: Floats, x: Floats) -> None:
    """Set `x` to pinv(a) b, for any shape and rank, where `b` is a column. This overwrites `a` and `b`.

    What is negligible is judged against the norm of `a`. Once its rows are orthogonal, each can be solved alone.
    """
    floor = 0.0
    for i in range(len(b)):
        floor += _NEGLIGIBLE**2 * dot(a[i], a[i])
    _orthogonalise_rows(a, b, floor)
    fill(x, 0.0)
    for i in range(len(b)):
        square = dot(a[i], a[i])
        if square > floor:
            add(x, b[i, 0] / square, a[i])


@routine
def pseudoinvert(matrix: Floats, room: Inversion) -> None:
    """Set `room.inverse` to pinv(matrix), for any shape and rank. What is negligible is judged absolutely."""
    inverse, wide, rotations = room
    if len(matrix) == len(inverse) and _invert(matrix, wide, inverse):
        return
    tall = len(matrix) > len(inverse)
    for i in range(len(wide)):
        for j in range(wide.shape[1]):
            wide[i, j] = matrix[j, i] if tall else matrix[i, j]
    set_identity(rotations)
    _orthogonalise_rows(wide, rotations, _NEGLIGIBLE**2)
    for j in range(len(inverse)):
        fill(inverse[j], 0.0)
    for i in range(len(wide)):
        square = dot(wide[i], wide[i])
        if _NEGLIGIBLE**2 < square < math.inf:
            left, right = (rotations[i], wide[i]) if tall else (wide[i], rotations[i])
            for j in range(len(inverse)):
                add(inverse[j], left[j] / square, right)


@step
def _invert(matrix: Floats, work: Floats, inverse: Floats) -> bool:
    """Gauss-Jordan elimination, which is far quicker. False unless it shows that no singular value is negligible."""
    n = len(matrix)
    set_identity(inverse)
    for i in range(n):
        assign(work[i], 1.0, matrix[i])
    for j in range(n):
        pivot = j
        for i in range(j + 1, n):
            pivot = i if abs(work[i, j]) > abs(work[pivot, j]) else pivot
        if not abs(work[pivot, j]) > _NEGLIGIBLE:
            return False
        if pivot != j:  # A quarter turn swaps two rows, but for a sign.
            rotate(work[j], work[pivot], 0.0, 1.0)
            rotate(inverse[j], inverse[pivot], 0.0, 1.0)
        for i in range(n):
            if i != j:
                factor = -work[i, j] / work[j, j]
                add(work[i, j + 1 :], factor, work[j, j + 1 :])
                add(inverse[i], factor, inverse[j])
    square = 0.0  # The inverse's norm is at least 1 / the least singular value.
    for i in range(n):
        assign(inverse[i], 1 / work[i, i], inverse[i])
        square += dot(inverse[i], inverse[i])
    return square < _NEGLIGIBLE**-2


@routine
def _orthogonalise_rows(a: Floats, b: Floats, floor: float) -> None:
    """One-sided Jacobi rotations of the first len(b) rows of `a`, whose lengths become its singular values.

    The rows of `b` turn with them. A row whose square is at most `floor` is left alone.
    """
    for _ in range(_MAX_SWEEPS):
        rotated = False
        for i in range(len(b)):
            for k in range(i):
                rotated |= _orthogonalise(a, b, i, k, floor)
        if not rotated:
            break


@step
def _orthogonalise(a: Floats, b: Floats, i: int, k: int, floor: float) -> bool:
    """Make rows i and k orthogonal. False if there was no need."""
    ii = kk = ik = 0.0
    for j in range(a.shape[1]):
        ii, kk, ik = ii + a[i, j] * a[i, j], kk + a[k, j] * a[k, j], ik + a[i, j] * a[k, j]
    if not (ii > floor and kk > floor and abs(ik) > _ORTHOGONAL * math.sqrt(ii) * math.sqrt(kk)):
        return False
    cotangent = (kk - ii) / (2 * ik)  # of twice the angle
    tangent = math.copysign(1.0, cotangent) / (abs(cotangent) + math.sqrt(1 + cotangent * cotangent))
    cos = 1 / math.sqrt(1 + tangent * tangent)
    rotate(a[k], a[i], cos, cos * tangent)
    rotate(b[k], b[i], cos, cos * tangent)
    return True
