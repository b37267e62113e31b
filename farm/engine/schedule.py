"""Which runs wait, what they are expected to cost, how often each has been tried, and which cells are given up."""

import array
import collections
import heapq
import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from farm.engine.protocol import Task
from farm.plan.cell import Cell

BATCH_SECONDS, _SHORTEST_BATCH, _LARGEST_BATCH = 1.0, 0.05, 5000
ATTEMPTS = 2
CRASH_ATTEMPTS = 3  # One more, since a process may be killed through no fault of its run.
STRAIGHT_FAILURES, STRAIGHT_FAILURES_AFTER_SUCCESS = 5, 10
_ESTIMATE_SECONDS = 0.2  # The time left is worked out no more often, since that takes a look at every cell.


@dataclass(eq=False)
class _Pace:
    """Measured seconds, and the evaluations that the runs were allowed."""

    seconds: float = 0.0
    evals: float = 0.0


@dataclass(eq=False)
class _Queue:
    """A cell's runs."""

    key: int
    position: int
    stack: "array.array[int]"  # those that wait, the next one last
    budget: int
    solver: _Pace
    proven: bool  # whether any has ever succeeded
    pace: _Pace = field(default_factory=_Pace)
    out: int = 0  # with a worker, or waiting to be tried alone
    stumbled: set[int] = field(default_factory=set)  # those that first went wrong since the last success
    straight: int = 0  # how many of these have failed for good
    held: bool = False

    def cost(self) -> float | None:
        """Seconds for a run: as measured, else by its solver's rate."""
        pace = self.pace if self.pace.evals else self.solver
        return pace.seconds / pace.evals * self.budget if pace.evals else None


class Schedule:
    def __init__(self, cells: Mapping[int, Cell], missing: Mapping[int, np.ndarray], proven: Collection[int]) -> None:
        """`missing` has each cell's runs in the order for doing them. The `proven` cells have some in the store."""
        solvers: dict[str, _Pace] = collections.defaultdict(_Pace)
        self._queues: list[_Queue] = []
        for key, runs in missing.items():
            if len(runs):
                stack = array.array("i", runs[::-1].astype(np.int32).tobytes())
                budget, solver = cells[key].terms.max_evals, solvers[cells[key].solver.split(":")[0]]
                self._queues.append(_Queue(key, len(self._queues), stack, budget, solver, key in proven))
        self._by_key = {queue.key: queue for queue in self._queues}
        self._open = list(range(len(self._queues)))  # a heap of the positions where runs may wait
        self._samples = list({queue.solver: queue for queue in self._queues[::-1]}.values())
        self._samples.sort(key=lambda queue: -queue.position)
        self._alone: collections.deque[Task] = collections.deque()
        self._attempts: collections.Counter[Task] = collections.Counter()
        self._held: set[_Queue] = set()
        self._overall = _Pace()
        self._estimate, self._estimated = 0.0, -np.inf
        self.waiting = self.unfinished = sum(len(queue.stack) for queue in self._queues)

    def seconds_left(self) -> float | None:
        """Of one worker's time, if any run has been measured."""
        if not self._overall.evals:
            return None
        if time.monotonic() - self._estimated > max(_ESTIMATE_SECONDS, len(self._queues) * 2e-5):
            rate = self._overall.seconds / self._overall.evals
            left = ((queue, queue.out + (0 if queue.held else len(queue.stack))) for queue in self._queues)
            self._estimate = sum((queue.cost() or rate * queue.budget) * runs for queue, runs in left if runs)
            self._estimated = time.monotonic()
        return self._estimate

    def batch(self, workers: int) -> list[Task]:
        """About a second of work, and less near the end, so that all workers finish together."""
        if self._alone:
            self.waiting -= 1
            return [self._alone.popleft()]
        while self._samples:  # Measure each solver early, for the estimates.
            if (queue := self._samples.pop()).stack and not queue.held:
                return self._take(queue, 1)
        room = min(BATCH_SECONDS, max(_SHORTEST_BATCH, (self.seconds_left() or 0) / (2 * workers)))
        tasks: list[Task] = []
        while self._open:
            queue = self._queues[self._open[0]]
            if queue.held or not queue.stack:
                heapq.heappop(self._open)
                continue
            cost = queue.cost()
            if not cost or not (fit := int(min(room / cost, _LARGEST_BATCH - len(tasks), len(queue.stack)))):
                return tasks or self._take(queue, 1)
            room -= cost * fit
            tasks += self._take(queue, fit)
        return tasks

    def finish(self, finished: Iterable[tuple[Task, float]]) -> None:
        for task, seconds in finished:
            queue = self._by_key[task[0]]
            for pace in (queue.pace, queue.solver, self._overall):
                pace.seconds += max(seconds, 1e-6)
                pace.evals += queue.budget
            queue.out, self.unfinished, queue.proven = queue.out - 1, self.unfinished - 1, True
            if queue.stumbled:
                queue.stumbled, queue.straight = set(), 0
                self._hold(queue, False)

    def give_back(self, tasks: Iterable[Task]) -> None:
        for key, run in reversed(list(tasks)):
            queue = self._by_key[key]
            if not queue.stack:
                heapq.heappush(self._open, queue.position)
            queue.stack.append(run)
            queue.out -= 1
            if queue.held:
                self.unfinished -= 1
            else:
                self.waiting += 1

    def suspect(self, tasks: Collection[Task]) -> None:
        """Runs that went down together are tried one at a time, which finds the one at fault."""
        self._alone += tasks
        self.waiting += len(tasks)

    def retry(self, task: Task, crashed: bool) -> bool:
        """Count a failed attempt. False if it was the last."""
        queue, run = self._by_key[task[0]], task[1]
        self._attempts[task] += 1
        if self._attempts[task] == 1:
            queue.stumbled.add(run)
        if self._attempts[task] < (CRASH_ATTEMPTS if crashed else ATTEMPTS):
            if crashed:
                self.suspect([task])
            else:
                self.give_back([task])
            return True
        del self._attempts[task]
        queue.out, self.unfinished = queue.out - 1, self.unfinished - 1
        if run in queue.stumbled:
            queue.straight += 1
        if queue.straight >= (STRAIGHT_FAILURES_AFTER_SUCCESS if queue.proven else STRAIGHT_FAILURES):
            self._hold(queue, True)
        return False

    def newly_abandoned(self) -> list[tuple[int, int, list[int]]]:
        """Each cell that is now given up, with its straight failures and the runs that it leaves undone.

        Failures come back sooner than successes. So a cell is only held, until its last run with a worker has failed.
        """
        final = [queue for queue in self._held if not queue.out]
        self._held.difference_update(final)
        return [(queue.key, queue.straight, list(queue.stack)) for queue in final if queue.stack]

    def _hold(self, queue: _Queue, held: bool) -> None:
        if held == queue.held:
            return
        queue.held, change = held, -len(queue.stack) if held else len(queue.stack)
        self.waiting, self.unfinished = self.waiting + change, self.unfinished + change
        if held:
            self._held.add(queue)
        else:
            self._held.remove(queue)
            heapq.heappush(self._open, queue.position)

    def _take(self, queue: _Queue, n: int) -> list[Task]:
        self.waiting, queue.out = self.waiting - n, queue.out + n
        return [(queue.key, queue.stack.pop()) for _ in range(n)]
