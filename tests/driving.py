"""Drives the `farm` command, and reads its stores with plain pandas."""

import contextlib
import io
import shutil
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import psutil
import pytest

from farm.cli import main

ROOT = Path(__file__).resolve().parent.parent
FARM = str(Path(sys.executable).with_name("farm"))
_PATIENCE = 600  # Seconds. It only keeps a broken test from hanging.


def call(*words):
    """The command, in this process."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        patch("sys.argv", ["farm", *map(str, words)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    return subprocess.CompletedProcess(words, code, out.getvalue(), err.getvalue())


WITHOUT_REPORT = """
import sys, types
sys.modules["farm.report.page"] = types.SimpleNamespace(report_files=lambda *arguments, **options: {})
from farm.cli import command
command()
"""


def spawn(*words, before=(), report=True, **options):
    """The command, in a process of its own. Drawing the report's figures takes seconds."""
    program = [FARM] if report else [sys.executable, "-P", "-c", WITHOUT_REPORT]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([*before, *program, *map(str, words)], text=True, **options)


def finish(process):
    try:
        out, err = process.communicate(timeout=_PATIENCE)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def until(condition, process=None, pause=0.05):
    """Wait for a true value, while the process lives."""
    deadline = time.monotonic() + _PATIENCE
    while not (value := condition()):
        assert process is None or process.poll() is None, process.communicate()
        if time.monotonic() > deadline:
            if process:
                process.kill()
            pytest.fail(f"gave up waiting: {process and process.communicate()}")
        time.sleep(pause)
    return value


def in_own_mounts(setup):
    """Words to put before a command, for it to run after `setup` in a mount namespace. Skips if there can be none."""
    isolated = ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c"]
    if not shutil.which("unshare") or subprocess.run([*isolated, setup], capture_output=True).returncode:
        pytest.skip("needs user namespaces, to mount a file system")
    return [*isolated, f'{setup} && exec "$@"', "sh"]


def family(process):
    return psutil.Process(process.pid).children(recursive=True)


def alive(processes):
    found = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            found += [process] if process.is_running() and process.status() != psutil.STATUS_ZOMBIE else []
    return found


def parts(store):
    return sorted(Path(store, "runs").glob("*.parquet"))


def contents(store):
    runs = pd.read_parquet(f"{store}/runs").drop(columns="seconds").sort_values("run_id", ignore_index=True)
    return runs, pd.read_parquet(f"{store}/trace").sort_values(["run_id", "cycle"], ignore_index=True)


def assert_same_store(one, other):
    for ours, theirs in zip(contents(one), contents(other)):
        assert len(ours)
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


# A problem whose pace and faults are set by files, so that its code, and so its identity, stays the same.
MODEL = """
import os, time
import farm

HERE = os.path.dirname(__file__)

def objective(x):
    if os.path.exists(os.path.join(HERE, "slow")):
        open(os.path.join(HERE, f"pid-{os.getpid()}"), "a").close()
        time.sleep(0.005)
    return float((x**2).sum())

bowl = farm.Problem("bowl", objective, [(-1, 1)] * 2, optimum=0)
"""
JOB = ("run", "--solver", "abc", "--problem", "model.py:bowl", "--evals", 100, "--runs", 200)


def slow_job():
    """Write the model, keep an undisturbed store as `calm`, and slow the model down."""
    Path("model.py").write_text(MODEL)
    assert call(*JOB, "--out", "calm", "--workers", 0).returncode == 0
    Path("slow").touch()


def worker_pids():
    return {int(path.name[4:]) for path in Path().glob("pid-*")}
