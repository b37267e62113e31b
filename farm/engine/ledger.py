"""Books each reply of a worker: into the schedule, the store's queues and the progress display. It never waits."""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Self

from farm.engine.failures import Failures, with_output
from farm.engine.progress import Progress
from farm.engine.protocol import Task
from farm.engine.schedule import Schedule
from farm.engine.worker import Reply
from farm.messages import count, say
from farm.plan.record import Record
from farm.store.bulletin import Bulletin
from farm.store.scribe import Scribe
from farm.store.writer import Writer

_STATUS_SECONDS = 1.0
_PARTING_SECONDS = 10.0  # For the store to take the finished runs of an interrupted job.


class Ledger:
    """Enter it to do runs. Leaving it waits for the store."""

    def __init__(self, record: Record, writer: Writer) -> None:
        self._cells, self._writer = record.cells, writer
        self._failures = Failures(record.cells, writer.earlier_failures)
        due = record.runs_due()
        missing = {key: self._failures.untried_first(key, writer.missing(key, runs)) for key, runs in due.items()}
        self.schedule = Schedule(record.cells, missing, {key for key in due if len(missing[key]) < due[key]})
        self.total = sum(due.values())
        self.at_start = self.total - self.schedule.unfinished
        self._streaming: set[Task] = set()
        self._last_speaker: tuple[str, Task | None] | None = None
        self._began = self._last_status = 0.0

    def __enter__(self) -> Self:
        self._scribe, self._bulletin = Scribe(self._writer), Bulletin(self._writer.folder)
        self._progress = Progress(self.total)
        self.report([], 0)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        in_order = False
        try:
            if kind is KeyboardInterrupt:
                self._scribe.finish(_PARTING_SECONDS)
            else:
                while not self._scribe.finish(0.2):
                    if self.report_due:
                        self._show([], 0, self._the_store())
            if kind is None:
                self._scribe.check()
                self._post_failures()
                self._progress.finish(self._stored, len(self._failures.entries))
                in_order = True
        finally:
            self._scribe.stop()
            self._progress.close()
            if self._scribe.pending:
                say(f"{count(self._scribe.pending, 'finished run')} did not reach the store, and will be done again.")
            self._post_failures()
            self._bulletin.close(None if in_order else _PARTING_SECONDS / 2)

    @property
    def may_begin_runs(self) -> bool:
        """False while so many finished runs wait for the store that more would fill the memory."""
        return not self._scribe.full

    @property
    def report_due(self) -> bool:
        return time.monotonic() - self._last_status >= _STATUS_SECONDS

    def settle(self, reply: Reply, output: Mapping[Task | None, bytes]) -> None:
        self.schedule.give_back(reply.unstarted)
        for task, reason in reply.failed:
            self.fail(task, with_output(reason, output.get(task, b"")), crashed=False)
        self.schedule.finish(reply.finished)
        if reply.parcel:
            self._scribe.add(reply.parcel)
        self.drop_live(task for task, _ in reply.finished)
        if reply.running and reply.live:
            self._streaming.add(reply.running)
            self._bulletin.live(self._run_id(reply.running), *reply.live)

    def drop_live(self, tasks: Iterable[Task]) -> None:
        if self._streaming:
            for task in self._streaming.intersection(tasks):
                self._streaming.remove(task)
                self._bulletin.drop_live(self._run_id(task))

    def fail(self, task: Task, reason: str, crashed: bool) -> None:
        self.drop_live([task])
        if not self.schedule.retry(task, crashed):
            self._failures.add(task, reason)

    def log(self, worker: str, task: Task | None, output: bytes) -> None:
        if (worker, task) != self._last_speaker:
            self._last_speaker = worker, task
            output = f"\n== {self.describe(task) if task else 'starting'}, on {worker}\n".encode() + output
        self._bulletin.log(output)

    def describe(self, task: Task) -> str:
        cell = self._cells[task[0]]
        return f"run {task[1]} of {cell.solver} on {cell.problem}"

    def report(self, running: Sequence[Task], workers: int, waiting_for: str = "") -> None:
        """Tell the terminal and `farm status` how the job stands, about once a second."""
        self._scribe.check()
        if self.report_due:
            held_up = self._scribe.full or self._writer.folder.patience.tried
            self._show(running, workers, self._the_store() if held_up else waiting_for)

    def _show(self, running: Sequence[Task], workers: int, waiting_for: str) -> None:
        now = self._last_status = time.monotonic()
        if workers and not self._began:
            self._began = now
        self._post_failures()
        work = self.schedule.seconds_left()
        left = work / min(workers, self.schedule.unfinished or 1) if work is not None and workers else None
        rate = self._scribe.committed / (now - self._began) if now > self._began > 0 else 0.0
        self._progress.show(self._stored, len(self._failures.entries), left, workers, waiting_for)
        status = {"running": running, "workers": workers, "rate": rate, "seconds_left": left}
        self._bulletin.progress(status | {"waiting_for": waiting_for})

    def _post_failures(self) -> None:
        for abandoned in self.schedule.newly_abandoned():
            self._failures.abandon(*abandoned)
        if self._failures.changed:
            self._failures.changed = False
            self._bulletin.failures(self._failures.entries)

    @property
    def _stored(self) -> int:
        return self.at_start + self._scribe.committed

    def _the_store(self) -> str:
        return f"the store at {self._writer.folder}"

    def _run_id(self, task: Task) -> int:
        return self._cells[task[0]].run_id(task[1])
