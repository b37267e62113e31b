"""A real cluster of several nodes, all on loopback."""

import contextlib
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest
import yaml
from driving import JOB, ROOT, assert_same_store, call, family, finish, parts, slow_job, spawn, until, worker_pids

# `ray start` makes a cluster of several nodes only on the machine's outside address.
NODE = """
import json, signal, sys
from ray._private.node import Node
from ray._private.parameter import RayParams

role = json.loads(sys.argv[1])
settings = RayParams(node_ip_address="127.0.0.1", include_dashboard=False, dashboard_agent_listen_port=0, **role)
node = Node(settings, head="gcs_address" not in role)
print("Ray runtime started")
signal.pause()
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Cluster:
    def __init__(self, home):
        self.home, self.port, self.nodes = home, free_port(), []
        self.address = f"127.0.0.1:{self.port}"
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")  # Or Ray asks cloud metadata addresses.
        self.shared = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_AUTH_TOKEN": secrets.token_hex(16)}

    def add(self, cpus, **environment):
        role = {"gcs_address": self.address} if self.nodes else {"gcs_server_port": self.port, "temp_dir": self.home}
        command = [sys.executable, "-c", NODE, json.dumps(role | {"num_cpus": cpus})]
        environment |= self.shared | {"HOME": self.home, "RAY_USAGE_STATS_ENABLED": "0", "PYTHONUNBUFFERED": "1"}
        log = Path(self.home, f"node{len(self.nodes)}.log")
        with log.open("w") as file:
            node = subprocess.Popen(command, env=os.environ | environment, cwd=self.home, stdout=file, stderr=file)
        self.nodes.append(node)
        until(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        return node

    def kill(self, node):
        if node.poll() is None:
            for process in [*family(node), node]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            node.wait()


@pytest.fixture
def cluster():
    with tempfile.TemporaryDirectory(prefix="farm-", dir="/tmp", ignore_cleanup_errors=True) as home:
        cluster = Cluster(home)
        try:
            yield cluster
        finally:
            for node in cluster.nodes:
                cluster.kill(node)


def test_nodes_join_are_refused_and_are_lost(cluster, no_report, tmp_path):
    slow_job()
    for package in ("farm", "problems", "solvers"):
        shutil.copytree(ROOT / package, tmp_path / "other" / package)
    with (tmp_path / "other/farm/__init__.py").open("a") as file:
        file.write("__version__ = '0.0.1'\n")
    cluster.add(1)
    cluster.add(1, PYTHONPATH=str(tmp_path / "other"))
    job = spawn(*JOB, "--out", "out", "--address", cluster.address, env=os.environ | cluster.shared)
    until(lambda: parts("out"), job)
    late = cluster.add(1)
    until(lambda: worker_pids() & {process.pid for process in family(late)}, job)
    cluster.kill(late)
    Path("slow").unlink()
    ended = finish(job)
    assert ended.returncode == 0, ended.stderr
    assert f"worker on {socket.gethostname()}" in ended.stderr and "solver-farm 0.0.1" in ended.stderr
    assert_same_store("out", "calm")


def test_an_address_without_a_cluster_is_refused():
    ended = call("run", "--solver", "abc", "--problem", "g06", "--address", f"127.0.0.1:{free_port()}")
    assert (ended.returncode, "cannot reach a Ray cluster" in ended.stderr) == (2, True)


def test_the_launchers_schema_accepts_cluster_yaml():
    import jsonschema
    import ray.autoscaler

    schema = json.loads(Path(ray.autoscaler.__file__).with_name("ray-schema.json").read_text())
    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    assert list(jsonschema.Draft7Validator(schema).iter_errors(config)) == []
