"""Moves of the best point in one coordinate at a time, which is all that a separable problem needs."""

import math

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine
from problems.native.workspace import Workspace, floats
from solvers.abc_sqp.chance import integer, uniform
from solvers.abc_sqp.points import NEAR, assess, draw, extent
from solvers.parts.algebra import assign
from solvers.run.context import Run
from solvers.run.rules import beats, clip


class Sweep(Workspace, sizes="dim"):
    next: int  # the coordinate whose turn it is
    strides: Floats = floats("dim")  # the next near move of each coordinate, with its sign
    jumps: Floats = floats(8)  # the latest far moves that succeeded, as shares of the width
    point: Floats = floats("dim")
    other: Floats = floats("dim")


@routine
def is_separable(run: Run, sweep: Sweep) -> bool:
    """Do two points keep the sum of their objectives when they swap half of their coordinates?"""
    a, b = sweep.point, sweep.other
    draw(run, a, math.inf)
    draw(run, b, math.inf)
    before = assess(run, a)[0] + assess(run, b)[0]
    for j in range(len(a) >> 1):
        a[2 * j], b[2 * j] = b[2 * j], a[2 * j]
    first, second = assess(run, a)[0], assess(run, b)[0]
    return abs(first + second - before) < 1e-10 * abs(first - second)


@routine
def sweep_coordinates(run: Run, sweep: Sweep, count: int) -> None:
    """Give the next `count` coordinates a near move, whose stride adapts, and a far one of any length."""
    x, strides = sweep.point, sweep.strides
    assign(x, 1.0, run.best_x)
    cost, excess = run.best_f, run.best_violation
    for turn in range(2 * count):
        j, far = sweep.next, turn & 1
        sweep.next = j + far if j + far < len(x) else 0
        origin, low, high = x[j], run.lower[j], run.upper[j]
        width = extent(run, j, origin, NEAR)
        if abs(strides[j]) <= 1e-16 * abs(origin):
            strides[j] = 0.3 * width
        offset = origin - low if width == high - low else 0.5 * width
        move = _far_move(run, sweep.jumps, offset, width) if far else strides[j]
        if run.integers[j]:
            move = np.ceil(move) if move > 0.0 else np.floor(move)
        x[j] = clip(origin + move, low, high)
        f, violation = assess(run, x) if x[j] != origin else (np.inf, np.inf)
        if beats(f, violation, cost, excess):
            if far and abs(move) > 4 * abs(strides[j]):
                sweep.jumps[integer(run, len(sweep.jumps))] = move / width
            cost, excess, strides[j] = f, violation, 0.1 * move if far else 1.5 * move
            continue
        if f != cost or violation != excess:  # On a plateau the point drifts.
            x[j] = origin
        if not far:
            strides[j] *= -0.5


@routine
def _far_move(run: Run, jumps: Floats, offset: float, width: float) -> float:
    """To anywhere, or as far as a move that succeeded, or of a length spread over several scales."""
    kind, u = uniform(run), uniform(run)
    jump: float = jumps[integer(run, len(jumps))]
    if kind < 0.3:
        return u * width - offset
    if kind < 0.6 and jump != 0.0:
        return width * jump * (2 * integer(run, 2) - 1) * (0.95 + 0.1 * u)
    return width * (2 * u - 1) * math.pow(0.05, uniform(run))
