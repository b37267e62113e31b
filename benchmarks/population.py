"""A NumPy solver with a population of 100: its time in the farm, over that of the same loop on its own."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import farm
from examples.grey_wolf import grey_wolf
from problems.arrays import Floats

SIZE, EVALS, REPEATS = 100, 100_000, 7
Formula = Callable[[Floats], Floats]


def differential_evolution(run: Any, size: int = SIZE) -> None:
    """rand/1/bin with Deb's rules. Its own work is slight, so what the farm adds shows most."""
    points = run.rng.uniform(run.lower, run.upper, (size, run.dim))
    f, violation = run.evaluate(points)
    while not run.done:
        a, b, c = points[run.rng.integers(size, size=(3, size))]
        crossed = run.rng.random(points.shape) < 0.9
        trials = np.clip(np.where(crossed, a + 0.5 * (b - c), points), run.lower, run.upper)
        trial_f, trial_violation = run.evaluate(trials)
        won = (trial_violation < violation) | ((trial_violation == violation) & (trial_f <= f))
        points[won], f[won], violation[won] = trials[won], trial_f[won], trial_violation[won]


def g07(points: Floats) -> Floats:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = points.T
    f = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2 + (x5 - 3) ** 2
    f += 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2 + 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2 + 45
    return np.asarray(f)


def g07_inequalities(points: Floats) -> Floats:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = points.T
    return np.column_stack(
        [
            -105 + 4 * x1 + 5 * x2 - 3 * x7 + 9 * x8,
            10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
            -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
            3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
            5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
            x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
            0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
            -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
        ]
    )


def rastrigin(points: Floats) -> Floats:
    return np.asarray((points**2 - 10 * np.cos(2 * np.pi * points) + 10).sum(axis=1))


def sphere(points: Floats) -> Floats:
    return np.asarray((points**2).sum(axis=1))


CASES: dict[str, tuple[Formula, Formula | None]] = {
    "g07": (g07, g07_inequalities),
    "rastrigin:dim=30": (rastrigin, None),
    "sphere:dim=30": (sphere, None),
}


class Alone:
    """The least that the loop needs in place of a run: no checks, no best point and no trace."""

    def __init__(self, name: str, problem: farm.Problem, evals: int, seed: int) -> None:
        self.objective, self.inequalities = CASES[name]
        self.lower, self.upper, self.dim = problem.lower, problem.upper, problem.dim
        self.rng = np.random.default_rng([seed, 1])  # As the run's, so both take the same path.
        self.evals, self.max_evals, self.done = 0, evals, False

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        self.evals += len(points)
        self.done = self.evals >= self.max_evals
        if self.inequalities is None:
            return self.objective(points), np.zeros(len(points))
        return self.objective(points), np.maximum(self.inequalities(points), 0).sum(axis=1)


class Timed(Alone):
    """Counts the time in the problem. The rest is the solver's own work, which the farm cannot shorten."""

    seconds = 0.0

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        start = time.perf_counter()
        values = super().evaluate(points)
        self.seconds += time.perf_counter() - start
        return values


def compare(search: Callable[[Any, int], None], name: str, evals: int, repeats: int) -> str:
    built_in = farm.get_problem(name)
    objective, inequalities = CASES[name]
    own = farm.Problem("own", objective, np.c_[built_in.lower, built_in.upper], inequalities, vectorized=True)
    point = np.random.default_rng(0).uniform(own.lower, own.upper)
    np.testing.assert_allclose(np.hstack(own.evaluate(point)), np.hstack(built_in.evaluate(point)))

    def solver(run: Any) -> None:
        search(run, SIZE)

    ways: list[Callable[[int], object]] = [
        lambda seed: solver(Alone(name, built_in, evals, seed)),
        lambda seed: farm.solve(built_in, solver, evals=evals, seed=seed),
        lambda seed: farm.solve(own, solver, evals=evals, seed=seed),
    ]
    rounds = [[_seconds(way, seed) for way in ways] for seed in range(repeats + 1)][1:]  # The first may compile.
    alone = statistics.median(times[0] for times in rounds) / evals * SIZE
    ratios = [statistics.median(times[k] / times[0] for times in rounds) for k in (1, 2)]
    timed = Timed(name, built_in, evals, 1)
    whole = _seconds(lambda _: solver(timed), 1)
    return (
        f"{alone * 1e6:.0f} µs a generation alone, {1 - timed.seconds / whole:.2f} of it in the solver; "
        f"built in {ratios[0]:.2f}, vectorized=True {ratios[1]:.2f}"
    )


def _seconds(work: Callable[[int], object], seed: int) -> float:
    start = time.perf_counter()
    work(seed)
    return time.perf_counter() - start


def main(evals: int = EVALS, repeats: int = REPEATS) -> None:
    print(f"the whole of farm.solve over the loop alone, at {evals:,} evaluations (targets: 0.7 and 1.2)")
    for search in (differential_evolution, grey_wolf):
        for name in CASES:
            print(f"{search.__name__} on {name}: {compare(search, name, evals, repeats)}")
