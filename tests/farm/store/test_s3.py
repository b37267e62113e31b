"""A store on a real S3 server, moto's, on loopback."""

import os
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
from driving import call, until

import farm
from benchmarks.s3_server import BUCKET, Server, settings
from farm.store.folder import Folder
from farm.store.lock import sole_writer

JOB = {"solvers": "abc", "problems": "g06", "evals": 500, "workers": 0}
COUNTED = """
import os
import farm

def objective(x):
    with open(os.path.join(os.path.dirname(__file__), "calls"), "a") as calls:
        calls.write("x")
    return x[0]

counted = farm.Problem("counted", objective, [(0, 1)])
"""


@pytest.fixture
def server(monkeypatch):
    server = Server()
    for name, value in settings(server.endpoint).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr("farm.store.lock._SETTLE_SECONDS", 0)
    yield server
    server.stop()


@pytest.fixture
def out():
    return f"s3://{BUCKET}/{uuid.uuid4().hex}"


def test_a_job_on_s3_resumes_repairs_and_refuses_a_second_writer(server, out, no_report):
    first, folder = farm.run(**JOB, runs=3, out=out).runs, Folder(out)
    assert "summary.csv" in folder.names("tables")
    more = farm.run(**JOB, runs=5, out=out).runs
    assert more["seconds"].head(3).tolist() == first["seconds"].tolist()

    folder.write({f"trace/{folder.names('trace')[0]}": b"torn"})
    repaired, local = farm.run(**JOB, runs=5, out=out), farm.run(**JOB, runs=5, out="local")
    assert repaired.trace().equals(local.trace())
    assert "5 of 5 done" in call("status", out).stdout
    with sole_writer(Folder(out)), pytest.raises(farm.InputError, match="another job"):
        farm.run(**JOB, out=out)
    with pytest.raises(farm.InputError, match="no-such-bucket"):
        farm.run(**JOB, out="s3://no-such-bucket/night")


@pytest.mark.parametrize("where", ["here", "on Ray"])
def test_runs_go_on_while_s3_is_out_and_are_committed_together(server, out, where, no_report, request):
    back, refused = threading.Event(), []

    def admit(method, path):
        if method == "PUT" and "/trace/" in path and not back.is_set():
            refused.append(path)
        return "progress.json" not in path and (not refused or back.is_set())

    server.admit = admit
    Path("counted.py").write_text(COUNTED)
    words = ["run", "--solver", "abc", "--problem", "counted.py:counted", "--evals", 1, "--runs", 300, "--out", out]
    words += (
        ["--workers", 0] if where == "here" else ["--workers", 1, "--address", request.getfixturevalue("shared_ray")]
    )
    with ThreadPoolExecutor() as threads:
        job = threads.submit(call, *words)
        try:
            until(lambda: job.done() or (len(refused) > len(set(refused)) and Path("calls").stat().st_size >= 300))
        finally:
            back.set()
    ended = job.result()
    assert ended.returncode == 0, ended.stderr
    assert "Trying again for up to 15 minutes" in ended.stderr and "answers again" in ended.stderr
    assert len(farm.load(out).runs) == 300
    assert len(Folder(out).names("runs")) < 10


def test_a_full_backlog_pauses_the_runs_and_an_endless_outage_ends_the_job(server, out, monkeypatch):
    monkeypatch.setattr("farm.store.scribe.MOST_BACKLOG", 1)
    monkeypatch.setattr("farm.store.patience.PATIENCE_SECONDS", 1)
    server.admit = lambda method, path: "/trace/" not in path
    ended = call("run", "--solver", "abc", "--problem", "g06", "--evals", 9, "--workers", 0, "--out", out)
    assert ended.returncode == 1
    assert "1 finished run did not reach the store" in ended.stderr
    assert "(tried for 0:00:0" in ended.stderr and "To resume" in ended.stderr


def test_a_job_whose_hold_lapsed_and_was_taken_writes_no_more(server, out, monkeypatch):
    monkeypatch.setattr("farm.store.lock._EXPIRY_SECONDS", 0)
    with sole_writer(Folder(out)) as check:
        check()
        with sole_writer(Folder(out)), pytest.raises(farm.StoreError, match="taken over"):
            check()


def test_a_thread_that_outlives_its_job_writes_no_more(server, out):
    with sole_writer(Folder(out)) as check:
        check()
    with pytest.raises(farm.StoreError, match="no longer holds"):
        check()


def test_a_prefix_is_taken_as_it_is_written(server, out):
    names = ["50%", "a [b]", "größe", "trial#1", "trial#2"]
    for name in names:
        Folder(f"{out}/{name}").write({"file": name.encode()})
    assert Folder(out).names() == names
    assert Folder(f"{out}/trial%231/?region=us-east-1").read("file") == b"trial#1"


@pytest.mark.parametrize("address", ["s3://", "s3:///night", "s3://results//night", Path("s3://K:hu/sh@results/x")])
def test_a_mangled_address_is_refused_and_makes_no_folder(server, address):
    with pytest.raises(farm.InputError, match="s3://bucket/prefix") as refusal:
        farm.run(**JOB, out=address)
    assert "hu/sh" not in str(refusal.value) and not os.listdir() and len(server.requests) == 1


def test_a_lease_keeps_its_size_so_that_no_read_cuts_it_short(server, out, monkeypatch):
    monkeypatch.setattr("farm.store.lock._RENEW_SECONDS", 99)
    sizes = set()
    with sole_writer(Folder(out)) as check:
        for now in (1e10, 2e10 + 0.125):
            monkeypatch.setattr("farm.store.lock.time", SimpleNamespace(time=lambda now=now: now))
            check()
            sizes.add(len(Folder(out).read(".lock")))
    assert len(sizes) == 1


def test_a_store_that_keeps_silent_is_named_and_no_run_is_blamed(server, out, no_report, monkeypatch, capsys):
    monkeypatch.setattr("farm.store.patience._SLOW_SECONDS", 0.1)
    monkeypatch.setattr("farm.engine.progress._NEWS_GAP", 0)
    monkeypatch.setattr("farm.engine.execution.rehearse", lambda packed: None)
    server.admit = lambda method, path: "/trace/" not in path or until(Path("back").exists)
    problem = farm.Problem("slow", lambda x: time.sleep(0 if os.path.exists("back") else 0.01) or x[0], [(0, 1)])
    with ThreadPoolExecutor() as threads:
        job = threads.submit(farm.run, **JOB | {"problems": problem, "evals": 10}, runs=300, timeout=5, out=out)
        try:
            until(lambda: job.done() or f"1 worker, waiting for the store at {out}" in capsys.readouterr().err)
            assert not job.done(), job.result()
        finally:
            Path("back").touch()
    assert len(job.result().runs) == 300


@pytest.mark.parametrize("secret", ["hush/hu+sh", "hush%2Fhush"])
def test_keys_in_an_address_are_never_shown_or_stored(server, out, secret, no_report):
    words = ["run", "--solver", "abc", "--problem", "g06", "--evals", 9, "--runs", 1, "--workers", 0, "--out"]
    keyed = out.replace("://", f"://AKIAKEY:{secret}@")
    commands = [
        [*words, keyed],
        ["status", keyed],
        ["table", f"{keyed}/elsewhere"],
        [*words, keyed.replace(BUCKET, "no-such-bucket")],
        [*words, f"{keyed}?no_such_option=1"],
        [*words, keyed.replace("s3:", "gs:")],
        ["status", out, keyed],
        ["merge", keyed, "--out", f"{keyed}-all"],
        ["table", keyed, "summary"],
    ]
    endings = [call(*command) for command in commands]
    assert [ended.returncode for ended in endings] == [0, 0, 2, 2, 2, 2, 2, 0, 0]
    assert f"{out}/report.html" in endings[0].stdout
    texts = [Folder(store).read("manifest.json").decode() for store in (out, f"{out}-all")]
    texts += [ended.stdout + ended.stderr for ended in endings]
    assert [text for text in texts if "hush" in text or "AKIAKEY" in text] == []
