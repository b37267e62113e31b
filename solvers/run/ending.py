"""Ends a Python solver whose run is done, even one that catches every exception and goes on."""

import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, NoReturn

from solvers.run.rules import CompiledRunOverError, RunOver

_PATIENCE = 100  # Late calls, before the solver is taken to be swallowing the end.


class Ending:
    def __init__(self) -> None:
        self._late_calls = 0

    def follow(self, search: Callable[[], Any]) -> None:
        """Call `search`. What it raises after it was told to end is a library's way of passing that on."""
        tracer = sys.gettrace()
        try:
            search()
        except (RunOver, CompiledRunOverError):
            pass
        except BaseException as error:
            if not self._late_calls or isinstance(error, KeyboardInterrupt):
                raise
        finally:
            if self._late_calls > _PATIENCE:
                sys.settrace(tracer)

    def end_solver(self) -> NoReturn:
        self._late_calls += 1
        if self._late_calls > _PATIENCE and (frames := _solvers_frames()):
            # A tracer's exception arises at a frame's next line, which is outside the `try` that caught ours.
            frames[self._late_calls % len(frames)].f_trace = _raise_at_next_line
            sys.settrace(lambda *event: None)
        raise RunOver


def _solvers_frames() -> list[FrameType]:
    """The calls that lead from `follow` to `end_solver`. There are none on another thread."""
    frames: list[FrameType] = []
    frame: FrameType | None = sys._getframe(2)
    while frame and frame.f_code is not Ending.follow.__code__:
        frames.append(frame)
        frame = frame.f_back
    return frames if frame else []


def _raise_at_next_line(frame: FrameType, event: str, argument: Any) -> Any:
    if event == "line":
        raise RunOver
    return _raise_at_next_line
