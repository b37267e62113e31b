"""Whatever befalls a job on real Ray processes, the finished store equals an undisturbed job's."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from driving import (
    FARM,
    JOB,
    alive,
    assert_same_store,
    call,
    contents,
    family,
    finish,
    parts,
    slow_job,
    spawn,
    until,
    worker_pids,
)

import farm

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_stopped_driver_leaves_no_process_and_resumes(blow):
    slow_job()
    job = spawn(*JOB, "--out", "out", "--workers", 2, start_new_session=True)
    until(lambda: parts("out"), job)
    processes = family(job)
    second = call(*JOB, "--out", "out", "--workers", 0)
    assert (second.returncode, "another job is writing" in second.stderr) == (2, True)
    (os.killpg if blow == signal.SIGINT else os.kill)(job.pid, blow)  # A terminal signals the whole group.
    ended = finish(job)
    if blow != signal.SIGKILL:
        assert ended.returncode == 130
        assert "To resume" in ended.stderr and "Traceback" not in ended.stderr
    until(lambda: not alive(processes))

    assert "stopped before the end" in call("status", "out").stdout
    assert "(partial)" in call("table", "out", "summary").stdout
    before = farm.load("out").runs
    Path("slow").unlink()
    assert call(*JOB, "--out", "out", "--workers", 0).returncode == 0
    assert_same_store("out", "calm")
    assert 0 < len(before) < 200
    assert set(before["seconds"]) <= set(farm.load("out").runs["seconds"])


def test_a_killed_actor_is_replaced():
    slow_job()
    job = spawn(*JOB, "--out", "out", "--workers", 2)
    until(lambda: parts("out"), job)
    processes = family(job)
    os.kill(min(worker_pids() & {process.pid for process in processes}), signal.SIGKILL)
    Path("slow").unlink()
    assert finish(job).returncode == 0
    assert_same_store("out", "calm")
    until(lambda: not alive(processes))


def test_a_full_disk_is_named_and_the_job_resumes():
    isolated = ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c"]
    Path("disk").mkdir()
    mount = "mount -t tmpfs -o size=120k none disk"
    if not shutil.which("unshare") or subprocess.run([*isolated, mount], capture_output=True).returncode:
        pytest.skip("needs user namespaces, to mount a small disk")
    words = ["run", "--solver", "abc", "--problem", "classic13", "--evals", "4000", "--runs", "20"]
    script = f"{mount}; {FARM} {' '.join(words)} --workers 1 --out disk/out; code=$?; cp -r disk/out out; exit $code"
    ended = subprocess.run([*isolated, script], capture_output=True, text=True)
    assert ended.returncode == 1
    assert "No space left on device" in ended.stderr and "Traceback" not in ended.stderr
    assert 0 < len(contents("out")[0]) < 260
    for out in ("out", "calm"):
        assert call(*words, "--workers", 0, "--out", out).returncode == 0
    assert_same_store("out", "calm")


FAULTY = """
import os, time
import farm

HERE = os.path.dirname(__file__)

def faulty(name, fault):
    def objective(x):
        if not os.path.exists(os.path.join(HERE, "mended")):
            fault()
        return x[0]
    return farm.Problem(name, objective, [(0, 1)])

def divide():
    return 1 / 0

suite = [faulty("raises", divide), faulty("crashes", lambda: os._exit(1)), faulty("hangs", lambda: time.sleep(999))]
"""


def test_runs_that_raise_crash_or_hang_fail_alone_and_are_tried_again():
    Path("faulty.py").write_text(FAULTY)
    words = ["run", "--solver", "abc", "--problem", "faulty.py:suite", "--problem", "g06", "--evals", 99, "--runs", 1]
    ended = finish(spawn(*words, "--out", "out", "--workers", 2, "--timeout", 1))
    assert ended.returncode == 1
    results = farm.load("out")
    assert results.runs["problem"].tolist() == ["g06"]
    reasons = dict(results.failures[["problem", "reason"]].to_numpy())
    assert all(text in reasons["raises"] for text in ("faulty.py", "return 1 / 0", "ZeroDivisionError", "at x = [0."))
    assert "crashed" in reasons["crashes"] and "timeout of 1 s" in reasons["hangs"]
    assert results.table("summary")["failed_runs"].tolist() == [1, 1, 1, 0]
    assert "3 runs failed" in ended.stdout

    Path("mended").touch()
    assert call(*words, "--out", "out", "--workers", 0).returncode == 0
    assert (len(farm.load("out").runs), len(farm.load("out").failures)) == (4, 0)


def test_a_slow_run_streams_its_cycles_and_shows_in_status():
    slow_job()
    words = ["run", "--solver", "abc", "--problem", "model.py:bowl", "--evals", 40_000, "--runs", 1, "--out", "out"]
    job = spawn(*words, "--workers", 1)
    until(lambda: list(Path("out/live").glob("*")), job)
    first = until(lambda: len(farm.load("out").trace(live=True)), job)
    until(lambda: len(farm.load("out").trace(live=True)) > first, job)
    live, status = farm.load("out").trace(live=True), call("status", "out").stdout
    assert "0 of 1 done, 1 running, 0 failed" in status and "time left" in status
    assert float(status.splitlines()[-2].split()[-2]) <= live["objective"].iloc[0]
    Path("slow").unlink()
    assert finish(job).returncode == 0
    assert farm.load("out").trace().head(len(live))["objective"].tolist() == live["objective"].tolist()
    assert not list(Path("out/live").iterdir())
