"""The default solver's own work for each evaluation, with 150 variables and 150 equalities."""

import time
from collections.abc import Callable

import numpy as np

import farm
from problems.arrays import Floats

SIZE, EVALS = 150, 20_000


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


def seconds(problem: farm.Problem, solver: str, evals: int) -> tuple[float, farm.Result]:
    farm.solve(problem, solver, evals=100)
    start = time.process_time()
    result = farm.solve(problem, solver, evals=evals)
    return time.process_time() - start, result


def main(evals: int = EVALS) -> None:
    print(f"abc-sqp's own work with {SIZE} variables and {SIZE} equalities: its CPU time less that of abc")
    for name, equalities in systems(SIZE).items():
        problem = farm.Problem(name, lambda x: x @ x, [(-2, 2)] * SIZE, equalities=equalities)
        (ours, result), (plain, _) = seconds(problem, "abc-sqp", evals), seconds(problem, "abc", evals)
        print(f"  {name}: {1e6 * (ours - plain) / evals:.0f} µs an evaluation; violation {result.violation:.2g}")


if __name__ == "__main__":
    main()
