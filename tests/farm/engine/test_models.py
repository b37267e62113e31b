"""Models that raise, crash, hang, or use processes and signals of their own."""

import json
import multiprocessing
import signal
import time
from pathlib import Path

import psutil
import pytest
from driving import alive, call, until

import farm
from farm.api import plan_for
from farm.engine.handshake import code_identity
from farm.engine.protocol import Answer, Greeting
from farm.engine.supervisor import Supervisor
from farm.engine.transcript import Phase, Transcript, mark
from farm.own_code.settling import with_settings

pytestmark = pytest.mark.usefixtures("no_report")

FAULTY = """
import ctypes, os, subprocess, sys
import farm

HERE = os.path.dirname(__file__)

def faulty(fault):
    def objective(x):
        if not os.path.exists(os.path.join(HERE, "mended")):
            fault()
        return x[0]
    return farm.Problem(fault.__name__, objective, [(0, 1)])

def simulate():
    for detached in (False, True):
        process = subprocess.Popen(["sleep", "999"], start_new_session=detached)
        open(os.path.join(HERE, f"pid-{process.pid}"), "a").close()

def raises():
    simulate()
    return 1 / 0

def exits():
    print("no mesh")
    sys.exit(4)

def crashes():
    print("\\x1b[31mthe licence server is down", file=sys.stderr)
    os._exit(3)

def hangs():
    simulate()
    ctypes.PyDLL(None).sleep(999)  # It keeps Python's lock, so no thread of its process can answer.

suite = [faulty(fault) for fault in (raises, exits, crashes, hangs)]
hanging = suite[-1]
"""


def simulators():
    pids = [int(path.name[4:]) for path in Path().glob("pid-*")]
    assert pids
    return [p for p in alive(psutil.process_iter()) if p.pid in pids and p.name() == "sleep"]


def test_runs_that_raise_crash_or_hang_fail_alone_say_why_and_are_tried_again(shared_ray, monkeypatch):
    monkeypatch.setattr("farm.engine.schedule.ATTEMPTS", 1)
    monkeypatch.setattr("farm.engine.schedule.CRASH_ATTEMPTS", 1)
    Path("faulty.py").write_text(FAULTY)
    words = ["run", "--solver", "abc", "--problem", "faulty.py:suite", "--problem", "g06", "--evals", 99, "--runs", 1]
    ended = call(*words, "--out", "out", "--address", shared_ray, "--workers", 1, "--timeout", 2)
    assert ended.returncode == 1
    results = farm.load("out")
    assert results.runs["problem"].tolist() == ["g06"]
    reasons = dict(results.failures[["problem", "reason"]].to_numpy())
    assert all(text in reasons["raises"] for text in ("faulty.py", "return 1 / 0", "ZeroDivisionError", "at x = [0."))
    assert "no mesh" in reasons["exits"] and "SystemExit: 4" in reasons["exits"]
    assert reasons["crashes"].endswith("  | the licence server is down\nits process crashed, with exit status 3")
    assert reasons["hangs"] == "exceeded the timeout of 2 s"
    assert results.table("summary")["failed_runs"].tolist() == [1, 1, 1, 1, 0]
    assert "4 runs failed" in ended.stdout and "licence server" in ended.stderr
    assert "licence server" in call("status", "out").stdout
    [log] = Path("out/logs").iterdir()
    assert "no mesh" in log.read_text().split("== run 0 of abc on exits")[1].split("==")[0]
    until(lambda: not simulators())

    Path("mended").touch()
    assert call(*words, "--out", "out", "--workers", 0).returncode == 0
    assert (len(farm.load("out").runs), len(farm.load("out").failures)) == (5, 0)


def test_a_rehearsal_that_is_cut_short_leaves_no_subprocess(monkeypatch):
    def first_subprocesses(connection, seconds):
        until(lambda: len(list(Path().glob("pid-*"))) == 2)

    monkeypatch.setattr("multiprocessing.connection.Connection.poll", first_subprocesses)
    Path("faulty.py").write_text(FAULTY)
    ended = call("run", "--solver", "abc", "--problem", "faulty.py:hanging", "--out", "/dev/null/out")
    assert "cannot write" in ended.stderr
    until(lambda: not simulators())


def test_a_model_that_always_crashes_is_abandoned_and_the_rest_goes_on(shared_ray, monkeypatch):
    monkeypatch.setattr("farm.engine.schedule.STRAIGHT_FAILURES", 2)
    monkeypatch.setattr("farm.engine.schedule.CRASH_ATTEMPTS", 2)
    Path("faulty.py").write_text(FAULTY + "crashing = suite[2]")
    words = ["run", "--solver", "abc", "--problem", "faulty.py:crashing", "--problem", "g06", "--evals", 9]
    ended = call(*words, "--runs", 1000, "--out", "out", "--address", shared_ray, "--workers", 1)
    assert ended.returncode == 1
    assert "abc on crashes is abandoned after 2 straight failures, with 998 runs left" in ended.stderr
    assert next(Path("out/logs").iterdir()).read_text().count("licence server") == 4
    assert farm.load("out").runs["problem"].tolist() == ["g06"] * 1000
    assert "abandoned: abc on crashes" in call("status", "out").stdout
    Path("mended").touch()
    assert call(*words, "--runs", 1000, "--out", "out", "--workers", 0).returncode == 0


def failing_on(runs):
    """A job of 60 runs, of which these fail. A run is known by its first point."""
    unlucky = set()

    def picky(run):
        run.evaluate([x := run.uniform()])
        if x in unlucky:
            raise ValueError("unlucky")

    problem = farm.Problem("line", lambda x: x[0], [(0, 1)])
    job = {"problems": problem, "runs": 60, "evals": 5, "workers": 0}
    unlucky.update(farm.run(solvers=farm.Solver(picky), **job, out="lucky").runs["objective"][list(runs)])
    return lambda: farm.run(solvers=farm.Solver(picky), **job, out="out")


def test_scattered_failures_abandon_nothing_and_a_resume_forgets_none():
    job = failing_on(range(1, 60, 2))
    for _ in range(2):
        results = job()
        assert (len(results.runs), sorted(results.failures["run"])) == (30, list(range(1, 60, 2)))


def test_resumes_get_past_runs_that_always_fail():
    job = failing_on(range(12))
    assert [len(job().runs) for _ in range(3)] == [0, 0, 48]
    job()
    entries = json.loads(Path("out/failures.json").read_text())
    assert sorted(entry["run"] for entry in entries) == list(range(12))
    assert not any("abandoned" in entry for entry in entries)


BUSY = """
import multiprocessing, signal, time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
import farm

@dataclass
class Load:
    size: float

SCALE = None

def prepare(scale):
    global SCALE
    SCALE = scale

def square(value):
    return Load(SCALE * value**2)

def pooled(x):
    with multiprocessing.get_context("fork").Pool(1, prepare, [2.0]) as pool:
        return sum(load.size for load in pool.map(square, list(x)))

def spawned(x):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), prepare, [2.0]) as pool:
        return pool.submit(square, x[0]).result().size

class Late(Exception):
    pass

def ring(*_):
    raise Late

signal.signal(signal.SIGALRM, ring)

def alarmed(x):
    signal.signal(signal.SIGUSR1, signal.getsignal(signal.SIGUSR1))  # Only the main thread may.
    assert not signal.pthread_sigmask(signal.SIG_BLOCK, [])  # A subprocess would inherit them.
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.01)
        time.sleep(999)
    except Late:
        return 2 * x[0] ** 2

suite = [farm.Problem(function.__name__, function, [(1, 2)]) for function in (alarmed, pooled, spawned)]
"""


def test_an_objective_may_use_multiprocessing_and_alarms(shared_ray, monkeypatch):
    monkeypatch.setattr("farm.own_code.rehearsal._SECONDS", 0)
    Path("busy.py").write_text(BUSY)
    before = signal.getsignal(signal.SIGALRM)
    try:
        job = {"solvers": "abc", "problems": "busy.py:suite", "evals": 1, "runs": 1, "workers": 1}
        results = farm.run(**job, address=shared_ray, out="out")
    finally:
        signal.signal(signal.SIGALRM, before)
    assert results.failures["reason"].tolist() == []
    assert results.runs["objective"].tolist() == [2 * x[0] ** 2 for x in results.runs["x"]]


def test_an_objective_in_the_drivers_process_may_terminate_what_it_forks(monkeypatch):
    def objective(x):
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe()
        simulator = context.Process(target=lambda: theirs.send("begun") or time.sleep(999))
        simulator.start()
        ours.recv()
        simulator.terminate()
        simulator.join()
        return simulator.exitcode

    monkeypatch.setattr("farm.engine.execution.rehearse", lambda packed: None)
    results = farm.run(solvers="abc", problems=farm.Problem("forks", objective, [(0, 1)]), evals=1, runs=1, workers=0)
    assert results.runs["objective"].tolist() == [-signal.SIGTERM]


def test_an_actor_answers_while_its_workers_reply_is_stuck_halfway(monkeypatch):
    stuck = Path("stuck").absolute()

    def objective(x):
        """As if it took Python's lock between a reply's length and its content."""
        import os
        from multiprocessing.connection import Connection

        def send_the_length(connection, reply):
            os.write(connection.fileno(), (99).to_bytes(4))
            stuck.write_text(str(os.getpid()))
            time.sleep(999)

        Connection.send = send_the_length
        return x[0]

    monkeypatch.setattr("farm.engine.supervisor.REPORT_SECONDS", 0.05)
    plan = plan_for(None, "abc", farm.Problem("greedy", objective, [(0, 1)]), evals=1)
    supervisor = Supervisor(Greeting(plan.pack(with_settings(plan.work)), [], code_identity([]), None, [], {}), None)
    until(lambda: supervisor.exchange([]).reply)
    supervisor.exchange([task := (*plan.work, 0)])
    worker = until(lambda: supervisor.exchange([]) and stuck.exists() and stuck.read_text())
    assert supervisor.exchange([]) == Answer()
    psutil.Process(int(worker)).kill()
    assert until(lambda: supervisor.exchange([]).loss).task == task


def test_a_flood_of_output_is_cut_to_its_end():
    transcript = Transcript()
    for run in range(3):
        transcript.feed(mark(Phase.RUNNING, (7, run)) + b"x" * 100_000 + b"end %d" % run, now=run)
    (_, cut), (last, whole) = transcript.take()
    assert cut.startswith(b"[...]x") and cut.endswith(b"end 1") and len(cut) + len(whole) == 128_000
    assert (last, len(whole), transcript.since, transcript.take()) == ((7, 2), 100_005, 2, [])
