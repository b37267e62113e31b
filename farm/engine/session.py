"""The driver's line to Ray: the caller's, a cluster's, or a private one that stays on loopback."""

import os
import platform
import secrets
import site
import socket
import subprocess
import sys
import tempfile
import textwrap
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from farm.engine.addresses import knock
from farm.engine.clock import AwakeClock
from farm.engine.protocol import News, Order
from farm.messages import duration, say
from farm.processes import Child, connection_over
from problems.errors import InputError

_START_SECONDS, _JOIN_SECONDS, _PARTING_SECONDS = 180.0, 90.0, 3.0
_GPU_VARIABLES = ("CUDA_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES", "ONEAPI_DEVICE_SELECTOR")

Waiting = Callable[[str], None]  # Is told several times a second what the job waits for.


class RayLostError(ConnectionError):
    """Ray did not start, or has gone. The store is intact."""


@dataclass(frozen=True)
class Line:
    connection: "Connection[Any, Any]"
    name: str
    private: bool = False

    def send(self, orders: list[Order]) -> None:
        try:
            self.connection.send(orders)
        except OSError:
            raise self.lost() from None

    def receive(self, seconds: float) -> list[News]:
        """All the news that has come, or the first to come in that time."""
        try:
            return list(self.connection.recv()) if self.connection.poll(seconds) else []
        except (EOFError, OSError):
            raise self.lost() from None

    def lost(self) -> RayLostError:
        return RayLostError(f"lost the connection to {self.name}")


def ray_session(address: str | None, cpus: int, waiting: Waiting) -> AbstractContextManager[Line]:
    """A Ray that the caller started is used, and left running. `cpus` is for a private one."""
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        return _callers()
    address = address or os.environ.get("RAY_ADDRESS")
    return _joined(address, waiting) if address and address != "local" else _private(cpus, waiting)


@contextmanager
def _callers() -> Iterator[Line]:
    from farm.engine.relay import Relay, Seat

    ours, theirs = map(connection_over, socket.socketpair())
    thread = threading.Thread(target=Relay(theirs, Seat.of_caller()).serve, daemon=True)
    thread.start()
    try:
        yield Line(ours, "your Ray")
    finally:
        ours.close()
        thread.join(_PARTING_SECONDS)


@contextmanager
def _joined(address: str, waiting: Waiting) -> Iterator[Line]:
    if address != "auto":
        knock(address)
    name = f"the Ray cluster at {address}"
    with _relay(tempfile.mkdtemp(prefix="farm-"), {}) as relay:
        if failure := _connect(relay, (address, 0, False), _JOIN_SECONDS, lambda: waiting(name)):
            raise InputError(
                f"cannot join {name}: {failure}\nThis machine has Ray {version('ray')} on Python "
                f"{platform.python_version()}. It needs the same as the cluster, and the cluster's token if it has one."
            )
        try:
            yield Line(relay.connection, name)
        finally:
            relay.connection.close()
            with suppress(subprocess.TimeoutExpired):
                relay.process.wait(_PARTING_SECONDS)


@contextmanager
def _private(cpus: int, waiting: Waiting) -> Iterator[Line]:
    """Ray gives its own start a fixed time, which a busy machine may exceed. So it gets several attempts."""
    allowed = os.environ.get("FARM_RAY_SHORTCUT") != "0"
    failure = None
    for shortcut in (allowed, False, allowed):
        if failure:
            say(f"warning: Ray did not start, and is started again: {failure}")
        # Ray's sockets live here, and their paths may have at most about 100 characters.
        parent = "/tmp" if len(tempfile.gettempdir()) > 15 and os.access("/tmp", os.W_OK) else None
        home = tempfile.mkdtemp(prefix="farm-", dir=parent)
        # Unless this file is in its home, Ray asks cloud metadata addresses where it is, even with statistics off.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        with _relay(home, _private_settings(home)) as relay:
            failure = _connect(relay, (None, cpus, shortcut), _START_SECONDS, lambda: waiting("Ray to start"))
            if not failure:
                yield Line(relay.connection, "the job's own Ray", private=True)
                return
    raise RayLostError(
        f"Ray did not start: {failure}\nThe machine may be too busy, or short of memory or disk. "
        "--workers 0 does the runs in this process, without Ray."
    )


def _private_settings(home: str) -> dict[str, str]:
    return {
        "HOME": home,
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_TMPDIR": home,
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On any system, this keeps Ray on loopback.
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        # On one machine, a part of Ray that is slow to answer is busy or suspended, and not lost.
        "RAY_health_check_failure_threshold": "1000",
        "RAY_worker_register_timeout_seconds": "600",
        "RAY_agent_register_timeout_ms": "600000",
        # Older releases hide the machine's GPUs from an actor that has reserved none.
        **{f"RAY_EXPERIMENTAL_NOSET_{name}": "1" for name in _GPU_VARIABLES},
    }


def _relay(folder: str, settings: dict[str, str]) -> Child:
    # Under `uv run`, Ray would upload the working folder and build the environment anew for its workers.
    with Path(folder, "relay.log").open("wb") as log:
        return Child("farm.engine.relay_process", folder, log, settings | {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"})


def _connect(relay: Child, request: tuple[str | None, int, bool], limit: float, wait: Callable[[], None]) -> str | None:
    """None once the relay is connected to Ray, or else the reason why it is not."""
    clock = AwakeClock()
    try:
        relay.connection.send(request)
        while not relay.connection.poll(0.2):
            wait()
            if clock.now() > limit:
                return f"no answer in {duration(limit)}"
        failure = relay.connection.recv()
    except (EOFError, ConnectionError):
        lines = Path(relay.folder, "relay.log").read_text(errors="replace").strip().splitlines()
        failure = f"its process ended. {lines[-1] if lines else ''}"
    return failure and textwrap.shorten(failure, 600)
