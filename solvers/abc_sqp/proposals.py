"""From SQP's model to a step: the quadratic programme that is posed, and its solution."""

import math

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.abc_sqp.local_model import FINE, Model
from solvers.abc_sqp.qp import Programme, solve
from solvers.parts.algebra import assign, fill
from solvers.run.context import Run

_ROUNDING = 2e-15  # Of the size of a constraint's terms: how far inside it a step aims.


@routine
def pose(run: Run, model: Model, qp: Programme, elastic: bool) -> None:
    """Give the programme the model's slopes and curvature.

    An elastic step always exists: it is a short one that brings the broken constraints nearest to holding, in
    the least-squares sense. They and the equalities get slack variables, shared if there is too little room.
    """
    n, room, broken, pairs = len(model.moving), len(qp.d), 0, len(run.g)
    for i in range(len(qp.normals)):
        length, qp.slacks[i] = model.lengths[i], 0
        assign(qp.normals[i], 1 / length if length > 0.0 else 0.0, model.slopes[i])
        if i > pairs and (i - pairs) & 1:
            qp.slacks[i] = -qp.slacks[i - 1]
        elif elastic and length > 0.0 and (i >= pairs or model.values[i] > -1e-14 * length):
            qp.slacks[i] = n + broken % (room - n)
            broken += 1
    qp.size, qp.count, qp.pairs = min(n + broken, room), 0, pairs
    for k in range(qp.size):
        if elastic:
            fill(qp.basis[k], 0.0)
            qp.basis[k, k] = 1.0 if k < n else 0.03
        else:
            assign(qp.basis[k][:n], 1.0, model.inverse[k])


@routine
def propose(run: Run, model: Model, qp: Programme, values: Floats, greed: float, caution: float) -> bool:
    """Solve for the step from x, given the constraints' `values` there. False if they contradict each other.

    `greed` weighs the objective, and `caution` multiplies the margin.
    """
    n, m, limits, magnitude = len(model.moving), len(qp.normals), qp.limits, model.image
    # Where the objective is undefined a step keeps off the bounds, which may be where its logarithms are.
    room = 1.0 if model.values[-1] < math.inf else 0.9
    for k in range(n):
        j, scale = model.moving[k], 0.0 if model.held[k] else room / model.units[k]
        x = model.x[j]
        magnitude[k] = abs(x) / model.units[k] + 1e-3
        limits[m + 2 * k], limits[m + 2 * k + 1] = (run.upper[j] - x) * scale, (x - run.lower[j]) * scale
    fill(qp.leeway, 1e-15)
    inequalities, tolerance = len(run.g), run.tolerance
    for i in range(m):
        length, normal, terms = model.lengths[i], qp.normals[i], 0.0
        for k in range(n):
            terms += abs(normal[k]) * magnitude[k]
        qp.leeway[i] = 0.5 * min(caution, 1.0) * _ROUNDING * terms
        margin = caution * _ROUNDING * terms
        if i >= inequalities:
            margin = min(margin, tolerance / length)
        elif model.brink:  # Leave room for differences.
            margin += min(model.spacing, FINE) * terms
        limits[i] = -values[i] / length - margin if length > 0.0 else math.inf  # No step changes a flat one.
    assign(qp.gradient[:n], greed, model.slopes[m])
    return solve(qp) and _round_integers(run, model, qp)


@routine
def _round_integers(run: Run, model: Model, qp: Programme) -> bool:
    """Fix the integers' steps at whole numbers, a few at a time, and let the others make up for it."""
    n, m, waiting = len(model.moving), len(qp.normals), 0
    batch = 1 + n * n // 1000  # Each batch costs a solution of the programme.
    for k in range(n):
        if run.integers[model.moving[k]] and not model.held[k]:
            unit = model.units[k]
            wanted = qp.d[k] * unit
            whole = np.rint(wanted)
            waiting += abs(whole - wanted) > 1e-9
            for _ in range(2):
                qp.limits[m + 2 * k], qp.limits[m + 2 * k + 1] = whole / unit, -whole / unit
                if waiting < batch or solve(qp):
                    break
                whole += 1.0 if wanted > whole else -1.0
            else:
                return False
            waiting = 0 if waiting >= batch else waiting
    return waiting == 0 or solve(qp)
