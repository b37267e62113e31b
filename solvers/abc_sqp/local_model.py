"""SQP's picture of the problem near one point: slopes by finite differences, and curvature by BFGS.

Steps and slopes are in units of the box's widths. Each equality is two inequalities, one for each
edge of its tolerance. A vector of values holds these constraints and then, last, the objective.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.native.compiler import allocating, routine
from solvers.abc_sqp.qp import Programme, solve
from solvers.parts.algebra import add, assign, dot, fill
from solvers.run.context import Run

FINE = 3e-8  # The spacing of forward differences, relative to the variable.
COARSE = 100 * FINE  # A spacing above this is relative to the box's width.
_ROUNDING = 2e-15  # Of the size of a constraint's terms: how far inside it a step aims.


class Model(NamedTuple):
    moving: NDArray[np.int64]  # the variables that SQP may change
    held: Floats  # 1 for those of them that are integers and must stay as they are
    x: Floats
    values: Floats
    slopes: Floats  # a row for each value
    root: Floats  # root'.root is B, the Hessian of the Lagrangian
    inverse: Floats  # inverse'.inverse is the inverse of B
    work: Floats


@allocating
def empty_model(dim: int, n: int, m: int) -> Model:
    return Model(
        np.zeros(n, np.int64),
        np.zeros(n),
        np.zeros(dim),
        np.zeros(m + 1),
        np.zeros((m + 1, n)),
        np.zeros((n, n)),
        np.zeros((n, n)),
        np.zeros((2, max(n, m + 1))),
    )


@routine
def measure(run: Run, x: Floats, values: Floats) -> float:
    """Evaluate `x` into `values`, and return its violation."""
    values[-1], violation = run.evaluate(x)
    g, h = run.g, run.h
    for i in range(len(g)):
        values[i] = g[i] if g[i] > -1e300 else -1e300
    for i in range(len(h)):
        values[len(g) + 2 * i], values[len(g) + 2 * i + 1] = h[i] - run.tolerance, -h[i] - run.tolerance
    return violation


@routine
def differentiate(run: Run, model: Model, spacing: float) -> None:
    """Forward differences at the spacing `FINE`, else central ones. An integer's spacing is 1.

    A side that is outside the box or undefined gives way to the other.
    """
    x, values, sides = model.x, model.values, model.work
    for k in range(len(model.moving)):
        if model.held[k]:
            continue
        j = model.moving[k]
        centre, low, high = x[j], run.lower[j], run.upper[j]
        # A wide box says little about the scale of a variable inside it.
        least = min(0.01 * (high - low), 1.0) if low < centre < high else 0.01 * (high - low)
        size = high - low if spacing > COARSE else min(max(abs(centre), least), high - low)
        offset = 1.0 if run.integers[j] else max(spacing * size, 1e-15 * abs(centre))
        central, span = spacing > FINE or run.integers[j] == 1.0, 0.0
        for side in range(2):
            x[j] = centre - offset if side else centre + offset
            wanted = (central or span == 0.0) and low <= x[j] <= high
            if wanted and measure(run, x, sides[side, : len(values)]) < math.inf:
                span += abs(x[j] - centre) / (high - low)
            else:
                assign(sides[side, : len(values)], 1.0, values)
        x[j] = centre
        for i in range(len(values)):
            slope = (sides[0, i] - sides[1, i]) / span
            model.slopes[i, k] = slope if abs(slope) < 1e150 else 0.0


@routine
def forget_curvature(model: Model, reach: float) -> None:
    """Make B the multiple of the identity that gives a free step the length `reach`."""
    steepness = math.sqrt(dot(model.slopes[-1], model.slopes[-1]))
    scale = math.sqrt(steepness / reach) if steepness > 0.0 else 1.0
    for k in range(len(model.root)):
        fill(model.root[k], 0.0)
        fill(model.inverse[k], 0.0)
        model.root[k, k], model.inverse[k, k] = scale, 1 / scale


@routine
def learn_curvature(model: Model, s: Floats, y: Floats) -> None:
    """BFGS with Powell's damping, on both factors, for a step `s` that changed the gradient by `y`."""
    root, inverse, n = model.root, model.inverse, len(s)
    v, pushed = model.work[0, :n], model.work[1, :n]
    fill(pushed, 0.0)
    for k in range(n):
        v[k] = dot(s, root[k])
        add(pushed, v[k], root[k])
    expected, found = dot(v, v), dot(s, y)
    if not (0.0 < expected < math.inf and dot(y, y) < math.inf):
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
        add(inverse[k], (v[k] - dot(y, inverse[k])) / (expected * ratio), s)
        add(root[k], v[k] / expected, y)
        add(root[k], -v[k] / expected, pushed)


@routine
def propose(run: Run, model: Model, qp: Programme, values: Floats, greed: float, caution: float, elastic: bool) -> bool:
    """Solve for the step from x, given the constraints' `values` there. False if they contradict each other.

    `greed` weighs the objective, and `caution` multiplies the margin. An elastic step always exists:
    it is a short one that brings the broken constraints nearest to holding, in the least-squares sense.
    """
    n, m, size, broken = len(model.moving), len(values) - 1, len(model.moving), 0
    magnitude = model.work[0, :n]
    for k in range(n):
        j = model.moving[k]
        x, low, high = model.x[j], run.lower[j], run.upper[j]
        magnitude[k] = abs(x) / (high - low)
        qp.limits[m + 2 * k], qp.limits[m + 2 * k + 1] = (high - x) / (high - low), (x - low) / (high - low)
        if model.held[k]:
            qp.limits[m + 2 * k] = qp.limits[m + 2 * k + 1] = 0.0
    fill(qp.leeway, 1e-15)
    for i in range(m):
        length, margin = math.sqrt(dot(model.slopes[i], model.slopes[i])), 0.0
        fill(qp.normals[i], 0.0)
        qp.limits[i] = math.inf  # No step changes a flat constraint.
        if length > 0.0:
            for k in range(n):
                qp.normals[i, k] = model.slopes[i, k] / length
                margin += _ROUNDING * abs(qp.normals[i, k]) * (magnitude[k] + 1e-3)
            qp.leeway[i] = 0.5 * margin
            margin = caution * margin if i < len(run.g) else min(caution * margin, run.tolerance / length)
            qp.limits[i] = -values[i] / length - margin
            if elastic and qp.limits[i] < 0.0:  # Beyond the room for slacks, constraints share them.
                qp.normals[i, n + broken % (len(qp.d) - n)] = -1.0
                broken += 1
                size = min(n + broken, len(qp.d))
    for k in range(size):
        fill(qp.basis[k], 0.0)
        if elastic:
            qp.basis[k, k] = 1.0 if k < n else 0.03
        else:
            assign(qp.basis[k, :n], 1.0, model.inverse[k])
    assign(magnitude, greed, model.slopes[m])
    return solve(qp, magnitude, size) and _round_integers(run, model, qp, magnitude, size)


@routine
def _round_integers(run: Run, model: Model, qp: Programme, gradient: Floats, size: int) -> bool:
    """Fix the integers' steps at whole numbers, a few at a time, and let the others make up for it."""
    n, m, waiting = len(model.moving), len(qp.normals), 0
    batch = 1 + n * n // 1000  # Each batch costs a solution of the programme.
    for k in range(n):
        j = model.moving[k]
        if run.integers[j] and not model.held[k]:
            width = run.upper[j] - run.lower[j]
            wanted = qp.d[k] * width
            whole = np.rint(wanted)
            waiting += abs(whole - wanted) > 1e-9
            for _ in range(2):
                qp.limits[m + 2 * k], qp.limits[m + 2 * k + 1] = whole / width, -whole / width
                if waiting < batch or solve(qp, gradient, size):
                    break
                whole += math.copysign(1.0, wanted - whole)
            else:
                return False
            waiting %= batch
    return waiting == 0 or solve(qp, gradient, size)
