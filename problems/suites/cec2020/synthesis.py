"""RC08 to RC14: process synthesis and design."""

from math import exp, log

from problems.benchmark import Suite, Vector
from problems.suites.rounding import nearest

PROBLEMS = Suite()

BINARY = (-0.51, 1.49)  # From -0.51 to -0.5 it rounds to -1, in the organisers' code too.


@PROBLEMS.add([(0, 1.6), BINARY], g=2, optimum=2)
def rc08(x: Vector, g: Vector, h: Vector) -> float:
    """Process synthesis 1."""
    x1, y = x[0], nearest(x[1])
    g[0] = 1.25 - x1**2 - y
    g[1] = x1 + y - 1.6
    return 2 * x1 + y


@PROBLEMS.add([(0.5, 1.4), (0.5, 1.4), BINARY], g=1, h=1, optimum=2.557654574)
def rc09(x: Vector, g: Vector, h: Vector) -> float:
    """Process synthesis and design."""
    x1, x2, y = x[0], x[1], nearest(x[2])
    g[0] = x2 - x1 + y
    h[0] = x1 - 2 * exp(-x2)
    return 2 * x1 + x2 - y


@PROBLEMS.add([(0.2, 1), (-2.22554, -1), BINARY], g=3, optimum=1.0765430833)
def rc10(x: Vector, g: Vector, h: Vector) -> float:
    """Process flow sheeting."""
    x1, x2, y = x[0], x[1], nearest(x[2])
    g[0] = -exp(x1 - 0.2) - x2
    g[1] = x2 + 1.1 * y + 1
    g[2] = x1 - y - 0.2
    return 5 * (x1 - 0.5) ** 2 - 0.7 * y + 0.8


@PROBLEMS.add([(0, 20), (0, 20), (0, 10), (0, 10), BINARY, BINARY, (0, 40)], g=4, h=4, optimum=99.238463653)
def rc11(x: Vector, g: Vector, h: Vector) -> float:
    """Two reactors."""
    x1, x2, x3, x4, y1, y2, x7 = x[0], x[1], x[2], x[3], nearest(x[4]), nearest(x[5]), x[6]
    a, b = 0.9 * x1 * (1 - exp(-0.5 * x3)), 0.8 * x2 * (1 - exp(-0.4 * x4))
    g[0], g[1], g[2], g[3] = x3 - 10 * y1, x4 - 10 * y2, x1 - 20 * y1, x2 - 20 * y2
    h[0], h[1], h[2], h[3] = y1 + y2 - 1, a + b - 10, x1 + x2 - x7, a * y1 + b * y2 - 10
    return 7.5 * y1 + 5.5 * y2 + 7 * x3 + 6 * x4 + 5 * x7


@PROBLEMS.add([(0, 100)] * 3 + [BINARY] * 4, g=9, optimum=2.9248305537)
def rc12(x: Vector, g: Vector, h: Vector) -> float:
    """Process synthesis 2. The report has 2 for the exponent 22, but the best known value belongs to 22."""
    x1, x2, x3 = x[0], x[1], x[2]
    y1, y2, y3, y4 = nearest(x[3]), nearest(x[4]), nearest(x[5]), nearest(x[6])
    g[0] = x1 + x2 + x3 + y1 + y2 + y3 - 5
    g[1] = x1**2 + x2**2 + x3**2 + y3**2 - 5.5
    g[2], g[3], g[4], g[5] = x1 + y1 - 1.2, x2 + y2 - 1.8, x3 + y3 - 2.5, x1 + y4 - 1.2
    g[6], g[7], g[8] = x2**2 + y2**2 - 1.64, x3**2 + y3**2 - 4.25, x3**2 + y2**2 - 4.64
    units = (y1 - 1) ** 2 + (y2 - 1) ** 2 + (y3 - 1) ** 2 - log(y4 + 1)
    return units + (x1 - 1) ** 22 + (x2 - 2) ** 2 + (x3 - 3) ** 2


@PROBLEMS.add([(27, 45)] * 3 + [(77.51, 102.49), (32.51, 45.49)], g=3, optimum=26887.422211)
def rc13(x: Vector, g: Vector, h: Vector) -> float:
    """Process design. The organisers list the best value rounded down, as 26887."""
    x1, x2, x3, y1, y2 = x[0], x[1], x[2], nearest(x[3]), nearest(x[4])
    g[0] = 85.334407 + 0.0056858 * y2 * x3 + 0.0006262 * y1 * x2 - 0.0022053 * y1**2 * x3 - 92
    g[1] = 80.51249 + 0.0071317 * y2 * x3 + 0.0029955 * y1 * x2 + 0.0021813 * x1**2 - 110
    g[2] = 9.300961 + 0.0047026 * y1 * x2 + 0.0012547 * y1 * x1 + 0.0019085 * x1 * x2 - 25
    return 40792.141 - 5.357854 * x1**2 - 0.835689 * y1 * x3 - 37.29329 * y1


@PROBLEMS.add(
    [(0.51, 3.49)] * 3 + [(250, 2500)] * 3 + [(6, 20), (4, 16), (40, 700), (10, 450)], g=10, optimum=53638.942722
)
def rc14(x: Vector, g: Vector, h: Vector) -> float:
    """Multi-product batch plant."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    n1, n2, n3 = nearest(x1), nearest(x2), nearest(x3)
    g[0] = 40000 * x7 / x9 + 20000 * x8 / x10 - 6000
    g[1], g[2], g[3] = 2 * x9 + 4 * x10 - x4, 3 * x9 + 6 * x10 - x5, 4 * x9 + 3 * x10 - x6
    g[4], g[5], g[6] = 8 - n1 * x7, 20 - n2 * x7, 8 - n3 * x7
    g[7], g[8], g[9] = 16 - n1 * x8, 4 - n2 * x8, 4 - n3 * x8
    return float(250 * (n1 * x4**0.6 + n2 * x5**0.6 + n3 * x6**0.6))
