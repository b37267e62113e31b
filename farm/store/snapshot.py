"""A private copy of some files' contents, which no later job can change."""

import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator

_MOST_IN_MEMORY = 20_000_000  # bytes


class Snapshot:
    """Beyond the first few megabytes, they are kept in a temporary file that has no name."""

    def __init__(self, contents: Iterable[bytes]) -> None:
        self._small: list[bytes] = []
        self._spans: list[tuple[int, int]] = []
        size = 0
        for data in contents:
            size += len(data)
            if size <= _MOST_IN_MEMORY:
                self._small.append(data)
            else:
                self._spill(data)

    def _spill(self, data: bytes) -> None:
        if not self._spans:
            self._file, self._lock = tempfile.TemporaryFile(), threading.Lock()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        self._spans.append((self._file.tell(), self._file.write(data)))

    def __iter__(self) -> Iterator[bytes]:
        yield from self._small
        for start, size in self._spans:
            with self._lock:
                self._file.seek(start)
                data = self._file.read(size)
            yield data

    def __reduce__(self) -> tuple[type["Snapshot"], tuple[list[bytes]]]:
        return Snapshot, (list(self),)
