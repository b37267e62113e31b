"""The rules of a run, compiled: the budget, the violation, the best point and the trace.

Each `method` and `attribute` here is one of `run` in compiled code. `context.Run` gives plain
Python the same ones, but for `probe_constraints`, and documents them.
"""

import math
from typing import Any

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine, step
from problems.native.packs import where
from problems.native.pointers import WITHOUT_F, doubles
from solvers.run import stream
from solvers.run.state import (
    STATE,
    TRACE_ROWS,
    address_of,
    attribute,
    call_kernel,
    call_python,
    method,
    require_vector,
    state,
)

_ERROR_OFFSET = STATE.fields["error"][1]  # type: ignore[index]
_PROBES_BETWEEN_VISITS = 1 << 16
_MAX_LATE_CALLS = 1 << 24
_ROUNDING = 1e-12  # Of the bounds' size: how far outside the box a point may be, to be clipped.


class RunOver(BaseException):
    """Ends a solver that goes on evaluating after its run is done."""


class CompiledRunOverError(Exception):
    """The same for compiled code, which can raise only an `Exception`."""


@step
def beats(f: float, violation: float, rival_f: float, rival_violation: float) -> bool:
    """Deb's rules: is the first point strictly better?"""
    return (violation < rival_violation) | ((violation + rival_violation == 0.0) & (f < rival_f))


@step
def copy(source: Floats, target: Floats) -> None:
    """`target[:] = source`, which is slow to compile and to run."""
    for j in range(len(target)):
        target[j] = source[j]


@step
def clip(value: float, low: float, high: float) -> float:
    """The nearest number in [low, high], or a pack of them. NaN gives `low`."""
    value = where(low < value, value, low)
    return where(value < high, value, high)


@step
def violation_at(g: Floats, h: Floats, tolerance: float) -> float:
    """The sum of the excesses. NaN in a constraint gives NaN."""
    total = 0.0
    for i in range(len(g)):
        total += 0.0 if g[i] < 0.0 else g[i]
    for i in range(len(h)):
        excess = abs(h[i]) - tolerance
        total += 0.0 if excess < 0.0 else excess
    return total


@method
def evaluate(run: Any, x: Floats) -> tuple[float, float]:
    s = state(run)
    if s.done:
        _count_late_call(run)
        return math.inf, math.inf
    point, f, violation = _measure(run, x)
    count(run, point, f, violation)
    return f, violation


@method
def probe(run: Any, x: Floats) -> float:
    s = state(run)
    if s.done:
        _count_late_call(run)
        return math.inf
    violation = _measure(run, x)[2]
    s.probes += 1
    if s.probes % _PROBES_BETWEEN_VISITS == 0:
        _ask_python(run, s.visit)
    return violation


@method
def probe_constraints(run: Any, points: Floats, values: Floats, first: int, end: int) -> None:
    """For our own solvers: probe these rows of `points`, and write g and then h into the same rows of `values`.

    A built-in problem is spared its f. The rows of `points` may be longer than a point.
    """
    s = state(run)
    if s.done | s.guarded | ((s.probes & _PROBES_BETWEEN_VISITS - 1) + end - first >= _PROBES_BETWEEN_VISITS):
        _probe_in_full(run, points, values, first, end)
        return
    kernel, constants = s.kernel, (s.data, s.dim, s.n_g, s.n_h, s.n_data or WITHOUT_F)
    for row in range(first, end):
        call_kernel(kernel, (address_of(points[row]), address_of(values[row])) + constants)  # noqa: RUF005
    s.probes += end - first


@routine
def _probe_in_full(run: Any, points: Floats, values: Floats, first: int, end: int) -> None:
    s = state(run)
    for row in range(first, end):
        run.probe(points[row][: s.dim])
        copy(doubles(s.values, s.n_g + s.n_h), values[row][: s.n_g + s.n_h])


@method
def next_cycle(run: Any) -> bool:
    s = state(run)
    if s.done:
        return False
    row = s.trace[s.rows]
    row.cycle, row.evals, row.violation = s.cycle, s.evals, s.best_violation
    row.objective = s.sign * s.best_f if s.best_f < math.inf else math.nan
    s.rows += 1
    s.cycle += 1
    if s.rows == TRACE_ROWS:
        _ask_python(run, s.visit)
    return True


@method
def sample(run: Any, x: Floats) -> None:
    s = state(run)
    if s.lead:
        s.lead = 0
        for j in range(s.dim):
            x[j] = run.best_x[j]
    else:
        stream.sample(run, x)


@step
def _measure(run: Any, x: Floats) -> tuple[int, float, float]:
    """Call the problem. Returns the address of the point as evaluated, f to minimise and the violation."""
    s = state(run)
    require_vector(x)
    point = address_of(x)
    if s.guarded or point == 0:
        point, f = s.point, _call_guarded(run, x)
    else:
        f = call_kernel(s.kernel, (point, s.values, s.data, s.dim, s.n_g, s.n_h, s.n_data))
    f, violation = score(run, f)
    return point, f, violation


@step
def score(run: Any, f: float) -> tuple[float, float]:
    """f to minimise and the violation, from the problem's f and the latest constraints."""
    s = state(run)
    violation = violation_at(run.g, run.h, s.tolerance)
    if abs(f) < math.inf and violation < math.inf:
        return s.sign * f, violation
    return math.inf, math.inf


@step
def count(run: Any, point: int, f: float, violation: float) -> None:
    """Charge one evaluation, of the point at this address."""
    s = state(run)
    s.evals += 1
    s.feasible_evals += violation == 0.0
    if beats(f, violation, s.best_f, s.best_violation) | (s.evals == s.next_visit):
        _take_note(run, point, f, violation)


@step
def admit(run: Any, x: Floats, point: Floats) -> bool:
    """Set `point` to `x` as the problem is to see it, with its integers rounded. False if `x` is outside the box."""
    lower, upper, moved = run.lower, run.upper, 0
    for j in range(len(point)):  # Without a branch, so that it takes several coordinates at a time.
        value = clip(x[j], lower[j], upper[j])
        moved += value != x[j]
        point[j] = value
    if moved:
        for j in range(len(point)):
            slack = _ROUNDING * max(abs(lower[j]), abs(upper[j]))
            if not lower[j] - slack <= x[j] <= upper[j] + slack:
                return False
    if state(run).n_integers:
        for j in range(len(point)):
            if run.integers[j]:
                point[j] = clip(np.rint(x[j]), np.ceil(lower[j]), np.floor(upper[j])) + 0.0  # No -0.
    return True


@routine
def _call_guarded(run: Any, x: Floats) -> float:
    """The general way to call a problem: on a checked, rounded copy, natively or in Python."""
    s = state(run)
    point = doubles(s.point, s.dim)
    if len(x) != s.dim:
        raise ValueError("run.evaluate(x) needs one number for each variable")
    if not admit(run, x, point):
        copy(x, point)
        _ask_python(run, s.refuse)
        return math.nan
    redo = doubles(s.values + 8 * (s.n_g + s.n_h), 1)
    if s.kernel:
        s.f = call_kernel(s.kernel, (s.point, s.values, s.data, s.dim, s.n_g, s.n_h, s.n_data))
    if redo[0] or not s.kernel:
        redo[0], s.f = 0.0, math.nan
        _ask_python(run, s.call)
    return s.f + s.noise * run.uniform() if s.noise else s.f


@routine
def _take_note(run: Any, point: int, f: float, violation: float) -> None:
    """What few evaluations need: a new best point, the end of the budget, a visit from Python."""
    s = state(run)
    if beats(f, violation, s.best_f, s.best_violation) or s.evals == 1:
        s.best_f, s.best_violation = f, violation
        copy(doubles(point, s.dim), run.best_x)
        copy(doubles(s.values, s.n_g + s.n_h), doubles(s.best_values, s.n_g + s.n_h))
        if violation == 0.0 and f <= s.target and s.evals_to_target == 0:
            s.evals_to_target = s.evals
            s.done |= s.stop_at_target
    if s.evals == s.next_visit:
        s.done |= s.evals == s.max_evals
        _ask_python(run, s.visit)


@routine
def _ask_python(run: Any, function: int) -> None:
    """An exception ends the run, and is raised again once the solver has returned."""
    s = state(run)
    if not s.error[0] and not call_python(function, s.address + _ERROR_OFFSET):
        s.done = 1


@routine
def _count_late_call(run: Any) -> None:
    """A compiled solver is left to finish its cycle, since an exception would leak its arrays."""
    s = state(run)
    s.late_calls += 1
    if s.late_calls > _MAX_LATE_CALLS:
        raise CompiledRunOverError


@attribute
def dim(run: Any) -> int:
    return state(run).dim


@attribute
def evals(run: Any) -> int:
    return state(run).evals


@attribute
def max_evals(run: Any) -> int:
    return state(run).max_evals


@attribute
def cycle(run: Any) -> int:
    return state(run).cycle


@attribute
def done(run: Any) -> bool:
    return state(run).done != 0


@attribute
def tolerance(run: Any) -> float:
    return state(run).tolerance


@attribute
def best_f(run: Any) -> float:
    return state(run).best_f


@attribute
def best_violation(run: Any) -> float:
    return state(run).best_violation


@attribute
def best_x(run: Any) -> Floats:
    return doubles(state(run).best_x, state(run).dim)


@attribute
def lower(run: Any) -> Floats:
    return doubles(state(run).lower, state(run).dim)


@attribute
def upper(run: Any) -> Floats:
    return doubles(state(run).upper, state(run).dim)


@attribute
def integers(run: Any) -> Floats:
    return doubles(state(run).integers, state(run).dim)


@attribute
def g(run: Any) -> Floats:
    return doubles(state(run).values, state(run).n_g)


@attribute
def h(run: Any) -> Floats:
    return doubles(state(run).values + 8 * state(run).n_g, state(run).n_h)
