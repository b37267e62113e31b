"""Runs the `farm` command, and measures it from outside."""

import contextlib
import itertools
import os
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the driver's peak resident memory
    relay_megabytes: float  # that of the process through which it speaks to Ray


def command(*words: object, **environment: str) -> Cost:
    return python("-m", "farm", *words, **environment)


def python(*words: object, cwd: str | None = None, **environment: str) -> Cost:
    start = time.perf_counter()
    arguments = [sys.executable, *map(str, words)]
    with tempfile.TemporaryFile("w+") as messages:
        process = psutil.Popen(
            arguments, stdout=subprocess.DEVNULL, stderr=messages, env=os.environ | environment, cwd=cwd
        )
        peaks = _peaks(process)
        if process.returncode:
            messages.seek(0)
            raise RuntimeError(f"{shlex.join(arguments)} ended with status {process.returncode}:\n{messages.read()}")
    return Cost(time.perf_counter() - start, *peaks)


def _peaks(process: psutil.Popen) -> tuple[float, float]:
    """Watch it until it ends."""
    peak = relay_peak = 0
    for look in itertools.count():
        if process.poll() is not None:
            break
        with contextlib.suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
            if look % 100 == 0:
                relays = [child for child in process.children() if "farm.engine.relay_process" in child.cmdline()]
                relay_peak = max([relay_peak, *(relay.memory_info().rss for relay in relays)])
        time.sleep(0.01)
    return peak / 1e6, relay_peak / 1e6
