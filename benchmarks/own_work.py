"""The default solver's own work with 150 variables and 150 equalities, now and with release 0.1.0."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import farm

Floats = NDArray[np.float64]  # The release runs this file too, and has no such name.

SIZE, EVALS, SEEDS = 150, 20_000, (101, 102, 103)


def systems(size: int) -> dict[str, Callable[[Floats], Floats]]:
    """Each has a root inside [-2, 2] in every variable."""
    rng = np.random.default_rng(0)
    mixing, root = rng.normal(size=(size, size)) / np.sqrt(size), rng.uniform(-1, 1, size)
    terms: dict[str, Callable[[Floats], Floats]] = {
        "dense, mildly curved": lambda x: mixing @ x + 0.1 * np.sin(x),
        "dense, bilinear": lambda x: x * (mixing @ x) + x,
        "banded": lambda x: (3 - 2 * x) * x - np.roll(x, 1) - 2 * np.roll(x, -1),
    }

    def with_root(term: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
        level = term(root)
        return lambda x: term(x) - level

    return {name: with_root(term) for name, term in terms.items()}


def microseconds(problem: farm.Problem, solver: str, seed: int) -> float:
    """Of CPU time, for each evaluation."""
    farm.solve(problem, solver, evals=100)
    start = time.process_time()
    farm.solve(problem, solver, evals=EVALS, seed=seed)
    return 1e6 * (time.process_time() - start) / EVALS


def own_work(seed: int) -> dict[str, float]:
    """On each system: the time of abc-sqp less that of abc, which is nearly all the problem's."""
    work = {}
    for name, equalities in systems(SIZE).items():
        problem = farm.Problem(name, lambda x: x @ x, [(-2, 2)] * SIZE, equalities=equalities)
        work[name] = microseconds(problem, "abc-sqp", seed) - microseconds(problem, "abc", seed)
    return work


def own_work_of(version: dict[str, str], seed: int) -> dict[str, float]:
    printed = subprocess.check_output([sys.executable, __file__, str(seed)], env=os.environ | version)
    return dict(json.loads(printed))


def main() -> None:
    from benchmarks.first_release import both_versions

    with both_versions() as versions:
        rounds = [
            pd.DataFrame({name: own_work_of(version, seed) for name, version in versions.items()}) for seed in SEEDS
        ]
    table = pd.concat(rounds).groupby(level=0, sort=False).mean()
    table.loc["mean"] = table.mean()
    table["times less"] = table["0.1.0"] / table["now"]
    print(f"abc-sqp's own work with {SIZE} variables and {SIZE} equalities, in µs an evaluation ({len(SEEDS)} runs)")
    print(table.round(1).to_string())


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(own_work(int(sys.argv[1]))))
    else:
        main()
