"""A convex quadratic programme, by the dual active-set method of Goldfarb and Idnani.

Minimise gradient.d + d.B.d / 2 subject to normals.d <= limits. The last rows are the bounds on d.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from solvers.parts.algebra import add, dot, fill, rotate

_DEPENDENT = 1e-26  # Of a normal's squared length: with less outside the active ones, it lies in their span.


class Programme(NamedTuple):
    normals: Floats  # a row of length 1 or 0 for each general constraint
    limits: Floats  # the general constraints, then d[j] <= limit and -d[j] <= limit for each j
    leeway: Floats  # by how much rounding alone may break each constraint
    basis: Floats  # given with basis'.basis = inverse of B, and rotated while solving
    d: Floats
    multipliers: Floats
    triangle: Floats  # basis times the active normals
    image: Floats  # basis times the entering normal
    shift: Floats  # how fast the active multipliers fall as the entering one grows
    active: NDArray[np.int64]


@allocating
def empty_programme(size: int, constraints: int, bounded: int) -> Programme:
    rows = constraints + 2 * bounded
    return Programme(
        np.zeros((constraints, size)),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros((size, size)),
        np.zeros(size),
        np.zeros(rows),
        np.zeros((size, size)),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size, np.int64),
    )


@routine
def solve(qp: Programme, gradient: Floats, size: int) -> bool:
    """Find `d` and the multipliers, using the first `size` variables. False if there is no solution."""
    d, basis, triangle, image, shift = qp.d[:size], qp.basis, qp.triangle, qp.image, qp.shift
    active, multipliers = qp.active, qp.multipliers
    fill(qp.d, 0.0)
    fill(multipliers, 0.0)
    for k in range(size):
        add(d, -dot(gradient, basis[k]), basis[k])
    count, entering = 0, -1
    for _ in range(10 * size + 50):
        if entering < 0:
            entering = _most_broken(qp, d)
            if entering < 0:
                _refine(qp, d, count)
                return dot(d, d) < math.inf
        for k in range(size):
            image[k] = _along(qp.normals, entering, basis[k, :size])
        free = dot(image[count:size], image[count:size])
        excess = _along(qp.normals, entering, d) - qp.limits[entering]
        full = excess / free if free > _DEPENDENT * dot(image[:size], image) else math.inf
        length, leaving = full, -1
        for k in range(count - 1, -1, -1):
            shift[k] = (image[k] - dot(triangle[k, k + 1 : count], shift[k + 1 :])) / triangle[k, k]
            if shift[k] > 0.0 and multipliers[active[k]] / shift[k] < length:
                length, leaving = multipliers[active[k]] / shift[k], k
        if not length < math.inf:
            if not excess < 1e-11 + 8 * qp.leeway[entering]:
                return False
            qp.leeway[entering], entering = math.inf, -1  # The other side of an equality, within rounding.
            continue
        for k in range(count):
            multipliers[active[k]] -= length * shift[k]
        multipliers[entering] += length
        if full < math.inf:
            for k in range(count, size):
                add(d, -length * image[k], basis[k])
        if leaving < 0:
            _enter(basis, triangle, image[:size], count)
            active[count], count, entering = entering, count + 1, -1
        else:
            multipliers[active[leaving]], count = 0.0, count - 1
            _leave(basis, triangle, active, leaving, count)
    return False


@step
def _along(normals: Floats, i: int, vector: Floats) -> float:
    """The product of constraint i's normal with a vector."""
    bound = i - len(normals)
    if bound < 0:
        return dot(vector, normals[i])
    return float(-vector[bound >> 1] if bound & 1 else vector[bound >> 1])


@routine
def _most_broken(qp: Programme, d: Floats) -> int:
    worst, most = -1, 0.0
    for i in range(len(qp.limits)):
        if qp.multipliers[i] == 0.0:
            excess = _along(qp.normals, i, d) - qp.limits[i] - qp.leeway[i]
            if excess > most:
                worst, most = i, excess
    return worst


@routine
def _enter(basis: Floats, triangle: Floats, image: Floats, count: int) -> None:
    """Rotate the free rows until only the first of them meets the entering normal."""
    for k in range(count + 1, len(image)):
        if image[k] != 0.0:
            length = math.hypot(image[count], image[k])
            rotate(basis[count, : len(image)], basis[k], image[count] / length, image[k] / length)
            image[count] = length
    for k in range(count + 1):
        triangle[k, count] = image[k]


@routine
def _leave(basis: Floats, triangle: Floats, active: NDArray[np.int64], leaving: int, count: int) -> None:
    """Close the gap that a constraint leaves, and make the triangle triangular again."""
    for k in range(leaving, count):
        active[k] = active[k + 1]
        for row in range(k + 2):
            triangle[row, k] = triangle[row, k + 1]
    for k in range(leaving, count):
        length = math.hypot(triangle[k, k], triangle[k + 1, k])
        cos, sin = triangle[k, k] / length, triangle[k + 1, k] / length
        rotate(triangle[k, k:count], triangle[k + 1, k:count], cos, sin)
        rotate(basis[k], basis[k + 1], cos, sin)


@routine
def _refine(qp: Programme, d: Floats, count: int) -> None:
    """Put d back on the active constraints: a start far outside them costs digits."""
    for k in range(count):
        i = qp.active[k]
        add(d, (qp.limits[i] - _along(qp.normals, i, d)) / qp.triangle[k, k], qp.basis[k])
