"""The real-coded GA, against closed forms."""

from collections import Counter

import numpy as np
import pytest
from scipy import integrate, stats
from scripted import generations, solve, sphere

from problems.problem import Problem
from solvers.genetic import ga


def test_ga_parents_win_binary_tournaments():
    parents, children = generations("ga:population=1000,crossover=0,mutation=0", sphere, 1000, 2)
    ranks = {x.tobytes(): rank for rank, x in enumerate(sorted(parents, key=sphere))}
    assert np.mean([ranks[x.tobytes()] for x in children]) == pytest.approx(1000 / 3, abs=25)


@pytest.mark.parametrize(
    ("per_variable", "expected"), [("false", [0.4, 0.6, 0, 0]), ("true", stats.binom.pmf(range(4), 3, 0.6))]
)
def test_ga_mutates_by_child_or_by_variable(per_variable, expected):
    spec = f"ga:population=1000,crossover=0,per_variable={per_variable}"
    parents, children = generations(spec, sphere, 1000, 2)
    changed = Counter((~np.isin(children, parents)).sum(axis=1))
    assert [changed[n] / 1000 for n in range(4)] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("eta", [0.0, 1.0, 5.0])
@pytest.mark.parametrize("u", [0.1, 0.6, 0.99])
def test_the_spread_of_crossover_is_a_quantile_of_the_truncated_density(eta, u):
    def mass(end):
        return integrate.quad(lambda s: s**eta if s <= 1 else s ** -(eta + 2), 0, end, points=[1])[0]

    assert mass(ga.spread(3.0, u, eta)) / mass(3.0) == pytest.approx(u)


def test_the_ga_selects_by_its_own_tolerance_but_is_scored_by_the_runs():
    seen = []
    problem = Problem("band", lambda x: seen.append(x[0]) or x[0], [(-1, 1)], equalities=lambda x: [x[0]])
    for shrink, edge in [(1, -0.5), (1.5, -0.01)]:
        result = solve(f"ga:population=40,delta=0.5,shrink={shrink}", problem, 2000, tolerance=0.01)
        assert np.median(seen[-40:]) == pytest.approx(edge, abs=1e-3)
        assert result.feasible == (abs(result.x[0]) <= 0.01)
