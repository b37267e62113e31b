"""Moves of the best point in one coordinate at a time, which is all that a separable problem needs."""

import math
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine
from solvers.parts.algebra import assign
from solvers.parts.sorting import Indices
from solvers.run.context import Run
from solvers.run.rules import beats, clip


class Sweep(NamedTuple):
    strides: Floats  # the next near move of each coordinate, with its sign
    jumps: Floats  # the latest far moves that succeeded, as shares of the width
    point: Floats
    next: Indices  # one number: the coordinate whose turn it is


@allocating
def empty_sweep(dim: int) -> Sweep:
    return Sweep(np.zeros(dim), np.zeros(8), np.zeros(dim), np.zeros(1, np.int64))


@routine
def sweep_coordinates(run: Run, sweep: Sweep, count: int) -> None:
    """Give the next `count` coordinates a near move, whose stride adapts, and a far one of any length."""
    x, strides = sweep.point, sweep.strides
    assign(x, 1.0, run.best_x)
    cost, excess = run.best_f, run.best_violation
    first, sweep.next[0] = sweep.next[0], (sweep.next[0] + count) % run.dim
    for turn in range(2 * count):
        j, far = (first + turn // 2) % run.dim, turn % 2
        origin, low, high = x[j], run.lower[j], run.upper[j]
        if abs(strides[j]) <= 1e-16 * abs(origin):
            strides[j] = 0.3 * (high - low)
        move = _far_move(run, sweep.jumps, origin - low, high - low) if far else strides[j]
        if run.integers[j]:
            move = np.ceil(move) if move > 0.0 else np.floor(move)
        x[j] = clip(origin + move, low, high)
        f, violation = run.evaluate(x) if x[j] != origin else (np.inf, np.inf)
        if beats(f, violation, cost, excess):
            if far and abs(move) > 4 * abs(strides[j]):
                sweep.jumps[run.integer(len(sweep.jumps))] = move / (high - low)
            cost, excess, strides[j] = f, violation, 0.1 * move if far else 1.5 * move
            continue
        if (f, violation) != (cost, excess):  # On a plateau the point drifts.
            x[j] = origin
        if not far:
            strides[j] *= -0.5


@routine
def _far_move(run: Run, jumps: Floats, offset: float, width: float) -> float:
    """To anywhere, or as far as a move that succeeded, or of a length spread over several scales."""
    kind, u, jump = run.uniform(), run.uniform(), float(jumps[run.integer(len(jumps))])
    if kind < 0.3:
        return u * width - offset
    if kind < 0.6 and jump != 0.0:
        return width * jump * (2 * run.integer(2) - 1) * (0.95 + 0.1 * u)
    return width * (2 * u - 1) * math.pow(0.05, run.uniform())
