"""The 20 problems of Tawhid and Manke (2017), under that paper's numbers, with misprints corrected."""

from math import cos, exp, sin, sqrt
from typing import Any

import numpy as np

from problems.benchmark import Benchmark, Suite, Vector, point
from problems.native.compiler import step
from problems.native.pointers import scratch
from problems.suites import classic
from problems.suites.unconstrained import schwefel221, sphere

PROBLEMS = Suite()

ALPHA = 10  # The weight of a constraint in the minimax form, equation 19.


@PROBLEMS.add([(-100, 100)] * 2, g=1, h=1, optimum=1.3934649807, optimiser=[0.8228756555, 0.9114378278])
def tm01(x: Vector, g: Vector, h: Vector) -> float:
    """The optimum is that of the exact equality."""
    x1, x2 = x
    g[0] = x1**2 / 4 + x2**2 - 1
    h[0] = x1 - 2 * x2 + 1
    return (x1 - 2) ** 2 + (x2 - 1) ** 2


PROBLEMS["tm02"] = lambda: classic.PROBLEMS["g06"]().renamed("tm02")
PROBLEMS["tm03"] = lambda: classic.PROBLEMS["g09"]().renamed("tm03")
PROBLEMS["tm04"] = lambda: classic.PROBLEMS["g04"]().renamed("tm04")


@PROBLEMS.add(classic.HIMMELBLAU_BOX, g=6, optimum=-31026.42772, optimiser=[78, 35, 27.061094, 45, 45])
def tm05(x: Vector, g: Vector, h: Vector) -> float:
    return classic.himmelblau(x, g, x[1] * x[2], 0.00026)


@PROBLEMS.add([(0, 1)] * 5 + [(0, 50)], g=2, optimum=-213, optimiser=[0, 1, 0, 1, 1, 20])
def tm06(x: Vector, g: Vector, h: Vector) -> float:
    """The paper prints +10.5 x1. The optimum is the same with either sign."""
    x1, x2, x3, x4, x5, x6 = x
    g[0] = 6 * x1 + 3 * x2 + 3 * x3 + 2 * x4 + x5 - 6.5
    g[1] = 10 * x1 + 10 * x3 + x6 - 20
    linear = -10.5 * x1 - 7.5 * x2 - 3.5 * x3 - 2.5 * x4 - 1.5 * x5 - 10 * x6
    return linear - 0.5 * (x1**2 + x2**2 + x3**2 + x4**2 + x5**2)


@PROBLEMS.add([(-50, 50)] * 2, optimum=1.9522245, optimiser=[1.13903765, 0.89955994])
def tm07(x: Vector) -> float:
    """CB2."""
    x1, x2 = x
    return max(x1**2 + x2**4, (2 - x1) ** 2 + (2 - x2) ** 2, 2 * exp(-x1 + x2))


@step
def rosen_suzuki(x: Vector, x3_term: float) -> float:
    x1, x2, x3, x4 = x
    f = x1**2 + x2**2 + 2 * x3**2 + x4**2 - 5 * x1 - 5 * x2 - 21 * x3 + 7 * x4
    g2 = -(x1**2) - x2**2 - x3_term - x4**2 - x1 + x2 - x3 + x4 + 8
    g3 = -(x1**2) - 2 * x2**2 - x3**2 - 2 * x4**2 + x1 + x4 + 10
    g4 = -(x1**2) - x2**2 - x3**2 - 2 * x1 + x2 + x4 + 5
    return f - ALPHA * min(0.0, g2, g3, g4)


@PROBLEMS.add([(-50, 50)] * 4, optimum=-40.104500, optimiser=[0.556168, 1.204112, 1.535475, -0.908224])
def tm08(x: Vector) -> float:
    """As printed, with x3^3 in g2. The paper's results appear to belong to this form."""
    return rosen_suzuki(x, x[2] ** 3)


@PROBLEMS.add([(-50, 50)] * 4, optimum=-44, optimiser=[0, 1, 2, -1])
def tm08_standard(x: Vector) -> float:
    return rosen_suzuki(x, x[2] ** 2)


@step
def wong_minimax(x: Vector, quartic: float) -> float:
    g = scratch(4)
    return classic.wong(x, g, quartic) + ALPHA * max(0.0, g[0], g[1], g[2], g[3])


@PROBLEMS.add(
    [(-50, 50)] * 7,
    optimum=246.596842,
    optimiser=point("3.180447 8.283220 -0.038950 5.237737 -0.585418 -0.453870 2.524851"),
)
def tm09(x: Vector) -> float:
    """As printed, with 3 x3^4 in g2. The paper's results appear to belong to this form."""
    return wong_minimax(x, x[2])


@PROBLEMS.add([(-50, 50)] * 7, optimum=680.6300573745, optimiser=classic.PROBLEMS["g09"]().optimiser)
def tm09_standard(x: Vector) -> float:
    return wong_minimax(x, x[1])


@PROBLEMS.add([(-50, 50)] * 2, optimum=0, optimiser=[1, 3])
def tm10(x: Vector) -> float:
    x1, x2 = x
    return max(abs(x1 + 2 * x2 - 7), abs(2 * x1 + x2 - 5))


@PROBLEMS.add([(-50, 50)] * 2, optimum=0, optimiser=[0, 0])
def tm12(x: Vector) -> float:
    """SPIRAL."""
    x1, x2 = x
    r = sqrt(x1**2 + x2**2)
    return max((x1 - r * cos(r)) ** 2, (x2 - r * sin(r)) ** 2) + 0.005 * (x1**2 + x2**2)


@PROBLEMS.add([(-50, 50)] * 4, optimum=0.0020160753, optimiser=[0.098733, 0.900944, -4.061855, -0.647732])
def tm13(x: Vector) -> float:
    """OET6."""
    x1, x2, x3, x4 = x
    worst = 0.0
    for i in range(21):
        t = -0.5 + i / 20
        worst = max(worst, abs(x1 * exp(x3 * t) + x2 * exp(x4 * t) - 1 / (1 + t)))
    return worst


def _integer_box(dim: int) -> dict[str, Any]:
    return {"bounds": [(-100, 100)] * dim, "integers": range(dim)}


@PROBLEMS.add(**_integer_box(30), optimum=0, optimiser=[0] * 30)
def tm14(x: Vector) -> float:
    total = 0.0
    for xi in x:
        total += abs(xi)
    return total


PROBLEMS["tm11"] = lambda: Benchmark("tm11", schwefel221, [(-50, 50)] * 10, optimum=0, optimiser=[0] * 10)
PROBLEMS["tm15"] = lambda: Benchmark("tm15", sphere, **_integer_box(30), optimum=0, optimiser=[0] * 30)

TM16_LINEAR = np.array(point("15 27 36 18 12"))
TM16_QUADRATIC = np.array(
    point("35 -20 -10 32 -10   -20 40 -6 -31 32   -10 -6 11 -6 -10   32 -31 -6 38 -20   -10 32 -10 -20 31")
).reshape(5, 5)


@PROBLEMS.add(**_integer_box(5), optimum=-737, optimiser=[0, 11, 22, 16, 6])
def tm16(x: Vector) -> float:
    f = 0.0
    for i in range(5):
        f -= TM16_LINEAR[i] * x[i]
        for j in range(5):
            f += x[i] * TM16_QUADRATIC[i, j] * x[j]
    return f


@PROBLEMS.add(**_integer_box(2), optimum=0, optimiser=[1, 1])
def tm17(x: Vector) -> float:
    """The paper prints 4 x2 for 4 x2^2."""
    x1, x2 = x
    return (9 * x1**2 + 2 * x2**2 - 11) ** 2 + (3 * x1 + 4 * x2**2 - 7) ** 2


@PROBLEMS.add(**_integer_box(4), optimum=0, optimiser=[0] * 4)
def tm18(x: Vector) -> float:
    x1, x2, x3, x4 = x
    return (x1 + 10 * x2) ** 2 + 5 * (x3 - x4) ** 2 + (x2 - 2 * x3) ** 4 + 10 * (x1 - x4) ** 4


@PROBLEMS.add(**_integer_box(2), optimum=-6, optimiser=[2, -1])
def tm19(x: Vector) -> float:
    x1, x2 = x
    return 2 * x1**2 + 3 * x2**2 + 4 * x1 * x2 - 6 * x1 - 3 * x2


@PROBLEMS.add(**_integer_box(2), optimum=-3833.12, optimiser=[0, 1])
def tm20(x: Vector) -> float:
    x1, x2 = x
    return -3803.84 - 138.08 * x1 - 232.92 * x2 + 123.08 * x1**2 + 203.64 * x2**2 + 182.25 * x1 * x2
