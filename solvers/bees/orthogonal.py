"""Orthogonal initialisation: points spread over the box by an orthogonal array.

Taher, "An improved artificial bee colony algorithm for linear least squares and constrained
optimization problems", section 4.1. The array is made a row at a time, since it can have far more
cells than memory has room for.
"""

from problems.arrays import Floats
from problems.native.compiler import routine, step
from solvers.run.context import Run
from solvers.run.rules import clip


@step
def count_rows(levels: int, dim: int) -> int:
    """M = Q ** J, for the least J that gives the array `dim` columns."""
    rows = levels
    while (rows - 1) // (levels - 1) < dim:
        rows *= levels
    return rows


@routine
def fill_row(a: Floats, row: int, levels: int) -> None:
    """Set `a` to a row of the array, whose entries are 0 to Q - 1. Q must be prime."""
    place, j = count_rows(levels, len(a)), 0
    while j < len(a):
        place //= levels
        a[j] = row // place % levels  # A basic column is one digit of the row's number.
        following = j * (levels - 1)
        for column in range(min(following, len(a) - j - 1)):
            s, t = column // (levels - 1), column % (levels - 1) + 1
            a[j + 1 + column] = (int(a[s]) * t + int(a[j])) % levels
        j += 1 + following


@routine
def fill_point(run: Run, x: Floats, index: int, levels: int, slices: int) -> None:
    """Equations 6 to 8: set `x` to one of the M points in one of the S slices of the widest axis."""
    lower, upper, rows, widest = run.lower, run.upper, count_rows(levels, len(x)), 0
    for j in range(len(x)):
        if upper[j] - lower[j] > upper[widest] - lower[widest]:
            widest = j
    fill_row(x, index % rows, levels)
    for j in range(len(x)):
        share = x[j] / (levels - 1)
        if j == widest:
            share = (index // rows + share) / slices
        x[j] = clip(lower[j] + share * (upper[j] - lower[j]), lower[j], upper[j])


@step
def pick_index(run: Run, k: int, count: int, total: int) -> int:
    """The k-th of `count` indices below `total`, one drawn from each of `count` even stretches.

    Evenly spaced rows would not do, since they can agree in a whole column.
    """
    length, longer = total // count, total % count
    return k * length + min(k, longer) + run.integer(length + (k < longer))
