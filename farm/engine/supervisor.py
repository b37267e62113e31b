"""An actor's work: keeps a process that does the runs, times them, and reports its output and its death.

The runs have that process's main thread, as in `farm solve`. A model that crashes or hangs takes down neither
the actor nor Ray's threads, and a timeout is judged here, whatever the driver or the network are doing.
"""

import os
import signal
import subprocess
import tempfile
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from farm.engine.clock import AwakeClock
from farm.engine.protocol import REPORT_SECONDS, Answer, Greeting, Loss, Task, timeout_reason
from farm.engine.transcript import Phase, Transcript
from farm.processes import PAYLOAD, Child

_GRACE_SECONDS = 2.0  # For a run past its timeout to stop by itself, before its process is ended.
_LOOK_SECONDS = 0.05
_FLOOD_BYTES = 16_000
_PIPE_BYTES = 1 << 20  # No less than a pipe holds, so that a read never splits a mark.


class Supervisor:
    def __init__(self, greeting: Greeting, scratch: str | None) -> None:
        self._greeting, self._scratch = greeting, scratch
        self._process: _Process | None = _Process(greeting, scratch)

    def exchange(self, tasks: list[Task]) -> Answer:
        """Only a worker whose last answer held a reply can take tasks."""
        process = self._process = self._process or _Process(self._greeting, self._scratch)
        answer = process.exchange(tasks)
        if answer.loss:
            self._process = None
        return answer


class _Process:
    def __init__(self, greeting: Greeting, scratch: str | None) -> None:
        self._timeout, self._clock, self._lock = greeting.timeout, AwakeClock(), threading.Lock()
        self._transcript, self._caller = Transcript(), ThreadPoolExecutor(1)
        self._asked: Future[bytes | None] | None = None
        self._loss: Loss | None = None
        folder = tempfile.mkdtemp(prefix="farm-", dir=scratch)
        Path(folder, PAYLOAD).write_bytes(greeting.payload)
        self._output, theirs = os.pipe()
        os.set_blocking(self._output, False)
        self._child = Child("farm.engine.worker_process", folder, theirs, greeting.environment)
        os.close(theirs)
        with suppress(OSError):
            self._child.connection.send(greeting._replace(payload=b""))
        threading.Thread(target=self._watch, daemon=True).start()

    def exchange(self, tasks: list[Task]) -> Answer:
        reply = self._ask(tasks)
        with self._lock:
            self._look()
            said = self._transcript
            answer = Answer(reply, None if reply else self._loss, said.take())
            if said.phase != Phase.IDLE:
                answer.running, answer.compiling = said.task, said.phase == Phase.COMPILING
                answer.busy_for = self._clock.now() - said.since
        if answer.loss:
            self._caller.submit(self._child.connection.close)
            self._caller.shutdown(wait=False)
        return answer

    def _ask(self, tasks: list[Task]) -> bytes | None:
        """None if it is dead, or too busy to answer: a model that holds Python's lock can stop a reply halfway."""
        asked = self._asked = self._asked or self._caller.submit(self._converse, tasks)
        if not wait([asked], 2 * REPORT_SECONDS).done:
            return None
        self._asked = None
        return asked.result()

    def _converse(self, tasks: list[Task]) -> bytes | None:
        try:
            self._child.connection.send(tasks)
            return self._child.connection.recv_bytes()
        except (EOFError, OSError):
            with suppress(subprocess.TimeoutExpired):  # Let it end by itself, to learn why.
                self._child.process.wait(2 * REPORT_SECONDS)
            with self._lock:
                self._end(None)
            return None

    def _watch(self) -> None:
        while not self._loss:
            with self._lock:
                read = self._look()
            # Waking for each mark of a short run would cost more than the run. A flood is read sooner.
            time.sleep(_LOOK_SECONDS if read < _FLOOD_BYTES else 0.001)
        os.close(self._output)

    def _look(self) -> int:
        if self._loss:
            return 0
        read, said = self._read(), self._transcript
        running_for = self._clock.now() - said.since if said.phase == Phase.RUNNING else 0.0
        if self._child.process.poll() is not None:
            self._end(None)
        elif self._timeout and running_for > self._timeout + _GRACE_SECONDS:
            self._end(timeout_reason(self._timeout))
        return read

    def _read(self) -> int:
        now, data = self._clock.now(), b""
        with suppress(BlockingIOError):
            data = os.read(self._output, _PIPE_BYTES)
        self._transcript.feed(data, now)
        return len(data)

    def _end(self, reason: str | None) -> None:
        if self._loss:
            return
        task = self._transcript.task
        self._child.end()
        self._read()
        if reason:
            self._loss = Loss(task, reason, crashed=False)
        else:
            self._loss = Loss(self._transcript.task, _cause(self._child.process.returncode), crashed=True)


def _cause(status: int) -> str:
    if status >= 0:
        return f"its process crashed, with exit status {status}"
    if status == -signal.SIGKILL:
        return "its process crashed or was killed (SIGKILL), as happens when memory runs out"
    names = {int(number): number.name for number in signal.Signals}
    return f"its process crashed, with {names.get(-status, f'signal {-status}')} ({signal.strsignal(-status)})"
