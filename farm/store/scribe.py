"""Commits finished runs in groups, and merges small parts, on threads of its own: handing runs over never waits."""

import collections
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from farm.store.folder import AT_ONCE
from farm.store.parts import Parcel, Part
from farm.store.writer import SMALL_BYTES, SMALL_CYCLES, Writer

MOST_BACKLOG = 64_000_000  # Bytes of runs that wait for the store, beyond which no more are begun.
_GROUP_SECONDS = 1.0  # Small parcels are collected for this long.
_GROUP_CYCLES, _GROUP_BYTES = 500_000, 4_000_000
_PACKERS = 2  # Threads that decode and encode groups. Their number bounds the memory that this takes.


class Scribe:
    def __init__(self, writer: Writer) -> None:
        self._writer, self._changed = writer, threading.Condition()
        self._ready: collections.deque[list[Parcel]] = collections.deque()
        self._group: list[Parcel] = []
        self._group_cycles = self._group_bytes = 0
        self._sealed = -_GROUP_SECONDS
        self._backlog = self._uploading = 0
        self._merging = self._closing = self._stopped = False
        self._error: BaseException | None = None
        self._most_uploads = 4 if writer.folder.local else AT_ONCE
        self._threads = ThreadPoolExecutor(self._most_uploads + 1)
        self.committed = self.pending = 0  # runs
        for _ in range(_PACKERS):
            threading.Thread(target=self._guarded, args=[self._pack], daemon=True).start()

    @property
    def full(self) -> bool:
        return self._backlog > MOST_BACKLOG

    def add(self, parcel: Parcel) -> None:
        with self._changed:
            self._backlog += _size(parcel)
            self.pending += parcel.runs
            if parcel.cycles >= SMALL_CYCLES or len(parcel.rows) >= SMALL_BYTES:
                self._ready.append([parcel])
            else:
                self._group.append(parcel)
                self._group_cycles += parcel.cycles
                self._group_bytes += _size(parcel)
                if self._group_cycles > _GROUP_CYCLES or self._group_bytes > _GROUP_BYTES:
                    self._seal()
            if self._ready or len(self._group) == 1:
                self._changed.notify_all()

    def check(self) -> None:
        """Raise whatever has stopped the writing."""
        if self._error:
            raise self._error

    def finish(self, seconds: float) -> bool:
        """Write what is left. True once that is done, or has failed."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
            return self._changed.wait_for(lambda: bool(self._error) or not (self.pending or self._merging), seconds)

    def stop(self) -> None:
        """Begin nothing more. A local write that is under way ends first, and one to S3 is not waited for."""
        with self._changed:
            self._stopped = True
            self._changed.notify_all()
        self._threads.shutdown(wait=self._writer.folder.local, cancel_futures=True)

    def _seal(self) -> None:
        self._ready.append(self._group)
        self._group, self._group_cycles, self._group_bytes, self._sealed = [], 0, 0, time.monotonic()

    def _pack(self) -> None:
        while group := self._next_group():
            part = Part.of_parcels(group)
            with self._changed:
                if not self._stopped:
                    self._threads.submit(self._guarded, self._commit, part, group)

    def _next_group(self) -> list[Parcel]:
        with self._changed:
            while not (self._stopped or self._error):
                early = 0.0 if self._closing else self._sealed + _GROUP_SECONDS - time.monotonic()
                if self._uploading == self._most_uploads or not (self._ready or self._group):
                    self._changed.wait()
                    continue
                if self._group and early <= 0:
                    self._seal()
                if self._ready:
                    self._uploading += 1
                    return self._ready.popleft()
                self._changed.wait(early)
        return []

    def _commit(self, part: Part, group: list[Parcel]) -> None:
        self._writer.commit(part)
        runs = sum(parcel.runs for parcel in group)
        with self._changed:
            self._uploading -= 1
            self._backlog -= sum(map(_size, group))
            self.committed, self.pending = self.committed + runs, self.pending - runs
            if self._writer.merge_due and not (self._merging or self._stopped):
                self._merging = True
                self._threads.submit(self._guarded, self._merge)
            self._changed.notify_all()

    def _merge(self) -> None:
        self._writer.merge()
        with self._changed:
            self._merging = False
            self._changed.notify_all()

    def _guarded(self, work: Callable[..., None], *arguments: object) -> None:
        try:
            work(*arguments)
        except BaseException as error:
            with self._changed:
                self._error = self._error or error
                self._changed.notify_all()


def _size(parcel: Parcel) -> int:
    return len(parcel.rows) + len(parcel.trace)
