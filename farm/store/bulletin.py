"""What a running job tells those who look into its store: progress, failures, slow runs' cycles and workers' output.

A thread writes the latest version of each file. One that cannot be written waits for the next round, and stops nothing.
"""

import functools
import itertools
import json
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from farm.messages import say
from farm.store.folder import AT_ONCE, Folder, StoreError
from farm.store.lock import signature
from farm.store.reader import FAILURES, LIVE, PROGRESS

LOGS = "logs"
_LOG_BYTES, _MOST_LOGS = 1_000_000, 32  # S3 cannot append, so the latest file of a job's log is written again.

Content = Callable[[], bytes] | None  # None to delete the file


def encode_failures(failures: Iterable[dict[str, Any]]) -> bytes:
    return ("[\n" + ",\n".join(map(json.dumps, failures)) + "\n]\n").encode()


class Bulletin:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._hasty = folder, folder.impatient()
        self._pause, self._at_once = (0.2, 200) if folder.local else (1.0, AT_ONCE)
        self._lock, self._ended = threading.Lock(), threading.Event()
        self._lasting: dict[str, Content] = {}  # what has yet to be written, of the files that outlast the job
        self._passing: dict[str, Content] = {}  # and of the others
        self._begun: set[str] = set()  # those of the others that may be in the store
        self._live: dict[int, set[str]] = {}
        self._log, self._logs = bytearray(), 1
        self._stamp, self._complained = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime()), False
        self._thread = threading.Thread(target=self._keep_writing, daemon=True)
        self._thread.start()

    def progress(self, status: dict[str, Any]) -> None:
        with self._lock:
            self._passing[PROGRESS] = lambda: json.dumps(status | signature()).encode()

    def failures(self, failures: list[dict[str, Any]]) -> None:
        with self._lock:
            self._lasting[FAILURES] = functools.partial(encode_failures, list(failures))

    def live(self, run_id: int, first_cycle: int, data: bytes) -> None:
        name = f"{LIVE}/{run_id}-{first_cycle:012}.parquet"
        with self._lock:
            self._passing[name] = lambda: data
        self._live.setdefault(run_id, set()).add(name)

    def drop_live(self, run_id: int) -> None:
        with self._lock:
            for name in self._live.pop(run_id, ()):
                self._passing.pop(name, None)
                if name in self._begun:
                    self._passing[name] = None

    def log(self, text: bytes) -> None:
        if self._logs > _MOST_LOGS:
            return
        name = f"{LOGS}/{self._stamp}-{self._logs:02}.log"
        with self._lock:
            log = self._log
            log += text
            self._lasting[name] = lambda: bytes(log)
            if len(log) > _LOG_BYTES:
                self._log, self._logs = bytearray(), self._logs + 1
                if self._logs > _MOST_LOGS:
                    log += b"\n== The log is full. Later output is kept only with the runs that fail.\n"

    def close(self, seconds: float | None) -> None:
        """Write what outlasts the job, and remove the rest. With `seconds`, only try, and for no longer."""
        self._ended.set()
        if seconds is None:
            self._wind_up(self._folder)
            return

        def wind_up() -> None:
            with suppress(StoreError):  # Whatever ended the job is the error to report.
                self._wind_up(self._hasty)

        thread = threading.Thread(target=wind_up, daemon=True)
        thread.start()
        thread.join(seconds)

    def _wind_up(self, folder: Folder) -> None:
        self._thread.join()
        with suppress(StoreError):  # The next job removes them too.
            self._hasty.delete(*self._begun)
        if files := {name: content() for name, content in self._lasting.items() if content}:
            folder.write(files)

    def _keep_writing(self) -> None:
        while not self._ended.wait(self._pause):
            self._round()

    def _round(self) -> None:
        with self._lock:
            passing = {*itertools.islice(self._passing, self._at_once), *self._passing.keys() & {PROGRESS}}
            due = self._lasting | {name: self._passing.pop(name) for name in passing}
            self._lasting = {}
            self._begun |= passing

        def post(name: str) -> None:
            try:
                if content := due[name]:
                    self._hasty.write({name: content()}, durable=name == FAILURES)
                else:
                    self._hasty.delete(name)
                    self._begun.discard(name)
            except StoreError as error:
                with self._lock:
                    (self._passing if name in passing else self._lasting).setdefault(name, due[name])
                    if not (self._complained or self._folder.patience.tried):
                        self._complained = True
                        say(f"warning: {error}\nThe job goes on, and tries again.")

        list(self._hasty.each(post, due))
