"""Roulette-wheel selection."""

from problems.arrays import Floats
from problems.native.compiler import routine, step
from problems.native.hints import either, natural


@routine
def build_wheel(weights: Floats) -> None:
    """Turn weights >= 0 into their running totals, in place. If all are 0, all get the same share."""
    for i in range(1, len(weights)):
        weights[i] += weights[i - 1]
    if weights[-1] == 0.0:
        for i in range(len(weights)):
            weights[i] = i + 1.0


@step
def spin(wheel: Floats, u: float) -> int:
    """The index whose share of the wheel holds `u`, which is in [0, 1)."""
    pointer, first, count = u * wheel[-1], 0, len(wheel)
    while count > 1:
        half = count // 2
        first = either(wheel[natural(first + half - 1)] <= pointer, first + half, first)
        count -= half
    return first
