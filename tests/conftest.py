import os
import secrets

import pytest

os.environ.pop("RAY_ADDRESS", None)
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("RAY_worker_niceness", "0")  # Ray's default starves the workers on a busy machine.
# For the tests' own clusters, and for this process when it joins one. Ray reads them as it is imported.
os.environ |= {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": secrets.token_hex(16),
}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_report(monkeypatch):
    """For tests of other things: drawing the figures takes longer than their runs."""
    monkeypatch.setattr("farm.report.outputs.Outputs.report_files", lambda *arguments: {})


@pytest.fixture(scope="session")
def shared_ray():
    """The address of a cluster with two CPUs. Joining it is quicker than starting a private Ray."""
    from clusters import running_cluster

    with running_cluster() as cluster:
        cluster.add(2)
        yield cluster.address
