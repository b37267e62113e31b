"""Takes a Python solver's points, one or a matrix at a time, to the compiled rules of its run."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn, Protocol

import numpy as np
from numba import types

from problems.arrays import Floats, Rows
from problems.errors import InputError
from problems.native.pointers import VECTOR
from solvers.run import populations, rules
from solvers.run.state import MATRIX, RUN, entry_point, raise_kept, scalars

Measure = Callable[[Floats], Rows]


class _EntryPoints(NamedTuple):
    """They trust their arguments: arrays must be contiguous, of float64 and of the right shape."""

    evaluate: Callable[..., tuple[float, float]]
    next_cycle: Callable[..., bool]
    evaluate_rows: Callable[..., populations.Outcome]
    rows_are_ready: Callable[..., bool]
    admit_rows: Callable[..., int]
    count_rows: Callable[..., populations.Outcome]


@functools.cache
def entry_points() -> _EntryPoints:
    """What a Python solver calls, compiled. Ask for them before its first run, which is then not charged for it."""
    return _EntryPoints(
        entry_point(rules.evaluate, RUN, VECTOR),
        entry_point(rules.next_cycle, RUN),
        entry_point(populations.evaluate_rows, RUN, MATRIX, VECTOR, VECTOR, MATRIX, types.boolean),
        entry_point(populations.rows_are_ready, RUN, MATRIX),
        entry_point(populations.admit_rows, RUN, MATRIX, MATRIX),
        entry_point(populations.count_rows, RUN, MATRIX, VECTOR, MATRIX, MATRIX, VECTOR),
    )


class Host(Protocol):
    """The runner's side of a run. It owns the memory that the record points to."""

    record: Any
    arrays: dict[str, Floats]
    g: Floats
    h: Floats
    harmless: bool  # whether the problem can be called on the solver's own memory
    measure_rows: Measure | None  # for a vectorised problem
    end_solver: Callable[[], NoReturn]


class Evaluations:
    def __init__(self, host: Host) -> None:
        self._host, self.state = host, scalars(host.record)
        self._address, self.end_solver = self.state.address, host.end_solver
        self._failure: BaseException | None = None
        self._n_values = len(host.g) + len(host.h)
        self._latest: Floats | tuple[Floats, Floats] | None = None  # of a matrix: g beside h, or apart
        self.begun = False  # Whether the solver has passed a point yet.
        self.progress: list[tuple[int, float, float]] = []  # evals, best f and its violation, during cycle 0

    @functools.cached_property
    def _compiled(self) -> _EntryPoints:
        """A compiled solver has no need of them."""
        return entry_points()

    def latest(self) -> tuple[Floats, Floats]:
        """g and h. The next evaluation may overwrite them."""
        if isinstance(self._latest, np.ndarray):
            return self._latest[:, : self.state.n_g], self._latest[:, self.state.n_g :]
        return self._latest or (self._host.g, self._host.h)

    def raise_failure(self) -> None:
        """Raise what the problem raised. It is kept, so a solver that swallows it still fails."""
        if self.state.error:
            try:
                raise_kept(self._host.record["error"])
            except BaseException as failure:
                self._fail(failure)
        if self._failure:
            raise self._failure

    def point(self, x: Floats) -> tuple[float, float]:
        s = self.state
        scores: tuple[float, float] = self._call(self._compiled.evaluate, x)
        is_best = not s.cycle and scores == (s.best_f, s.best_violation)
        if is_best and (not self.progress or self.progress[-1][1:] != scores):
            self.progress.append((s.evals, *scores))
        return scores

    def probe(self, x: Floats) -> float:
        return float(self._call(entry_point(rules.probe, RUN, VECTOR), x))

    def matrix(self, points: Floats) -> tuple[Floats, Floats]:
        measure, compiled, n = self._host.measure_rows, self._compiled, len(points)
        if measure and compiled.rows_are_ready(self, points):
            admitted = points
        elif self.state.done:
            self.end_solver()
        elif measure and n:
            admitted, measure = self._admitted(points, measure)
        else:
            measure = None
        self.begun = True
        if measure:
            try:
                f, g, h = measure(admitted)
            except BaseException as failure:
                self._fail(failure)
                raise
            violation, self._latest = np.empty(len(f)), (g, h)
            outcome = compiled.count_rows(self, admitted, f, g, h, violation)
        else:
            f, violation, self._latest = np.empty(n), np.empty(n), np.empty((n, self._n_values))
            outcome = compiled.evaluate_rows(self, points, f, violation, self._latest, self._host.harmless)
        used, done, without_cycles, best = outcome
        if done:  # As it is after any failure.
            self.raise_failure()
        elif used < n:
            self._refuse(points[used])
        if without_cycles:
            self.progress.append(best)
        if used < n:
            self.end_solver()
        return f, violation

    def next_cycle(self) -> bool:
        going = self._compiled.next_cycle(self)
        if self.state.done:
            self.raise_failure()
        return going

    def _call(self, rule: Callable[..., Any], x: Floats) -> Any:
        if self.state.done:
            self.end_solver()
        result = rule(self, x)
        self._latest, self.begun = None, True
        if self.state.done:
            self.raise_failure()
        return result

    def _admitted(self, points: Floats, measure: Measure) -> tuple[Floats, Measure]:
        """The rows that a vectorised problem is to see, up to the budget or one outside the box, and how to call it."""
        admitted = np.empty(points.shape)
        n = self._compiled.admit_rows(self, points, admitted)
        if not n:
            self._refuse(points[0])
        square = not self.state.evals and n == self.state.dim > 1
        return admitted[:n], self._in_two if square else measure

    def _in_two(self, points: Floats) -> Rows:
        """A square matrix would hide that a function works along the wrong axis. The first point alone shows it."""
        parts = [self._host.measure_rows(part) for part in np.split(points, [1])]  # type: ignore[misc]
        f, g, h = map(np.concatenate, zip(*parts))
        return f, g, h

    def _refuse(self, x: Floats) -> NoReturn:
        self._fail(failure := outside_the_box(x))
        raise failure

    def _fail(self, failure: BaseException) -> None:
        self._failure, self.state.done = failure, 1


def outside_the_box(x: Floats) -> InputError:
    return InputError(
        f"the solver evaluated x = {x.tolist()}, which is outside the bounds. "
        "Bring it inside first, as with np.clip(x, run.lower, run.upper)."
    )
