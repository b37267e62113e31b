"""Messages for the user. They go to standard error, which leaves standard output to results."""

import re
import sys
import threading
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from problems.errors import InputError
from problems.native.sources import is_our_file

KEYS = re.compile(r"(?:(?<=://)|(?<=s3:/)(?!/))(?:[^/\s]*:[^@\s]*)?[^/\s]*@")  # as in s3://KEY:SECRET@bucket
LONG_WAIT = 10.0  # Seconds after which the user is told what a job waits for.


def say(text: str) -> None:
    with suppress(OSError):  # A job goes on when nobody reads its messages any more.
        print(f"{text}\n", end="", file=sys.stderr, flush=True)


@contextmanager
def if_slow(text: str) -> Iterator[None]:
    """Say this if the block takes long."""
    timer = threading.Timer(LONG_WAIT, say, [text])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def without_keys(text: str) -> str:
    return KEYS.sub("", text)


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def duration(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def explain(error: BaseException) -> str:
    """An exception with the user's own frames alone. Our messages about bad input need none."""
    if isinstance(error, InputError):
        return str(error)
    report = traceback.TracebackException.from_exception(error)
    theirs = [
        frame for frame in report.stack if not (frame.filename.startswith("<frozen") or is_our_file(frame.filename))
    ]
    report.stack = traceback.StackSummary.from_list(theirs or report.stack)
    return "".join(report.format()).rstrip()
