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


def microseconds(equalities: Callable[[Floats], Floats], seed: int) -> float:
    """For each evaluation: the time of the whole run, less that which passed inside the equalities."""
    inside = 0.0

    def timed(x: Floats) -> Floats:
        nonlocal inside
        start = time.perf_counter()
        values = equalities(x)
        inside += time.perf_counter() - start
        return values

    problem = farm.Problem("system", lambda x: x @ x, [(-2, 2)] * SIZE, equalities=timed)
    farm.solve(problem, "abc-sqp", evals=100)
    inside, start = 0.0, time.perf_counter()
    farm.solve(problem, "abc-sqp", evals=EVALS, seed=seed)
    return 1e6 * (time.perf_counter() - start - inside) / EVALS


def own_work(seed: int) -> dict[str, float]:
    return {name: microseconds(equalities, seed) for name, equalities in systems(SIZE).items()}


def own_work_of(version: dict[str, str], seed: int) -> dict[str, float]:
    environment = os.environ | {"PYTHONPATH": version["PYTHONPATH"]}
    printed = subprocess.check_output([sys.executable, __file__, str(seed)], env=environment)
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
