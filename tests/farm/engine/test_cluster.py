"""Jobs on a cluster whose nodes come and go."""

import json
import os
import shutil
import signal
import socket
import time
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml
from clusters import free_port, running_cluster
from driving import JOB, ROOT, assert_same_store, call, family, finish, parts, slow_job, spawn, until, worker_pids


@pytest.fixture
def cluster():
    with running_cluster() as cluster:
        yield cluster


def test_nodes_join_are_refused_and_are_lost(cluster, no_report, tmp_path):
    slow_job()
    for package in ("farm", "problems", "solvers"):
        shutil.copytree(ROOT / package, tmp_path / "other" / package)
    with (tmp_path / "other/farm/__init__.py").open("a") as file:
        file.write("__version__ = '0.0.1'\n")
    cluster.add(1, RAY_health_check_initial_delay_ms="0", RAY_health_check_period_ms="500")
    cluster.add(1, PYTHONPATH=str(tmp_path / "other"))
    job = spawn(*JOB, "--out", "out", "--address", cluster.address, report=False)
    until(lambda: parts("out"), job)
    late = cluster.add(1)
    until(lambda: worker_pids() & {process.pid for process in family(late)}, job)
    cluster.kill(late)
    Path("slow").unlink()
    ended = finish(job)
    assert ended.returncode == 0, ended.stderr
    assert f"worker on {socket.gethostname()}" in ended.stderr and "solver-farm 0.0.1" in ended.stderr
    assert "raylet" not in ended.stdout + ended.stderr
    assert_same_store("out", "calm")


def test_a_job_says_that_it_waits_for_a_cpu_and_ends_well_without_its_head(cluster, no_report):
    head = cluster.add(0)
    words = ["run", "--solver", "abc", "--problem", "g06", "--address", cluster.address]
    stopped = spawn(*words, "--out", "stopped")
    # Ray ends a process that has lost the head, by default after a minute.
    left = spawn(*words, "--out", "left", env=os.environ | {"RAY_gcs_rpc_server_reconnect_timeout_s": "1"})
    for out, job in (("stopped", stopped), ("left", left)):
        until(lambda out=out: "Waiting for a node with a CPU" in call("status", out).stdout, job, pause=0.5)
    # The head goes silent first. A job whose head is killed may notice that before the signal comes.
    for process in family(head):
        process.suspend()
    time.sleep(2)  # The job is then inside a call to the head.
    stopped.send_signal(signal.SIGTERM)
    interrupted = finish(stopped)
    assert interrupted.returncode == 130
    cluster.kill(head)
    ended = finish(left)
    assert (ended.returncode, ended.stdout) == (1, "")
    assert f"Ray cluster at {cluster.address}" in ended.stderr.split("error: ")[1]
    for text in (ended.stderr, interrupted.stderr):
        assert "To resume" in text and "Traceback" not in text


def test_an_address_without_a_cluster_is_refused():
    ended = call("run", "--solver", "abc", "--problem", "g06", "--address", f"127.0.0.1:{free_port()}")
    assert (ended.returncode, "cannot reach a Ray cluster" in ended.stderr) == (2, True)


def test_a_driver_with_the_wrong_token_is_told_what_it_needs(shared_ray, monkeypatch):
    if tuple(map(int, version("ray").split(".")[:2])) < (2, 52):
        pytest.skip("this Ray has no tokens")
    monkeypatch.setenv("RAY_AUTH_TOKEN", "wrong")
    ended = call("run", "--solver", "abc", "--problem", "g06", "--address", shared_ray)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert f"This machine has Ray {version('ray')}" in ended.stderr and "token" in ended.stderr


def test_the_launchers_schema_accepts_cluster_yaml():
    import jsonschema
    import ray.autoscaler

    schema = json.loads(Path(ray.autoscaler.__file__).with_name("ray-schema.json").read_text())
    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    assert list(jsonschema.Draft7Validator(schema).iter_errors(config)) == []
