"""Tries a user's problems at a few points before the job, to refuse values of the wrong shape.

It happens in a process of its own, since a model may crash or take hours. Either is left to the runs.
"""

import functools
import os
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from farm.own_code.generators import draws_of_its_own
from farm.own_code.reach import Reach
from farm.own_code.settling import settle_in
from farm.processes import PAYLOAD, Child, meet_parent
from problems.arrays import Floats
from problems.errors import InputError
from problems.problem import Problem, evaluator_of

_SECONDS = 4.0


def rehearse(packed_problems: bytes) -> None:
    folder = tempfile.mkdtemp(prefix="farm-")
    Path(folder, PAYLOAD).write_bytes(packed_problems)
    with Child(__name__, folder, subprocess.DEVNULL) as child, suppress(EOFError):
        if child.connection.poll(_SECONDS):
            raise InputError(child.connection.recv())


def _complaint(folder: str) -> str | None:
    for problem in settle_in(folder):
        points = np.random.default_rng(0).uniform(problem.lower, problem.upper, (4, problem.dim))
        points[:, list(problem.integers)] = np.rint(points[:, list(problem.integers)])
        trials = [functools.partial(problem.evaluate, x) for x in points]
        if evaluator_of(problem).vectorized:
            trials.append(functools.partial(_check_rows, problem, points))
        for trial in trials:
            try:
                trial()
            except InputError as error:
                return str(error)
            except Exception:
                continue
    return None


def _check_rows(problem: Problem, points: Floats) -> None:
    """A sum or a norm without `axis=1` inside a formula gives the right shape, and the wrong values."""
    matrices = points[:2], points[::2], points[:2]
    one, other, again = (np.column_stack(evaluator_of(problem).rows(matrix))[0] for matrix in matrices)
    noisy = not np.array_equal(one, again, equal_nan=True) or draws_of_its_own(Reach([problem]))
    if not noisy and not np.allclose(one, other, 1e-3, 1e-9, equal_nan=True):
        raise InputError(
            f"problem {problem.name!r} is vectorized, but its values at x = {points[0].tolist()} depend on the other "
            "rows of the matrix. Look for a sum, mean, product or norm that lacks axis=1."
        )


def main() -> None:
    parent, folder = meet_parent()
    try:
        if complaint := _complaint(folder):
            parent.send(complaint)
    finally:
        os._exit(0)  # Threads that a model started must not hold the job up.
