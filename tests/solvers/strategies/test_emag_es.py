"""Epsilon-MAg-ES, against the same method written with NumPy's matrices and fed the same random numbers."""

import math

import numpy as np
import pytest
from scripted import solve

from farm import get_problem
from problems.errors import InputError
from problems.problem import Problem
from solvers.registry import get_solver
from solvers.run.result import Terms
from solvers.run.runner import Runner
from solvers.solver import Solver
from solvers.strategies.matrix_adaptation import first_distribution, learning_rates, update_matrix


def with_numpy(run, horizon=1000):
    n, low, high = run.dim, run.lower, run.upper
    size, mu = 4 * n, 4 * n // 3
    w = np.log(mu + 0.5) - np.log(np.arange(1, mu + 1))
    w /= w.sum()
    mu_w = 1 / (w @ w)
    c_s, c_1 = (mu_w + 2) / (n + mu_w + 5), 2 / ((n + 1.3) ** 2 + mu_w)
    c_mu = min(1 - c_1, 2 * (mu_w - 2 + 1 / mu_w) / ((n + 2) ** 2 + mu_w))

    def measure(x):
        f = run.evaluate(x)[0]
        return f, np.mean([*np.maximum(run.g, 0), *np.where(abs(run.h) > 1e-4, abs(run.h), 0)])

    def reflected(x):
        return np.select([x < low, x > high], [low + (low - x) % (high - low), high - (x - high) % (high - low)], x)

    def repaired(x):
        values, columns = np.r_[run.g, run.h], []
        residual = np.r_[np.maximum(run.g, 0), run.h]
        for j, unit in enumerate(np.eye(n)):
            difference = 1e-4 if x[j] + 1e-4 <= high[j] else -1e-4
            run.evaluate(x + difference * unit)
            columns.append((np.r_[run.g, run.h] - values) / difference)
        return reflected(x - np.linalg.pinv(np.transpose(columns)) @ residual)

    def best(f, v, level):
        return np.lexsort((f, np.where(v > level, v, 0)))[:mu]

    x = low + run.uniforms(size * n).reshape(size, n) * (high - low)
    f, v = np.transpose([measure(point) for point in x])
    first = np.sort(v)[: math.ceil(0.9 * size)].mean()
    gamma = max(3, (-5 - math.log(first)) / math.log(0.05))
    centre, path, m, sigma, t = x[best(f, v, first)].mean(axis=0), np.zeros(n), np.eye(n), 1.0, 0
    while run.next_cycle():
        for i in range(size):
            x[i] = reflected(centre + sigma * m @ [run.normal() for _ in range(n)])
            f[i], v[i] = measure(x[i])
            for _ in range(3 if t % n == 0 and run.uniform() < 0.2 else 0):
                if v[i] > 0:
                    x[i] = repaired(x[i])
                    f[i], v[i] = measure(x[i])
        d = (x[best(f, v, first if t <= 1 else first * max(1 - t / horizon, 0) ** gamma)] - centre) / sigma
        z = d @ np.linalg.pinv(m).T
        centre = centre + sigma * w @ d
        path = (1 - c_s) * path + math.sqrt(mu_w * c_s * (2 - c_s)) * w @ z
        m = (1 - c_1 / 2 - c_mu / 2) * m + c_1 / 2 * np.outer(m @ path, path) + c_mu / 2 * (d.T * w) @ z
        sigma = min((high - low).max() / 2, sigma * math.exp(c_s / 2 * (path @ path / n - 1)))
        t += 1


def points(solver, dim, evals):
    seen = []

    def model(x):
        seen.append(x)
        return (x - 0.8) @ (x - 0.8), [x[0] + x[1] - 0.5, x[1] * x[2] - 0.1], [x[0] - x[-1] ** 2]

    Runner(Problem("seen", model=model, bounds=[(-2, 1)] * dim), solver, Terms(evals)).run(5)
    return np.array(seen)


@pytest.mark.parametrize(("dim", "horizon"), [(3, 1000), (5, 8)])
def test_it_evaluates_the_points_of_the_method_in_numpy_with_every_difference_charged(dim, horizon):
    ours = points(get_solver(f"emag-es:horizon={horizon}"), dim, 100 * dim)
    assert ours == pytest.approx(points(Solver(with_numpy).configure(horizon=horizon), dim, 100 * dim), abs=1e-6)
    differences = (ours[1:] != ours[:-1]).sum(axis=1) <= 2
    assert len(ours) == 100 * dim and differences.sum() >= 3 * dim


@pytest.mark.parametrize(("entries", "reset"), [([2e12, 2e12], True), ([2e12, -2e12], False), ([math.nan, 1], True)])
def test_a_matrix_that_explodes_starts_again(entries, reset):
    model = first_distribution(3, 2)
    model.z[:] = model.d[:] = 0
    model.columns[0, :2] = entries
    update_matrix(model, learning_rates(3, model.weights))
    assert ((model.columns == np.eye(3)).all() and (model.path == 1).all()) == reset


@pytest.mark.parametrize("name", ["g07", "g09", "g13"])
def test_it_reaches_the_optimum(name):
    problem = get_problem(name)
    result = solve("emag-es", problem, 100_000)
    assert result.feasible and result.objective == pytest.approx(problem.optimum, abs=1e-4)


def test_more_parents_than_children_are_refused_even_where_the_dimension_gives_the_children():
    with pytest.raises(InputError, match="parents=9 must not exceed children=8"):
        solve("emag-es:parents=9", get_problem("g06"), 100)
