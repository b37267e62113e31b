"""Six classic designs. Several have rival formulations: each docstring says which this is."""

from math import pi, sqrt

from problems.benchmark import Suite, Vector
from problems.native.compiler import step

PROBLEMS = Suite()


@step
def vessel(shell: float, head: float, radius: float, length: float, g: Vector) -> float:
    g[0] = -shell + 0.0193 * radius
    g[1] = -head + 0.00954 * radius
    g[2] = -pi * radius**2 * length - 4 / 3 * pi * radius**3 + 1296000
    g[3] = length - 240
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius


@PROBLEMS.add(
    [(1, 99)] * 2 + [(10, 200)] * 2,
    g=4,
    integers=[0, 1],
    optimum=6059.714335048,
    optimiser=[13, 7, 42.09844559585, 176.6365958424],
)
def pressure_vessel(x: Vector, g: Vector, h: Vector) -> float:
    """The form with a length of at most 200. x1 and x2 count sixteenths of an inch."""
    return vessel(0.0625 * x[0], 0.0625 * x[1], x[2], x[3], g)


@PROBLEMS.add(
    [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
    g=7,
    optimum=1.724852308597,
    optimiser=[0.205729639786, 3.470488665628, 9.036623910358, 0.205729639786],
)
def welded_beam(x: Vector, g: Vector, h: Vector) -> float:
    """The form with seven constraints, and l^2 / 12 in the polar moment."""
    weld, length, height, width = x
    load, span, young, shear = 6000.0, 14.0, 30e6, 12e6
    arm = length**2 / 4 + ((weld + height) / 2) ** 2
    polar = 2 * sqrt(2) * weld * length * (length**2 / 12 + ((weld + height) / 2) ** 2)
    direct, torsion = load / (sqrt(2) * weld * length), load * (span + length / 2) * sqrt(arm) / polar
    buckling = 4.013 * young * sqrt(height**2 * width**6 / 36) / span**2
    g[0] = sqrt(direct**2 + direct * torsion * length / sqrt(arm) + torsion**2) - 13600
    g[1] = 6 * load * span / (width * height**2) - 30000
    g[2] = weld - width
    g[3] = 0.10471 * weld**2 + 0.04811 * height * width * (14 + length) - 5
    g[4] = 0.125 - weld
    g[5] = 4 * load * span**3 / (young * height**3 * width) - 0.25
    g[6] = load - buckling * (1 - height / (2 * span) * sqrt(young / (4 * shear)))
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)


@PROBLEMS.add(
    [(0.05, 2), (0.25, 1.3), (2, 15)],
    g=4,
    optimum=0.012665232788,
    optimiser=[0.051689061903, 0.356717759535, 11.288964594575],
)
def tension_spring(x: Vector, g: Vector, h: Vector) -> float:
    """The form with a continuous number of coils."""
    wire, coil, turns = x
    g[0] = 1 - coil**3 * turns / (71785 * wire**4)
    g[1] = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2) - 1
    g[2] = 1 - 140.45 * wire / (coil**2 * turns)
    g[3] = (coil + wire) / 1.5 - 1
    return (turns + 2) * coil * wire**2


@PROBLEMS.add(
    [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
    g=11,
    integers=[2],
    optimum=2994.471066147,
    optimiser=[3.5, 0.7, 17, 7.3, 7.715319911478, 3.350214666096, 5.286654464980],
)
def speed_reducer(x: Vector, g: Vector, h: Vector) -> float:
    """Golinski's gearbox, in the form with x5 >= 7.3 and a whole number of teeth."""
    x1, x2, x3, x4, x5, x6, x7 = x
    g[0] = 27 / (x1 * x2**2 * x3) - 1
    g[1] = 397.5 / (x1 * x2**2 * x3**2) - 1
    g[2] = 1.93 * x4**3 / (x2 * x3 * x6**4) - 1
    g[3] = 1.93 * x5**3 / (x2 * x3 * x7**4) - 1
    g[4] = sqrt((745 * x4 / (x2 * x3)) ** 2 + 16.9e6) / (110 * x6**3) - 1
    g[5] = sqrt((745 * x5 / (x2 * x3)) ** 2 + 157.5e6) / (85 * x7**3) - 1
    g[6] = x2 * x3 / 40 - 1
    g[7] = 5 * x2 / x1 - 1
    g[8] = x1 / (12 * x2) - 1
    g[9] = (1.5 * x6 + 1.9) / x4 - 1
    g[10] = (1.1 * x7 + 1.9) / x5 - 1
    gears = 0.7854 * x1 * x2**2 * (3.3333 * x3**2 + 14.9334 * x3 - 43.0934) - 1.508 * x1 * (x6**2 + x7**2)
    return gears + 7.4777 * (x6**3 + x7**3) + 0.7854 * (x4 * x6**2 + x5 * x7**2)


@PROBLEMS.add([(0, 1)] * 2, g=3, optimum=263.8958433765, optimiser=[0.5 + sqrt(3) / 6, 1 / sqrt(6)])
def three_bar_truss(x: Vector, g: Vector, h: Vector) -> float:
    """Bars of length 100, a load of 2 and a stress limit of 2."""
    outer, middle = x
    stiffness = sqrt(2) * outer**2 + 2 * outer * middle
    g[0] = 2 * (sqrt(2) * outer + middle) / stiffness - 2
    g[1] = 2 * middle / stiffness - 2
    g[2] = 2 / (outer + sqrt(2) * middle) - 2
    return 100 * (2 * sqrt(2) * outer + middle)


@PROBLEMS.add([(12, 60)] * 4, integers=range(4), optimum=2.7008571488865e-12, optimiser=[16, 19, 43, 49])
def gear_train(x: Vector) -> float:
    """The squared error of the ratio x1 x2 / (x3 x4), with 12 to 60 teeth on each gear."""
    return (1 / 6.931 - x[0] * x[1] / (x[2] * x[3])) ** 2
