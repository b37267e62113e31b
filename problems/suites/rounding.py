"""The rounding of the competitions' reference code."""

import math

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import step

BELOW_HALF = math.nextafter(0.5, 0)  # With 0.5 itself, the sum would take this very number up to 1.


@step
def nearest(x: float) -> float:
    """The nearest whole number, with halves away from zero. NumPy takes them to the even one."""
    return float(np.trunc(x + math.copysign(BELOW_HALF, x)))


@step
def pick(choices: Floats, k: float) -> float:
    """The choice whose number, from 1, is nearest to k."""
    return float(choices[min(max(int(nearest(k)), 1), len(choices)) - 1])
