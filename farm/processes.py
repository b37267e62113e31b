"""Python processes of ours that leave nothing running, however they or their parent end."""

import json
import os
import signal
import socket
import subprocess
import sys
import uuid
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, Self

import psutil

from problems.native.sources import ROOT

PAYLOAD = "payload"  # The file in its folder that holds a child's packed work.

# Our packages are imported first, since the parent's path may lead to a user's problems.py or solvers.py.
_BOOT = (
    "import json, sys; sys.path.insert(0, sys.argv[2]); import farm; sys.path[:] = json.loads(sys.argv[3]); "
    "__import__('importlib').import_module(sys.argv[1]).main()"
)
# It acts when it is told to, or when its input closes because the parent has died. It kills the child's process
# group, and on Linux every process that has inherited the child's badge, which finds those that detached
# themselves. The subshell survives Ray, which kills an actor's direct children, and a scheduler's SIGTERM to all.
_WATCHDOG = """trap '' TERM; (
    read told
    kill -s KILL -- "-$1"
    for pid in $(grep -lsF "$3" /proc/[0-9]*/environ | cut -d/ -f3); do kill -s KILL "$pid"; done
    rm -rf -- "$2"
    [ "$told" ] || { sleep 2; rm -rf -- "$2"; }
); :"""
_WATCHDOG_SECONDS = 10


class Child:
    """Runs a module's `main()` in a session of its own. `folder` is the child's, and is removed with it."""

    def __init__(self, module: str, folder: str, output: Any, settings: dict[str, str] | None = None) -> None:
        self.folder, self._ended = folder, False
        badge = f"FARM_CHILD_{uuid.uuid4().hex}"
        ours, theirs = socket.socketpair()
        path = json.dumps([entry for entry in sys.path if isinstance(entry, str)])
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _BOOT, module, str(ROOT), path, folder, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=os.environ | (settings or {}) | {badge: "1"},
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self.connection = connection_over(ours)
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "watchdog", str(self.process.pid), folder, badge],
            env=os.environ | {"PATH": os.defpath + os.pathsep + os.environ.get("PATH", "")},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.end()
        self.connection.close()

    def end(self) -> None:
        """Kill it, with all that it has started."""
        if self._ended:
            return
        self._ended = True
        family = _descendants(self.process.pid) if self.process.returncode is None else []
        _kill_group(self.process.pid)
        _kill(family)
        with suppress(subprocess.TimeoutExpired):
            self._watchdog.communicate(b"now\n", _WATCHDOG_SECONDS)
        self.process.wait()


def connection_over(end: socket.socket) -> "Connection[Any, Any]":
    end.setblocking(True)  # The user may have set a timeout for all new sockets.
    return Connection(end.detach())


def meet_parent() -> tuple["Connection[Any, Any]", str]:
    """In a `Child`: its connection to the parent, and its folder."""
    folder, descriptor = sys.argv[-2], int(sys.argv[-1])
    del sys.argv[1:]
    os.set_inheritable(descriptor, False)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])  # Ray blocks SIGINT, which a model's subprocesses would inherit.
    return Connection(descriptor), folder


def _descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return list(psutil.Process(pid).children(recursive=True))
    return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            if process.is_running():  # False if its id has been reused.
                _kill_group(process.pid)
                process.kill()


def _kill_group(leader: int) -> None:
    """A group also holds the processes whose parents have died."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
