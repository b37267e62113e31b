"""Carries out one run: sets up its memory, starts the solver and collects the result."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from problems.arrays import Floats, Values
from problems.benchmark import Benchmark
from problems.errors import InputError, whole
from problems.problem import Problem, evaluator_of
from solvers.run.context import Notes, Run
from solvers.run.result import CYCLE, MAX_SEED, Checkpoint, History, Result, Terms
from solvers.run.rules import CompiledRunOverError, RunOver
from solvers.run.state import STATE, aligned
from solvers.run.stream import seed_stream
from solvers.solver import Solver, algorithm_of, check_suits

# Raise it whenever a change in this folder alters the results of existing solvers, and only then.
# It is part of every solver's identity, users' included, so all stored runs are then done again.
REVISION = 1

Watcher = Callable[[np.ndarray], None]

_VISIT_SECONDS = 0.1  # Compiled code calls Python about this often, which also lets Ctrl-C through.


class _CountsLearnt(BaseException):
    """The first evaluation has told how many constraints there are."""


class Runner:
    """A solver on a problem, compiled and ready for any number of runs."""

    def __init__(self, problem: Problem, solver: Solver, terms: Terms) -> None:
        self.problem, self.terms = problem, terms
        check_suits(solver, problem, terms.max_evals)
        algorithm, self.evaluator = algorithm_of(solver), evaluator_of(problem)
        self.search = algorithm.prepare(solver.parameters, problem, terms.max_evals)
        self.kernel = self.evaluator.kernel
        # Our solvers stay inside the box and our problems leave x alone, so together they need no checks.
        ours = algorithm.trusted and isinstance(problem, Benchmark)
        self.guarded = not ours or bool(problem.integers or self.evaluator.noise)

    def run(self, seed: int, watcher: Watcher | None = None) -> Result:
        """One run. `watcher` gets the new cycles several times a second, and may raise to end the run."""
        seed = whole("seed", seed, 0, MAX_SEED)
        try:
            return _Attempt(self, seed, watcher).complete()
        except _CountsLearnt as learnt:
            first = learnt.args
        # A solver sizes its arrays by the number of constraints, so it starts again. The seed leads
        # it to the same first point, whose values are reused: the problem sees no call beyond the budget.
        return _Attempt(self, seed, watcher, first).complete()


class _Attempt:
    def __init__(
        self, runner: Runner, seed: int, watcher: Watcher | None, first: tuple[Floats, Values] | None = None
    ) -> None:
        problem, evaluator, terms = runner.problem, runner.evaluator, runner.terms
        self.runner, self.seed, self.watcher, self.first = runner, seed, watcher, first
        self.sign = -1.0 if problem.maximize else 1.0
        self.n_g, n_h = evaluator.counts or (0, 0)
        self.cycles: list[np.ndarray] = []
        self.checkpoints: list[Checkpoint] = []
        self.memory = aligned(1, STATE)
        self.arrays = arrays = {
            "lower": aligned(problem.dim),
            "upper": aligned(problem.dim),
            "integers": np.zeros(problem.dim),
            "point": np.zeros(problem.dim),
            "best_x": np.full(problem.dim, math.nan),
            "values": np.zeros(self.n_g + n_h + 1),
            "best_values": np.full(self.n_g + n_h, math.nan),
            "data": evaluator.data(problem.dim),
        }
        arrays["lower"][:], arrays["upper"][:] = problem.lower, problem.upper
        arrays["integers"][list(problem.integers)] = 1
        self.g, self.h = arrays["values"][: self.n_g], arrays["values"][self.n_g : -1]
        self.call = evaluator.caller(arrays["point"], self.memory["f"], self.g, self.h)
        self.s = s = self.memory[0]
        self.block = seed_stream(s, seed, problem.dim)
        for name, array in arrays.items():
            s[name] = array.ctypes.data
        s["address"], s["guarded"], s["next_visit"] = self.memory.ctypes.data, runner.guarded, 1
        s["dim"], s["n_g"], s["n_h"], s["n_data"] = problem.dim, self.n_g, n_h, len(arrays["data"])
        s["max_evals"], s["tolerance"], s["stop_at_target"] = terms.max_evals, terms.tolerance, terms.stop_at_target
        s["sign"], s["noise"] = self.sign, evaluator.noise
        s["best_f"] = s["best_violation"] = math.inf
        s["target"] = -math.inf if problem.optimum is None else self.sign * problem.optimum + terms.target_error

    def complete(self) -> Result:
        s, arrays = self.s, self.arrays
        callbacks = {"call": self.first_call, "visit": self.visit, "refuse": self.refuse}
        for name, callback in callbacks.items():
            s[name] = id(callback)
        if self.runner.evaluator.counts and not self.first:
            self.use_plain_calls()
        shown = {name: arrays[name] for name in ("lower", "upper", "integers", "best_x")}
        notes = Notes(s)
        run = Run(s, self.seed, notes, g=self.g, h=self.h, **shown)
        self.started = time.perf_counter()
        try:
            with suppress(RunOver, CompiledRunOverError):
                self.runner.search(run)
        finally:
            notes.raise_failure()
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
            _history=History(self.whole_trace(notes), self.checkpoints),
        )

    def use_plain_calls(self) -> None:
        self.s["call"] = id(self.call)
        self.s["kernel"] = self.runner.kernel.address if self.runner.kernel else 0

    def first_call(self) -> None:
        point = self.arrays["point"]
        if not self.first:
            raise _CountsLearnt(point, self.runner.evaluator.values(point))
        self.use_plain_calls()
        if np.array_equal(point, self.first[0]):
            self.s["f"], self.g[:], self.h[:] = self.first[1]
        else:
            self.call()

    def refuse(self) -> None:
        raise InputError(
            f"the solver evaluated x = {self.arrays['point'].tolist()}, which is outside the bounds. "
            "Bring it inside first, as with np.clip(x, run.lower, run.upper)."
        )

    def visit(self) -> None:
        """Called by compiled code at each checkpoint, when its trace is full, and as time passes."""
        terms, evals = self.runner.terms, int(self.s["evals"])
        if evals in terms.checkpoints[len(self.checkpoints) :]:
            self.checkpoint(evals)
        rate = evals / (time.perf_counter() - self.started)
        gap = max(1, min(int(rate * _VISIT_SECONDS), 32 * evals))
        self.s["next_visit"] = min(evals + gap, terms.max_evals, *terms.checkpoints[len(self.checkpoints) :])
        fresh = self.take_cycles()
        if self.watcher:
            self.watcher(fresh)

    def checkpoint(self, evals: int) -> None:
        g, h = np.split(self.arrays["best_values"].copy(), [self.n_g])
        objective = float(self.objective(self.s["best_f"]))
        self.checkpoints.append(Checkpoint(evals, objective, float(self.s["best_violation"]), g, h))

    def objective(self, f: Any) -> Any:
        return np.where(f == math.inf, math.nan, self.sign * f)

    def rows(self, first: int, evals: Any, f: Any, violation: Any) -> np.ndarray:
        rows = np.empty(len(evals), CYCLE)
        rows["cycle"], rows["evals"] = np.arange(first, first + len(rows)), evals
        rows["objective"], rows["violation"] = self.objective(np.asarray(f)), violation
        return rows

    def take_cycles(self) -> np.ndarray:
        s, n = self.s, int(self.s["rows"])
        if not n:
            return np.empty(0, CYCLE)
        self.cycles.append(self.rows(s["cycle"] - n, s["trace_evals"][:n], s["trace_f"][:n], s["trace_violation"][:n]))
        s["rows"] = 0
        return self.cycles[-1]

    def whole_trace(self, notes: Notes) -> np.ndarray:
        """Every cycle, the last even if cut short. A solver without cycles gets one for each improvement."""
        s = self.s
        self.take_cycles()
        if not self.cycles and notes.improvements:
            self.cycles.append(self.rows(0, *zip(*notes.improvements)))
        if not self.cycles or self.cycles[-1]["evals"][-1] < s["evals"]:
            count = sum(map(len, self.cycles))
            self.cycles.append(self.rows(count, [s["evals"]], [s["best_f"]], [s["best_violation"]]))
        return np.concatenate([rows.view(np.uint8) for rows in self.cycles]).view(CYCLE)  # Records copy slowly.
