"""One writer at a time."""

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import psutil
from filelock import FileLock, Timeout

from farm.messages import if_slow
from farm.store.folder import Folder, StoreError
from problems.errors import InputError

LOCK = ".lock"
_RENEW_SECONDS, _EXPIRY_SECONDS, _SETTLE_SECONDS = 5, 30, 0.5
# A read asks for the size and then for the bytes, so it would cut short an object that grew in between.
_LEASE_BYTES = 512

Check = Callable[[], None]


def sole_writer(folder: Folder) -> AbstractContextManager[Check]:
    """Holds the store, and gives a function that raises if the hold has been lost. Meanwhile S3 gets patience."""
    return _file_lock(folder) if folder.local else _Lease(folder)


def signature() -> dict[str, Any]:
    """Who writes, and when."""
    return {"host": socket.gethostname(), "pid": os.getpid(), "time": time.time()}


def is_alive(signed: dict[str, Any]) -> bool:
    if signed["host"] == socket.gethostname():
        try:
            if psutil.Process(signed["pid"]).status() == psutil.STATUS_ZOMBIE:
                return False
        except psutil.NoSuchProcess:
            return False
    return bool(time.time() - signed["time"] < _EXPIRY_SECONDS)


def _taken(folder: Folder, detail: str = "") -> InputError:
    return InputError(f"another job is writing to {folder}{detail}. Wait for it to end, or choose another --out.")


@contextmanager
def _file_lock(folder: Folder) -> Iterator[Check]:
    """The system frees this lock when its process ends, however it ends."""
    lock = FileLock(folder.path(LOCK), timeout=0)
    try:
        os.makedirs(folder.path(""), exist_ok=True)
        lock.acquire()
    except Timeout:
        raise _taken(folder) from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Choose another --out.") from None
    try:
        yield lambda: None
    finally:
        lock.release()


class _Lease:
    """S3 has no locks. The writer renews a small object, and a stale one may be taken over."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._token = folder, uuid.uuid4().hex
        self._renewed, self._lost = 0.0, False
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep, daemon=True)

    def __enter__(self) -> Check:
        folder = self._folder
        try:
            with if_slow(f"Waiting for {folder} to answer."):
                current = _holder(folder)
            if current and is_alive(current):
                raise _taken(folder, f" from {current['host']} (a dead job's hold ends after {_EXPIRY_SECONDS} s)")
            self._claim(folder)
        except StoreError as error:
            raise InputError(str(error)) from None
        folder.patience.begin()  # The address and the keys are right, so whatever fails from here on may pass.
        try:
            time.sleep(_SETTLE_SECONDS)  # Of two that claim at once, the later write stands.
            if _holder(folder).get("token") != self._token:
                raise _taken(folder)
        except BaseException:
            folder.patience.end()
            raise
        self._thread.start()
        return self._check

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._folder.patience.end()
        self._ended.set()
        self._thread.join(_RENEW_SECONDS if kind is KeyboardInterrupt else _EXPIRY_SECONDS)

    def _check(self) -> None:
        if self._ended.is_set():  # A thread that an interrupted job left behind must not disturb the next job.
            raise StoreError(f"the job no longer holds {self._folder}")
        if not self._lost and time.time() - self._renewed > _EXPIRY_SECONDS - _RENEW_SECONDS:
            self._renew(self._folder)  # After an outage or a suspension, another job may have come.
        if self._lost:
            raise StoreError(f"another job has taken over {self._folder}")

    def _claim(self, folder: Folder) -> None:
        signed = signature()
        folder.impatient().write({LOCK: json.dumps(signed | {"token": self._token}).encode().ljust(_LEASE_BYTES)})
        self._renewed = signed["time"]

    def _renew(self, folder: Folder) -> None:
        def renew() -> None:  # One attempt, since a claim must follow its look at once.
            if _holder(folder.impatient()).get("token") == self._token:
                self._claim(folder)
            else:
                self._lost = True

        folder.patience.attempt(renew)

    def _keep(self) -> None:
        folder = self._folder.impatient()
        while not self._ended.wait(_RENEW_SECONDS) and not self._lost:
            with suppress(StoreError):
                self._renew(folder)
        with suppress(StoreError):
            if _holder(folder).get("token") == self._token:
                folder.delete(LOCK)


def _holder(folder: Folder) -> dict[str, Any]:
    """Nobody, if the object is damaged."""
    for _ in range(3):  # Earlier releases write leases of changing size.
        with suppress(ValueError):
            return dict(json.loads(folder.read(LOCK) or b"{}"))
    return {}
