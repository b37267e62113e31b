"""Standard output and error, for a command that must outlive their readers and never show a key."""

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from farm.messages import without_keys


class Outlet:
    """A stream whose reader may leave, as `head` or a terminal does. What is written after that is dropped."""

    def __init__(self, stream: TextIO, edit: Callable[[str], str] | None = None) -> None:
        self._stream, self._edit, self.broken = stream, edit, False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, self._edit(text) if self._edit else text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            hung_up = error.errno == errno.EIO and stat.S_ISCHR(os.fstat(self._stream.fileno()).st_mode)
            if not (hung_up or isinstance(error, BrokenPipeError)):
                raise
            self.broken = True
            with open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def outlets() -> Iterator[None]:
    with open(os.devnull, "w") as nowhere:  # For a stream that was closed from the start.
        output, errors = Outlet(sys.stdout or nowhere), Outlet(sys.stderr or nowhere, without_keys)
        with redirect_stdout(output), redirect_stderr(errors):
            try:
                yield
            finally:
                output.flush()
