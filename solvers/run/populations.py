"""The rules of a run for a matrix of points, compiled. They are those for one point, row after row."""

from typing import Any

from problems.arrays import Floats
from problems.native.compiler import step
from problems.native.pointers import doubles
from solvers.run.rules import admit, copy, count, score
from solvers.run.state import address_of, state

# How many rows were used, whether the run is done, whether it has no cycles yet, and its evals, best f and violation.
# Between two generations of NumPy's work, reading these one by one from Python would be slow.
Outcome = tuple[int, bool, bool, tuple[int, float, float]]


@step
def _need_no_change(run: Any, points: Floats) -> bool:
    s = state(run)
    lower, upper, given, inside = run.lower, run.upper, address_of(points), 0
    for i in range(len(points)):
        x = doubles(given + 8 * s.dim * i, s.dim)
        for j in range(len(x)):
            inside += (lower[j] <= x[j]) & (x[j] <= upper[j])
    return inside == len(points) * s.dim and s.n_integers == 0


@step
def _outcome(run: Any, used: int) -> Outcome:
    s = state(run)
    return used, s.done != 0, used > 0 and s.cycle == 0, (s.evals, s.best_f, s.best_violation)


def evaluate_rows(run: Any, points: Floats, f: Floats, violation: Floats, values: Floats, harmless: bool) -> Outcome:
    """Call the problem on each point until the run is done. `values` gets g, then h.

    A `harmless` problem is compiled and leaves x alone, so one check of the matrix saves a copy of each row.
    """
    s = state(run)
    given, out, n = address_of(points), address_of(values), s.n_g + s.n_h
    used, guarded = 0, s.guarded
    if harmless and s.kernel != 0 and _need_no_change(run, points):  # A first call may have to go through Python.
        s.guarded = 0
    while used < len(points) and not s.done:
        f[used], violation[used] = run.evaluate(doubles(given + 8 * s.dim * used, s.dim))
        copy(doubles(s.values, n), doubles(out + 8 * n * used, n))
        used += 1
    s.guarded = guarded
    return _outcome(run, used)


def rows_are_ready(run: Any, points: Floats) -> bool:
    """Whether a vectorised problem can have them as they are, in the middle of a run and inside the box."""
    s = state(run)
    return s.evals > 0 and s.done == 0 and 0 < len(points) <= s.max_evals - s.evals and _need_no_change(run, points)


def admit_rows(run: Any, points: Floats, admitted: Floats) -> int:
    """Ready the points for a vectorised problem. Returns how many are within the budget, up to one outside the box."""
    s = state(run)
    given, out, n = address_of(points), address_of(admitted), min(len(points), s.max_evals - s.evals)
    for i in range(n):
        if not admit(run, doubles(given + 8 * s.dim * i, s.dim), doubles(out + 8 * s.dim * i, s.dim)):
            return i
    return n


def count_rows(run: Any, points: Floats, f: Floats, g: Floats, h: Floats, violation: Floats) -> Outcome:
    """Count what a vectorised problem returned, until the run is done. `f` becomes the values to minimise."""
    s = state(run)
    given, all_g, all_h = address_of(points), address_of(g), address_of(h)
    for i in range(len(points)):
        if s.done:
            return _outcome(run, i)
        copy(doubles(all_g + 8 * s.n_g * i, s.n_g), run.g)
        copy(doubles(all_h + 8 * s.n_h * i, s.n_h), run.h)
        f[i], violation[i] = score(run, f[i])
        count(run, given + 8 * s.dim * i, f[i], violation[i])
    return _outcome(run, len(points))
