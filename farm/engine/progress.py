"""Progress on standard error: a bar on a terminal, and plain lines anywhere else."""

import re
import sys
import time
from contextlib import suppress

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from farm.messages import count, duration, say

_FIRST_GAP, _LONGEST_GAP = 2.0, 60.0  # Seconds between plain lines, which thin out in a long job.
_NEWS_GAP = 10.0  # A new reason for waiting is told sooner.


class Progress:
    def __init__(self, total: int) -> None:
        self._total, self._began = total, time.monotonic()
        self._last_line, self._next_line, self._last_wait = 0.0, 0.0, ""
        self._bar = Bar(
            BarColumn(bar_width=30),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("starting", total=total)
        self._on_terminal = bool(sys.stderr and sys.stderr.isatty())
        if self._on_terminal:
            self._bar.start()

    def close(self) -> None:
        if self._on_terminal:
            with suppress(OSError):
                self._bar.stop()

    def show(self, done: int, failed: int, seconds_left: float | None, workers: int, waiting_for: str) -> None:
        elapsed, details = time.monotonic() - self._began, []
        if workers:
            details.append(count(workers, "worker"))
        if waiting_for:
            details.append(f"waiting for {waiting_for}")
        elif not workers:
            details.append("starting")
        elif seconds_left is not None:
            details.append(f"{duration(seconds_left)} left")
        wait = re.sub(r"\d", "", waiting_for)
        is_news = wait not in ("", self._last_wait) and elapsed > self._last_line + _NEWS_GAP
        if self._on_terminal or is_news or elapsed >= self._next_line:
            self._last_line, self._last_wait = elapsed, wait
            self._next_line = elapsed + min(max(elapsed / 4, _FIRST_GAP), _LONGEST_GAP)
            self._print(done, failed, details)

    def finish(self, done: int, failed: int) -> None:
        self._print(done, failed, [f"{duration(time.monotonic() - self._began)} in all"])

    def _print(self, done: int, failed: int, details: list[str]) -> None:
        counts = [f"{done:,}/{self._total:,} runs"]
        if failed:
            counts.append(f"{failed:,} failed")
        line = ", ".join(counts + details)
        if self._on_terminal:
            try:
                self._bar.update(self._task, completed=done + failed, description=line, refresh=True)
            except OSError:  # The terminal has gone, and the job goes on.
                self.close()
                self._on_terminal = False
        else:
            say(line)
