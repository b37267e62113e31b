"""Messages for the user. They go to standard error, which leaves standard output to results."""

import sys
import traceback

from problems.errors import InputError
from problems.native.sources import is_our_file


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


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
