"""g01 to g13, as in Runarsson and Yao (2000). Optima are those of CEC 2006, at tolerance 1e-4."""

from math import exp, pi, sqrt

import numpy as np

from problems.benchmark import Suite, Vector, point
from problems.native import trig
from problems.native.compiler import step
from problems.native.packs import WIDTH, load, unpack

PROBLEMS = Suite()


@PROBLEMS.add([(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)], g=9, optimum=-15, optimiser=[1] * 9 + [3, 3, 3, 1])
def g01(x: Vector, g: Vector, h: Vector) -> float:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, x13 = x
    g[0] = 2 * x1 + 2 * x2 + x10 + x11 - 10
    g[1] = 2 * x1 + 2 * x3 + x10 + x12 - 10
    g[2] = 2 * x2 + 2 * x3 + x11 + x12 - 10
    g[3] = -8 * x1 + x10
    g[4] = -8 * x2 + x11
    g[5] = -8 * x3 + x12
    g[6] = -2 * x4 - x5 + x10
    g[7] = -2 * x6 - x7 + x11
    g[8] = -2 * x8 - x9 + x12
    rest = x5 + x6 + x7 + x8 + x9 + x10 + x11 + x12 + x13
    return 5 * (x1 + x2 + x3 + x4) - 5 * (x1**2 + x2**2 + x3**2 + x4**2) - rest


@PROBLEMS.add(
    [(0, 10)] * 20,
    g=2,
    maximize=True,
    optimum=0.8036191042,
    optimiser=point(
        "3.162460615722 3.12833142813 3.094792129888 3.061450595235 3.027929158856 2.993826067017 "
        "2.958668717653 2.921842273125 0.4948251145693 0.4883571100549 0.4823164271187 "
        "0.4766447509274 0.4712955083549 0.4662309926417 0.461420049842 0.4568366476722 "
        "0.4524587690327 0.4482676224185 0.4442470095876 0.4403828595632"
    ),
)
def g02(x: Vector, g: Vector, h: Vector) -> float:
    n = 20
    fourth_powers, squares, weighted, product, total = 0.0, 1.0, 0.0, 1.0, 0.0
    for start in range(0, n, WIDTH):
        cosines = unpack(trig.cos(load(x, start)))  # Several at a time.
        for k in range(WIDTH):
            i, cos2 = start + k, cosines[k] * cosines[k]
            fourth_powers += cos2 * cos2
            squares *= cos2
            weighted += (i + 1) * (x[i] * x[i])
            product *= x[i]
            total += x[i]
    g[0] = 0.75 - product
    g[1] = total - 7.5 * n
    return abs((fourth_powers - 2 * squares) / sqrt(weighted))


@PROBLEMS.add(
    [(0, 1)] * 10,
    h=1,
    maximize=True,
    optimum=1.0005001,
    optimiser=point(
        "0.3162435764728 0.3162435774143 0.3162435780123 0.316243575664 0.3162435782055 "
        "0.3162435773886 0.3162435754729 0.3162435771649 0.3162435781559 0.3162435761474"
    ),
)
def g03(x: Vector, g: Vector, h: Vector) -> float:
    n = 10
    product, squares = 1.0, 0.0
    for i in range(n):
        product *= x[i]
        squares += x[i] ** 2
    h[0] = squares - 1
    return sqrt(n) ** n * product


@step
def himmelblau(x: Vector, g: Vector, t1: float, t2: float) -> float:
    """Himmelblau's problem. Its variants differ in two terms of the first constraint."""
    x1, x2, x3, x4, x5 = x
    u = 85.334407 + 0.0056858 * t1 + t2 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    g[0], g[1] = u - 92, -u
    g[2], g[3] = v - 110, 90 - v
    g[4], g[5] = w - 25, 20 - w
    return 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141


HIMMELBLAU_BOX = [(78, 102), (33, 45)] + [(27, 45)] * 3


@PROBLEMS.add(HIMMELBLAU_BOX, g=6, optimum=-30665.5386717834, optimiser=point("78 33 29.99525602568 45 36.77581290579"))
def g04(x: Vector, g: Vector, h: Vector) -> float:
    return himmelblau(x, g, x[1] * x[4], 0.0006262)


@PROBLEMS.add(
    [(0, 1200)] * 2 + [(-0.55, 0.55)] * 2,
    g=2,
    h=3,
    optimum=5126.4967140071,
    optimiser=point("679.945148297 1026.066976 0.1188763690944 -0.3962334852152"),
)
def g05(x: Vector, g: Vector, h: Vector) -> float:
    x1, x2, x3, x4 = x
    g[0] = -x4 + x3 - 0.55
    g[1] = -x3 + x4 - 0.55
    s = trig.sines(-x3 - 0.25, -x4 - 0.25, x3 - 0.25, x3 - x4 - 0.25) + trig.sines(x4 - 0.25, x4 - x3 - 0.25)
    h[0] = 1000 * s[0] + 1000 * s[1] + 894.8 - x1
    h[1] = 1000 * s[2] + 1000 * s[3] + 894.8 - x2
    h[2] = 1000 * s[4] + 1000 * s[5] + 1294.8
    return 3 * x1 + 0.000001 * x1**3 + 2 * x2 + (0.000002 / 3) * x2**3


@PROBLEMS.add([(13, 100), (0, 100)], g=2, optimum=-6961.8138755802, optimiser=point("14.095 0.8429607892155"))
def g06(x: Vector, g: Vector, h: Vector) -> float:
    x1, x2 = x
    g[0] = -((x1 - 5) ** 2) - (x2 - 5) ** 2 + 100
    g[1] = (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81
    return (x1 - 10) ** 3 + (x2 - 20) ** 3


@PROBLEMS.add(
    [(-10, 10)] * 10,
    g=8,
    optimum=24.3062090681,
    optimiser=point(
        "2.171996341427 2.363683041603 8.773925739132 5.095984437452 0.9906547565605 "
        "1.430573928535 1.321644153643 9.828725765245 8.280091588736 8.375926647735"
    ),
)
def g07(x: Vector, g: Vector, h: Vector) -> float:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    g[0] = -105 + 4 * x1 + 5 * x2 - 3 * x7 + 9 * x8
    g[1] = 10 * x1 - 8 * x2 - 17 * x7 + 2 * x8
    g[2] = -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12
    g[3] = 3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120
    g[4] = 5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40
    g[5] = x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6
    g[6] = 0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30
    g[7] = -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10
    f = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2 + (x5 - 3) ** 2
    return f + 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2 + 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2 + 45


@PROBLEMS.add([(0, 10)] * 2, g=2, maximize=True, optimum=0.0958250415, optimiser=point("1.227971352608 4.245373366123"))
def g08(x: Vector, g: Vector, h: Vector) -> float:
    x1, x2 = x
    g[0] = x1**2 - x2 + 1
    g[1] = 1 - x1 + (x2 - 4) ** 2
    s = trig.sines(2 * pi * x1, 2 * pi * x2)
    return s[0] ** 3 * s[1] / (x1**3 * (x1 + x2))


@step
def wong(x: Vector, g: Vector, quartic: float) -> float:
    """Wong's first problem. `quartic` is the variable whose fourth power stands in g1."""
    x1, x2, x3, x4, x5, x6, x7 = x
    g[0] = -127 + 2 * x1**2 + 3 * quartic**4 + x3 + 4 * x4**2 + 5 * x5
    g[1] = -282 + 7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5
    g[2] = -196 + 23 * x1 + x2**2 + 6 * x6**2 - 8 * x7
    g[3] = 4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7
    f = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2
    return f + 10 * x5**6 + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7


@PROBLEMS.add(
    [(-10, 10)] * 7,
    g=4,
    optimum=680.6300573745,
    optimiser=point(
        "2.330499351474 1.951372368471 -0.4775413995106 4.365726249236 -0.6244869591004 1.03813099411 1.594226678067"
    ),
)
def g09(x: Vector, g: Vector, h: Vector) -> float:
    return wong(x, g, x[1])


@PROBLEMS.add(
    [(100, 10000)] + [(1000, 10000)] * 2 + [(10, 1000)] * 5,
    g=6,
    optimum=7049.2480205286,
    optimiser=point(
        "579.306685018 1359.970678079 5109.970657431 182.0176996306 295.6011737027 217.9823003694 "
        "286.4165259279 395.6011737027"
    ),
)
def g10(x: Vector, g: Vector, h: Vector) -> float:
    x1, x2, x3, x4, x5, x6, x7, x8 = x
    g[0] = -1 + 0.0025 * (x4 + x6)
    g[1] = -1 + 0.0025 * (x5 + x7 - x4)
    g[2] = -1 + 0.01 * (x8 - x5)
    g[3] = -x1 * x6 + 833.33252 * x4 + 100 * x1 - 83333.333
    g[4] = -x2 * x7 + 1250 * x5 + x2 * x4 - 1250 * x4
    g[5] = -x3 * x8 + 1250000 + x3 * x5 - 2500 * x5
    return x1 + x2 + x3


@PROBLEMS.add([(-1, 1)] * 2, h=1, optimum=0.7499, optimiser=point("-0.7070360700372 0.5000000043336"))
def g11(x: Vector, g: Vector, h: Vector) -> float:
    x1, x2 = x
    h[0] = x2 - x1**2
    return x1**2 + (x2 - 1) ** 2


@PROBLEMS.add([(0, 10)] * 3, g=1, maximize=True, optimum=1, optimiser=[5, 5, 5])
def g12(x: Vector, g: Vector, h: Vector) -> float:
    x1, x2, x3 = x
    # A point is feasible inside any of 729 spheres, so only the nearest centre matters.
    p, q, r = min(max(np.rint(x1), 1), 9), min(max(np.rint(x2), 1), 9), min(max(np.rint(x3), 1), 9)
    g[0] = (x1 - p) ** 2 + (x2 - q) ** 2 + (x3 - r) ** 2 - 0.0625
    return (100 - (x1 - 5) ** 2 - (x2 - 5) ** 2 - (x3 - 5) ** 2) / 100


@PROBLEMS.add(
    [(-2.3, 2.3)] * 2 + [(-3.2, 3.2)] * 3,
    h=3,
    optimum=0.0539415140,
    optimiser=point("-1.71714224003 1.595721240495 1.827250240627 -0.7636598819129 -0.763659867365"),
)
def g13(x: Vector, g: Vector, h: Vector) -> float:
    x1, x2, x3, x4, x5 = x
    h[0] = x1**2 + x2**2 + x3**2 + x4**2 + x5**2 - 10
    h[1] = x2 * x3 - 5 * x4 * x5
    h[2] = x1**3 + x2**3 + 1
    return exp(x1 * x2 * x3 * x4 * x5)
