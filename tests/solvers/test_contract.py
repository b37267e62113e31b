"""The rules of a run, for each built-in solver and one of each library, judged from what the problem saw."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from farm import get_problem
from problems.problem import Problem
from solvers.registry import SOLVERS, get_solver
from solvers.run.result import Terms, history_of
from solvers.run.runner import Runner

LIBRARIES = [
    "cma.CMAES:popsize=40",
    "mealpy.OriginalGWO:pop_size=30",
    "minionpy.jSO",
    "pygmo.sade",
    "pymoo.DE",
    "scipy.differential_evolution:updating=deferred",
]
pytestmark = pytest.mark.parametrize("name", [*SOLVERS, *LIBRARIES])


def solve(name, problem, evals, seed=1, **terms):
    if name in LIBRARIES:
        pytest.importorskip(name.partition(".")[0])
    return Runner(problem, get_solver(name), Terms(evals, **terms)).run(seed)


def recorded(model, bounds, **facts):
    seen = []

    def recording(x):
        seen.append((x, *model(x)))
        return seen[-1][1:]

    return Problem("recorded", model=recording, bounds=bounds, **facts), seen


def violation(g, h, tolerance):
    return sum([max(0.0, value) for value in g] + [max(0.0, abs(value) - tolerance) for value in h])


@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(
    evals=st.sampled_from([1, 2, 19, 21, 333, 1203]),
    seed=st.integers(0, 2**63 - 1),
    widths=st.lists(st.sampled_from([0.0, 1.5, 7.0]), min_size=1, max_size=4),
    tolerance=st.sampled_from([0.0, 1e-4, 0.5]),
    maximize=st.booleans(),
    integer=st.booleans(),
    constraints=st.integers(0, 2),
)
def test_budget_box_and_best(name, evals, seed, widths, tolerance, maximize, integer, constraints):
    def model(x):
        return (
            float(((x - 0.3) ** 2).sum()),
            [x.sum() - 1][:constraints],
            [x[0] - x[-1] ** 2][: constraints // 2],
        )

    bounds = [(-1.0, width - 1.0) for width in widths]
    problem, seen = recorded(model, bounds, maximize=maximize, integers=[0][:integer])
    result = solve(name, problem, evals, seed, tolerance=tolerance)

    assert result.evals == evals
    assert len(seen) == evals + result.probes
    assert result.probes == 0 or name == "hm"
    points = np.array([x for x, *_ in seen])
    assert (points >= problem.lower).all() and (points <= problem.upper).all()
    assert not integer or (points[:, 0] % 1 == 0).all()
    f, g, h = model(result.x)
    assert (result.objective, result.violation) == (f, violation(g, h, tolerance))
    assert result.feasible == (result.violation == 0)

    sign = -1 if maximize else 1
    trace = history_of(result).cycles
    assert trace["cycle"].tolist() == list(range(len(trace)))
    assert (np.diff(trace["evals"]) >= 0).all()
    assert trace[-1].tolist()[1:] == (evals, result.objective, result.violation)
    if not result.probes:
        keys = [(v, 0 if v else sign * f) for _, f, g, h in seen for v in [violation(g, h, tolerance)]]
        for _, spent, f, v in trace[trace["evals"] > 0].tolist():
            assert (v, 0 if v else sign * f) == min(keys[:spent])


def test_the_seed_alone_decides_the_run(name):
    problem = get_problem("g07")
    first, other, again = (solve(name, problem, 1500, seed) for seed in (1, 2, 1))
    assert first.x.tobytes() == again.x.tobytes()
    assert history_of(first).cycles.tobytes() == history_of(again).cycles.tobytes()
    assert first.x.tobytes() != other.x.tobytes()


def test_a_nameless_python_copy_without_an_optimum_gives_the_same_run(name):
    native = get_problem("g08")
    twin = Problem("twin", model=native.evaluate, bounds=np.c_[native.lower, native.upper], maximize=True)
    assert history_of(solve(name, twin, 700)).cycles.tobytes() == history_of(solve(name, native, 700)).cycles.tobytes()


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_undefined_values_never_win(name, bad):
    def model(x):
        return bad if x[0] < 0 else float(((x - 0.5) ** 2).sum()), [math.nan if x[1] < 0 else -1.0], []

    result = solve(name, Problem("holes", model=model, bounds=[(-1, 1)] * 2), 3000)
    assert result.feasible and (result.x >= 0).all() and 0 <= result.objective < 0.02


def test_a_problem_without_any_value_ends_infeasible(name):
    result = solve(name, Problem("void", lambda x: math.nan, [(0, 1)] * 3), 1000)
    assert (result.evals, result.feasible, math.isnan(result.objective)) == (1000, False, True)


def test_a_run_stops_at_the_evaluation_that_reaches_its_target(name):
    problem = Problem("bowl", lambda x: float(((x - 0.3) ** 2).sum()), [(-1, 1)] * 2, optimum=0)
    full = solve(name, problem, 3000, target_error=0.02)
    stopped = solve(name, problem, 3000, target_error=0.02, stop_at_target=True)
    assert stopped.evals == stopped.evals_to_target == full.evals_to_target
    assert stopped.objective <= 0.02


def test_an_exception_ends_the_run_at_once(name):
    calls = []

    def objective(x):
        calls.append(x)
        return x[0] + 1 / (len(calls) - 77)

    with pytest.raises(ZeroDivisionError):
        solve(name, Problem("raises", objective, [(0, 1)] * 2), 1000)
    assert len(calls) == 77
