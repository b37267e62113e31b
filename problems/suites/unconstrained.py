"""The scalable functions of Taher's Table 1 in their standard forms, and Rosenbrock's. Every minimum is 0."""

import math
from collections.abc import Callable
from math import exp, pi, sqrt
from typing import Any

import numpy as np

from problems.arrays import Floats
from problems.benchmark import Benchmark, Formula, Suite, Vector
from problems.errors import InputError, whole
from problems.native.compiler import step
from problems.native.pointers import scratch
from problems.native.trig import cos, sin
from problems.problem import MAX_DIM
from problems.spec import format_spec

PROBLEMS = Suite()

GOLDEN = (sqrt(5) - 1) / 2
_BLOCK = 64


def _scalable(
    low: float,
    high: float,
    best: float | Callable[[Floats], Floats] = 0.0,
    *,
    name: str = "",
    noise: float = 0.0,
    movable: bool = True,
    least_dim: int = 1,
    revision: int = 1,
) -> Callable[[Formula], Formula]:
    """Enter a function on [low, high]. `best` is its minimiser's coordinate, or gives it for i = 1..D."""

    def enter(formula: Formula) -> Formula:
        title = name or formula.__name__.replace("_", "-")

        def make(dim: int = 30, shift: bool = False) -> Benchmark:
            dim = whole("dim", dim, least_dim, MAX_DIM)
            if not isinstance(shift, bool):
                raise InputError(f"shift must be true or false, not {shift!r}")
            i = np.arange(1.0, dim + 1)
            # Golden-ratio steps spread the offsets over a fifth of the width, either way, with no seed.
            offset = (high - low) * 0.4 * (i * GOLDEN % 1 - 0.5) * (shift and movable)
            return Benchmark(
                format_spec(title, ({"dim": dim} if dim != 30 else {}) | ({"shift": True} if shift else {})),
                formula,
                [(low, high)] * dim,
                data=np.tile(offset, 2) if offset.any() else (),
                noise=noise,
                revision=revision,
                optimum=0,
                optimiser=offset + (best(i) if callable(best) else best),
            )

        PROBLEMS[title] = make
        return formula

    return enter


@_scalable(-100, 100)
def sphere(x: Vector) -> float:
    total = 0.0
    for xi in x:
        total += xi**2
    return total


@_scalable(-10, 10)
def schwefel222(x: Vector) -> float:
    total, product = 0.0, 1.0
    for xi in x:
        total += abs(xi)
        product *= abs(xi)
    return total + product


@_scalable(-100, 100)
def schwefel221(x: Vector) -> float:
    largest = 0.0
    for xi in x:
        largest = max(largest, abs(xi))
    return largest


@_scalable(-100, 100, name="step")
def staircase(x: Vector) -> float:
    total = 0.0
    for xi in x:
        total += np.floor(xi + 0.5) ** 2
    return total


@_scalable(-1.28, 1.28, noise=1.0)
def noisy_quartic(x: Vector) -> float:
    """A run adds a draw from [0, 1) out of its own stream. `evaluate` gives the value without it."""
    total = 0.0
    for i in range(len(x)):
        total += (i + 1) * x[i] ** 4
    return total


@step
def _sum_of(term: Callable[[float], float], x: Any) -> float:
    """The terms are worked out before they are added, which lets the compiler take several at a time."""
    total, terms = 0.0, scratch(_BLOCK)
    for start in range(0, len(x), _BLOCK):
        block = x[start : start + _BLOCK]
        for j in range(len(block)):
            terms[j] = term(block[j])
        for j in range(len(block)):
            total += terms[j]
    return total


@step
def _rastrigin_term(y: float) -> float:
    return y**2 - 10 * cos(2 * pi * y) + 10


@_scalable(-5.12, 5.12)
def rastrigin(x: Vector) -> float:
    return _sum_of(_rastrigin_term, x)


@_scalable(-5.12, 5.12)
def stepped_rastrigin(x: Vector) -> float:
    total = 0.0
    for xi in x:
        total += _rastrigin_term(xi if abs(xi) < 0.5 else np.floor(2 * abs(xi) + 0.5) / 2)
    return total


@_scalable(-600, 600, name="griewank-again")
@_scalable(-600, 600)
def griewank(x: Any) -> float:
    total, product, factors = 0.0, 1.0, scratch(_BLOCK)
    for start in range(0, len(x), _BLOCK):  # As in `_sum_of`.
        block = x[start : start + _BLOCK]
        for j in range(len(block)):
            factors[j] = cos(block[j] / sqrt(start + j + 1))
        for j in range(len(block)):
            total += block[j] ** 2
            product *= factors[j]
    return total / 4000 - product + 1


@step
def _schwefel_term(y: float) -> float:
    return 418.9828872724338 - y * sin(sqrt(abs(y)))


@_scalable(-500, 500, 420.968746, movable=False)
def schwefel226(x: Vector) -> float:
    """Never shifted: its minimiser is far off centre as it is, and lower values lie outside the box."""
    return _sum_of(_schwefel_term, x)


@step
def _wave(y: float) -> float:
    return cos(2 * pi * y)


@_scalable(-32, 32, name="ackley-again")
@_scalable(-32, 32)
def ackley(x: Vector) -> float:
    squares, cosines = 0.0, _sum_of(_wave, x)
    for xi in x:
        squares += xi**2
    return 20 - 20 * exp(-0.2 * sqrt(squares / len(x))) + (math.e - exp(cosines / len(x)))


@step
def _walls(x: Vector, edge: float) -> float:
    total = 0.0
    for xi in x:
        total += 100 * max(abs(xi) - edge, 0.0) ** 4
    return total


@_scalable(-50, 50, -1.0)
def penalized1(x: Vector) -> float:
    total = 10 * sin(pi * (1 + (x[0] + 1) / 4)) ** 2 + ((x[-1] + 1) / 4) ** 2
    for i in range(len(x) - 1):
        total += ((x[i] + 1) / 4) ** 2 * (1 + 10 * sin(pi * (1 + (x[i + 1] + 1) / 4)) ** 2)
    return pi / len(x) * total + _walls(x, 10.0)


@step
def _ripples(x: Vector) -> float:
    total = sin(3 * pi * x[0]) ** 2
    for i in range(len(x) - 1):
        total += (x[i] - 1) ** 2 * (1 + sin(3 * pi * x[i + 1]) ** 2)
    return total


@_scalable(-50, 50, 1.0)
def penalized2(x: Vector) -> float:
    return 0.1 * (_ripples(x) + (x[-1] - 1) ** 2 * (1 + sin(2 * pi * x[-1]) ** 2)) + _walls(x, 5.0)


@_scalable(-10, 10)
def alpine(x: Vector) -> float:
    total = 0.0
    for xi in x:
        total += abs(xi * sin(xi) + 0.1 * xi)
    return total


@_scalable(-10, 10, 1.0)
def levy_gao(x: Vector) -> float:
    return _ripples(x) + abs(x[-1] - 1) * (1 + sin(3 * pi * x[-1]) ** 2)


WAVE_HEIGHTS, WAVE_RATES = 0.5 ** np.arange(21.0), 3.0 ** np.arange(21.0)


@_scalable(-0.5, 0.5)
def weierstrass(x: Vector) -> float:
    """With b = 3, cos(pi b^k) is -1. Whole turns are taken off before the cosine, for accuracy."""
    total, terms = 0.0, scratch(21)
    for xi in x:
        for k in range(21):
            turns = WAVE_RATES[k] * (xi + 0.5)
            terms[k] = WAVE_HEIGHTS[k] * (cos(2 * pi * (turns - np.rint(turns))) + 1)
        for term in terms:
            total += term
    return total


@_scalable(-10, 10, lambda i: 2 ** (2 ** (1 - i) - 1))
def dixon_price(x: Vector) -> float:
    total = (x[0] - 1) ** 2
    for i in range(1, len(x)):
        total += (i + 1) * (2 * x[i] ** 2 - x[i - 1]) ** 2
    return total


@_scalable(-10, 10, 1.0)
def levy(x: Vector) -> float:
    first, last = 1 + (x[0] - 1) / 4, 1 + (x[-1] - 1) / 4
    total = sin(pi * first) ** 2 + (last - 1) ** 2 * (1 + sin(2 * pi * last) ** 2)
    for i in range(len(x) - 1):
        y = 1 + (x[i] - 1) / 4
        total += (y - 1) ** 2 * (1 + 10 * sin(pi * y + 1) ** 2)
    return total


@_scalable(-5, 10)
def zakharov(x: Vector) -> float:
    squares = s = 0.0
    for i in range(len(x)):
        squares += x[i] ** 2
        s += 0.5 * (i + 1) * x[i]
    return squares + s**2 + s**4


@_scalable(-30, 30, 1.0, least_dim=2)
def rosenbrock(x: Vector) -> float:
    total = 0.0
    for i in range(len(x) - 1):
        total += 100 * (x[i] ** 2 - x[i + 1]) ** 2 + (x[i] - 1) ** 2
    return total
