"""Shifts and matrices of our own making for CEC 2017's constrained suite, since the organisers' may not be copied."""

import contextlib
import os
import tempfile
from unittest import mock

import numpy as np
import scipy.io

from problems.suites.cec2017 import data


def made_arrays(seed=0):
    """The same on every platform. The matrices are far from symmetric, and well conditioned."""
    rng, arrays = np.random.RandomState(seed), {}
    for name, (_, _, (rows, columns)) in data.ARRAYS.items():
        draws = rng.uniform(-1, 1, (rows, columns))
        arrays[name] = 5 * draws if rows == 1 else 2 * np.eye(rows) + draws / np.sqrt(rows)
    return arrays


def write_as_the_organisers(folder, arrays):
    folder.mkdir(parents=True, exist_ok=True)
    for k in range(1, 12):
        variables = {"o": arrays[f"o{k}"]}
        for ours, theirs in {2: {"M": "M"}, 5: {"A": "M1", "B": "M2"}}.get(k, {}).items():
            variables |= {f"{theirs}_{dim}": arrays[f"{ours}{dim}"] for dim in (10, 30, 50, 100)}
        scipy.io.savemat(folder / f"Function{k}.mat", variables)
    return folder


@contextlib.contextmanager
def installed(seed=0):
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, FARM_DATA_DIR=folder):
        data.save(arrays := made_arrays(seed))
        yield arrays
