"""Each optimum at its optimiser, and by an independent method where there is one."""

import itertools
import math
import re

import numpy as np
import pytest
from scipy import optimize

import farm
from problems.native import trig
from problems.registry import PROBLEMS, SUITES, get_problems

# These optimisers are known to six decimals, at a kink or on a constraint.
ROUNDED = {"tm05": 1e-3, "tm07": 1e-7, "tm08": 1e-4, "tm09": 2e-3, "tm13": 1e-5}
WITH_OPTIMISERS = [name for name in PROBLEMS if not re.fullmatch(r"r?c\d\d", name)]


@pytest.mark.parametrize(
    "spec", [*WITH_OPTIMISERS, "unconstrained20:dim=60,shift=true", "unconstrained20:dim=1", "nnls:dim=7"]
)
def test_the_optimiser_is_feasible_and_gives_the_optimum(spec):
    for problem in get_problems(spec):
        f, g, h = problem.evaluate(problem.optimiser)
        assert (problem.lower <= problem.optimiser).all() and (problem.optimiser <= problem.upper).all()
        assert f == pytest.approx(problem.optimum, rel=1e-9, abs=ROUNDED.get(spec, 1e-9))
        assert (max([0, *g, *(abs(h) - 1e-4)]) < 1e-4) == (spec != "g20")


def test_the_suites_have_their_sizes():
    sizes = {"classic13": 13, "cec2006": 24, "engineering": 6, "constrained6": 6, "minimax7": 7, "integer7": 7}
    sizes |= {"unconstrained20": 20, "nnls": 3, "cec2020-real-world": 32}
    assert {name: len(get_problems(name)) for name in sizes} == sizes


def local_minimum(problem, start, fixed=()):
    """SLSQP on the unit cube, with some variables held."""
    free = np.setdiff1d(range(problem.dim), fixed)
    low, width = problem.lower[free], (problem.upper - problem.lower)[free]
    scales = [np.maximum(abs(np.atleast_1d(part)), 1) for part in problem.evaluate((problem.lower + problem.upper) / 2)]

    def values(u):
        x = np.array(start, float)
        x[free] = low + u * width
        return [part / scale for part, scale in zip(problem.evaluate(x), scales)]

    constraints = [{"type": "ineq", "fun": lambda u: -values(u)[1]}]
    constraints += [{"type": "eq", "fun": lambda u: values(u)[2]}] * len(scales[2])
    found = optimize.minimize(
        lambda u: values(u)[0][0], (np.array(start)[free] - low) / width, method="SLSQP",
        bounds=[(0, 1)] * len(free), constraints=constraints, tol=1e-13,
    )  # fmt: skip
    f, g, h = values(found.x)
    return f[0] * scales[0][0] if max([0, *g, *abs(h)]) < 1e-9 else math.inf


@pytest.mark.parametrize(
    "name", ["tm01", "tm05", "tm06", "welded-beam", "tension-spring", "three-bar-truss", "speed-reducer"]
)
def test_slsqp_from_random_starts_finds_the_optimum_and_nothing_better(name):
    problem = farm.get_problem(name)
    starts = np.random.default_rng(0).uniform(problem.lower, problem.upper, (12, problem.dim))
    if problem.integers:
        starts[:, 2] = range(17, 29)
    best = min(local_minimum(problem, start, problem.integers) for start in starts)
    assert best == pytest.approx(problem.optimum, rel=1e-6)


def test_the_pressure_vessel_by_enumeration():
    """For given plates the radius is as large as they allow, or the length at its bound."""
    problem, best = farm.get_problem("pressure-vessel"), math.inf
    for shell, head in itertools.product(range(10, 24), range(5, 13)):
        for radius in np.linspace(38, min(shell / 16 / 0.0193, head / 16 / 0.00954), 30) - 1e-12:
            length = max(10, (1296000 - 4 / 3 * math.pi * radius**3) / (math.pi * radius**2) + 1e-11)
            f, g, _ = problem.evaluate([shell, head, radius, length])
            best = min(best, f) if length <= 200 and max(g) <= 0 else best
    assert best == pytest.approx(problem.optimum, rel=1e-10)


def test_the_gear_train_by_enumeration():
    products = np.unique(np.outer(range(12, 61), range(12, 61)))
    best = ((1 / 6.931 - products[:, None] / products) ** 2).min()
    assert farm.get_problem("gear-train").optimum == pytest.approx(best, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["tm16", "tm17", "tm18", "tm19", "tm20"])
def test_no_integer_point_near_the_optimiser_is_better(name):
    problem = farm.get_problem(name)
    steps = itertools.product(range(-2, 3) if problem.dim > 2 else range(-20, 21), repeat=problem.dim)
    assert min(problem.evaluate(problem.optimiser + step)[0] for step in steps) == pytest.approx(problem.optimum)


@pytest.mark.parametrize("name", [*SUITES["minimax7"], "tm08-standard", "tm09-standard"])
def test_nelder_mead_finds_nothing_below_a_minimax_optimum(name):
    problem = farm.get_problem(name)
    found = optimize.minimize(lambda x: problem.evaluate(x)[0], problem.optimiser, method="Nelder-Mead", tol=1e-10)
    assert problem.optimum - 1e-6 <= found.fun <= problem.optimum + 1e-4


def test_nnls_problems_agree_with_scipy():
    n, rng = 5, np.random.default_rng(0)
    band = n * (4 * np.eye(n) + np.eye(n, k=1) + np.eye(n, k=-1))
    a, b = rng.normal(size=(8, 4)), rng.normal(size=8)
    cases = [("nnls1", [[1, 1, 1], [0, 4, -1], [2, -2, 1]], [6, 5, 1]), ("nnls3:dim=5", band, band.sum(axis=1))]
    for problem, matrix, vector in [
        *((farm.get_problem(name), *rest) for name, *rest in cases),
        (farm.nnls(a, b), a, b),
    ]:
        x, norm = optimize.nnls(matrix, vector)
        assert problem.optimiser == pytest.approx(x)
        assert problem.evaluate(x + 1)[0] == pytest.approx(np.sum((matrix @ (x + 1) - vector) ** 2) / 2)
        assert farm.solve(problem, "abc", evals=30_000).objective == pytest.approx(norm**2 / 2, abs=1e-6)


def wall(x, a):
    return (100 * np.maximum(abs(x) - a, 0) ** 4).sum()


def rastrigin(x):
    return (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum()


def s2(x):
    return np.sin(np.pi * x) ** 2


I, K = np.arange(1, 6), np.arange(21)  # noqa: E741
TEXTBOOK = {
    "sphere": lambda x: x @ x,
    "schwefel222": lambda x: abs(x).sum() + abs(x).prod(),
    "schwefel221": lambda x: abs(x).max(),
    "step": lambda x: (np.floor(x + 0.5) ** 2).sum(),
    "noisy-quartic": lambda x: I @ x**4,
    "rastrigin": rastrigin,
    "stepped-rastrigin": lambda x: rastrigin(np.where(abs(x) < 0.5, x, np.round(2 * x) / 2)),
    "griewank": lambda x: x @ x / 4000 - np.cos(x / np.sqrt(I)).prod() + 1,
    "schwefel226": lambda x: 418.9828872724338 * 5 - x @ np.sin(np.sqrt(abs(x))),
    "ackley": lambda x: 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(x @ x / 5)) - np.exp(np.cos(2 * np.pi * x).mean()),
    "penalized1": lambda x: np.pi / 5 * (10 * s2((y := 1 + (x + 1) / 4)[0]) + (y - 1) ** 2
        @ np.r_[1 + 10 * s2(y[1:]), 1]) + wall(x, 10),
    "penalized2": lambda x: 0.1 * (s2(3 * x[0]) + (x - 1) ** 2 @ (1 + s2(np.r_[3 * x[1:], 2 * x[-1]]))) + wall(x, 5),
    "alpine": lambda x: abs(x * np.sin(x) + 0.1 * x).sum(),
    "levy-gao": lambda x: (x[:-1] - 1) ** 2 @ (1 + s2(3 * x[1:])) + s2(3 * x[0]) + abs(x[-1] - 1) * (1 + s2(3 * x[-1])),
    "weierstrass": lambda x: ((np.cos(2 * np.pi * np.outer(x + 0.5, 3.0**K)) - np.cos(np.pi * 3.0**K)) @ 0.5**K).sum(),
    "dixon-price": lambda x: (x[0] - 1) ** 2 + I[1:] @ (2 * x[1:] ** 2 - x[:-1]) ** 2,
    "levy": lambda x: s2((y := 1 + (x - 1) / 4)[0])
        + (y - 1) ** 2 @ np.r_[1 + 10 * s2(y[:-1] + 1 / np.pi), 1 + s2(2 * y[-1])],
    "zakharov": lambda x: x @ x + (I @ x / 2) ** 2 + (I @ x / 2) ** 4,
    "rosenbrock": optimize.rosen,
}  # fmt: skip


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_scalable_function_equals_its_formula_in_numpy(name):
    plain, shifted = farm.get_problem(f"{name}:dim=5"), farm.get_problem(f"{name}:dim=5,shift=true")
    offset = shifted.optimiser - plain.optimiser
    assert offset.all() or name == "schwefel226"
    for x in np.random.default_rng(0).uniform(plain.lower, plain.upper, (50, 5)):
        assert plain.evaluate(x)[0] == pytest.approx(TEXTBOOK[name](x), rel=1e-10)
        assert shifted.evaluate(x)[0] == pytest.approx(TEXTBOOK[name](x - offset), rel=1e-10)


def test_our_sine_and_cosine_are_as_accurate_as_the_librarys():
    rng = np.random.default_rng(0)
    points = np.r_[rng.uniform(-10, 10, 5000), rng.uniform(-1e5, 1e5, 2000), np.arange(-20, 20) * np.pi / 2]
    for ours, theirs in ((trig.sin, math.sin), (trig.cos, math.cos)):
        assert max(abs(ours(x) - theirs(x)) / math.ulp(theirs(x)) for x in points) <= 2
