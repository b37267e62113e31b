"""Does runs one after another, and hands over what has finished, encoded, whenever it is asked."""

import collections
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from farm.engine.clock import AwakeClock
from farm.engine.protocol import REPORT_SECONDS, Task, timeout_reason
from farm.engine.transcript import Phase
from farm.messages import explain
from farm.own_code.generators import held_generators
from farm.plan.cell import Cell
from farm.single import runner_for
from farm.store.folder import StoreError
from farm.store.parts import Parcel, encode_trace, trace_table
from problems.problem import Problem
from solvers.run.result import Result
from solvers.run.runner import Runner
from solvers.solver import Solver

Work = Mapping[int, tuple[Cell, Problem, Solver]]

_LIVE_CYCLES = 200_000  # A slow run's latest file is written anew until it has this many.


class _TimeIsUp(BaseException):
    """Not an `Exception`, so that no solver swallows it."""


@dataclass
class Reply:
    parcel: Parcel | None = None
    finished: list[tuple[Task, float]] = field(default_factory=list)  # with the seconds that each took
    failed: list[tuple[Task, str]] = field(default_factory=list)
    unstarted: list[Task] = field(default_factory=list)
    running: Task | None = None
    live: tuple[int, bytes] | None = None  # the running task's latest cycles, and the number of the first
    refusal: str = ""  # why this worker cannot take part


class Worker:
    def __init__(self, work: Work, timeout: float | None, announce: Callable[[Phase, Task], object] | None) -> None:
        """`announce` tells a supervisor what is begun. Without one, the worker is in the driver's process."""
        self._work, self._timeout = work, timeout
        self._in_driver, self._announce = announce is None, announce or (lambda phase, task: None)
        self._clock, self._ended = AwakeClock(), threading.Event()
        self._runners: dict[int, Runner | str] = {}
        self._changed = threading.Condition()
        self._queue: collections.deque[Task] = collections.deque()
        self._finished: list[tuple[Cell, int, Result]] = []
        self._reply = Reply()
        self._running: Task | None = None
        self._started = 0.0
        self._cycles: list[np.ndarray] = []
        self._unsent = False

    def __enter__(self) -> Self:
        self._clock.keep_reading(self._ended)
        return self

    def __exit__(self, *exception: object) -> None:
        self._ended.set()

    def serve(self) -> None:
        """Work through the queue for ever, while another thread calls `exchange`."""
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
        task = None
        while True:
            with self._changed:
                if not self._queue:
                    if task:
                        self._announce(Phase.IDLE, task)
                    return
                task = self._running = self._queue.popleft()
                self._cycles, self._unsent = [], False
            outcome = self._perform(task, pause)
            with self._changed:
                self._running = None
                if isinstance(outcome, str):
                    self._reply.failed.append((task, outcome))
                else:
                    self._finished.append((self._work[task[0]][0], task[1], outcome))
                    self._reply.finished.append((task, self._clock.now() - self._started))

    def hand_over(self) -> Reply:
        """All that has happened since the last reply. Runs that still wait go back, for any worker to take."""
        with self._changed:
            reply, finished, cycles = self._reply, self._finished, None
            self._reply, self._finished = Reply(), []
            reply.unstarted, reply.running = list(self._queue), self._running
            self._queue.clear()
            if reply.running and self._unsent and self._clock.now() - self._started > REPORT_SECONDS / 2:
                cycles, self._unsent = np.concatenate(self._cycles), False
                self._cycles = [cycles] if len(cycles) < _LIVE_CYCLES else []
        if finished:
            reply.parcel = Parcel.of_results(finished)
        if reply.running and cycles is not None:
            run_id = self._work[reply.running[0]][0].run_id(reply.running[1])
            reply.live = int(cycles["cycle"][0]), encode_trace(trace_table([run_id], [cycles]))
        return reply

    def _runner(self, task: Task) -> Runner | str:
        if (key := task[0]) not in self._runners:
            self._announce(Phase.COMPILING, task)
            cell, problem, solver = self._work[key]
            try:
                if self._in_driver:
                    self._runners[key] = runner_for(problem, solver, cell.terms)
                else:
                    self._runners[key] = Runner(problem, solver, cell.terms, held_generators(problem, solver))
            except Exception as error:
                self._runners[key] = explain(error)
        return self._runners[key]

    def _perform(self, task: Task, pause: Callable[[], None]) -> Result | str:
        """The result, or why there is none."""
        runner = self._runner(task)
        if isinstance(runner, str):
            return runner

        def watch(cycles: np.ndarray) -> None:
            if self._timeout and self._clock.now() - self._started > self._timeout:
                raise _TimeIsUp
            if len(cycles):
                with self._changed:
                    self._cycles.append(cycles)
                    self._unsent = True
            pause()

        self._announce(Phase.RUNNING, task)
        self._started = self._clock.now()
        try:
            return runner.run(self._work[task[0]][0].run_seed(task[1]), watch)
        except _TimeIsUp:
            return timeout_reason(self._timeout or 0)
        except BaseException as error:
            if self._in_driver and isinstance(error, KeyboardInterrupt | StoreError):
                raise
            return explain(error)
