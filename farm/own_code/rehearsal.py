"""Tries a user's problems at a few points before the job, to refuse values of the wrong shape.

It happens in a process of its own, since a model may crash or take hours. Either is left to the runs.
"""

import os
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from farm.own_code.settling import settle_in
from farm.processes import PAYLOAD, Child, meet_parent
from problems.errors import InputError

_SECONDS = 4.0


def rehearse(packed_problems: bytes) -> None:
    folder = tempfile.mkdtemp(prefix="farm-")
    Path(folder, PAYLOAD).write_bytes(packed_problems)
    with Child(__name__, folder, subprocess.DEVNULL) as child, suppress(EOFError):
        if child.connection.poll(_SECONDS):
            raise InputError(child.connection.recv())


def _complaint(folder: str) -> str | None:
    for problem in settle_in(folder):
        for share in np.random.default_rng(0).random((4, problem.dim)):
            try:
                problem.evaluate(problem.lower + share * (problem.upper - problem.lower))
            except InputError as error:
                return str(error)
            except Exception:
                continue
    return None


def main() -> None:
    parent, folder = meet_parent()
    try:
        if complaint := _complaint(folder):
            parent.send(complaint)
    finally:
        os._exit(0)  # Threads that a model started must not hold the job up.
