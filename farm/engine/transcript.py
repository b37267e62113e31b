"""A worker's output. The worker marks in it what it begins, so its last words name the run that killed it."""

import enum
import re

from farm.engine.protocol import Task

_MARK = re.compile(rb"\0farm (\d) (\d+) (\d+)\0")
_MOST_BYTES = 128_000  # between two reports


class Phase(enum.IntEnum):
    IDLE = 0
    COMPILING = 1
    RUNNING = 2


def mark(phase: Phase, task: Task) -> bytes:
    return b"\0farm %d %d %d\0" % (phase, *task)


class Transcript:
    def __init__(self) -> None:
        self.phase, self.since = Phase.IDLE, 0.0
        self.task: Task | None = None  # the latest
        self._pieces: dict[Task | None, bytearray] = {}
        self._size = 0

    def feed(self, data: bytes, now: float) -> None:
        position = 0
        for found in _MARK.finditer(data):
            self._keep(data[position : found.start()])
            self.phase, self.task, self.since = Phase(int(found[1])), (int(found[2]), int(found[3])), now
            position = found.end()
        self._keep(data[position:])

    def take(self) -> list[tuple[Task | None, bytes]]:
        """What each run has printed since the last call. Of a flood, only the end."""
        pieces, self._pieces, self._size = self._pieces, {}, 0
        return [(task, bytes(text)) for task, text in pieces.items()]

    def _keep(self, text: bytes) -> None:
        if not text:
            return
        self._pieces.setdefault(self.task, bytearray()).extend(text)
        self._size += len(text)
        while (excess := self._size - _MOST_BYTES) > 0:
            task, oldest = next(iter(self._pieces.items()))
            if excess >= len(oldest):
                self._size -= len(self._pieces.pop(task))
            else:
                oldest[: excess + 5] = b"[...]"[: len(oldest) - excess]
                self._size -= excess
