"""A real Ray cluster of one node or several, all on loopback."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
from driving import family, until

# `ray start` makes a cluster of several nodes only on the machine's outside address.
NODE = """
import json, sys
from farm.engine.relay_process import leave_out_services
from ray._private.node import Node
from ray._private.parameter import RayParams

leave_out_services()
role = json.loads(sys.argv[1])
settings = RayParams(node_ip_address="127.0.0.1", include_dashboard=False, dashboard_agent_listen_port=0, **role)
node = Node(settings, head="gcs_address" not in role)
print("Ray runtime started")
sys.stdin.read()
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Cluster:
    """conftest.py sets the token, and keeps Ray on loopback."""

    def __init__(self, home):
        self.home, self.port, self.nodes = home, free_port(), []
        self.address = f"127.0.0.1:{self.port}"
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")  # Or Ray asks cloud metadata addresses.

    def add(self, cpus, **environment):
        role = {"gcs_address": self.address} if self.nodes else {"gcs_server_port": self.port, "temp_dir": self.home}
        command = [sys.executable, "-u", "-c", NODE, json.dumps(role | {"num_cpus": cpus})]
        environment = os.environ | environment | {"HOME": self.home}
        log = Path(self.home, f"node{len(self.nodes)}.log")
        with log.open("w") as file:
            node = subprocess.Popen(
                command, env=environment, cwd=self.home, stdin=subprocess.PIPE, stdout=file, stderr=file
            )
        self.nodes.append(node)
        until(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        return node

    def kill(self, node):
        if node.poll() is None:
            for process in [*family(node), node]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            node.communicate()


@contextlib.contextmanager
def running_cluster():
    with tempfile.TemporaryDirectory(prefix="farm-", dir="/tmp", ignore_cleanup_errors=True) as home:
        cluster = Cluster(home)
        try:
            yield cluster
        finally:
            for node in cluster.nodes:
                cluster.kill(node)
