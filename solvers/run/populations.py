"""The rules of a run for a matrix of points, compiled. They are those for one point, row after row."""

from typing import Any

from problems.arrays import Floats
from problems.native.pointers import doubles
from solvers.run.rules import admit, copy, count, score
from solvers.run.state import address_of, state


def evaluate_rows(run: Any, points: Floats, f: Floats, violation: Floats, values: Floats) -> int:
    """Call the problem on each point until the run is done. `values` gets g, then h. Returns how many were used."""
    s = state(run)
    given, out, n = address_of(points), address_of(values), s.n_g + s.n_h
    for i in range(len(points)):
        if s.done:
            return i
        f[i], violation[i] = run.evaluate(doubles(given + 8 * s.dim * i, s.dim))
        copy(doubles(s.values, n), doubles(out + 8 * n * i, n))
    return len(points)


def admit_rows(run: Any, points: Floats, admitted: Floats) -> int:
    """Ready the points for a vectorised problem. Returns how many are within the budget, up to one outside the box."""
    s = state(run)
    given, out, n = address_of(points), address_of(admitted), min(len(points), s.max_evals - s.evals)
    for i in range(n):
        if not admit(run, doubles(given + 8 * s.dim * i, s.dim), doubles(out + 8 * s.dim * i, s.dim)):
            return i
    return n


def count_rows(run: Any, points: Floats, f: Floats, g: Floats, h: Floats, violation: Floats) -> int:
    """Count what a vectorised problem returned, until the run is done. `f` becomes the values to minimise."""
    s = state(run)
    given, all_g, all_h = address_of(points), address_of(g), address_of(h)
    for i in range(len(points)):
        if s.done:
            return i
        copy(doubles(all_g + 8 * s.n_g * i, s.n_g), run.g)
        copy(doubles(all_h + 8 * s.n_h * i, s.n_h), run.h)
        f[i], violation[i] = score(run, f[i])
        count(run, given + 8 * s.dim * i, f[i], violation[i])
    return len(points)
