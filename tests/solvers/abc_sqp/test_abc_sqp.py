"""The two solvers that take finite differences, and the parts of `abc-sqp`."""

import itertools
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import linprog

from farm import get_problem
from problems.errors import InputError
from problems.problem import Problem
from solvers.abc_sqp.local_model import Model, forget_curvature, learn_curvature
from solvers.abc_sqp.products import inner, inner_with_rows
from solvers.abc_sqp.qp import Programme, solve
from solvers.registry import get_solver
from solvers.run.result import Terms, history_of
from solvers.run.runner import Runner

both = pytest.mark.parametrize("spec", ["abc-sqp", "slsqp"])


def run(spec, problem, evals, **terms):
    return Runner(problem, get_solver(spec), Terms(evals, **terms)).run(1)


def rotation(n):
    return np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]


def rastrigin(x):
    return float(((x - 1.3) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1.3))).sum())


def programme(hessian, gradient, normals, limits):
    """With every variable in [-1, 1]."""
    n, m = len(hessian), len(normals)
    qp = Programme(n, n, m, m + 2 * n)
    qp.size, qp.pairs, qp.gradient[:] = n, m, gradient
    qp.basis[:], qp.normals[:] = np.linalg.inv(np.linalg.cholesky(hessian)), normals
    qp.limits[:m], qp.limits[m:], qp.leeway[:] = limits, 1.0, 1e-14
    return qp


@pytest.mark.parametrize(("length", "first", "end"), [(3, 0, 3), (8, 0, 8), (29, 0, 29), (29, 9, 18), (29, 26, 28)])
def test_products_with_rows_round_as_single_products_do(length, first, end):
    rng, a, products = np.random.default_rng(length), np.zeros(length), np.zeros(10)
    a[first:end], rows = rng.normal(size=end - first), rng.normal(size=(10, length))
    inner_with_rows(products, a, rows)
    assert products == pytest.approx(rows @ a, abs=1e-13)
    assert products.tolist() == [inner(a, row) for row in rows]


@pytest.mark.parametrize("seed", range(20))
def test_the_quadratic_programme_meets_the_optimality_conditions(seed):
    rng, n, m = np.random.default_rng(seed), 6 + seed % 5, 9 + 3 * seed
    root, normals, gradient = rng.normal(size=(n, n)), rng.normal(size=(m, n)), 10 * rng.normal(size=n)
    hessian = root @ root.T + 0.1 * np.eye(n)
    qp, rows = programme(hessian, gradient, normals, 0), np.vstack([normals, np.kron(np.eye(n), [[1], [-1]])])
    for _ in range(3):  # The later solutions resume from the constraints that were active.
        qp.limits[:m] = normals @ rng.uniform(-1, 1, n) + rng.uniform(0, 0.5, m)
        assert solve(qp)
        slack = qp.limits - rows @ qp.d
        assert slack.min() > -1e-12 and qp.multipliers.min() >= 0
        assert qp.multipliers @ slack == pytest.approx(0, abs=1e-9)
        assert hessian @ qp.d + qp.gradient + qp.multipliers @ rows == pytest.approx(0, abs=1e-9)
        qp.gradient += 5 * rng.normal(size=n)


@pytest.mark.parametrize("width", [1e-6, 0.3])
@pytest.mark.parametrize("seed", range(15))
def test_equalities_end_at_the_edge_that_plain_inequalities_would(seed, width):
    rng, n = np.random.default_rng(seed), 5
    normals = np.kron(rng.normal(size=(2 + seed % 5, n)), [[1], [-1]])
    limits, gradient = normals @ rng.uniform(-1.5, 1.5, n) + width, 5 * rng.normal(size=n)
    plain, paired = (programme(np.eye(n), gradient, normals, limits) for _ in range(2))
    paired.pairs = 0
    possible = linprog(gradient, normals, limits, bounds=(-1, 1)).success
    assert solve(plain) == solve(paired) == possible
    if possible:
        assert paired.d == pytest.approx(plain.d, abs=1e-9) and paired.multipliers.min() >= 0


def test_contradictory_constraints_have_no_solution():
    assert not solve(programme(np.eye(2), [1, 1], [[1, 0], [-1, 0]], [-0.5, -0.5]))


def test_curvature_follows_the_textbook_bfgs_formula():
    model, hessian = Model(3, 3, 1), np.eye(3)
    forget_curvature(model, 1.0)
    for s in np.array([[1.0, 2.0, -1.0], [0.0, 1.0, 3.0]]):
        y = np.array([2.0, 5.0, 9.0]) * s
        hessian += np.outer(y, y) / (s @ y) - np.outer(hessian @ s, hessian @ s) / (s @ hessian @ s)
        learn_curvature(model, s, y)
    assert model.root.T @ model.root == pytest.approx(hessian)
    assert model.inverse.T @ model.inverse == pytest.approx(np.linalg.inv(hessian))


@both
@pytest.mark.parametrize(("name", "best"), [("g05", 5126.4967140), ("g07", 24.3062091), ("g10", 7049.2480205)])
def test_smooth_problems_take_few_evaluations(spec, name, best):
    result = run(spec, get_problem(name), 2000, stop_at_target=True)
    assert result.feasible and result.objective == pytest.approx(best, abs=1e-4)


@both
def test_an_equality_is_met_at_the_better_edge_of_its_tolerance(spec):
    problem = Problem("ball", np.sum, [(-2, 2)] * 4, equalities=lambda x: [x @ x - 1])
    result = run(spec, problem, 600, tolerance=0.01)
    assert result.feasible and result.objective == pytest.approx(-2 * math.sqrt(1.01), abs=1e-6)


def test_slsqp_evaluates_a_point_once_for_the_objective_and_the_constraints():
    seen = []

    def model(x):
        seen.append(tuple(x))
        return (x[0] - 2) ** 4 + x[1] ** 2, [x @ x - 1], [x[0] - x[1] - 0.2]

    result = run("slsqp", Problem("once", model=model, bounds=[(-3, 3)] * 2), 15)
    assert len(seen) == len(set(seen)) == result.evals == 15
    assert np.subtract(seen[1:3], seen[0]) == pytest.approx(6 * 1.5e-8 * np.eye(2), abs=1e-14)


def test_slsqp_refuses_more_variables_than_its_matrices_allow():
    with pytest.raises(InputError, match="2000 variables"):
        run("slsqp", Problem("vast", np.sum, [(0, 1)] * 2001), 10)


def test_the_number_of_blas_threads_changes_no_bit():
    script = """
from problems.problem import Problem
from solvers.registry import get_solver
from solvers.run.result import Terms
from solvers.run.runner import Runner
problem = Problem("chain", lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + x[1:]).sum(), [(-5, 5)] * 150)
print(Runner(problem, get_solver("slsqp"), Terms(1000)).run(1).x.tolist())
"""
    one, two = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"OPENBLAS_NUM_THREADS": n})
        for n in "12"
    )
    assert one == two


def test_g22_is_solved_by_the_organisers_own_code():
    pygmo = pytest.importorskip("pygmo")
    f, *h, g = pygmo.problem(pygmo.cec2006(22)).fitness(run("abc-sqp", get_problem("g22"), 20_000).x)
    assert f <= 236.4309755 and g <= 1e-9 and np.abs(h).max() <= 1.001e-4


def test_the_colony_solves_g02_where_sqp_meets_many_minima():
    result = run("abc-sqp", get_problem("g02"), 500_000, stop_at_target=True)
    assert result.feasible and result.objective >= 0.8036191 - 1e-4


def test_a_rotated_and_badly_scaled_bowl_takes_few_evaluations():
    matrix = np.logspace(0, 3, 10)[:, None] * rotation(10)
    problem = Problem("ellipsoid", lambda x: float(((matrix @ (x - 1)) ** 2).sum()), [(-5, 5)] * 10)
    assert run("abc-sqp", problem, 2000).objective < 1e-5


def test_the_swarm_follows_a_rotated_valley_of_steps():
    matrix = np.logspace(1, 3, 5)[:, None] * rotation(5)
    problem = Problem("stairs", lambda x: np.abs(np.rint(matrix @ (x - 1))).sum(), [(-5, 5)] * 5, optimum=0)
    assert run("abc-sqp", problem, 20_000, stop_at_target=True).objective == 0


def test_noise_does_not_hide_the_minimum():
    rng = np.random.default_rng(0)
    problem = Problem("noisy", lambda x: ((x - 1) ** 2).sum() * (1 + rng.random()), [(-5, 5)] * 8)
    assert run("abc-sqp", problem, 5000).x == pytest.approx(1, abs=0.01)


def test_among_many_minima_little_goes_on_finite_differences():
    seen = []
    problem = Problem("rastrigin", lambda x: seen.append(x) or rastrigin(x), [(-5, 5)] * 10)
    assert run("abc-sqp", problem, 20_000).objective < 1e-8
    # Two differences in a row are close together, and differ in at most two coordinates.
    moves = np.abs(np.diff(seen, axis=0))
    assert np.mean((moves.max(axis=1) < 1e-5) & (np.count_nonzero(moves, axis=1) <= 2)) < 0.3


def test_mixed_integers_reach_the_optimum_found_by_enumeration():
    def cost(x):
        return (x[0] - 2.6) ** 2 + 3 * (x[1] - x[0] - 0.7) ** 2 + (x[2] - 4) ** 2

    bounds = [(-9, 9)] * 3
    problem = Problem("mixed", cost, bounds, lambda x: [x.sum() - 6.5], integers=[0, 1])
    best = min(cost([a, b, min(4, 6.5 - a - b)]) for a, b in itertools.product(range(-7, 8), repeat=2))
    result = run("abc-sqp", problem, 1500)
    assert result.feasible and result.objective == pytest.approx(best, abs=1e-8)


def test_sqp_moves_many_variables_a_block_at_a_time():
    problem = Problem("bowl", lambda x: float(((x - 0.3) ** 2).sum()), [(0, 1)] * 200)
    assert run("abc-sqp:block=50,sweep=0,swarm=0", problem, 4000).objective < 1e-8


def test_with_the_other_searches_off_a_cycle_is_the_colonys():
    problem = Problem("rastrigin", rastrigin, [(-5, 5)] * 4)
    result = run("abc-sqp:sqp=0,sweep=0,swarm=0,sources=60", problem, 300)
    # Six points to begin, 60 scouts, then 60 employed bees and 10 onlookers a cycle.
    assert history_of(result).cycles["evals"].tolist() == [6, 66, 136, 206, 276, 300]
