"""The mechanical designs among RC15 to RC32 that are a few formulas each. RC24, RC26 and RC27 have their own files."""

from math import acos, asin, cos, exp, log, log10, pi, sin, sqrt

import numpy as np

from problems.benchmark import Benchmark, Suite, Vector, point
from problems.suites import classic, engineering
from problems.suites.rounding import nearest, pick

PROBLEMS = Suite()


def _same_as(name: str, twin: Benchmark, optimum: float) -> None:
    """Enter a problem with the formula and box of another suite's, and no integer variables."""
    formula, (g, h), box = twin.compiled.formula, twin.compiled.counts, list(zip(twin.lower, twin.upper))
    PROBLEMS[name] = lambda: Benchmark(name, formula, box, g=g, h=h, optimum=optimum, revision=twin.revision)


_same_as("rc17", engineering.PROBLEMS["tension-spring"](), 0.012665232788)
_same_as("rc20", engineering.PROBLEMS["three-bar-truss"](), 263.89584338)
_same_as("rc31", engineering.PROBLEMS["gear-train"](), 0)
_same_as("rc32", classic.PROBLEMS["g04"](), -30665.538672)


@PROBLEMS.add(
    [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)], g=11, optimum=2994.4244658
)
def rc15(x: Vector, g: Vector, h: Vector) -> float:
    """Speed reducer. Unlike the textbook's it has 7.477, 16.91e6 and any number of teeth."""
    x1, x2, x3, x4, x5, x6, x7 = x
    g[0] = 27 - x1 * x2**2 * x3
    g[1] = 397.5 - x1 * x2**2 * x3**2
    g[2] = 1.93 - x2 * x3 * x6**4 / x4**3
    g[3] = 1.93 - x2 * x3 * x7**4 / x5**3
    g[4] = 10 * sqrt(16.91e6 + (745 * x4 / (x2 * x3)) ** 2) / x6**3 - 1100
    g[5] = 10 * sqrt(157.5e6 + (745 * x5 / (x2 * x3)) ** 2) / x7**3 - 850
    g[6], g[7], g[8] = x2 * x3 - 40, 5 - x1 / x2, x1 / x2 - 12
    g[9], g[10] = 1.5 * x6 - x4 + 1.9, 1.1 * x7 - x5 + 1.9
    gears = 0.7854 * x1 * x2**2 * (3.3333 * x3**2 + 14.9334 * x3 - 43.0934)
    return gears - 1.508 * x1 * (x6**2 + x7**2) + 7.477 * (x6**3 + x7**3) + 0.7854 * (x4 * x6**2 + x5 * x7**2)


@PROBLEMS.add([(0.001, 5)] * 14, g=15, optimum=0.032213000814)
def rc16(x: Vector, g: Vector, h: Vector) -> float:
    """Industrial refrigeration system."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, x13, x14 = x
    g[0], g[1] = 1.524 / x7 - 1, 1.524 / x8 - 1
    g[2] = 0.07789 * x1 - 2 * x9 / x7 - 1
    g[3] = 7.05305 * x1**2 * x10 / (x2 * x8 * x9 * x14) - 1
    g[4] = 0.0833 * x14 / x13 - 1
    g[5] = 0.04771 * x10 * x8**1.8812 * x12**0.3424 - 1
    g[6] = 0.0488 * x9 * x7**1.893 * x11**0.316 - 1
    g[7], g[8], g[9] = 0.0099 * x1 / x3 - 1, 0.0193 * x2 / x4 - 1, 0.0298 * x1 / x5 - 1
    g[10] = 47.136 * x2**0.333 * x12 / x10 + x13**2.1195 * (62.08 * x8**0.2 / (x10 * x12) - 1.333 * x8) - 1
    g[11], g[12], g[13], g[14] = 0.056 * x2 / x6 - 1, 2 / x9 - 1, 2 / x10 - 1, x12 / x11 - 1
    a = 63098.88 * (x2 * x4 * x12 + x1 * x3 * x11) + 5441.5 * (x2**2 * x12 + x1**2 * x11)
    b = 115055.5 * (x2**1.664 * x6 + x1**1.664 * x5) + 6172.27 * (x2**2 * x6 + x1**2 * x5)
    c = 140.53 * x1 * x11 + 70.26 * x1**2 + 281.29 * x3 * (x11 + x1 + x3)
    d = 14437 * x8**1.8812 * x12**0.3424 * x10 * x1**2 * x7 / (x9 * x14) + 20470.2 * x7**2.893 * x11**0.316 * x1**2
    return float(a + b + c + d)


@PROBLEMS.add([(0.51, 99.49)] * 2 + [(10, 200)] * 2, g=4, optimum=6059.714335)
def rc18(x: Vector, g: Vector, h: Vector) -> float:
    """Pressure vessel. The organisers' 5885.33 is for plates of any thickness, but their code rounds them."""
    shell, head, radius, length = 0.0625 * nearest(x[0]), 0.0625 * nearest(x[1]), x[2], x[3]
    return engineering.vessel(shell, head, radius, length, g)


@PROBLEMS.add([(0.125, 2), (0.1, 10), (0.1, 10), (0.1, 2)], g=5, optimum=1.6702177263)
def rc19(x: Vector, g: Vector, h: Vector) -> float:
    """Welded beam. Its polar moment, deflection and buckling load are not those of `welded-beam`."""
    x1, x2, x3, x4 = x
    radius = sqrt(x2**2 + (x1 + x3) ** 2) / 2
    polar = 2 * sqrt(2) * x1 * x2 * radius**2
    direct, torsion = 6000 / (sqrt(2) * x1 * x2), 6000 * (14 + x2 / 2) * radius / polar
    g[0] = sqrt(direct**2 + direct * torsion * x2 / radius + torsion**2) - 13600
    g[1] = 504000 / (x3**2 * x4) - 30000
    g[2] = x1 - x4
    g[3] = 36000 * 14**3 / (30e6 * x3**2 * x4) - 0.25
    g[4] = 6000 - 4.013 * 30e6 * sqrt(x3**2 * x4**6 / 30) * (1 - x3 * sqrt(30 / 48) / 28) / 196
    return 1.10471 * x1**2 * x2 + 0.04811 * x3 * x4 * (14 + x2)


@PROBLEMS.add([(60, 80), (90, 110), (1, 3), (0, 1000), (2, 9)], g=8, optimum=0.2352424579)
def rc21(x: Vector, g: Vector, h: Vector) -> float:
    """Multiple disk clutch brake. Nothing is rounded."""
    x1, x2, x3, x4, x5 = x
    squares, cubes, omega = x2**2 - x1**2, x2**3 - x1**3, 250 * pi / 30
    speed, pressure = 2 * omega * cubes / (3 * x1**2 * x2**2), x4 / (pi * squares)
    torque = 0.4 * x4 * x5 * cubes / squares
    time = 55 * omega / (torque + 3)
    g[0], g[1] = x1 - x2 + 20, (x5 + 1) * (x3 + 0.5) - 30
    g[2], g[3], g[4] = pressure - 1, pressure * speed - 10, speed - 10
    g[5], g[6], g[7] = time - 15, 60 - torque, -time
    return 7.8e-6 * pi * squares * x3 * (x5 + 1)


RC22_LOWER = point("16.51 13.51 13.51 16.51 13.51 47.51 0.51 0.51 0.51")
RC22_UPPER = point("96.49 54.49 51.49 46.49 51.49 124.49 3.49 6.49 6.49")


@PROBLEMS.add(list(zip(RC22_LOWER, RC22_UPPER)), g=10, h=1, optimum=0.52576870748)
def rc22(x: Vector, g: Vector, h: Vector) -> float:
    """Planetary gear train. The report has absolute values in f, and the code has none."""
    n1, n2, n3, n4, n5, n6 = nearest(x[0]), nearest(x[1]), nearest(x[2]), nearest(x[3]), nearest(x[4]), nearest(x[5])
    planets, m1, m2 = nearest(x[6]) + 2, 1.5 + 0.25 * nearest(x[7]), 1.5 + 0.25 * nearest(x[8])
    a, b, c, s = n6 - n3, n4 + n5, n3 + n5, sin(pi / planets)
    g[0], g[1], g[2] = m2 * (n6 + 2.5) - 220, m1 * (n1 + 2 * n2 + 2) - 220, m2 * (b + n5 + 2) - 220
    g[3] = abs(m1 * (n1 + n2) - m2 * a) - m1 - m2
    g[4], g[5], g[6] = n2 + 2.5 - (n1 + n2) * s, n3 + 2.5 - a * s, n5 + 2.5 - b * s
    cosine = (a**2 + b**2 - c**2) / (2 * a * b)
    g[7] = (c + 2.5) ** 2 - a**2 - b**2 + 2 * a * b * cos(2 * pi / planets - acos(cosine)) if abs(cosine) <= 1 else 1e6
    g[8], g[9] = 2 * n3 + n4 + 5 - n6, n4 + 2 * n5 + 5 - n6
    h[0] = (n6 - n4) % planets
    return max(n6 / n4 - 3.11, n6 * (n1 * n3 + n2 * n4) / (n1 * n3 * (n6 - n4)) - 1.84, 3.11 - n2 * n6 / (n1 * n3))


PULLEY_SPEEDS = np.array([750.0, 450, 250, 150])


@PROBLEMS.add([(0, 60)] * 2 + [(0, 90)] * 3, g=8, h=3, optimum=16.069868725)
def rc23(x: Vector, g: Vector, h: Vector) -> float:
    """Step-cone pulley."""
    width, mass, first_belt = x[4] / 1000, 0.0, 0.0
    for i in range(4):
        d, ratio = x[i] / 1000, PULLEY_SPEEDS[i] / 350
        belt = pi * d * (1 + ratio) / 2 + (ratio - 1) ** 2 * d**2 / 12 + 6
        tensions = exp(0.35 * (pi - 2 * asin((ratio - 1) * d / 6)))
        mass += d**2 * (1 + ratio**2)
        g[i] = 2 - tensions
        g[4 + i] = 0.75 * 745.6998 - 14000 * width * (1 - 1 / tensions) * pi * d * PULLEY_SPEEDS[i] / 60
        if i == 0:
            first_belt = belt
        else:
            h[i - 1] = first_belt - belt
    return 1800 * pi * width * mass


@PROBLEMS.add([(1, 16), (1, 16), (1e-6, 16e-6), (1, 16)], g=7, optimum=1616.1197651)
def rc25(x: Vector, g: Vector, h: Vector) -> float:
    """Hydrostatic thrust bearing."""
    x1, x2, x3, x4 = x
    warming = 2 * (10 ** ((10.04 - log10(log10(8.122e6 * x3 + 0.8))) / 3.55) - 560)
    friction = 9336 * 0.0307 * 0.5 * x4 * warming
    film = (25 * pi) ** 2 * pi * x3 * (x1**4 - x2**4) / (2 * friction) - 1e-5
    pressure = 6 * x3 * x4 * log(x1 / x2) / (pi * film**3)
    load = pi * pressure * (x1**2 - x2**2) / (2 * (log(x1 / x2) - 1e-5))
    g[0], g[1], g[2], g[3], g[4] = 101000 - load, pressure - 1000, warming - 50, 0.001 - film, x2 - x1
    g[5] = 0.0307 * x4 / (386.4 * pressure * (2 * pi * x1 * film)) - 0.001
    g[6] = load / (pi * (x1**2 - x2**2) + 1e-5) - 5000
    return float((x4 * pressure / 0.7 + friction) / 12)


RC28_LOWER = point("125 10.5 4.51 0.515 0.515 0.4 0.6 0.3 0.02 0.6")
RC28_UPPER = point("150 31.5 50.49 0.6 0.6 0.5 0.7 0.4 0.1 0.85")


@PROBLEMS.add(list(zip(RC28_LOWER, RC28_UPPER)), g=9, optimum=16958.202287)
def rc28(x: Vector, g: Vector, h: Vector) -> float:
    """Rolling element bearing, whose load capacity the code minimises. The organisers' 14614.14 needs 4 balls."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    balls, gamma = nearest(x3), x2 / x1
    a = 1.04 * ((1 - gamma) / (1 + gamma)) ** 1.72 * (x4 * (2 * x5 - 1) / (x5 * (2 * x4 - 1))) ** 0.41
    c = 37.91 * (1 + a ** (10 / 3)) ** -0.3 * gamma**0.3 * (1 - gamma) ** 1.39 * (1 + gamma) ** (-1 / 3)
    c *= (2 * x4 / (2 * x4 - 1)) ** 0.41
    phi = 2 * pi - 2 * acos((1.5 * x2 - 17.5) / (125 - x2))
    g[0] = balls - 1 - phi / (2 * asin(gamma))
    g[1], g[2], g[3] = 70 * x6 - 2 * x2, 2 * x2 - 70 * x7, 30 * x10 - x2
    g[4], g[5], g[6] = 125 - x1, x1 - 250 * (0.5 + x9), x8 * x2 - (160 - x1 - x2) / 2
    g[7], g[8] = 0.515 - x4, 0.515 - x5
    return float(c * balls ** (2 / 3) * (x2**1.8 if x2 <= 25.4 else 3.647 * x2**1.4))


@PROBLEMS.add([(20, 50), (1, 10), (20, 50), (0.1, 60)], g=1, optimum=2964895.4173)
def rc29(x: Vector, g: Vector, h: Vector) -> float:
    """Gas transmission compressor."""
    x1, x2, x3, x4 = x
    g[0] = (x4 + 1) / x2**2 - 1
    return float(8.61e5 * sqrt(x1 / x4) * x2 * x3 ** (-2 / 3) + 3.69e4 * x3 + (7.72e8 * x2**0.219 - 765.43e6) / x1)


# The 25th is the organisers' slip for 0.105. Neither is feasible.
WIRES = np.array(
    point(
        "0.009 0.0095 0.0104 0.0118 0.0128 0.0132 0.014 0.015 0.0162 0.0173 0.018 0.020 0.023 0.025 "
        "0.028 0.032 0.035 0.041 0.047 0.054 0.063 0.072 0.080 0.092 0.0105 0.120 0.135 0.148 "
        "0.162 0.177 0.192 0.207 0.225 0.244 0.263 0.283 0.307 0.331 0.362 0.394 0.4375 0.500"
    )
)


@PROBLEMS.add([(0.51, 70.49), (0.6, 3), (0.51, 42.49)], g=8, optimum=2.658559166)
def rc30(x: Vector, g: Vector, h: Vector) -> float:
    """Tension and compression spring, case 2. The organisers' 2.6139 is for a wire of any thickness."""
    coils, outer, wire = nearest(x[0]), x[1], pick(WIRES, x[2])
    c, stiffness = outer / wire, 11.5e6 * wire**4 / (8 * coils * outer**3)
    g[0] = 8000 * ((4 * c - 1) / (4 * c - 4) + 0.615 / c) * outer / (pi * wire**3) - 189000
    g[1] = 1000 / stiffness + 1.05 * (coils + 2) * wire - 14
    g[2], g[3], g[4], g[5] = 0.2 - wire, outer - 3, 3 - c, 300 / stiffness - 6
    g[6] = 0.0  # The organisers' terms cancel, but for rounding errors that make some points infeasible.
    g[7] = 1.25 - 700 / stiffness
    return pi**2 * outer * wire**2 * (coils + 2) / 4
