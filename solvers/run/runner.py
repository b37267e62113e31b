"""Carries out one run: sets up its memory, starts the solver and collects the result."""

import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from problems.arrays import Floats, Rows
from problems.benchmark import Benchmark
from problems.errors import InputError, whole
from problems.problem import Problem, evaluator_of
from solvers.run.context import Run
from solvers.run.ending import Ending
from solvers.run.evaluations import Evaluations, outside_the_box
from solvers.run.result import CYCLE, MAX_SEED, Checkpoint, History, Result, Terms
from solvers.run.seeding import Generators, Holdings, Snapshot, pygmo_seeded
from solvers.run.state import STATE, aligned
from solvers.run.stream import seed_stream
from solvers.solver import Solver, algorithm_of, check_suits

# Raise it whenever a change in this folder alters the results of existing solvers, and only then.
# It is part of every solver's identity, users' included, so all stored runs are then done again.
REVISION = 1

Watcher = Callable[[np.ndarray], None]
Opening = Callable[[Run], Any]

_VISIT_SECONDS = 0.1  # Compiled code calls Python about this often, which also lets Ctrl-C through.
_EARLY_EVALS = 2000  # Generators that are made on first use are looked for this far into the first run,
_MOST_FINDS = 3  # and no more often than this, since code may also keep every one that it makes.


class _FirstCall(NamedTuple):
    """A problem's first call, with the generators as they were around it."""

    points: Floats
    values: Any
    before: Snapshot
    after: Snapshot


class _CountsLearnt(BaseException):
    """The first evaluation has told how many constraints there are."""


class _GeneratorsFound(BaseException):
    """The solver or problem has made a generator to keep, which was not there to be seeded."""


class Runner:
    """A solver on a problem, compiled and ready for any number of runs."""

    def __init__(self, problem: Problem, solver: Solver, terms: Terms, holdings: Holdings | None = None) -> None:
        self.problem, self.terms, self.holdings = problem, terms, holdings or Holdings()
        self.finds_left = _MOST_FINDS if self.holdings.find else 0
        check_suits(solver, problem, terms.max_evals)
        algorithm, self.evaluator = algorithm_of(solver), evaluator_of(problem)
        self.search = algorithm.prepare(solver.parameters, problem, terms.max_evals)
        self.kernel = self.evaluator.kernel
        # Our solvers stay inside the box and our problems leave x alone, so together they need no checks.
        ours = algorithm.trusted and isinstance(problem, Benchmark)
        self.harmless = isinstance(problem, Benchmark) and not (problem.integers or self.evaluator.noise)
        self.guarded = not (algorithm.trusted and self.harmless)
        self.generators = Generators(self.holdings.held, needed=not ours)

    def run(self, seed: int, watcher: Watcher | None = None, opening: Opening | None = None) -> Result:
        """One run. `watcher` gets the new cycles several times a second, and may raise to end the run.

        `opening` gets the run before the solver does. The best point that it evaluates is the solver's first sample.
        """
        seed = whole("seed", seed, 0, MAX_SEED)
        first = None
        while True:
            try:
                with self.generators.seeded(seed), pygmo_seeded(seed) if self.holdings.pygmo else nullcontext():
                    result = _Attempt(self, seed, watcher, first).complete(opening)
            except _CountsLearnt as learnt:
                # A solver sizes its arrays by the number of constraints, so it starts again. The seed leads it to
                # the same first point, whose values are reused: the problem sees no call beyond the budget.
                first = learnt.args[0]
            except _GeneratorsFound:
                first, self.generators = None, Generators(self.holdings.held)
            else:
                self.finds_left = 0
                return result

    def look_for_generators(self) -> None:
        """Start the run again if there are more than before."""
        if self.finds_left and self.holdings.find and len(held := self.holdings.find()) > len(self.holdings.held):
            self.holdings, self.finds_left = self.holdings._replace(held=held), self.finds_left - 1
            raise _GeneratorsFound


class _Attempt:
    def __init__(self, runner: Runner, seed: int, watcher: Watcher | None, first: _FirstCall | None) -> None:
        problem, evaluator, terms = runner.problem, runner.evaluator, runner.terms
        self.runner, self.seed, self.watcher, self.first = runner, seed, watcher, first
        self.harmless = runner.harmless
        self.sign = -1.0 if problem.maximize else 1.0
        self.n_g, n_h = evaluator.counts or (0, 0)
        self.cycles: list[np.ndarray] = []
        self.checkpoints: list[Checkpoint] = []
        self.memory = aligned(1, STATE)
        data = evaluator.data(problem.dim)
        self.arrays = arrays = {
            "lower": aligned(problem.dim),
            "upper": aligned(problem.dim),
            "integers": np.zeros(problem.dim),
            "point": np.zeros(problem.dim),
            "best_x": np.full(problem.dim, math.nan),
            "values": np.zeros(self.n_g + n_h + 1),
            "best_values": np.full(self.n_g + n_h, math.nan),
            "data": aligned(len(data)),
        }
        arrays["lower"][:], arrays["upper"][:], arrays["data"][:] = problem.lower, problem.upper, data
        arrays["integers"][list(problem.integers)] = 1
        self.g, self.h = arrays["values"][: self.n_g], arrays["values"][self.n_g : -1]
        self.call = evaluator.caller(arrays["point"], self.memory["f"], self.g, self.h)
        self.measure_rows: Callable[[Floats], Rows] | None = self.first_rows if evaluator.vectorized else None
        self.ending = Ending()
        self.end_solver = self.ending.end_solver
        self.record = s = self.memory[0]
        self.block = seed_stream(s, seed, problem.dim)
        for name, array in arrays.items():
            s[name] = array.ctypes.data
        s["address"], s["guarded"], s["next_visit"] = self.memory.ctypes.data, runner.guarded, 1
        s["dim"], s["n_g"], s["n_h"], s["n_data"] = problem.dim, self.n_g, n_h, len(arrays["data"])
        s["max_evals"], s["tolerance"], s["stop_at_target"] = terms.max_evals, terms.tolerance, terms.stop_at_target
        s["sign"], s["noise"] = self.sign, evaluator.noise
        s["n_integers"] = len(problem.integers)
        s["best_f"] = s["best_violation"] = math.inf
        s["target"] = -math.inf if problem.optimum is None else self.sign * problem.optimum + terms.target_error

    def complete(self, opening: Opening | None) -> Result:
        s, arrays = self.record, self.arrays
        callbacks = {"call": self.first_call, "visit": self.visit, "refuse": self.refuse}
        for name, callback in callbacks.items():
            s[name] = id(callback)
        if self.runner.evaluator.counts and not self.first and not self.runner.finds_left:
            self.use_plain_calls()
        evaluations = Evaluations(self)
        run = Run(self, evaluations, self.seed)
        self.started = time.perf_counter()
        try:
            self.ending.follow(lambda: self.search(run, opening))
        finally:
            s["done"] = 1
            evaluations.raise_failure()
        seconds = time.perf_counter() - self.started
        if not s["evals"] and not s["probes"]:
            raise InputError("the solver returned without calling run.evaluate(x)")
        for mark in self.runner.terms.checkpoints[len(self.checkpoints) :]:
            self.checkpoint(mark)
        return Result(
            x=arrays["best_x"],
            objective=float(self.objective(s["best_f"])),
            violation=float(s["best_violation"]),
            feasible=bool(s["best_violation"] == 0),
            evals=int(s["evals"]),
            evals_to_target=int(s["evals_to_target"]) or None,
            seed=self.seed,
            seconds=seconds,
            probes=int(s["probes"]),
            feasible_evals=int(s["feasible_evals"]),
            _history=History(self.whole_trace(evaluations.progress), self.checkpoints),
        )

    def search(self, run: Run, opening: Opening | None) -> None:
        if opening:
            opening(run)
            self.record["lead"] = run.evals > 0
        self.runner.search(run)

    def use_plain_calls(self) -> None:
        self.record["call"] = id(self.call)
        self.record["kernel"] = self.runner.kernel.address if self.runner.kernel else 0
        if self.measure_rows:
            self.measure_rows = self.runner.evaluator.rows

    def first_call(self) -> None:
        self.record["f"], self.g[:], self.h[:] = self.first_values(self.arrays["point"], self.runner.evaluator.values)

    def first_rows(self, points: Floats) -> Rows:
        rows: Rows = self.first_values(points, self.runner.evaluator.rows)
        return rows

    def first_values(self, points: Floats, measure: Callable[[Floats], Any]) -> Any:
        evaluator, generators, first = self.runner.evaluator, self.runner.generators, self.first
        self.runner.look_for_generators()  # A solver's are then found at no cost in evaluations.
        if not evaluator.counts:
            before = generators.snapshot()
            first = _FirstCall(points.copy(), measure(points), before, generators.snapshot())
            if points.ndim == 2 and len(points) > 1 and len(points) in (evaluator.counts or ()):
                evaluator.values(points[0])  # A square matrix of constraints may be the wrong way round. This tells.
            raise _CountsLearnt(first)
        self.use_plain_calls()
        if first and np.array_equal(points, first.points) and generators.repeat_draws(first.before, first.after):
            return first.values
        return measure(points)

    def refuse(self) -> None:
        raise outside_the_box(self.arrays["point"])

    def visit(self) -> None:
        """Called by compiled code at each checkpoint, when its trace is full, and as time passes."""
        terms, evals = self.runner.terms, int(self.record["evals"])
        if evals <= _EARLY_EVALS:
            self.runner.look_for_generators()
        if evals in terms.checkpoints[len(self.checkpoints) :]:
            self.checkpoint(evals)
        rate = evals / (time.perf_counter() - self.started)
        gap = max(1, min(int(rate * _VISIT_SECONDS), 32 * evals))
        self.record["next_visit"] = min(evals + gap, terms.max_evals, *terms.checkpoints[len(self.checkpoints) :])
        fresh = self.take_cycles()
        if self.watcher:
            with self.runner.generators.undisturbed():
                self.watcher(fresh)

    def checkpoint(self, evals: int) -> None:
        g, h = np.split(self.arrays["best_values"].copy(), [self.n_g])
        objective = float(self.objective(self.record["best_f"]))
        self.checkpoints.append(Checkpoint(evals, objective, float(self.record["best_violation"]), g, h))

    def objective(self, f: Any) -> Any:
        return np.where(f == math.inf, math.nan, self.sign * f)

    def rows(self, first: int, evals: Any, f: Any, violation: Any) -> np.ndarray:
        rows = np.empty(len(evals), CYCLE)
        rows["cycle"], rows["evals"] = np.arange(first, first + len(rows)), evals
        rows["objective"], rows["violation"] = self.objective(np.asarray(f)), violation
        return rows

    def take_cycles(self) -> np.ndarray:
        s, n = self.record, int(self.record["rows"])
        if not n:
            return np.empty(0, CYCLE)
        self.cycles.append(s["trace"][:n].view(np.uint8).copy().view(CYCLE))  # Records copy slowly.
        s["rows"] = 0
        return self.cycles[-1]

    def whole_trace(self, progress: list[tuple[int, float, float]]) -> np.ndarray:
        """Every cycle, the last even if cut short. A solver without cycles gets one for each step of `progress`."""
        s = self.record
        self.take_cycles()
        if not self.cycles and progress:
            self.cycles.append(self.rows(0, *zip(*progress)))
        if not self.cycles or self.cycles[-1]["evals"][-1] < s["evals"]:
            count = sum(map(len, self.cycles))
            self.cycles.append(self.rows(count, [s["evals"]], [s["best_f"]], [s["best_violation"]]))
        return np.concatenate([rows.view(np.uint8) for rows in self.cycles]).view(CYCLE)
