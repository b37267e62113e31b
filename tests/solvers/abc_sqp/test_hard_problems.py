"""Kinds of problem that `abc-sqp` must not get wrong. Each minimum is known by other means."""

import made_data
import numpy as np
import pytest
from scipy.optimize import linprog

import farm
from solvers.registry import get_solver
from solvers.run.result import Terms
from solvers.run.runner import Runner

seeds = pytest.mark.parametrize("seed", [11, 12])


def solve(seed, evals, *parts, **named):
    with np.errstate(all="ignore"):
        result = farm.solve(farm.Problem("hard", *parts, **named), "abc-sqp", evals=evals, seed=seed)
    assert result.feasible
    return result


def rotation(n):
    return np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]


def linear_programme(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(0.1, 1, (6, 15))
    return rng.uniform(1, 2, 15), matrix, matrix @ rng.uniform(0, 1, 15)


@seeds
@pytest.mark.parametrize("box", [(-1e10, 1e10), (0, 1e9), (-1e30, 5)])
def test_a_vast_box_does_not_hide_a_valley_near_zero(box, seed):
    result = solve(seed, 3000, lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(), [box] * 3)
    assert result.x == pytest.approx(1, abs=1e-4)


@seeds
def test_variables_in_a_vast_box_may_each_have_their_own_scale(seed):
    best = np.array([3e-3, 7, 4e4, 2e8, 0])
    result = solve(seed, 3000, lambda x: (((x - best) / (best + 1)) ** 2).sum(), [(0, 1e9)] * 5)
    assert result.x == pytest.approx(best, rel=1e-5, abs=1e-6)


@seeds
def test_hock_and_schittkowskis_problem_71_without_upper_bounds(seed):
    parts = lambda x: x[0] * x[3] * x[:3].sum() + x[2], [(1, 1e20)] * 4, lambda x: [25 - x.prod()]
    assert solve(seed, 3000, *parts, lambda x: [x @ x - 40]).objective == pytest.approx(17.0140173, abs=1e-4)


@seeds
def test_constraints_lead_to_where_the_objective_is_defined(seed):
    def barrier(x):
        return -np.log(x).sum() - np.log(1 - x.sum())

    result = solve(seed, 3000, barrier, [(0, 1)] * 12, lambda x: [x.sum() - 1])
    assert result.objective == pytest.approx(13 * np.log(13), abs=1e-8)


@seeds
def test_a_minimum_may_lie_in_a_corner_beyond_which_the_objective_is_undefined(seed):
    cost, matrix, limits = linear_programme(seed)
    result = solve(
        seed,
        3000,
        lambda x: -cost @ x if (matrix @ x <= limits / 3).all() else np.nan,
        [(0, 1)] * 15,
        lambda x: matrix @ x - limits / 3,
    )
    assert result.objective == pytest.approx(linprog(-cost, matrix, limits / 3, bounds=(0, 1)).fun, abs=1e-5)


@seeds
def test_equalities_may_be_pairs_of_inequalities(seed):
    cost, matrix, levels = linear_programme(seed)

    def pairs(x):
        return np.concatenate([matrix @ x - levels, levels - matrix @ x])

    result = solve(seed, 4000, lambda x: cost @ x, [(0, 1)] * 15, pairs)
    assert result.objective == pytest.approx(linprog(cost, A_eq=matrix, b_eq=levels, bounds=(0, 1)).fun, abs=1e-8)


@seeds
def test_a_large_offset_and_uneven_curvature_leave_the_last_digits(seed):
    matrix = np.logspace(0, 3, 6)[:, None] * rotation(6)

    def lopsided(z):
        return (z * z * np.where(z > 0, 2, 1)).sum()

    assert solve(seed, 6000, lambda x: 500 + lopsided(matrix @ (x - 1)), [(-5, 5)] * 6).objective < 500 + 1e-8


@seeds
@pytest.mark.parametrize(("name", "evals"), [("rc03", 100_000), ("c06:dim=10", 200_000)])
def test_narrow_feasible_regions(name, evals, seed):
    with made_data.installed():
        result = farm.solve(name, "abc-sqp", evals=evals, seed=seed, target_error=1e-6, stop_at_target=True)
    assert result.evals_to_target


def test_the_first_descent_begins_at_a_given_start():
    seen = []

    def wells(x):
        seen.append(x.copy())
        return min((x[0] - 3) ** 2, (x[0] + 3) ** 2 - 100)

    runner = Runner(farm.Problem("wells", wells, [(-5, 20)]), get_solver("abc-sqp"), Terms(5))
    runner.run(1, opening=lambda run: run.evaluate(np.array([18.0])))
    assert np.ravel(seen[:4]) == pytest.approx(18, abs=1e-5) and seen[4] < 17
