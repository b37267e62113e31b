"""`farm.minimize`, against optima that are known in closed form or from SciPy."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning, linprog

import farm

BOX = [(-5, 5)] * 2


def bowl(x, a=1, b=2):
    return (x[0] - a) ** 2 + (x[1] - b) ** 2


def recording(function):
    def recorded(x):
        recorded.points.append(x.copy())
        return function(x)

    recorded.points = []
    return recorded


@pytest.mark.parametrize(
    "constraints, x",
    [
        ((), [1, 2.5]),
        ({"type": "ineq", "fun": lambda x, cap: cap - x[1], "args": (2,)}, [1, 2]),
        ([{"type": "eq", "fun": lambda x: x[0] - x[1]}], [1.75, 1.75]),
        (LinearConstraint([[1, 1]], -np.inf, 1.5), [0, 1.5]),
        (NonlinearConstraint(lambda x: x, [2, 0], [3, 0]), [2, 0]),
        (Bounds(3, 4), [3, 3]),
    ],
)
def test_minimize_follows_scipys_conventions(constraints, x):
    def fun(x, a, b):
        return (x[0] - a) ** 2 + (x[1] - b) ** 2

    result = farm.minimize(fun, Bounds([-5, -5], 5), args=(1, 2.5), constraints=constraints, evals=1500)
    assert (result.success, result.nfev, result.fun) == (True, 1500, fun(result.x, 1, 2.5))
    assert result.x == pytest.approx(x, abs=1e-3)


def test_minimize_with_integers_a_fixed_variable_and_no_feasible_point():
    result = farm.minimize(
        lambda x: ((x - 1.3) ** 2).sum(), [(0, 5), (0, 5), (4, 4)], integrality=[1, 0, 0], evals=1500
    )
    assert result.x == pytest.approx([1, 1.3, 4], abs=1e-4)
    assert not farm.minimize(sum, BOX, constraints=LinearConstraint([1, 1], 19, 20), evals=200).success


def test_a_constraint_sees_the_simulation_that_the_objective_ran_at_its_point():
    last = {}

    def cost(x):
        last["total"] = x.sum()
        return bowl(x)

    result = farm.minimize(cost, BOX, constraints={"type": "ineq", "fun": lambda x: 1 - last["total"]}, evals=1500)
    assert result.success and result.x.sum() <= 1 and result.fun == pytest.approx(2)


@pytest.mark.parametrize("solver", ["abc-sqp", "de", "scipy.differential_evolution:popsize=4"])
def test_an_objective_that_is_undefined_outside_a_small_feasible_region(solver):
    def barrier(x):
        return -np.log(x).sum() - math.log(1 - x.sum()) if x.sum() < 1 and x.all() else math.nan

    result = farm.minimize(
        barrier, [(0, 1)] * 9, constraints=LinearConstraint(np.ones(9), 0, 1), solver=solver, evals=6000
    )
    assert result.success and result.fun == barrier(result.x) == pytest.approx(10 * math.log(10), rel=0.01)


def test_a_constraint_that_is_undefined_outside_another():
    def room(x):
        return 1 - ((x - 3) ** 2).sum()

    def height(x):
        return math.sqrt(room(x)) if room(x) >= 0 else math.nan

    limits = [{"type": "ineq", "fun": room}, {"type": "ineq", "fun": lambda x: height(x) - 0.6}]
    result = farm.minimize(lambda x: x[0], [(-10, 10)] * 6, constraints=limits, evals=3000)
    assert result.success and result.fun == pytest.approx(3 - 0.8, abs=1e-4)


def test_keep_feasible_is_refused_for_a_constraint_that_reads_the_objectives_output_but_not_for_a_noisy_one():
    last = {"total": 0.0}

    def cost(x):
        last["total"] = x.sum()
        return bowl(x)

    with pytest.raises(farm.InputError, match="calling the objective changes its value"):
        farm.minimize(cost, BOX, constraints=NonlinearConstraint(lambda x: last["total"], -9, 1, keep_feasible=True))
    noisy = NonlinearConstraint(lambda x: x.sum() + 1e-3 * np.random.rand(), -9, 1, keep_feasible=True)
    result = farm.minimize(cost, BOX, constraints=noisy, evals=300)
    assert result.success and result.fun == bowl(result.x)


def test_the_stand_in_for_an_undefined_objective_is_never_reported():
    result = farm.minimize(lambda x: math.nan, BOX, constraints=LinearConstraint([1, 1], 11), solver="de", evals=2000)
    assert not result.success and math.isnan(result.fun) and result.constr_violation == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("solver", ["abc-sqp", "de"])
def test_nothing_is_called_where_keep_feasible_is_broken(solver):
    fun, other = recording(lambda x: math.sqrt(x[0] - x[1] - 1) ** 2 + bowl(x)), recording(lambda x: x[1])
    limits = [NonlinearConstraint(other, 1.5, 9), LinearConstraint([1, -1], 1, keep_feasible=True)]
    result = farm.minimize(fun, BOX, constraints=limits, solver=solver, evals=4000)
    assert all(x[0] - x[1] >= 1 for x in fun.points + other.points)
    assert result.success and result.nfev == 4000 and result.x == pytest.approx([2.5, 1.5], abs=1e-3)


def test_keep_feasible_holds_only_the_rows_that_ask_for_it():
    fun = recording(bowl)
    farm.minimize(fun, BOX, constraints=LinearConstraint(np.eye(2), 3, keep_feasible=[True, False]), evals=300)
    assert (np.min(fun.points, axis=0) >= 3).tolist() == [True, False]


def test_keep_feasible_that_cannot_be_met_never_calls_the_objective():
    result = farm.minimize(
        lambda x: 1 / 0, BOX, constraints=LinearConstraint([1, 1], 11, keep_feasible=True), evals=300
    )
    assert (result.success, result.nfev) == (False, 300) and result.constr_violation == pytest.approx(1)


@pytest.mark.parametrize("form", ["dicts", "stacked and scaled"])
def test_equalities_written_as_pairs_of_inequalities(form):
    rng = np.random.default_rng(3)
    a, c = rng.uniform(0.1, 1, (4, 9)), rng.uniform(1, 2, 9)
    b = a @ rng.uniform(0, 1, 9)
    pairs = {
        "dicts": [{"type": "ineq", "fun": lambda x: a @ x - b}, {"type": "ineq", "fun": lambda x: b - a @ x}],
        "stacked and scaled": LinearConstraint(np.r_[a, -3.7 * a[::-1]], -np.inf, np.r_[b, -3.7 * b[::-1]]),
    }
    fun = recording(c.dot)
    result = farm.minimize(fun, [(0, 1)] * 9, constraints=pairs[form], evals=2000)
    assert result.success and result.nfev == len(fun.points) == 2000
    assert np.abs(a @ result.x - b).max() <= 1.0001e-6 and "Opposite inequalities" in result.message
    assert result.fun == pytest.approx(linprog(c, A_eq=a, b_eq=b, bounds=(0, 1)).fun, abs=1e-4)


def test_inequalities_that_only_look_opposite_stay_exact():
    def gap(x):  # 0 but for a strip that the first points miss
        return max(0.0, 1 - 100 * abs(x[0] - 1))

    limits = [{"type": "ineq", "fun": lambda x: x[1]}, {"type": "ineq", "fun": lambda x: gap(x) - x[1]}]
    result = farm.minimize(bowl, BOX, constraints=limits, evals=3000)
    assert result.success and 0 <= result.x[1] <= gap(result.x) and result.fun == pytest.approx(1, abs=1e-2)


@pytest.mark.parametrize(
    "box, equality",
    [
        ((0, 1e-5), {"type": "eq", "fun": lambda x: x.sum() - 1e-6}),
        ((0, 1), LinearConstraint([1, 1], 1e-6, 1e-6)),
        ((0, 1), {"type": "eq", "fun": lambda x: x.sum() - 1e-6}),
        ((0, 1e-6), {"type": "ineq", "fun": lambda x: [x.sum() - 1e-7, 1e-7 - x.sum()]}),
        ((0, 1), [LinearConstraint([1, 1], 1e-7), LinearConstraint([1, 1], ub=1e-7)]),
        ((0, 1), {"type": "eq", "fun": lambda x: 1e-9 * (x.sum() - 1)}),
    ],
)
def test_a_tolerance_that_voids_an_equality_is_warned_of(box, equality):
    with pytest.warns(OptimizeWarning, match=r"tolerance=0.0001 .* constraints\[0\]") as caught:
        farm.minimize(bowl, [box] * 2, constraints=equality, evals=1200)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        farm.minimize(bowl, [box] * 2, constraints=equality, evals=1200, tolerance=1e-14)


@pytest.mark.parametrize("solver", ["abc-sqp", "scipy.SLSQP"])
@pytest.mark.filterwarnings("error::scipy.optimize.OptimizeWarning")
def test_an_equality_that_is_approached_from_one_side_is_not_void(solver):
    simplex = {"type": "eq", "fun": lambda x: x.sum() - 1}
    result = farm.minimize(np.arange(1, 21).dot, [(0, 1)] * 20, constraints=simplex, solver=solver, evals=1200)
    assert result.fun == pytest.approx(1, abs=2e-4)


@pytest.mark.parametrize(
    "solver",
    [
        "abc-sqp",
        "abc",
        "de",
        "slsqp",
        "scipy.differential_evolution",
        "scipy.SLSQP",
        "pymoo.DE",
        "pygmo.sade",
        "mealpy.OriginalGWO",
        "minionpy.jSO",
    ],
)
def test_x0_is_evaluated_first_and_handed_to_the_solver(solver):
    if "." in solver:
        pytest.importorskip(solver.partition(".")[0])
    x0, fun = np.array([-5, 4.321]), recording(lambda x: bowl(x) - 100 * (abs(x[1] - 4.321) < 1e-6))
    result = farm.minimize(fun, BOX, x0=x0, solver=solver, evals=250)
    assert fun.points[0].tolist() == x0.tolist() and result.fun <= fun(x0) and result.nfev == 250
    assert any(np.allclose(x, x0, atol=1e-6) for x in fun.points[1:-1])


def test_one_pair_of_bounds_is_for_every_variable_of_x0():
    assert farm.minimize(bowl, Bounds(0, 1.5), x0=[0, 0], evals=300).x == pytest.approx([1, 1.5], abs=1e-4)


@pytest.mark.parametrize("solver", ["abc-sqp", "de", "scipy.differential_evolution"])
def test_stop_iteration_returns_the_best_so_far(solver):
    fun, seen = recording(bowl), []

    def callback(intermediate_result):
        assert intermediate_result.fun == bowl(intermediate_result.x) == min(map(bowl, fun.points))
        seen.append(intermediate_result.nfev)
        if len(seen) == 3:
            raise StopIteration

    result = farm.minimize(fun, BOX, callback=callback, solver=solver)
    assert len(seen) == result.nit == 3 and result.nfev == seen[-1] == len(fun.points) < 1000
    assert result.success and result.fun == min(map(bowl, fun.points)) and "callback" in result.message


@pytest.mark.parametrize(
    "callback",
    [lambda x: len(x) == 2, lambda xk, convergence=None: convergence < 1, lambda x, f, context: f == bowl(x)],
)
def test_older_callbacks_stop_the_run_by_returning_true(callback):
    assert farm.minimize(bowl, BOX, callback=callback, solver="de").nfev == 40


def test_a_callback_changes_nothing_and_sees_the_end():
    seen = []
    watched, alone = (farm.minimize(bowl, BOX, callback=c, solver="de", evals=410) for c in (seen.append, None))
    assert watched.x.tolist() == alone.x.tolist() == seen[-1].tolist() and len(seen) == 11


def test_seeds_and_generators():
    def x(**seed):
        return tuple(farm.minimize(bowl, BOX, solver="de", evals=50, **seed).x)

    assert x() == x(seed=1) == x(rng=1) != x(rng=2) == x(seed=2, rng=None)
    assert x(rng=[1, 2]) == x(rng=np.random.default_rng([1, 2]))
    generator = np.random.default_rng(7)
    assert x(seed=np.random.default_rng(7)) == x(rng=generator) != x(rng=generator)
    assert x(seed=np.random.RandomState(7)) == x(seed=np.random.RandomState(7))
    fresh = farm.minimize(bowl, BOX, solver="de", evals=50, seed=None)
    assert x(seed=fresh.seed) == tuple(fresh.x) != x(rng=None)


def test_a_generator_that_the_objective_holds_is_seeded_and_put_back():
    noise = np.random.default_rng(0)
    before = noise.bit_generator.state
    calls = [farm.minimize(lambda x, a: noise.random(), BOX, (1,), constraints=Bounds(0, 1), evals=90) for _ in "ab"]
    assert calls[0].fun == calls[1].fun and noise.bit_generator.state == before


@pytest.mark.parametrize(
    "fun, args, x",
    [
        (bowl, None, [1, 2]),
        (bowl, [3, 4], [3, 4]),
        (bowl, 3, [3, 2]),
        (lambda x, a, b: bowl(x, a, b), np.array([3, 4]), [3, 4]),
        (lambda x, centre, scale=1: scale * bowl(x, *centre), [3, 4], [3, 4]),
        (lambda x, data: bowl(x, data or 0), None, [0, 2]),
    ],
)
def test_args_as_either_of_scipys_conventions_reads_them(fun, args, x):
    assert farm.minimize(fun, pd.DataFrame(BOX), args, evals=300).x == pytest.approx(x, abs=1e-3)


@pytest.mark.parametrize("high", [[[0.5, 9], [9, 1.5]], [0.5, 9, 9, 1.5], [[0.5], [1.5]], [0.5, 1.5]])
def test_limits_of_a_matrix_of_constraints(high):
    limit = NonlinearConstraint(np.diag, -np.inf, high)
    assert farm.minimize(bowl, BOX, constraints=limit, evals=500).x == pytest.approx([0.5, 1.5], abs=1e-4)


@pytest.mark.parametrize(
    "given, message",
    [
        ({"maxiter": 10}, "no maxiter=.* evals="),
        ({"popsize": 10, "tol": 0.1}, r"(?s)solver=.*popsize=.*no tol="),
        ({"method": "SLSQP"}, "solver="),
        ({"constraint": ()}, "did you mean 'constraints'"),
        ({"seed": 2, "rng": 3}, "not both"),
        ({"x0": [0, 6]}, r"x0\[1\] is 6.0, which is outside"),
        ({"x0": [0]}, "x0 must be 2 numbers"),
        ({"callback": 3}, "callback must be a function"),
        ({"constraints": NonlinearConstraint(lambda x: np.ones((2, 3)), 0, np.ones((3, 2)))}, r"shape is \(2, 3\)"),
    ],
)
def test_bad_input_says_what_would_be_right(given, message):
    with pytest.raises(farm.InputError, match=message):
        farm.minimize(bowl, BOX, evals=50, **given)
