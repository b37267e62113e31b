"""Whatever befalls a job on real Ray processes, the finished store equals an undisturbed job's."""

import contextlib
import io
import os
import signal
import time
from pathlib import Path

import psutil
import pytest
from driving import (
    JOB,
    alive,
    assert_same_store,
    call,
    contents,
    family,
    finish,
    in_own_mounts,
    parts,
    slow_job,
    spawn,
    until,
    worker_pids,
)

import farm
from farm.cli import main
from farm.engine.worker import Worker

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_stopped_driver_leaves_no_process_and_resumes(blow):
    slow_job()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Tests run in the background ignore it, as would the job.
    job = spawn(*JOB, "--out", "out", "--workers", 1, start_new_session=True, report=False)
    until(lambda: parts("out"), job)
    processes = family(job)
    folders = {word for process in processes for word in process.cmdline() if Path(word).name.startswith("farm-")}
    second = call(*JOB, "--out", "out", "--workers", 0)
    assert (second.returncode, "another job is writing" in second.stderr) == (2, True)
    (os.killpg if blow == signal.SIGINT else os.kill)(job.pid, blow)  # A terminal signals the whole group.
    if blow == signal.SIGTERM:  # And Slurm every process.
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()
    ended = finish(job)
    if blow != signal.SIGKILL:
        assert ended.returncode == 130
        assert "To resume" in ended.stderr and "Traceback" not in ended.stderr
    until(lambda: not alive(processes))
    assert folders and not any(map(os.path.exists, folders))

    assert "stopped before the end" in call("status", "out").stdout
    assert "(partial)" in call("table", "out", "summary").stdout
    before = farm.load("out").runs
    Path("slow").unlink()
    assert call(*JOB, "--out", "out", "--workers", 0).returncode == 0
    assert_same_store("out", "calm")
    assert 0 < len(before) < 200
    assert set(before["seconds"]) <= set(farm.load("out").runs["seconds"])


def test_a_killed_worker_and_a_killed_actor_are_replaced(shared_ray):
    slow_job()
    job = spawn(*JOB, "--out", "out", "--workers", 1, "--address", shared_ray, report=False)
    until(lambda: parts("out"), job)
    [first] = alive(psutil.Process(pid) for pid in worker_pids() if psutil.pid_exists(pid))
    seen = worker_pids()
    first.kill()
    second = psutil.Process(*until(lambda: worker_pids() - seen, job))
    second.parent().kill()
    until(lambda: not alive([second]))
    Path("slow").unlink()
    ended = finish(job)
    assert ended.returncode == 0 and "raylet" not in ended.stdout + ended.stderr
    assert_same_store("out", "calm")


GATED = """
import os, time
import farm

HERE = os.path.dirname(__file__)

def objective(x):
    with open(os.path.join(HERE, "calls"), "a") as calls:
        print(os.getpid(), file=calls)
    while os.path.exists(os.path.join(HERE, "shut")):
        time.sleep(0.02)
    time.sleep(0.2)
    return x[0]

gated = farm.Problem("gated", objective, [(0, 1)])
"""


def test_a_suspended_job_blames_no_run(monkeypatch):
    Path("gated.py").write_text(GATED)
    words = ["run", "--solver", "abc", "--problem", "gated.py:gated", "--evals", 2, "--runs", 1, "--out", "out"]
    job = spawn(*words, "--timeout", 5, report=False)
    until(Path("out/manifest.json").exists, job)  # The rehearsal is over.
    Path("shut").touch()
    Path("calls").write_text("")
    worker = until(Path("calls").read_text, job)
    processes = [psutil.Process(job.pid), *family(job)]
    for process in processes:
        process.suspend()
    time.sleep(7.5)  # Longer than the timeout, with the grace after it.
    Path("shut").unlink()
    for process in processes:
        process.resume()
    assert finish(job).returncode == 0
    assert Path("calls").read_text() == worker * 2


def test_a_full_disk_is_named_and_the_job_resumes():
    Path("disk").mkdir()
    small_disk = in_own_mounts("mount -t tmpfs -o size=120k none disk")
    copy_out = ["sh", "-c", '"$@"; code=$?; cp -r disk/out out; exit $code', "sh"]
    words = ["run", "--solver", "abc", "--evals", 1000, "--workers", 0]
    assert call(*words, "--problem", "g06", "--runs", 1, "--out", "start").returncode == 0
    words += ["--problem", "g06", "--problem", "g08", "--runs", 1300]
    filled = ["sh", "-c", 'mkdir disk/out && cp -r start/runs start/trace disk/out && exec "$@"', "sh"]
    ended = finish(spawn(*words, "--out", "disk/out", before=small_disk + filled + copy_out, report=False))
    assert ended.returncode == 1
    assert "No space left on device" in ended.stderr and "Traceback" not in ended.stderr
    assert 1 <= len(contents("out")[0]) < 2600
    for out in ("out", "calm"):
        assert call(*words, "--out", out).returncode == 0
    assert_same_store("out", "calm")


def test_a_job_outlives_the_reader_of_its_output():
    Path("loud.py").write_text("import farm\nloud = farm.Problem('loud', lambda x: print('x' * 999) or x[0], [(0, 1)])")
    words = ["run", "--solver", "abc", "--problem", "loud.py:loud", "--evals", 20, "--runs", 2, "--workers", 0]
    reader, writer = os.pipe()
    os.close(reader)
    jobs = [
        spawn(*words, "--out", "both", stdout=writer, stderr=writer, report=False),
        spawn(*words, "--out", "output", stdout=writer, report=False),
    ]
    os.close(writer)
    both, output = map(finish, jobs)
    assert (both.returncode, output.returncode) == (0, 0)
    assert "Standard output was closed" in output.stderr and "Exception" not in output.stderr
    assert len(farm.load("both").runs) == 2 and Path("both/tables/summary.csv").exists()


@pytest.mark.parametrize("caller", ["command", "program"])
def test_a_job_outlives_its_terminal(caller, monkeypatch):
    terminal, theirs = os.openpty()
    stream = io.TextIOWrapper(io.FileIO(theirs, "w"), write_through=True)
    for name in ("sys.stdout", "sys.stderr"):
        monkeypatch.setattr(name, stream)
    enter = Worker.__enter__
    monkeypatch.setattr(Worker, "__enter__", lambda worker: os.close(terminal) or enter(worker))
    if caller == "command":
        words = "farm run --solver abc --problem g06 --evals 9 --workers 0 --out out"
        monkeypatch.setattr("sys.argv", words.split())
        with pytest.raises(SystemExit, match="0"):
            main()
    else:
        farm.run(solvers="abc", problems="g06", evals=9, workers=0, out="out")
    assert len(farm.load("out").runs) == 30 and Path("out/tables/summary.csv").exists()


def test_a_slow_run_streams_its_cycles_and_shows_in_status(shared_ray):
    slow_job()
    words = ["run", "--solver", "abc", "--problem", "model.py:bowl", "--evals", 40_000, "--runs", 1, "--out", "out"]
    job = spawn(*words, "--address", shared_ray, report=False)
    until(lambda: list(Path("out/live").glob("*")), job)
    first = until(lambda: len(farm.load("out").trace(live=True)), job, pause=0.5)
    until(lambda: len(farm.load("out").trace(live=True)) > first, job, pause=0.5)
    live, status = farm.load("out").trace(live=True), call("status", "out").stdout
    assert "0 of 1 done, 1 running, 0 failed" in status and "time left" in status
    assert float(status.splitlines()[-2].split()[-2]) <= live["objective"].iloc[0]
    Path("slow").unlink()
    assert finish(job).returncode == 0
    assert farm.load("out").trace().head(len(live))["objective"].tolist() == live["objective"].tolist()
    assert not list(Path("out/live").iterdir())
