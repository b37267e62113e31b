"""Says why a run is slow to start, when the reason is the compiler."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from farm.messages import say

_SECONDS = 1.0  # Work that takes less needs no word.


class _Notice(event.Listener):  # type: ignore[misc]
    def __init__(self, text: str) -> None:
        self.text = text
        self.timer: threading.Timer | None = None

    def on_start(self, started: Any) -> None:
        if not self.timer:
            self.timer = threading.Timer(_SECONDS, say, [self.text])
            self.timer.start()

    def on_end(self, ended: Any) -> None:
        pass


@contextmanager
def compile_notice(solver: str, problem: str) -> Iterator[None]:
    """Code that comes from the cache runs none of the compiler's passes, however slowly it loads."""
    notice = _Notice(f"Compiling {solver} on {problem}. What is built in needs this only once.")
    try:
        with event.install_listener("numba:run_pass", notice):
            yield
    finally:
        if notice.timer:
            notice.timer.cancel()
