"""RC26: a gear box of four stages, each a pinion of p teeth and a gear of q."""

from math import cos, isinf, pi, sin, sqrt

import numpy as np

from problems.benchmark import Suite, Vector
from problems.suites.rounding import nearest, pick

PROBLEMS = Suite()

THICKNESSES = np.array([3.175, 5.715, 8.255, 12.7])
PLACES = np.array([12.7, 25.4, 38.1, 50.8, 63.5, 76.2, 88.9, 101.6, 114.3])
SINE, COSINE = sin(pi / 9), cos(pi / 9)  # Of the pressure angle.
K = 55.9 * 1.5 * 1.6
BENDING, PITTING = 418 / (0.0167 * K), (3290 / 464) ** 2 * SINE * COSINE / (0.0334 * K)


@PROBLEMS.add([(6.51, 76.49)] * 8 + [(0.51, 4.49)] * 4 + [(0.51, 9.49)] * 10, g=86, optimum=35.359231973)
def rc26(x: Vector, g: Vector, h: Vector) -> float:
    """Three slips of the organisers' code are kept, and marked."""
    x0, y0 = pick(PLACES, x[12]), pick(PLACES, x[17])
    mass, pinions, gears = 0.0, 1.0, 1.0
    for i in range(4):
        p, q, b = nearest(x[2 * i]), nearest(x[2 * i + 1]), pick(THICKNESSES, x[8 + i])
        s, gear_x, gear_y = p + q, pick(PLACES, x[13 + i]), pick(PLACES, x[18 + i])
        c = sqrt((gear_x - x0) ** 2 + (gear_y - y0) ** 2)  # A slip: from the first pinion, not the stage's own.
        mass += b * c**2 * (p**2 + q**2) / s**2
        stress = (366000 * (gears / pinions) / (5000 * pi) + 2 * c * p / s) * s**2 / (4 * b * c**2 * p)
        pinions, gears = pinions * p, gears * q
        g[i] = 1e6 if isinf(stress) else stress - BENDING
        g[4 + i] = 1e6 if isinf(stress) else stress * s / (p * q) - PITTING
        contact = p * sqrt(SINE**2 / 4 + 1 / p + 1 / p**2) + q * sqrt(SINE**2 / 4 + 1 / q + 1 / q**2)
        g[8 + i] = 1.4 * pi * COSINE - contact + s * SINE / 2
        g[12 + i], g[16 + i] = 25.4 - 2 * c * p / s, 25.4 - 2 * c * q / s

        u, w = (p + 2) * c / s, (q + 2) * c / s
        pinion_x, pinion_y = (gear_x, gear_y) if i else (x0, y0)  # A slip: this stage's gear, not the one before.
        g[20 + i], g[24 + i], g[28 + i], g[32 + i] = pinion_x + u - 127, u - pinion_x, pinion_y + u - 127, u - pinion_y
        g[36 + i], g[40 + i], g[44 + i], g[48 + i] = gear_x + w - 127, w - gear_x, gear_y + w - 127, w - gear_y

        # Each is zero for all thicknesses but one.
        b1, b2 = -(b - 5.715) * (b - 8.255) * (b - 12.7), (b - 3.175) * (b - 8.255) * (b - 12.7)
        b3, b4 = -(b - 3.175) * (b - 5.715) * (b - 12.7), (b - 3.175) * (b - 5.715) * (b - 8.255)
        teeth = s if i < 2 else nearest(x[2 * i - 2]) + q  # A slip: the pinion of the stage before.
        g[52 + i], g[56 + i] = (0.945 * c - s) * b1, (0.646 * c - s) * b2
        g[60 + i], g[64 + i] = (0.504 * c - s) * b3, -s * b4
        g[68 + i], g[72 + i] = (s - 1.812 * c) * b1, (s - 0.945 * c) * b2
        g[76 + i], g[80 + i] = (teeth - 0.646 * c) * b3, (s - 0.504 * c) * b4
    speed = 5000 * pinions / gears
    g[84], g[85] = 245 - speed, speed - 255
    return pi * mass / 1000
