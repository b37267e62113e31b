"""RC27: the lightest truss of ten bars whose three lowest natural frequencies are high enough.

Matrices are 8 by 8, row after row: a row for each coordinate of the four free nodes.
"""

from math import copysign, inf, pi, sqrt

import numpy as np

from problems.arrays import Floats
from problems.benchmark import Suite, Vector
from problems.native.compiler import routine, step
from problems.native.pointers import scratch

PROBLEMS = Suite()

N = 8
NODES = 9.144 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])  # The last two are fixed.
BARS = np.array([(3, 5), (1, 3), (4, 6), (2, 4), (3, 4), (1, 2), (4, 5), (3, 6), (2, 3), (1, 4)]) - 1
DENSITY, YOUNG, ADDED_MASS = 2770, 6.98e10, 454
MOST_SWEEPS = 30


def _matrices() -> tuple[Floats, Floats, Floats]:
    """The length of each bar, and what a unit of its section adds to the stiffness and mass matrices."""
    lengths, stiffness, mass = np.zeros(10), np.zeros((10, 12, 12)), np.zeros((10, 12, 12))
    for bar, (a, b) in enumerate(BARS):
        span, ends = NODES[b] - NODES[a], [2 * a, 2 * a + 1, 2 * b, 2 * b + 1]
        lengths[bar] = length = sqrt(span[0] ** 2 + span[1] ** 2)
        block = YOUNG / length * np.outer(span / length, span / length)
        stiffness[bar][np.ix_(ends, ends)] = np.kron([[1, -1], [-1, 1]], block)
        mass[bar][np.ix_(ends, ends)] = np.kron([[2, 1], [1, 2]], np.eye(2)) * DENSITY * length / 6
    return lengths, stiffness[:, :N, :N].flatten(), mass[:, :N, :N].flatten()


LENGTHS, STIFFNESS, MASS = _matrices()


@step
def _factorise(m: Floats) -> None:
    """Cholesky's L, with L L' = M, in the lower triangle."""
    for j in range(N):
        for i in range(j, N):
            rest = m[N * i + j]
            for k in range(j):
                rest -= m[N * i + k] * m[N * j + k]
            m[N * i + j] = sqrt(rest) if i == j else rest / m[N * j + j]


@routine
def _divide(lower: Floats, a: Floats, along: int, across: int) -> None:
    """Solve with L in each line of A: `along` is the step within a line, and `across` that to the next."""
    for i in range(N):
        for line in range(N):
            rest = a[across * line + along * i]
            for k in range(i):
                rest -= lower[N * i + k] * a[across * line + along * k]
            a[across * line + along * i] = rest / lower[N * i + i]


@step
def _diagonalise(a: Floats) -> None:
    """Jacobi's rotations, which leave the eigenvalues of a symmetric matrix on its diagonal."""
    for _ in range(MOST_SWEEPS):
        rotated = False
        for p in range(N):
            for q in range(p + 1, N):
                app, aqq, apq = a[N * p + p], a[N * q + q], a[N * p + q]
                if apq**2 > 1e-26 * app * aqq:
                    rotated, half_gap = True, (aqq - app) / 2
                    tangent = apq / (half_gap + copysign(sqrt(half_gap**2 + apq**2), half_gap))
                    cosine = 1 / sqrt(1 + tangent**2)
                    for k in range(N):
                        akp, akq = a[N * k + p], a[N * k + q]
                        a[N * k + p] = a[N * p + k] = cosine * (akp - tangent * akq)
                        a[N * k + q] = a[N * q + k] = cosine * (akq + tangent * akp)
                    a[N * p + p], a[N * q + q] = app - tangent * apq, aqq + tangent * apq
                    a[N * p + q] = a[N * q + p] = 0.0
        if not rotated:
            break


@step
def _take_frequency(a: Floats) -> float:
    """The frequency of the least eigenvalue, which is then struck out."""
    least = 0
    for i in range(0, N * N, N + 1):
        least = i if a[i] < a[least] else least
    eigenvalue, a[least] = a[least], inf
    return sqrt(eigenvalue) / (2 * pi)


@PROBLEMS.add([(6.45e-5, 5e-3)] * 10, g=3, optimum=524.45076066)
def rc27(x: Vector, g: Vector, h: Vector) -> float:
    """K u = lambda M u has the eigenvalues of the symmetric inv(L) K inv(L')."""
    k, m, weight = scratch(64), scratch(64), 0.0
    for i in range(N * N):
        k[i], m[i] = 0.0, 0.0 if i % (N + 1) else ADDED_MASS
    for bar in range(10):
        weight += DENSITY * LENGTHS[bar] * x[bar]
        for i in range(N * N):
            k[i] += x[bar] * STIFFNESS[N * N * bar + i]
            m[i] += x[bar] * MASS[N * N * bar + i]
    _factorise(m)
    _divide(m, k, N, 1)
    _divide(m, k, 1, N)
    _diagonalise(k)
    g[0] = 7 / _take_frequency(k) - 1
    g[1] = 15 / _take_frequency(k) - 1
    g[2] = 20 / _take_frequency(k) - 1
    return weight
