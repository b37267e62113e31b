"""Takes a Python solver's points, one or a matrix at a time, to the compiled rules of its run."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn, Protocol

import numpy as np

from problems.arrays import Floats, Rows
from problems.errors import InputError
from problems.native.pointers import VECTOR
from solvers.run import populations, rules
from solvers.run.state import MATRIX, RUN, entry_point, raise_kept, scalars


class _EntryPoints(NamedTuple):
    """They trust their arguments: arrays must be contiguous, of float64 and of the right shape."""

    evaluate: Callable[..., tuple[float, float]]
    next_cycle: Callable[..., bool]
    evaluate_rows: Callable[..., int]
    admit_rows: Callable[..., int]
    count_rows: Callable[..., int]


@functools.cache
def entry_points() -> _EntryPoints:
    """What a Python solver calls, compiled. Ask for them before its first run, which is then not charged for it."""
    return _EntryPoints(
        entry_point(rules.evaluate, RUN, VECTOR),
        entry_point(rules.next_cycle, RUN),
        entry_point(populations.evaluate_rows, RUN, MATRIX, VECTOR, VECTOR, MATRIX),
        entry_point(populations.admit_rows, RUN, MATRIX, MATRIX),
        entry_point(populations.count_rows, RUN, MATRIX, VECTOR, MATRIX, MATRIX, VECTOR),
    )


class Host(Protocol):
    """The runner's side of a run. It owns the memory that the record points to."""

    record: Any
    arrays: dict[str, Floats]
    g: Floats
    h: Floats
    measure_rows: Callable[[Floats], Rows] | None  # for a vectorised problem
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
        scores: tuple[float, float] = self._call(entry_points().evaluate, x)
        is_best = not s.cycle and scores == (s.best_f, s.best_violation)
        if is_best and (not self.progress or self.progress[-1][1:] != scores):
            self.progress.append((s.evals, *scores))
        return scores

    def probe(self, x: Floats) -> float:
        return float(self._call(entry_point(rules.probe, RUN, VECTOR), x))

    def matrix(self, points: Floats) -> tuple[Floats, Floats]:
        s, n = self.state, len(points)
        if s.done:
            self.end_solver()
        self.begun = True
        if self._host.measure_rows and n:
            used, f, violation = self._all_at_once(points, self._host.measure_rows)
        else:
            f, violation, self._latest = np.empty(n), np.empty(n), np.empty((n, self._n_values))
            used = entry_points().evaluate_rows(self, points, f, violation, self._latest)
        if s.done:  # As it is after any failure.
            self.raise_failure()
        if used and not s.cycle:
            self.progress.append((s.evals, s.best_f, s.best_violation))
        if used < n:
            self.end_solver()
        return f, violation

    def next_cycle(self) -> bool:
        going = entry_points().next_cycle(self)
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

    def _all_at_once(self, points: Floats, measure: Callable[[Floats], Rows]) -> tuple[int, Floats, Floats]:
        compiled, admitted = entry_points(), np.empty(points.shape)
        n = compiled.admit_rows(self, points, admitted)
        used, violation = 0, np.empty(n)
        f = violation
        if n:
            if n < len(points):
                admitted = admitted[:n]
            try:
                square = not self.state.evals and n == self.state.dim > 1
                f, g, h = self._in_two(admitted) if square else measure(admitted)
            except BaseException as failure:
                self._fail(failure)
                raise
            self._latest = g, h
            used = compiled.count_rows(self, admitted, f, g, h, violation)
        if used < len(points) and not self.state.done:
            self._fail(outside_the_box(points[used]))
        return used, f, violation

    def _in_two(self, points: Floats) -> Rows:
        """A square matrix would hide that a function works along the wrong axis. The first point alone shows it."""
        parts = [self._host.measure_rows(part) for part in np.split(points, [1])]  # type: ignore[misc]
        f, g, h = map(np.concatenate, zip(*parts))
        return f, g, h

    def _fail(self, failure: BaseException) -> None:
        self._failure, self.state.done = failure, 1


def outside_the_box(x: Floats) -> InputError:
    return InputError(
        f"the solver evaluated x = {x.tolist()}, which is outside the bounds. "
        "Bring it inside first, as with np.clip(x, run.lower, run.upper)."
    )
