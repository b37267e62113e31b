"""RC01 to RC07: industrial chemical processes."""

from math import log, sqrt

from problems.benchmark import Suite, Vector, point
from problems.native.compiler import step

PROBLEMS = Suite()


@step
def _log(difference: float) -> float:
    """The logarithm of a difference in temperature, as the organisers guard it."""
    return log(abs(difference) + 1e-8)


@PROBLEMS.add(
    [(0, 10), (0, 200), (0, 100), (0, 200), (1000, 2e6), (0, 600), (100, 600), (100, 600), (100, 900)],
    h=8,
    optimum=189.31162966,
)
def rc01(x: Vector, g: Vector, h: Vector) -> float:
    """Heat exchanger network, case 1."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9 = x
    h[0] = 200 * x1 * x4 - x3
    h[1] = 200 * x2 * x6 - x5
    h[2] = x3 - 1e4 * (x7 - 100)
    h[3] = x5 - 1e4 * (300 - x7)
    h[4] = x3 - 1e4 * (600 - x8)
    h[5] = x5 - 1e4 * (900 - x9)
    h[6] = x4 * (_log(x8 - 100) - _log(600 - x7)) - x8 + x7 + 500
    h[7] = x6 * (_log(x9 - x7) - log(600.0)) - x9 + x7 + 600
    return float(35 * x1**0.6 + 35 * x2**0.6)


@PROBLEMS.add(
    [(1e4, 819000), (1e4, 1131000), (1e4, 2050000), *[(0, 0.05074)] * 3, (100, 200), *[(100, 300)] * 3, (100, 400)],
    h=9,
    optimum=7049.036954,
)
def rc02(x: Vector, g: Vector, h: Vector) -> float:
    """Heat exchanger network, case 2."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11 = x
    h[0] = x1 - 1e4 * (x7 - 100)
    h[1] = x2 - 1e4 * (x8 - x7)
    h[2] = x3 - 1e4 * (500 - x8)
    h[3] = x1 - 1e4 * (300 - x9)
    h[4] = x2 - 1e4 * (400 - x10)
    h[5] = x3 - 1e4 * (600 - x11)
    h[6] = x4 * (_log(x9 - 100) - _log(300 - x7)) - x9 - x7 + 400
    h[7] = x5 * (_log(x10 - x7) - _log(400 - x8)) - x10 + x7 - x8 + 400
    h[8] = x6 * (_log(x11 - x8) - log(100.0)) - x11 + x8 + 100
    return float((x1 / (120 * x4)) ** 0.6 + (x2 / (80 * x5)) ** 0.6 + (x3 / (40 * x6)) ** 0.6)


@PROBLEMS.add(
    [(1000, 2000), (0, 100), (2000, 4000), (0, 100), (0, 100), (0, 20), (0, 200)], g=14, optimum=-4529.1197395
)
def rc03(x: Vector, g: Vector, h: Vector) -> float:
    """Alkylation unit."""
    x1, x2, x3, x4, x5, x6, x7 = x
    g[0] = x1 * (0.0059553571 * x6**2 - 0.1175625 * x6 - 1) + 0.88392857 * x3
    g[1] = x1 * (1.1088 + 0.1303533 * x6 - 0.0066033 * x6**2) - x3
    g[2] = 6.66173269 * x6**2 - 191.20592 * x6 + 172.39878 * x5 - 56.596669 * x4 - 10000
    g[3] = 1.08702 * x6 - 0.03762 * x6**2 + 0.32175 * x4 - x5 + 56.85075
    g[4] = x3 * x4 * (0.006198 * x7 - 1) + x2 * (2462.3121 - 25.125634 * x4)
    g[5] = x3 * x4 * (161.18996 - x7) + x2 * (5000 * x4 - 489510)
    g[6] = 0.33 * x7 - x5 + 44.333333
    g[7] = 0.022556 * x5 - 0.007595 * x7 - 1
    g[8] = 0.00061 * x3 - 0.0005 * x1 - 1
    g[9] = 0.819672 * (x1 + 1) - x3
    g[10] = x2 * (24500 - 250 * x4) - x3 * x4
    g[11] = x2 * (1020.4082 * x4 - 100000) + 1.2244898 * x3 * x4
    g[12] = 6.25 * x1 * (x6 + 1) - 7.625 * x3 - 100000
    g[13] = 1.22 * x3 - x1 * (x6 + 1) + 1
    return 0.063 * x3 * x5 - 1.715 * x1 - 0.035 * x1 * x6 - 4.0565 * x3 - 10 * x2


@PROBLEMS.add([(0, 1)] * 4 + [(1e-5, 16)] * 2, g=1, h=4, optimum=-0.38826043623)
def rc04(x: Vector, g: Vector, h: Vector) -> float:
    """Reactor network."""
    x1, x2, x3, x4, x5, x6 = x
    a, b = 0.09755988, 0.0391908
    g[0] = sqrt(x5) + sqrt(x6) - 4
    h[0] = x1 + a * x2 * x5 - 1
    h[1] = x2 - x1 + 0.99 * a * x2 * x6
    h[2] = x1 + x3 + b * x3 * x5 - 1
    h[3] = x4 - x3 + x2 - x1 + 0.9 * b * x4 * x6
    return -x4


@PROBLEMS.add([(0, top) for top in point("100 200 100 100 100 100 200 100 200")], g=2, h=4, optimum=-400.0056)
def rc05(x: Vector, g: Vector, h: Vector) -> float:
    """Haverly's pooling problem."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9 = x
    g[0] = x7 * x9 + 2 * x5 - 2.5 * x1
    g[1] = x8 * x9 + 2 * x6 - 1.5 * x2
    h[0] = x7 + x8 - x3 - x4
    h[1] = x1 - x5 - x7
    h[2] = x2 - x6 - x8
    h[3] = x9 * (x7 + x8) - 3 * x3 - x4
    return 6 * x3 + 16 * x4 + 10 * (x5 + x6) - 9 * x1 - 15 * x2


@step
def _flows(x: Vector, h: Vector) -> None:
    """The balances of the first 20 variables, which RC06 and RC07 share."""
    h[0] = x[0] + x[1] + x[2] + x[3] - 300
    h[1] = x[5] - x[6] - x[7]
    h[2] = x[8] - x[9] - x[10] - x[11]
    h[3] = x[13] - x[14] - x[15] - x[16]
    h[4] = x[17] - x[18] - x[19]


RC06_UPPER = point(
    "90 150 90 150 90 90 150 90 90 90 150 150 90 90 150 90 150 90 150 90 "
    "1 1.2 1 1 1 0.5 1 1 0.5 0.5 0.5 1.2 0.5 1.2 1.2 0.5 1.2 1.2"
)


@PROBLEMS.add([(0, top) for top in RC06_UPPER], h=32, optimum=1.8638304088)
def rc06(x: Vector, g: Vector, h: Vector) -> float:
    """Blending, pooling and separation. `share5` is the share of component i in flow x5, and so on."""
    x1, x2, x3, x5, x6, x7, x9, x10, x11 = x[0], x[1], x[2], x[4], x[5], x[6], x[8], x[9], x[10]
    x13, x14, x15, x16, x18, x19 = x[12], x[13], x[14], x[15], x[17], x[18]
    _flows(x, h)
    for i in range(3):
        share5, share6, share9 = x[20 + 3 * i], x[21 + 3 * i], x[22 + 3 * i]
        share13, share14, share18 = x[29 + 3 * i], x[30 + 3 * i], x[31 + 3 * i]
        h[5 + i] = x5 * share5 - x6 * share6 - x9 * share9
        h[8 + i] = x13 * share13 - x14 * share14 - x18 * share18
        h[11 + i] = x1 / 3 + x15 * share14 - x5 * share5
        h[14 + i] = x2 / 3 + x10 * share9 - x13 * share13
        h[17 + i] = x3 / 3 + x7 * share6 + x11 * share9 + x16 * share14 + x19 * share18 - (50 if i == 1 else 30)
        h[20 + i] = x[20 + i] + x[23 + i] + x[26 + i] - 1
        h[23 + i] = x[29 + i] + x[32 + i] + x[35 + i] - 1
    h[26], h[27], h[28], h[29], h[30], h[31] = x[24], x[27], x[22], x[36], x[31], x[34]
    return 0.9979 + 0.00432 * x5 + 0.01517 * x13


RC07_LOWER = [0.849999 if j in (24, 26, 28, 31) else 0 for j in range(1, 49)]
RC07_UPPER = point(
    "35 90 90 140 90 35 35 35 35 35 35 35 90 90 90 35 35 35 35 35 "
    "1 1 1 1 30 1 30 1 30 1 1 30 1 1 30 1 30 1 1 1 1 1 1 1 1 1 1 1"
)


@PROBLEMS.add(list(zip(RC07_LOWER, RC07_UPPER, strict=True)), h=38, optimum=1.5670451)
def rc07(x: Vector, g: Vector, h: Vector) -> float:
    """Separation of propane, isobutane and n-butane."""
    x1, x2, x3, x5, x6, x7, x9, x10, x11 = x[0], x[1], x[2], x[4], x[5], x[6], x[8], x[9], x[10]
    x13, x14, x15, x16, x18, x19 = x[12], x[13], x[14], x[15], x[17], x[18]
    x21, x22, x23, x24, x25, x26, x27, x28, x29 = x[20], x[21], x[22], x[23], x[24], x[25], x[26], x[27], x[28]
    x30, x31, x32, x33, x34, x35, x36, x37, x38 = x[29], x[30], x[31], x[32], x[33], x[34], x[35], x[36], x[37]
    x39, x40, x41, x42, x43 = x[38], x[39], x[40], x[41], x[42]
    x44, x45, x46, x47, x48 = x[43], x[44], x[45], x[46], x[47]
    _flows(x, h)
    h[5], h[6] = x6 * x21 - x24 * x25, x14 * x22 - x26 * x27
    h[7], h[8] = x9 * x23 - x28 * x29, x18 * x30 - x31 * x32
    h[9], h[10], h[11] = x25 - x5 * x33, x29 - x5 * x34, x35 - x5 * x36
    h[12], h[13], h[14] = x37 - x13 * x38, x27 - x13 * x39, x32 - x13 * x40
    h[15], h[16], h[17] = x25 - x6 * x21 - x9 * x41, x29 - x6 * x42 - x9 * x23, x35 - x6 * x43 - x9 * x44
    h[18], h[19], h[20] = x37 - x14 * x45 - x18 * x46, x27 - x14 * x22 - x18 * x47, x32 - x14 * x48 - x18 * x30
    h[21], h[22], h[23] = x1 / 3 + x15 * x45 - x25, x1 / 3 + x15 * x22 - x29, x1 / 3 + x15 * x48 - x35
    h[24], h[25], h[26] = x2 / 3 + x10 * x41 - x37, x2 / 3 + x10 * x23 - x27, x2 / 3 + x10 * x44 - x32
    h[27], h[28], h[29] = x33 + x34 + x36 - 1, x21 + x42 + x43 - 1, x23 + x41 + x44 - 1
    h[30], h[31], h[32] = x38 + x39 + x40 - 1, x22 + x45 + x48 - 1, x30 + x46 + x47 - 1
    h[33], h[34] = x43, x46
    h[35] = x3 / 3 + x7 * x21 + x11 * x41 + x16 * x45 + x19 * x46 - 30
    h[36] = x3 / 3 + x7 * x42 + x11 * x23 + x16 * x22 + x19 * x47 - 50
    h[37] = x3 / 3 + x7 * x43 + x11 * x44 + x16 * x48 + x19 * x30 - 30
    a = -0.0139904 + 0.0093514 * x24 + 0.0077308 * x28 - 0.0005719 * x33 + 0.0042656 * x34
    b = -0.0661588 + 0.0338147 * x26 + 0.0373349 * x31 + 0.0016371 * x38 + 0.0288996 * x39
    return 0.23947 + 0.75835 + a * x5 + b * x13
