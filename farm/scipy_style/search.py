"""Carries out `minimize`: one run, which starts again if it shows how the constraints are better stated."""

import math
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from farm.scipy_style.callback import Callback
from farm.scipy_style.constraints import NOTHING
from farm.scipy_style.joint_function import Model
from farm.scipy_style.pairs import Pairs
from farm.scipy_style.stand_ins import StandIns, is_defined
from farm.scipy_style.void_equalities import Spans
from farm.single import runner_for
from problems.arrays import Floats
from problems.problem import Problem
from solvers.run.context import Run
from solvers.run.result import Result, Terms, history_of
from solvers.solver import Solver

_REVIEWED = 8  # points, at which opposite inequalities are looked for
_BETWEEN_CALLBACKS = 100  # evaluations, for a solver without cycles


class _Interruption(BaseException):
    """Ends a run from inside its problem."""


class Search:
    def __init__(self, model: Model, box: Problem, solver: Solver, terms: Terms, callback: Callback | None) -> None:
        self.model, self.box, self.solver, self.terms, self.callback = model, box, solver, terms, callback
        self.stopped = False
        self._spent = self._reports = self._reported_at = 0  # `_spent` is by earlier runs.
        self._run: Run | None = None
        self._pairs = self._next_pairs = Pairs.among(np.empty((1, 0)))
        self._reviewed: list[tuple[Floats, Floats]] = []  # x and g
        self._cycle = 0
        self._best_scores: tuple[float, float] | None = None  # as the run has them
        self._stand_ins, self._spans = StandIns(terms.tolerance), Spans(terms.tolerance)
        self._latest = self._best = (False, NOTHING, NOTHING)  # whether f is defined, and the user's g and h

    def best(self, x0: Floats | None, seed: int) -> OptimizeResult:
        """The best point, with `fun`, `constr_violation`, `success`, `nfev` and `nit`."""
        start = x0
        if self.model.guards:
            entry = self._enter(x0, seed)
            start, self._spent = entry.x, entry.evals
            if not entry.feasible or self._spent == self.terms.max_evals:
                return _summary(entry.x, math.nan, entry.violation, False, self._spent, 0)
        while True:
            try:
                return self._whole_run(start, seed)
            except _Interruption as interruption:
                best: OptimizeResult = interruption.args[0]
            if self.stopped:
                return best
            if len(self._pairs):  # This was no first look, so there may be progress to keep.
                start = best.x
            self._spent, self._pairs = best.nfev, self._next_pairs

    def bent_pairs(self) -> float:
        """By how much the best point breaks the opposite inequalities that were taken as equalities."""
        g, pairs = self._best[1], self._pairs
        return float(np.fmax.reduce(g[np.r_[pairs.first, pairs.second]], initial=0.0))

    def void_equalities(self) -> list[str]:
        """In words, those that the tolerance was too wide for."""
        if not self._best_scores:
            return []
        return self._spans.void(self.model.ranges, self._pairs, self._pairs.merged(*self._best[1:])[1])

    def _enter(self, x0: Floats | None, seed: int) -> Result:
        """Find a point at which the objective may be called."""
        problem = self._problem(objective=lambda x: 0.0, inequalities=self.model.guarding, optimum=0.0)
        return self._solve(problem, Terms(self.terms.max_evals, stop_at_target=True), x0, seed)

    def _whole_run(self, start: Floats | None, seed: int) -> OptimizeResult:
        terms = Terms(self.terms.max_evals - self._spent, self.terms.tolerance)
        self._stand_ins, self._spans = StandIns(terms.tolerance), Spans(terms.tolerance)
        plain = not self.model.ranges and not self.callback  # A compiled objective then stays in compiled code.
        problem = self._problem(objective=self.model.objective) if plain else self._problem(model=self._values)
        result = self._solve(problem, terms, start, seed)
        cycles = int(history_of(result).cycles["cycle"][-1])
        if plain:
            return _summary(result.x, result.objective, result.violation, result.feasible, result.evals, cycles)
        assert self._run
        self._keep_best(self._run)
        if self.callback:
            self._report(self._run, self.callback)
        return OptimizeResult(self._so_far(self._run), nit=self._reports or cycles)

    def _problem(self, **functions: Any) -> Problem:
        return Problem("fun", bounds=np.c_[self.box.lower, self.box.upper], integers=self.box.integers, **functions)

    def _solve(self, problem: Problem, terms: Terms, start: Floats | None, seed: int) -> Result:
        def opening(run: Run) -> None:
            self._run, self._cycle, self._best_scores = run, 0, None
            if start is not None:
                run.evaluate(start)

        self._run = None
        return runner_for(problem, self.solver, terms).run(seed, opening=opening)

    def _values(self, x: Floats) -> tuple[Any, Floats, Floats]:
        """The problem as the solver gets it."""
        if self._run and self._run.evals:
            self._between_evaluations(self._run)
        f, g, h = self.model(x)
        self._latest = is_defined(f), g, h
        self._review(x, g)
        g, h = self._pairs.merged(g, h)
        self._spans.note(h)
        return self._stand_ins.filled(f, g, h)

    def _review(self, x: Floats, g: Floats) -> None:
        """Look for opposite inequalities at the first points that lie well apart, and go on checking them."""
        if len(self._next_pairs):
            self._next_pairs = self._next_pairs.without_ranges(g, self.terms.tolerance)
        elif len(self._reviewed) < _REVIEWED and len(g) > 1 and np.isfinite(g).all() and self._is_new(x):
            self._reviewed.append((x, g))
            if len(self._reviewed) == _REVIEWED:
                self._next_pairs = Pairs.among(np.array([g for _, g in self._reviewed])) or self._pairs

    def _is_new(self, x: Floats) -> bool:
        """Finite differences move one variable a little, and leave most constraints as they were."""
        half = np.count_nonzero(self.box.lower < self.box.upper) / 2
        return all(np.count_nonzero(np.abs(x - old) > 1e-3 * np.abs(old)) >= half for old, _ in self._reviewed[::-1])

    def _between_evaluations(self, run: Run) -> None:
        self._keep_best(run)
        if self.callback:
            waited = self._spent + run.evals - self._reported_at
            if run.cycle != self._cycle if run.cycle else waited >= _BETWEEN_CALLBACKS:
                self._cycle, self.stopped = run.cycle, self._report(run, self.callback)
        if self.stopped or self._next_pairs is not self._pairs:
            raise _Interruption(self._so_far(run))

    def _keep_best(self, run: Run) -> None:
        if (scores := (run.best_f, run.best_violation)) != self._best_scores:
            self._best, self._best_scores = self._latest, scores

    def _report(self, run: Run, callback: Callback) -> bool:
        self._reports, self._reported_at = self._reports + 1, self._spent + run.evals
        return callback.stops(self._so_far(run))

    def _so_far(self, run: Run) -> OptimizeResult:
        defined, g, h = self._best
        violation = run.best_violation
        if 0 < violation < math.inf and len(self._pairs):  # In the user's own units.
            violation = float(np.fmax(np.r_[g, np.abs(h) - self.terms.tolerance], 0).sum())
        f = run.best_f if defined and run.best_f < math.inf else math.nan
        return _summary(run.best_x, f, violation, run.best_violation == 0, self._spent + run.evals, self._reports)


def _summary(x: Floats, f: float, violation: float, feasible: bool, evals: int, cycles: int) -> OptimizeResult:
    return OptimizeResult(x=x, fun=f, success=feasible, nfev=evals, nit=cycles, constr_violation=violation)
