"""Problems whose one evaluation waits a second, as for a simulator elsewhere."""

import os
import time
from pathlib import Path

import numpy as np

import farm

RUN_SECONDS = 1.0

_warm: list[bool] = []


def _wait(x: np.ndarray) -> float:
    time.sleep(RUN_SECONDS)
    return float(x[0])


def _wait_and_note(x: np.ndarray) -> float:
    """Each worker notes when it was busy, in a file of its own. After a first run to warm up, it waits for the rest."""
    if "RAY_ADDRESS" not in os.environ:  # The rehearsal is no worker.
        return float(x[0])
    folder, workers = Path(os.environ["NOTES"]), int(os.environ["WORKERS"])
    own = folder / str(os.getpid())
    if not _warm:
        _warm.append(True)
        return _wait(x)
    if not own.exists():
        own.touch()
        while len(os.listdir(folder)) < workers:
            time.sleep(0.2)
    began, value = time.time(), _wait(x)
    with own.open("a") as notes:
        print(began, time.time(), file=notes)
    return value


waiting = farm.Problem("waiting", _wait, [(0, 1)])
noting = farm.Problem("noting", _wait_and_note, [(0, 1)])
