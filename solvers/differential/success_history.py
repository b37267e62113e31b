"""How the SHADE family adapts F and CR: memories of the values that have lately made trials succeed."""

import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from problems.native.packs import padded_rows
from solvers.parts.algebra import fill
from solvers.parts.sorting import Indices
from solvers.run.context import Run
from solvers.run.rules import clip

TERMINAL = -1.0  # In a cell for CR: it gives CR = 0.
_LARGEST = sys.float_info.max


class Memories(NamedTuple):
    """A row of cells for each kind of mutation."""

    f: Floats
    cr: Floats
    pointer: Indices  # the cell that is written next


class Trials(NamedTuple):
    """An entry for each member: its trial, how that was made, and how it did."""

    x: Floats
    mutation: Indices
    f: Floats
    cr: Floats
    gain: Floats  # over the parent; 0 unless the trial was a success
    in_violation: NDArray[np.bool_]  # whether the gain is one of violation, not of f


@allocating
def first_memories(mutations: int, cells: int) -> Memories:
    memories = Memories(np.empty((mutations, cells)), np.empty((mutations, cells)), np.empty(mutations, np.int64))
    for mutation in range(mutations):
        fill(memories.f[mutation], 0.5)
        fill(memories.cr[mutation], 0.5)
        memories.pointer[mutation] = 0
    return memories


@allocating
def empty_trials(size: int, dim: int) -> Trials:
    x, mutation = padded_rows(size, dim), np.empty(size, np.int64)
    return Trials(x, mutation, np.empty(size), np.empty(size), np.empty(size), np.empty(size, np.bool_))


@step
def draw_cr(run: Run, centre: float) -> float:
    """Normal about a cell's value, and not yet clipped."""
    return 0.0 if centre == TERMINAL else centre + 0.1 * run.normal()


@step
def draw_f(run: Run, centre: float, least: float) -> float:
    """Cauchy about a cell's value, drawn again until it is above `least`, and cut to 1."""
    while True:
        f = centre + 0.1 * run.normal() / run.normal()  # The ratio of two normal draws is a Cauchy draw.
        if f > least:
            return min(f, 1.0)


@step
def note_gain(trials: Trials, i: int, gain: float, in_violation: bool) -> None:
    """A gain over an undefined parent counts as the largest number, and one that is negative or NaN as none."""
    trials.gain[i], trials.in_violation[i] = clip(gain, 0.0, _LARGEST), in_violation


@routine
def normalise_gains(trials: Trials, size: int) -> None:
    """Divide each gain by the largest of its kind, so that gains in f and in violation can be added."""
    in_f = in_violation = 0.0
    for i in range(size):
        in_f = max(in_f, 0.0 if trials.in_violation[i] else trials.gain[i])
        in_violation = max(in_violation, trials.gain[i] if trials.in_violation[i] else 0.0)
    for i in range(size):
        largest = in_violation if trials.in_violation[i] else in_f
        trials.gain[i] = trials.gain[i] / largest if largest > 0.0 else 0.0


@routine
def remember(memories: Memories, mutation: int, trials: Trials, size: int, lasting: bool) -> float:
    """Store the Lehmer means of this mutation's F and CR, weighted by the gains. Returns its total gain.

    The cell for CR becomes terminal if every successful CR was 0, and stays so if that is `lasting`.
    """
    total = f = f_squared = cr = cr_squared = 0.0
    for i in range(size):
        weight = trials.gain[i] * (trials.mutation[i] == mutation)
        total += weight
        f, f_squared = f + weight * trials.f[i], f_squared + weight * trials.f[i] ** 2
        cr, cr_squared = cr + weight * trials.cr[i], cr_squared + weight * trials.cr[i] ** 2
    if f > 0.0:
        cell = memories.pointer[mutation]
        terminal = cr == 0.0 or (lasting and memories.cr[mutation, cell] == TERMINAL)
        memories.f[mutation, cell] = f_squared / f
        memories.cr[mutation, cell] = TERMINAL if terminal else cr_squared / cr
        memories.pointer[mutation] = (cell + 1) % memories.f.shape[1]
    return total
