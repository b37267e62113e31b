"""Epsilon-constrained DE, against NumPy's pseudo-inverse, closed forms and the CEC 2006 optima."""

import itertools

import numpy as np
import pytest

from farm import get_problem
from problems.errors import InputError
from problems.problem import Problem
from solvers.differential import eps_de
from solvers.parts.population import Population
from solvers.registry import get_solver
from solvers.run.result import Terms
from solvers.run.runner import Runner


def evaluated(spec, evals, dim, objective=lambda x: 0.0, **facts):
    """The points that a run evaluates in [-1, 1]^dim."""
    seen = []
    problem = Problem("seen", lambda x: seen.append(x) or objective(x), [(-1, 1)] * dim, **facts)
    Runner(problem, get_solver(spec), Terms(evals)).run(1)
    return np.array(seen)


@pytest.mark.parametrize("name", ["g01", "g03", "g05", "g10", "g13", "g14", "g15", "g17"])
def test_it_meets_the_cec_2006_target(name):
    terms = Terms(500_000, stop_at_target=True)
    assert Runner(get_problem(name), get_solver("eps-de"), terms).run(1).evals_to_target


def test_a_repair_is_a_charged_newton_step_on_the_equalities_and_the_violated_inequalities():
    jacobian, offsets = np.array([[1.0, 2, 0, 1], [0, 1, -1, 0]]), np.array([0.1, 5])
    points = evaluated(
        "eps-de:pg=1,rg=1,theta=0",
        40 + 6 * 10,
        4,
        equalities=lambda x: [jacobian[0] @ x + 0.1],
        inequalities=lambda x: [x[0] - 9, jacobian[1] @ x + 5],
    )
    for trial, *differences, repaired in points[40:].reshape(10, 6, 4):
        assert ((differences != trial) == np.eye(4)).all()
        step = np.linalg.pinv(jacobian) @ (jacobian @ trial + offsets)
        assert repaired == pytest.approx(np.clip(trial - step, -1, 1), abs=1e-5)


def test_a_repair_skips_integer_variables_and_stops_once_it_is_feasible():
    points = evaluated("eps-de:pg=1,theta=0", 40 + 3 * 10, 2, equalities=lambda x: [x @ [0.3, 1]], integers=[0])
    for trial, _, repaired in points[40:].reshape(10, 3, 2):
        assert repaired == pytest.approx([trial[0], -0.3 * trial[0]], abs=1e-6)


def test_without_equalities_there_is_no_level_no_elite_and_no_repair():
    facts = {"objective": lambda x: x[0], "inequalities": lambda x: [x @ x - 0.01]}
    plain = evaluated("eps-de:pg=0,theta=0,elites=0", 400, 3, **facts)
    assert (evaluated("eps-de:pg=1", 400, 3, **facts) == plain).all()


def test_crossover_changes_one_unbroken_run_of_variables():
    members, trials = evaluated("eps-de:population=1000,cr=0.7", 2000, 6).reshape(2, 1000, 6)
    changed = members != trials
    assert ((changed != np.roll(changed, 1, axis=1)).sum(axis=1) <= 2).all()
    assert changed.sum(axis=1).mean() == pytest.approx((1 - 0.7**6) / (1 - 0.7), abs=0.15)
    assert (abs(trials) < 1).all()


def test_the_first_level_is_the_eighth_least_violation():
    """With the level held there, the population settles on its edge."""
    spec = "eps-de:tc=1,cp=0,pg=0,elites=0"
    x = evaluated(spec, 4000, 1, lambda x: x[0], equalities=lambda x: [x[0]])[:, 0]
    assert np.median(x[-40:]) == pytest.approx(-np.sort(abs(x[:40]))[7], abs=1e-6)


def test_the_level_falls_by_the_fifth_power_to_zero_at_a_fifth_of_the_budget():
    levels = [eps_de.current_level(64.0, spent, eps_de.EpsilonDE()) for spent in (0, 0.1, 0.2, 0.9)]
    assert levels == pytest.approx([64, 2, 0, 0])


def test_the_comparison_is_by_objective_within_the_level_or_at_equal_violation():
    best_first = [(1, 0.5), (2, 0.0), (3, 0.2), (0, 0.6), (-2, 0.9), (-1, 0.9)]
    for (i, first), (k, second) in itertools.product(enumerate(best_first), repeat=2):
        assert eps_de.precedes(0.5, *first, *second) == (i < k)


def test_the_elites_are_the_least_violating_points_offered():
    members = Population(np.zeros((4, 1)), np.zeros(4), np.array([99.0, 5, 9, 7]))
    for violation in (8.0, 20.0, 1.0, 6.0):
        eps_de.offer_to_elites(members, 1, np.array([violation]), 0.0, violation)
    assert members.excess.tolist() == [99, 5, 1, 6]
    assert members.x[:, 0].tolist() == [0, 0, 1, 6]


def test_more_elites_than_members_are_refused():
    with pytest.raises(InputError, match="elites=5 must not exceed population=4"):
        get_solver("eps-de:population=4,elites=5")
