"""What all the searches do with a point: evaluate it, judge its scale and draw it."""

import math

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.abc_sqp.chance import uniform
from solvers.run.context import Run
from solvers.run.rules import clip, violation_at

_VAST = 1e4  # A box so many times wider than a variable's value may just stand for no bounds at all.
NEAR = 10.0  # The zoom of a search around a point.


@routine
def assess(run: Run, x: Floats) -> tuple[float, float]:
    """Evaluate `x`. Where only the objective is undefined, broken constraints still show the way back."""
    cost, violation = run.evaluate(x)
    if violation == math.inf:
        excess = violation_at(run.g, run.h, run.tolerance)
        if excess > 0.0:
            return cost, excess
    return cost, violation


@routine
def advance(run: Run, cost: float, excess: float) -> float:
    """By how much the best point has improved on these values. Rounding alone gives 0."""
    before, after = (cost, run.best_f) if excess == 0.0 else (excess, run.best_violation)
    return before - after if before - after > 1e-12 * abs(after) else 0.0


@routine
def extent(run: Run, j: int, value: float, zoom: float) -> float:
    """The scale of variable j near `value`: the box's width, but in a vast box `zoom` times the value's size."""
    width: float = run.upper[j] - run.lower[j]
    size = abs(value) if abs(value) > 1.0 else 1.0
    return min(zoom * size, width) if width > _VAST * size else width


@routine
def any_zoom(run: Run) -> float:
    """As often the whole box as a part of it, and then more often a small part."""
    u = 2 * uniform(run) - 1
    return 3.0 * math.pow(u, -4.0) if u > 0.0 else math.inf


@routine
def draw(run: Run, x: Floats, zoom: float) -> None:
    """A uniform point, within each variable's extent of zero or of the bound that is nearest to zero."""
    lower, upper = run.lower, run.upper
    for j in range(len(x)):
        low, high = lower[j], upper[j]
        centre = clip(0.0, low, high)
        reach = extent(run, j, centre, zoom)
        if reach < high - low:
            low, high = max(low, centre - reach), min(high, centre + reach)
        x[j] = min(low + uniform(run) * (high - low), high)
