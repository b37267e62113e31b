"""Progress on standard error: a bar on a terminal, and plain lines anywhere else."""

import sys
import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from farm.messages import count, duration, say

_FIRST_GAP, _LONGEST_GAP = 2.0, 60.0  # Seconds between plain lines, which thin out in a long job.


class Progress:
    def __init__(self, total: int) -> None:
        self._total, self._began, self._next_line = total, time.monotonic(), 0.0
        self._bar = Bar(
            BarColumn(bar_width=30),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("starting", total=total)
        self._on_terminal = sys.stderr.isatty()

    def __enter__(self) -> Self:
        if self._on_terminal:
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._on_terminal:
            self._bar.stop()

    def show(self, done: int, failed: int, seconds_left: float | None, workers: int, final: bool) -> None:
        elapsed = time.monotonic() - self._began
        parts = [f"{done:,}/{self._total:,} runs"]
        if failed:
            parts.append(f"{failed:,} failed")
        if final:
            parts.append(f"{duration(elapsed)} in all")
        else:
            parts.append(count(workers, "worker") if workers else "waiting for workers")
            if seconds_left is not None:
                parts.append(f"{duration(seconds_left)} left")
        if self._on_terminal:
            self._bar.update(self._task, completed=done + failed, description=", ".join(parts), refresh=True)
        elif final or elapsed >= self._next_line:
            self._next_line = elapsed + min(max(elapsed / 4, _FIRST_GAP), _LONGEST_GAP)
            say(", ".join(parts))
