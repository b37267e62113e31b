"""Nanoseconds for each evaluation over g01 to g13: our solvers, their peers and the problems alone."""

import statistics
import time
from collections.abc import Callable

import numba
import numpy as np
import pygmo
from pymoo.algorithms.soo.nonconvex.isres import ISRES
from pymoo.optimize import minimize
from pymoo.problems import get_problem as pymoo_problem

import farm
from problems.problem import evaluator_of
from problems.registry import SUITES
from solvers.run.state import address_of, call_kernel

EVALS, REPEATS, ROUNDS = 240_000, 3, 3
OTHERS = ("sr", "opa", "smes", "aschea", "ga", "pso", "hm", "eps-de", "abc-sqp")


def nanoseconds(work: Callable[[int], int], repeats: int = REPEATS) -> float:
    """The median over seeds. `work(seed)` returns its number of evaluations."""
    times = []
    for seed in range(1, repeats + 1):
        start = time.perf_counter()
        evals = work(seed)
        times.append((time.perf_counter() - start) / evals * 1e9)
    return statistics.median(times)


def ours(solver: str, problem: str | farm.Problem, evals: int = EVALS, repeats: int = REPEATS) -> float:
    """The whole of `farm.solve`, with its set-up and its trace."""
    farm.solve(problem, solver, evals=1)
    return nanoseconds(lambda seed: farm.solve(problem, solver, evals=evals, seed=seed).evals, repeats)


def pagmo(algorithm: Callable[[int], object], size: int, name: str) -> float:
    def work(seed: int) -> int:
        problem = pygmo.problem(pygmo.cec2006(int(name[1:])))
        problem.c_tol = 1e-4
        population = pygmo.population(pygmo.unconstrain(problem, method="kuri"), size, seed=seed)
        return pygmo.algorithm(algorithm(seed)).evolve(population).problem.get_fevals()

    return nanoseconds(work)


def isres(name: str) -> float:
    def work(seed: int) -> int:
        algorithm = ISRES(n_offsprings=400, rule=0.15)
        return minimize(
            pymoo_problem(f"g{int(name[1:])}"), algorithm, ("n_eval", 8000), seed=seed
        ).algorithm.evaluator.n_eval

    return nanoseconds(work, 1)


@numba.njit
def _call_on(kernel: int, points: np.ndarray, values: np.ndarray, n_g: int, n_h: int) -> int:
    for i in range(EVALS):
        x = points[i % len(points)]
        call_kernel(kernel, (address_of(x), address_of(values), 0, len(x), n_g, n_h, 0))
    return EVALS


def bare(name: str) -> float:
    problem = farm.get_problem(name)
    evaluator = evaluator_of(problem)
    points = np.random.default_rng(0).uniform(problem.lower, problem.upper, (1024, problem.dim))
    arguments = evaluator.kernel.address, points, np.zeros(64), *evaluator.counts
    _call_on(*arguments)
    return nanoseconds(lambda seed: _call_on(*arguments))


def python_overhead() -> None:
    def f(x: np.ndarray) -> float:
        return x[0] * x[0] + x[1] * x[1]

    def g(x: np.ndarray) -> list[float]:
        return [1 - x[0], x[1] - 1]

    x, box = np.ones(5), [(-2, 2)] * 5
    own = nanoseconds(lambda seed: len([(f(x), g(x)) for _ in range(1000)]), 99)
    plain = ours("abc", farm.Problem("plain", f, box, g), 100_000)
    compiled = ours("abc", farm.Problem("compiled", numba.njit(f), box, numba.njit(g)))
    print(
        f"abc on a user's f and g: {plain - own:.0f} ns beyond their own {own:.0f} ns; compiled, "
        f"{compiled:.0f} ns in all"
    )


def main() -> None:
    columns: dict[str, Callable[[str], float]] = {
        "bare": bare,
        "abc": lambda name: ours("abc", name),
        "bee_colony": lambda name: pagmo(lambda seed: pygmo.bee_colony(EVALS // 40, 200, seed), 20, name),
        "de": lambda name: ours("de", name),
        "pygmo de": lambda name: pagmo(lambda seed: pygmo.de(EVALS // 40, 0.5, 0.9, 7, 0, 0, seed), 40, name),
        "isr": lambda name: ours("isr", name, repeats=1),
        "pymoo ISRES": isres,
    }
    rows = []
    print("ns      " + "".join(f"{title:>12}" for title in columns))
    for name in SUITES["classic13"]:
        rounds = [[measure(name) for measure in columns.values()] for _ in range(ROUNDS)]  # In turn, against drift.
        rows.append(np.median(rounds, axis=0))
        print(f"{name:8}" + "".join(f"{value:12,.0f}" for value in rows[-1]), flush=True)
    mean = dict(zip(columns, np.mean(rows, axis=0)))
    print("mean    " + "".join(f"{value:12,.0f}" for value in mean.values()))
    for solver, peer in (("abc", "bee_colony"), ("de", "pygmo de"), ("isr", "pymoo ISRES")):
        print(f"{solver} is {mean[peer] / mean[solver]:.1f} times as fast as {peer}")
    for solver in OTHERS:
        cost = statistics.mean(ours(solver, name, repeats=1) for name in SUITES["classic13"])
        print(f"{solver}: {cost:.0f} ns, {cost / mean['bare']:.1f} times the bare evaluation", flush=True)
    python_overhead()
