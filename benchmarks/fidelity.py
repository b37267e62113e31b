"""Whether our modern rivals behave as their originals do: python -m benchmarks.fidelity [SOLVER ...]

colshade-published.csv has the best and worst of the 25 runs that its authors entered in CEC 2020's real-world
competition, to eight digits. emag-es-published.csv has the organisers' 25 runs, to three, from Kumar and others
(2020), Swarm and Evolutionary Computation 56, 100693. It leaves out RC11, whose row is misprinted, and RC18, RC25,
RC28 and RC30, which were run in other versions.
"""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

import farm

SEEDS = range(7001, 7026)
TOLERANCE = 1e-4
NOISE_FLOOR = 1e-8  # CEC 2017 counts a smaller error as 0.

# minionpy cannot go halfway to a bound, and its terminal cells do not last, so ours is set to its ways.
L_SHADE = "l-shade:bounds=redraw,lasting_terminal=false"
MINION = {
    "population_size": 180,
    "minimum_population_size": 4,
    "memory_size": 6,
    "archive_size_ratio": 2.6,
    "bound_strategy": "random",
    "x_tol": -1.0,
}


class Outcome(NamedTuple):
    """Runs are ordered as these tuples are."""

    violation: float  # the competition's mean over the constraints
    f: float

    def __str__(self) -> str:
        return f"violation {self.violation:.3g}" if self.violation else f"{self.f:.8g}"


def published(solver: str) -> dict[str, dict[str, float]]:
    with Path(__file__).with_name(f"{solver}-published.csv").open() as file:
        return {row.pop("problem"): {key: float(text) for key, text in row.items()} for row in csv.DictReader(file)}


def real_world_runs(solver: str, name: str, digits: int) -> list[Outcome]:
    """At the competition's budget, best first, and rounded as the published figures are."""
    problem, outcomes = farm.get_problem(name), []
    evals = 100_000 if problem.dim <= 10 else 200_000 if problem.dim <= 30 else 400_000
    for seed in SEEDS:
        f, g, h = problem.evaluate(farm.solve(problem, solver, evals=evals, seed=seed, tolerance=TOLERANCE).x)
        excesses = [*np.maximum(g, 0), *np.where(np.abs(h) > TOLERANCE, np.abs(h), 0)] or [0]
        outcomes.append(Outcome(*(float(f"{value:.{digits}g}") for value in (np.mean(excesses), f))))
    return sorted(outcomes)


def place(median: Outcome, best: Outcome, worst: Outcome) -> str:
    return "better" if median < best else "worse" if median > worst else "within"


def colshade() -> None:
    places = []
    print(f"{'':6}{'our median':>20}{'published best':>20}{'and worst':>20}")
    for name, row in published("colshade").items():
        median = real_world_runs("colshade", name, 8)[len(SEEDS) // 2]
        best, worst = Outcome(row["best_violation"], row["best"]), Outcome(row["worst_violation"], row["worst"])
        places.append(place(median, best, worst))
        print(f"{name:6}{median!s:>20}{best!s:>20}{worst!s:>20}  {places[-1]}", flush=True)
    print(f"colshade's median is within its authors' runs on {places.count('within')} of {len(places)} problems")


def emag_es() -> None:
    """The report gives no run's violation, so any infeasible median is within runs of which some were infeasible."""
    places = []
    print(f"{'':6}{'our median':>20}{'feasible':>10}{'published best':>16}{'median':>10}{'worst':>10}{'feasible':>10}")
    for name, row in published("emag-es").items():
        runs, rate = real_world_runs("emag-es", name, 3), row["feasible_rate"]
        median, feasible = runs[len(runs) // 2], np.mean([run.violation == 0 for run in runs])
        best = Outcome(0 if rate > 0 else sys.float_info.min, row["best"])
        places.append(place(median, best, Outcome(0 if rate == 1 else np.inf, row["worst"])))
        figures = f"{row['best']:16g}{row['median']:10g}{row['worst']:10g}{rate:10.0%}"
        print(f"{name:6}{median!s:>20}{feasible:10.0%}{figures}  {places[-1]}", flush=True)
    print(f"emag-es's median is within the organisers' runs on {places.count('within')} of {len(places)} problems")


def our_error(problem: farm.Problem, seed: int) -> float:
    result = farm.solve(problem, L_SHADE, evals=100_000, seed=seed, target_error=NOISE_FLOOR, stop_at_target=True)
    return 0.0 if result.evals_to_target else result.objective - (problem.optimum or 0)


def minions_error(function: int, seed: int) -> float:
    import minionpy

    f = minionpy.CEC2017Functions(function, 10)

    def solved(state: minionpy.MinionResult) -> bool:
        return bool(state.fun - f.f_opt <= NOISE_FLOOR)

    result = minionpy.LSHADE(f, f.bounds, maxevals=100_000, callback=solved, seed=seed, options=MINION).optimize()
    return 0.0 if solved(result) else float(result.fun - f.f_opt)


def l_shade() -> None:
    p_values = []
    print(f"{'':6}{'our median error':>18}{'minionpy':>12}{'p':>8}")
    for function in (1, *range(3, 31)):  # The organisers withdrew the second.
        problem = farm.get_problem(f"cec2017:dim=10,function={function}")
        ours = np.round([our_error(problem, seed) for seed in SEEDS], 8)
        theirs = np.round([minions_error(function, seed) for seed in SEEDS], 8)
        p_values.append(mannwhitneyu(ours, theirs).pvalue if np.ptp([*ours, *theirs]) else 1.0)
        print(f"f{function:<5}{np.median(ours):18.4g}{np.median(theirs):12.4g}{p_values[-1]:8.3f}", flush=True)
    alike = sum(p >= 0.05 for p in p_values)
    print(f"a rank-sum test at 5% does not separate l-shade from minionpy's on {alike} of {len(p_values)} functions")


CHECKS = {"colshade": colshade, "emag-es": emag_es, "l-shade": l_shade}


def main(*solvers: str) -> None:
    if strangers := set(solvers) - CHECKS.keys():
        sys.exit(f"unknown solver {min(strangers)!r}: the checks are of {', '.join(CHECKS)}")
    for solver in solvers or CHECKS:
        CHECKS[solver]()


if __name__ == "__main__":
    main(*sys.argv[1:])
