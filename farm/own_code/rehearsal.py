"""Tries a user's problems at a few points before the job, to refuse values of the wrong shape.

It happens in a process of its own, since a model may crash or take hours. Either is left to the runs.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from farm.own_code.shipping import unpack
from problems.errors import InputError

_SECONDS = 4.0


def rehearse(packed_problems: bytes) -> None:
    with tempfile.TemporaryDirectory() as folder:
        complaint = Path(folder, "complaint")
        command = [sys.executable, "-P", "-m", __name__, str(complaint)]
        quiet = subprocess.DEVNULL
        with suppress(subprocess.TimeoutExpired):
            subprocess.run(command, input=packed_problems, stdout=quiet, stderr=quiet, timeout=_SECONDS)
        if complaint.exists():
            raise InputError(complaint.read_text("utf-8"))


def _main() -> None:
    for problem in unpack(sys.stdin.buffer.read()):
        for share in np.random.default_rng(0).random((4, problem.dim)):
            try:
                problem.evaluate(problem.lower + share * (problem.upper - problem.lower))
            except InputError as error:
                Path(sys.argv[1]).write_text(str(error), "utf-8")
                return
            except Exception:
                continue


if __name__ == "__main__":
    _main()
    os._exit(0)  # Threads that a model started must not hold the job up.
