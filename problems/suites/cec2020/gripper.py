"""RC24: a robot's gripper, whose force should vary little as its actuator moves from z = 0 to `STROKE`."""

from math import acos, atan, copysign, cos, isnan, nan, sin, sqrt

from problems.benchmark import Suite, Vector
from problems.native.compiler import routine, step

PROBLEMS = Suite()

STROKE = 99.9999
OPEN = 1e4  # Stands for a value that does not exist, because the linkage cannot close.
GOLDEN_PART, Z_TOLERANCE, ROOT_EPSILON, MOST_STEPS = (3 - sqrt(5)) / 2, 1e-4, 2.0**-26, 500


@step
def _angle(side: float, other: float, opposite: float) -> float:
    """Between two sides of a triangle. NaN if there is no such triangle."""
    return acos((side**2 + other**2 - opposite**2) / (2 * side * other))


@routine
def _force(x: Vector, z: float) -> float:
    r, phi = sqrt((x[5] - z) ** 2 + x[3] ** 2), atan(x[3] / (x[5] - z))
    a, b = _angle(x[0], r, x[1]), _angle(x[1], r, x[0])
    return 100 * x[1] * sin(a + b) / (2 * x[2] * cos(a + phi))


@routine
def _opening(x: Vector, z: float) -> float:
    r, phi = sqrt((x[5] - z) ** 2 + x[3] ** 2), atan(x[3] / (x[5] - z))
    return 2 * (x[3] + x[4] + x[2] * sin(_angle(x[1], r, x[0]) - phi + x[6]))


@routine
def _least(x: Vector, sign: float) -> float:
    """A local minimum of sign * force, by Brent's (1973) method. NaN if the search meets a linkage that is open.

    The published results rest on this search: at the best known design it misses the force's true extreme.
    `z`, `second` and `third` are the three best points so far.
    """
    low, high = 0.0, STROKE
    z = second = third = GOLDEN_PART * STROKE
    f = f_second = f_third = sign * _force(x, z)
    move = earlier_move = 0.0
    for _ in range(MOST_STEPS):
        middle, least_move = (low + high) / 2, ROOT_EPSILON * abs(z) + Z_TOLERANCE / 3
        if isnan(f) or abs(z - middle) <= 2 * least_move - (high - low) / 2:
            break
        r, q = (z - second) * (f - f_third), (z - third) * (f - f_second)
        p, q = (z - third) * q - (z - second) * r, 2 * (q - r)
        p, q = -p if q > 0 else p, abs(q)
        if abs(earlier_move) > least_move and abs(p) < abs(q * earlier_move / 2) and q * (low - z) < p < q * (high - z):
            earlier_move, move = move, p / q  # To the vertex of the parabola through the three.
            if min(z + move - low, high - (z + move)) < 2 * least_move:
                move = copysign(least_move, middle - z)
        else:
            earlier_move = (low if z >= middle else high) - z
            move = GOLDEN_PART * earlier_move
        trial = z + (max(move, least_move) if move >= 0 else min(move, -least_move))
        f_trial = sign * _force(x, trial)
        if isnan(f_trial):
            return nan
        if f_trial <= f:
            low, high = (z, high) if trial >= z else (low, z)
            third, f_third, second, f_second, z, f = second, f_second, z, f, trial, f_trial
        else:
            low, high = (trial, high) if trial < z else (low, trial)
            if f_trial <= f_second or second == z:
                third, f_third, second, f_second = second, f_second, trial, f_trial
            elif f_trial <= f_third or third == z or third == second:  # noqa: SIM109 (quicker to compile)
                third, f_third = trial, f_trial
    return f


@step
def _or_open(value: float) -> float:
    return OPEN if isnan(value) else value


@PROBLEMS.add([(10, 150), (10, 150), (100, 200), (0, 50), (10, 150), (100, 300), (1, 3.14)], g=7, optimum=2.5437856)
def rc24(x: Vector, g: Vector, h: Vector) -> float:
    """The organisers list 2.5288 as the best value. No entrant came below the one here."""
    narrowest, widest = _opening(x, STROKE), _opening(x, 0.0)
    g[0], g[1] = _or_open(narrowest - 50), _or_open(-narrowest)
    g[2], g[3] = _or_open(100 - widest), _or_open(widest - 150)
    g[4] = x[5] ** 2 + x[3] ** 2 - (x[0] + x[1]) ** 2
    g[5] = x[1] ** 2 - (x[0] - x[3]) ** 2 - (x[5] - STROKE) ** 2
    g[6] = STROKE - x[5]
    return _or_open(-_least(x, -1.0) - _least(x, 1.0))
