"""The solvers' own work at D = 30: l-shade beside minionpy's, and emag-es beside the cma package.

Our time is the whole of `farm.solve`, with the problem and the trace. The peers are spared theirs.
"""

import statistics
import time
from collections.abc import Callable

import cma
import minionpy
import numpy as np

import farm
from benchmarks.fidelity import MINION
from problems.arrays import Floats

DIM, REPEATS = 30, 3
PROBLEM = f"rosenbrock:dim={DIM}"


def rosenbrock(x: Floats) -> list[float]:
    values: list[float] = (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (x[:, :-1] - 1) ** 2).sum(axis=1).tolist()
    return values


def ours(solver: str, evals: int, seed: int) -> float:
    farm.solve(PROBLEM, solver, evals=1)
    start = time.perf_counter()
    farm.solve(PROBLEM, solver, evals=evals, seed=seed)
    return (time.perf_counter() - start) / evals


def minions(evals: int, seed: int) -> float:
    """Less its objective, and less what it costs to turn its points into Python's lists."""
    problem, spared = farm.get_problem(PROBLEM), 0.0

    def objective(points: list[list[float]]) -> list[float]:
        nonlocal spared
        start = time.perf_counter()
        x = np.array(points)
        values, middle = rosenbrock(x), time.perf_counter()
        x.tolist()
        spared += middle - start + 2 * (time.perf_counter() - middle)  # This conversion, and minionpy's like it.
        return values

    bounds, options = list(zip(problem.lower, problem.upper)), MINION | {"population_size": 18 * DIM}
    start = time.perf_counter()
    result = minionpy.LSHADE(objective, bounds, maxevals=evals, seed=seed, options=options).optimize()
    return float((time.perf_counter() - start - spared) / result.nfev)


def cma_package(evals: int, seed: int) -> float:
    """Its ask and tell alone, with our population and without bounds, which would slow it."""
    strategy = cma.CMAEvolutionStrategy(np.zeros(DIM), 1.0, {"popsize": 4 * DIM, "seed": seed, "verbose": -9})
    seconds = 0.0
    while strategy.countevals < evals:
        start = time.perf_counter()
        points = strategy.ask()
        seconds += time.perf_counter() - start
        values = rosenbrock(np.array(points))
        start = time.perf_counter()
        strategy.tell(points, values)
        seconds += time.perf_counter() - start
    return float(seconds / strategy.countevals)


def compare(solver: str, peer: str, measure: Callable[[int, int], float], evals: int) -> None:
    pairs = [(ours(solver, evals, seed), measure(evals, seed)) for seed in range(1, REPEATS + 1)]
    own, other = (1e9 * statistics.median(times) for times in zip(*pairs))
    print(f"{solver}: {own:,.0f} ns an evaluation; {peer}: {other:,.0f} ns; {other / own:.1f} times as fast")


def main() -> None:
    compare("l-shade", "minionpy's LSHADE", minions, 300_000)
    compare("emag-es", "cma", cma_package, 60_000)


if __name__ == "__main__":
    main()
