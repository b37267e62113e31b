"""The sums that the problems are made of. Each vector has `ROOM` behind it, and zeros up to a whole pack."""

from math import pi

from problems.arrays import Floats
from problems.native.compiler import routine, step
from problems.native.packs import WIDTH, load, pack, store
from problems.native.pointers import scratch
from problems.native.trig import cos, sin
from problems.suites.cec2017.matrices import ROOM


@step
def clear_end(v: Floats) -> None:
    """What lies on the stack behind a vector could be slow to compute with."""
    store(v, len(v), pack(0.0, 0.0, 0.0, 0.0))


@routine
def sines(v: Floats, omega: float, result: Floats) -> None:
    for i in range(0, len(v), WIDTH):
        store(result, i, sin(load(v, i) * omega))


@routine
def cosines(v: Floats, omega: float, result: Floats) -> None:
    for i in range(0, len(v), WIDTH):
        store(result, i, cos(load(v, i) * omega))


@step
def total(v: Floats) -> float:
    result = 0.0
    for vi in v:
        result += vi
    return result


@step
def absolute_total(v: Floats) -> float:
    result = 0.0
    for vi in v:
        result += abs(vi)
    return result


@step
def dot(u: Floats, v: Floats) -> float:
    """Over the length of `u`."""
    result = 0.0
    for i in range(len(u)):
        result += u[i] * v[i]
    return result


@step
def largest(v: Floats) -> float:
    result = float(v[0])
    for vi in v:
        result = max(result, vi)
    return result


@step
def product(v: Floats, first: int, stride: int) -> float:
    result = 1.0
    for i in range(first, len(v), stride):
        result *= v[i]
    return result


@step
def ridge(v: Floats, first: int, stride: int) -> float:
    """The sum of the squares of the partial sums."""
    result = partial = 0.0
    for i in range(first, len(v), stride):
        partial += v[i]
        result += partial**2
    return result


@step
def differences(v: Floats) -> float:
    """The sum of (v_i - v_i+1)^2."""
    result = 0.0
    for i in range(len(v) - 1):
        result += (v[i] - v[i + 1]) ** 2
    return result


@step
def valley(v: Floats, stride: int) -> float:
    """The sum of (v_i^2 - v_next)^2."""
    result = 0.0
    for i in range(0, len(v) - stride, stride):
        result += (v[i] ** 2 - v[i + stride]) ** 2
    return result


@step
def rosenbrock(v: Floats) -> float:
    result = 0.0
    for i in range(len(v) - 1):
        result += 100 * (v[i] ** 2 - v[i + 1]) ** 2 + (v[i] - 1) ** 2
    return result


@routine
def wave(v: Floats, height: float, omega: float, level: float) -> float:
    """The sum of v_i^2 - height cos(omega v_i) - level."""
    cosine, result = scratch(ROOM), 0.0
    cosines(v, omega, cosine)
    for i in range(len(v)):
        result += v[i] ** 2 - height * cosine[i] - level
    return result


@step
def rastrigin(v: Floats) -> float:
    return wave(v, 10.0, 2 * pi, -10.0)


@routine
def times_sine(v: Floats, omega: float) -> float:
    """The sum of v_i sin(omega v_i)."""
    sine = scratch(ROOM)
    sines(v, omega, sine)
    return dot(v, sine)


@routine
def times_cosine(v: Floats, omega: float) -> float:
    cosine = scratch(ROOM)
    cosines(v, omega, cosine)
    return dot(v, cosine)
