"""Does runs one after another, and hands over what has finished, encoded, whenever it is asked."""

import collections
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from farm.messages import explain
from farm.plan.cell import Cell
from farm.store.folder import StoreError
from farm.store.parts import Part, encode_trace, trace_table
from problems.problem import Problem
from solvers.run.result import Result
from solvers.run.runner import Runner
from solvers.solver import Solver

Task = tuple[int, int]  # a cell's id, and the index of a run
Work = Mapping[int, tuple[Cell, Problem, Solver]]

REPORT_SECONDS = 1.5  # The most finished work that a worker holds, and so the most that a crash loses.
_LIVE_CYCLES = 200_000  # A slow run's latest file is written anew until it has this many.
SERVER = "farm-worker"  # The name of the thread on which an actor does its runs.


class _TimeIsUp(BaseException):
    """Not an `Exception`, so that no solver swallows it."""


def timeout_reason(timeout: float) -> str:
    return f"exceeded the timeout of {timeout:g} s"


@dataclass
class Reply:
    part: Part | None = None
    finished: list[tuple[Task, float]] = field(default_factory=list)  # with the seconds that each took
    failed: list[tuple[Task, str]] = field(default_factory=list)
    unstarted: list[Task] = field(default_factory=list)
    running: Task | None = None
    busy_for: float = 0.0  # on the running task, compiling included
    running_for: float = 0.0
    live: tuple[int, bytes] | None = None  # the running task's latest cycles, and the number of the first


class Worker:
    def __init__(self, work: Work, timeout: float | None) -> None:
        self._work, self._timeout = work, timeout
        self._runners: dict[int, Runner | str] = {}
        self._changed = threading.Condition()
        self._queue: collections.deque[Task] = collections.deque()
        self._finished: list[tuple[Cell, int, Result]] = []
        self._reply = Reply()
        self._running: Task | None = None
        self._taken = self._started = 0.0
        self._cycles: list[np.ndarray] = []
        self._unsent = False

    def serve(self) -> None:
        """Work through the queue for ever. An actor gives this a thread, and calls `exchange` on another."""
        while True:
            with self._changed:
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._queue)
            self.work_through(lambda: None)

    def exchange(self, tasks: Sequence[Task]) -> Reply:
        """Take these runs on, and answer when they are done or it is time to report."""
        with self._changed:
            self._queue += tasks
            self._changed.notify_all()
            self._changed.wait_for(lambda: not (self._queue or self._running), REPORT_SECONDS)
        return self.hand_over()

    def work_through(self, pause: Callable[[], None], tasks: Sequence[Task] = ()) -> None:
        """Do the queued runs and `tasks`, calling `pause` several times a second."""
        self._queue += tasks
        while True:
            with self._changed:
                if not self._queue:
                    return
                task = self._running = self._queue.popleft()
                self._taken, self._started, self._cycles, self._unsent = time.monotonic(), 0.0, [], False
            outcome = self._perform(task, pause)
            with self._changed:
                self._running = None
                if isinstance(outcome, str):
                    self._reply.failed.append((task, outcome))
                else:
                    self._finished.append((self._work[task[0]][0], task[1], outcome))
                    self._reply.finished.append((task, time.monotonic() - self._started))

    def hand_over(self) -> Reply:
        """All that has happened since the last reply. Runs that still wait go back, for any worker to take."""
        with self._changed:
            reply, finished, cycles = self._reply, self._finished, None
            self._reply, self._finished = Reply(), []
            reply.unstarted, reply.running = list(self._queue), self._running
            self._queue.clear()
            if reply.running:
                now = time.monotonic()
                reply.busy_for, reply.running_for = now - self._taken, now - (self._started or now)
                if self._unsent and reply.running_for > REPORT_SECONDS / 2:
                    cycles, self._unsent = np.concatenate(self._cycles), False
                    self._cycles = [cycles] if len(cycles) < _LIVE_CYCLES else []
        if finished:
            reply.part = Part.of_results(finished)
        if reply.running and cycles is not None:
            run_id = self._work[reply.running[0]][0].run_id(reply.running[1])
            reply.live = int(cycles["cycle"][0]), encode_trace(trace_table([run_id], [cycles]))
        return reply

    def _runner(self, key: int) -> Runner | str:
        if key not in self._runners:
            cell, problem, solver = self._work[key]
            try:
                self._runners[key] = Runner(problem, solver, cell.terms)
            except Exception as error:
                self._runners[key] = explain(error)
        return self._runners[key]

    def _perform(self, task: Task, pause: Callable[[], None]) -> Result | str:
        """The result, or why there is none."""
        runner = self._runner(task[0])
        if isinstance(runner, str):
            return runner

        def watch(cycles: np.ndarray) -> None:
            if self._timeout and time.monotonic() - self._started > self._timeout:
                raise _TimeIsUp
            if len(cycles):
                with self._changed:
                    self._cycles.append(cycles)
                    self._unsent = True
            pause()

        self._started = time.monotonic()
        try:
            return runner.run(self._work[task[0]][0].run_seed(task[1]), watch)
        except _TimeIsUp:
            return timeout_reason(self._timeout or 0)
        except BaseException as error:
            in_driver = threading.current_thread().name != SERVER
            if in_driver and isinstance(error, KeyboardInterrupt | StoreError):
                raise
            return explain(error)
