"""A clock that stands still while its process is suspended, so that no run is blamed for that time."""

import threading
import time

_LONGEST_GAP = 1.0


class AwakeClock:
    """It must be read more than once a second. Of a longer gap, only what the process spent computing counts."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._seconds, self._read = 0.0, (time.monotonic(), time.process_time())

    def now(self) -> float:
        with self._lock:
            before, self._read = self._read, (time.monotonic(), time.process_time())
            passed, computed = self._read[0] - before[0], self._read[1] - before[1]
            self._seconds += min(passed, max(computed, _LONGEST_GAP))
            return self._seconds

    def keep_reading(self, ended: threading.Event) -> None:
        """Read it on a thread, for an owner that may be busy for long."""

        def read() -> None:
            while not ended.wait(_LONGEST_GAP / 4):
                self.now()

        threading.Thread(target=read, daemon=True).start()
