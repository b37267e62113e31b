"""SQP's picture of the problem near one point: slopes by finite differences, and curvature by BFGS.

Steps and slopes are in `units`, mostly the box's widths. Each equality is two inequalities, one for each
edge of its tolerance. A vector of values holds these constraints and then, last, the objective.
"""

import math

from problems.arrays import Floats
from problems.native.compiler import routine
from problems.native.workspace import Workspace, floats, indices
from solvers.abc_sqp.points import assess
from solvers.abc_sqp.products import inner
from solvers.parts.algebra import add, assign, fill
from solvers.parts.sorting import Indices
from solvers.run.context import Run

FINE = 3e-8  # The spacing of forward differences, relative to the variable.
COARSE = 100 * FINE  # A spacing above this is relative to the unit.


class Model(Workspace, sizes="dim moving values"):
    spacing: float
    central: bool
    brink: bool  # whether the objective has proved undefined just outside a constraint
    moving: Indices = indices("moving")  # the variables that SQP may change
    held: Floats = floats("moving")  # 1 for those of them that are integers and must stay as they are
    units: Floats = floats("moving")
    x: Floats = floats("dim")
    values: Floats = floats("values")
    slopes: Floats = floats("values", "moving")  # a row for each value
    lengths: Floats = floats("values")  # of those rows
    root: Floats = floats("moving", "moving")  # root'.root is B, the Hessian of the Lagrangian
    inverse: Floats = floats("moving", "moving")  # inverse'.inverse is the inverse of B
    sides: Floats = floats(2, "values")  # of a difference
    image: Floats = floats("moving")  # root times a step
    pushed: Floats = floats("moving")  # B times that step


@routine
def measure(run: Run, x: Floats, values: Floats) -> float:
    """Evaluate `x` into `values`, and return its violation."""
    values[-1], violation = assess(run, x)
    g, h, tolerance = run.g, run.h, run.tolerance
    for i in range(len(g)):
        values[i] = g[i] if g[i] > -1e300 else -1e300
    for i in range(len(h)):
        values[len(g) + 2 * i], values[len(g) + 2 * i + 1] = h[i] - tolerance, -h[i] - tolerance
    return violation


@routine
def differentiate(run: Run, model: Model) -> None:
    """Forward or central differences. An integer's are central, with a spacing of 1.

    A side that is outside the box or undefined gives way to the other. With neither, the last slopes stay.
    """
    x, values, sides, slopes = model.x, model.values, model.sides, model.slopes
    for k in range(len(model.moving)):
        if model.held[k]:
            continue
        j, unit = model.moving[k], model.units[k]
        centre, low, high, whole = x[j], run.lower[j], run.upper[j], run.integers[j] == 1.0
        # A wide box says little about the scale of a variable inside it.
        least = min(0.01 * unit, 1.0) if low < centre < high else 0.01 * unit
        size = unit if model.spacing > COARSE else min(max(abs(centre), least), high - low)
        offset, span = 1.0 if whole else max(model.spacing * size, 1e-15 * abs(centre)), 0.0
        for side in range(2):
            x[j] = centre - offset if side else centre + offset
            usable = (model.central or whole or span == 0.0) and low <= x[j] <= high
            usable = usable and measure(run, x, sides[side]) < math.inf
            if usable and sides[side, -1] == math.inf and values[-1] < math.inf:
                usable, model.brink = False, True
            if usable:
                span += abs(x[j] - centre) / unit
            else:
                assign(sides[side], 1.0, values)
        x[j] = centre
        if span > 0.0:
            for i in range(len(values)):
                slope = (sides[0, i] - sides[1, i]) / span
                slopes[i, k] = slope if abs(slope) < 1e150 else 0.0
    for i in range(len(values)):
        model.lengths[i] = math.sqrt(inner(slopes[i], slopes[i]))


@routine
def forget_curvature(model: Model, reach: float) -> None:
    """Make B the multiple of the identity that gives a free step the length `reach`."""
    steepness = model.lengths[-1]
    scale = math.sqrt(steepness / reach) if steepness > 0.0 else 1.0
    for k in range(len(model.root)):
        fill(model.root[k], 0.0)
        fill(model.inverse[k], 0.0)
        model.root[k, k], model.inverse[k, k] = scale, 1 / scale


@routine
def learn_curvature(model: Model, s: Floats, y: Floats) -> None:
    """BFGS with Powell's damping, on both factors, for a step `s` that changed the gradient by `y`."""
    root, inverse, n = model.root, model.inverse, len(s)
    v, pushed = model.image, model.pushed
    fill(pushed, 0.0)
    for k in range(n):
        v[k] = inner(s, root[k])
        add(pushed, v[k], root[k])
    expected, found = inner(v, v), inner(s, y)
    if not (0.0 < expected < math.inf and inner(y, y) < math.inf):
        return
    # BFGS is slow to unlearn too much curvature, so all of B shrinks when a step finds less than expected.
    shrink = math.sqrt(max(found / expected, 0.3 if len(model.values) > 1 else 0.5))
    if found > 0.0 and shrink < 1.0:
        for k in range(n):
            assign(root[k], shrink, root[k])
            assign(inverse[k], 1 / shrink, inverse[k])
        assign(v, shrink, v)
        assign(pushed, shrink * shrink, pushed)
        expected *= shrink * shrink
    floor = 0.2 if len(model.values) > 1 or found <= 0.0 else 1e-6
    if found < floor * expected:
        share = (1 - floor) * expected / (expected - found)
        assign(y, share, y)
        add(y, 1 - share, pushed)
        found = floor * expected
    ratio = math.sqrt(found / expected)
    assign(y, 1 / ratio, y)
    for k in range(n):
        add(inverse[k], (v[k] - inner(y, inverse[k])) / (expected * ratio), s)
        add(root[k], v[k] / expected, y)
        add(root[k], -v[k] / expected, pushed)
