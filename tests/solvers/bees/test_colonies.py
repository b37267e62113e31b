"""The ABC family and the rules for constraints, against values worked out by hand."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from scripted import ScriptedRun, watch

from farm import get_problem
from problems.errors import InputError
from solvers.bees import abc, abc_2007, debs_abc, orthogonal
from solvers.bees.colony import choose_sources, empty_colony, fitness, select
from solvers.parts.handling import Handled, Rule, assess, current_rule, first_allowance, judge, prefers
from solvers.parts.roulette import build_wheel, spin
from solvers.parts.scoring import empty_standings
from solvers.registry import get_solver
from solvers.run.result import Terms, history_of
from solvers.run.runner import Runner

DEB = Rule(0.0, 0.0)
INF = math.inf


def colony_of(foods=None, cost=0.0, excess=0.0, failures=0):
    foods = np.zeros((len(cost), 2)) if foods is None else np.array(foods, float)
    colony = empty_colony(*foods.shape)
    colony.foods[:], colony.cost[:], colony.excess[:], colony.failures[:] = foods, cost, excess, failures
    return colony


def shares(wheel):
    return np.diff(wheel, prepend=0) / wheel[-1]


def rule_at(handling, evals=0, cycle=1, d0=0.0, **settings):
    run = ScriptedRun(evals=evals, max_evals=1000, cycle=cycle)
    return current_rule(run, Handled(handling=handling, **settings), d0)


def bowl(x):
    return ((x - 0.3) ** 2).sum()


def test_fitness_is_equation_6():
    assert [fitness(cost) for cost in (3.0, 0.0, -2.0)] == [0.25, 1.0, 3.0]


def test_abc_rates_sources_by_equation_5():
    # The fitnesses 1/2, 1/4, 2 and 5/4 add up to 4, and so do the violations.
    colony = colony_of(cost=[1, 3, -1, -0.25, INF], excess=[0, 0, 1, 3, INF])
    abc.rate_sources(colony, DEB)
    assert colony.probability.tolist() == [0.5625, 0.53125, 0.375, 0.125, 0.0]


def test_abc_onlookers_go_round_the_sources():
    colony = colony_of(cost=[0, 0, 0])
    colony.probability[:] = 0.6, 0.2, 0.9
    choose_sources(ScriptedRun([0.5, 0.5, 0.5, 0.7, 0.1]), colony)
    assert colony.visits.tolist() == [0, 2, 1]


def test_abc_moves_coordinates_below_the_modification_rate_and_clips():
    colony = colony_of([[1, 2, 8], [0, 0, 0], [3, 7, -2]])
    # The partner is source 2. At MR = 0.8 the draws 0.2 and 0.6 stand for phi = -0.5 and 0.5.
    abc.produce_neighbour(ScriptedRun([0.9, 0.2, 0.85, 0.6], [(-10, 10)] * 3), colony, 0, 0.8)
    assert colony.candidate == approx([2, 2, 10])


def test_abc_moves_one_coordinate_if_none_was_drawn():
    colony = colony_of([[1, 2], [3, 6]])
    abc.produce_neighbour(ScriptedRun([0.0, 0.9, 0.9, 0.7, 0.75]), colony, 0, 0.8)
    assert colony.candidate.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("candidate", "food", "failures"), [([1, 1], [1, 1], 0), ([2, 1], [1, 2], 5), ([2, 2], [1, 2], 5)]
)
def test_only_a_better_candidate_replaces_its_source(candidate, food, failures):
    colony = colony_of([[1, 2]], cost=3, failures=4)
    colony.candidate[:] = candidate
    select(ScriptedRun(), colony, 0, abc.ABC(), DEB)
    assert (colony.foods[0].tolist(), colony.cost[0], colony.failures[0]) == (food, sum(food), failures)


@pytest.mark.parametrize(("cycle", "limit", "sent"), [(20, 6, True), (21, 6, False), (20, 9, False)])
def test_abc_sends_one_scout_in_each_period_past_the_limit(cycle, limit, sent):
    colony = colony_of(cost=[0, 0, 0], failures=[7, 9, 2])
    abc.send_scout(ScriptedRun([0.25, 0.5], cycle=cycle), colony, abc.ABC(limit=limit, spp=10))
    assert colony.foods.tolist() == [[0, 0], [-5 * sent, 0], [0, 0]]
    assert colony.failures.tolist() == [7, 0 if sent else 9, 2]


def test_limits_follow_the_papers():
    fitted = abc.ABC().fit(13, 240_000)
    assert (fitted.limit, fitted.spp) == (20 * 13, 20 * 13)
    assert debs_abc.DebsABC().fit(30, 200_000).limit == 1800  # 0.6 * 100 * 30


@pytest.mark.parametrize(
    ("winner", "loser"), [((9, 0), (1, 1e-300)), ((1, 0), (2, 0)), ((9, 1), (1, 2)), ((9, 9), (INF, INF))]
)
def test_debs_rules(winner, loser):
    rule = rule_at("deb", d0=5.0)
    assert prefers(rule, *winner, *loser)
    assert not prefers(rule, *loser, *winner) and not prefers(rule, *winner, *winner)


@pytest.mark.parametrize(
    ("evals", "allowance"), [(0, 100), (250, 0.1), (500, 3.75e-5), (600, 2.5e-5), (800, 0), (999, 0)]
)
def test_the_relaxed_allowance_follows_equation_13(evals, allowance):
    assert rule_at("relaxed", evals, d0=100.0) == approx((0, allowance))


def test_relaxed_rules_compare_nearly_feasible_points_by_cost():
    rule = rule_at("relaxed", d0=0.5)
    assert prefers(rule, 1, 0.5, 2, 0) and prefers(rule, 2, 0, 1, 0.6) and prefers(rule, 9, 0.6, 1, 0.7)


@pytest.mark.parametrize(("excess", "median"), [([5, 0, 2], 2), ([5, 0, 2, 1], 1.5), ([INF, 3, 3, 1], 3), ([INF], 0)])
def test_the_first_allowance_is_the_median_violation(excess, median):
    assert first_allowance(np.array(excess, float)) == median


def test_the_static_penalty_adds_the_weighted_violation():
    rule = rule_at("static", penalty=10)
    assert judge(rule, 1, 0.5) == (6, 0)
    assert prefers(rule, 1, 0.5, 7, 0) and prefers(rule, 1e300, 9, INF, INF)


def test_the_non_stationary_penalty_follows_equations_14_and_15():
    run = ScriptedRun(g=[-1, 0.0005, 0.005, 0.05], h=[-2.25, 0.1], tolerance=0.25)
    run.evaluate = lambda x: (7.0, 2.0555)
    factor = 10 * 0.0005 + 20 * 0.005 + 100 * 0.05**2 + 500 * 2**2
    assert assess(run, None, Handled(handling="non-stationary")) == approx((7, factor))
    assert judge(rule_at("non-stationary", cycle=4), 7, 3) == (7 + 8 * 3, 0)
    assert judge(rule_at("non-stationary", cycle=4, growth=0.5), 7, 3) == (7 + 2 * 3, 0)


@pytest.mark.parametrize("name", ["abc", "abc-2007", "abc-basic", "debs-abc"])
def test_the_rule_steers_the_search_but_not_the_best_point(name):
    def run(handling):
        spec = f"{name}:colony=40,limit=9999,handling={handling},penalty=0.5"
        points, result = watch(spec, lambda x: x[0], [(-1, 1)] * 2, 3000, inequalities=lambda x: 0.25 - x[0])
        return points[:, 0], result

    # Some of the last candidates leave x[0] alone, and so show where the sources are.
    (strict, _), (lenient, result) = run("deb"), run("static")
    assert np.quantile(strict[-200:], 0.25) == approx(0.25, abs=0.01)
    assert np.quantile(lenient[-200:], 0.25) == approx(-1, abs=0.01)
    assert result.objective == lenient[lenient >= 0.25].min()


def test_a_wheel_gives_each_its_share():
    wheel = np.array([0.0, 1, 0, 3, 4, 0])
    build_wheel(wheel)
    assert Counter(spin(wheel, k / 80) for k in range(80)) == {1: 10, 3: 30, 4: 40}


def test_abc_2007_rates_by_fitness_alone():
    colony = colony_of(cost=[1, 3, -1, -0.25, INF], excess=[0, 0, 1, 3, INF])
    abc_2007.rate_by_fitness(colony, DEB)
    assert shares(colony.probability).tolist() == [1 / 8, 1 / 16, 1 / 2, 5 / 16, 0]


def test_abc_2007_comes_within_its_published_worst_on_g09():
    runner = Runner(get_problem("g09"), get_solver("abc-2007"), Terms(240_000, 1e-3))
    assert 680.630 < np.mean([runner.run(seed).objective for seed in range(5)]) < 680.653


def test_basic_bees_move_one_coordinate_by_at_most_the_distance_to_a_partner():
    points, _ = watch("abc-basic:colony=4,limit=999", lambda x: 0, [(-1, 1)] * 5, 202)
    sources, apart = points[:2], abs(points[0] - points[1])
    for point in points[2:]:
        move = min(abs(point - sources), key=np.count_nonzero)
        assert np.count_nonzero(move) == 1 and (move <= apart).all()


def test_basic_abc_may_send_a_scout_in_any_cycle():
    _, result = watch("abc-basic:colony=4,limit=0", lambda x: 0, [(-1, 1)] * 5, 52)
    assert np.diff(history_of(result).cycles["evals"]).tolist() == [5] * 10


def array(levels, dim):
    rows = np.empty((orthogonal.count_rows(levels, dim), dim))
    for i, row in enumerate(rows):
        orthogonal.fill_row(row, i, levels)
    return rows.astype(int)


def test_the_smallest_array_is_l9():
    rows = ["".join(map(str, row)) for row in array(3, 4)]
    assert rows == ["0000", "0111", "0222", "1012", "1120", "1201", "2021", "2102", "2210"]


@pytest.mark.parametrize(("levels", "dim", "rows"), [(3, 13, 27), (3, 30, 81), (5, 7, 125), (11, 12, 121)])
def test_any_two_columns_hold_every_pair_of_levels_equally_often(levels, dim, rows):
    for a, b in itertools.combinations(array(levels, dim).T, 2):
        assert np.bincount(a * levels + b).tolist() == [rows // levels**2] * levels**2


def test_the_start_slices_the_widest_axis_and_keeps_the_best_points():
    def f(x):
        return abs(x[0] - 0.9) + abs(x[1] - 6.4)

    points, _ = watch("debs-abc:colony=6,levels=3,slices=2", f, [(0, 1), (0, 8)], 100)
    assert Counter(map(tuple, points[:18])) == Counter(itertools.product([0, 0.5, 1], [0, 2, 4, 4, 6, 8]))
    run, colony = ScriptedRun([0.5] * 18, [(0, 1), (0, 8)], f, evals=0, max_evals=100), empty_colony(3, 2)
    debs_abc.start_orthogonally(run, colony, debs_abc.DebsABC(colony=6, levels=3, slices=2))
    assert sorted(colony.foods.tolist()) == [[0, 6], [0.5, 6], [1, 6]]


def test_slices_are_added_until_every_source_has_a_point():
    _, result = watch("debs-abc:colony=40,levels=3,slices=1", bowl, [(0, 1)] * 2, 200)
    assert history_of(result).cycles["evals"][0] == 27


def test_the_start_keeps_to_its_share_of_the_budget_at_the_largest_dimension():
    points, result = watch("debs-abc:colony=20", bowl, [(0, 1)] * 10_000, 200)
    assert history_of(result).cycles["evals"][0] == 50
    assert np.ptp(points[:50], axis=0).min() > 0


@pytest.mark.parametrize(
    ("draws", "moved"),
    [([0.0, 0.0, 0.3], 1 + 0.5 * (2 - 3)), ([0.0, 0.3, 0.6, 0.9], 1 + 0.5 * (2 - 3 + 5 - 9))],
)
def test_best_guided_moves_are_equations_11_and_12(draws, moved):
    colony = colony_of([[7, 7], [0, 2], [0, 3], [0, 5], [0, 9]], cost=14)
    run, partners = ScriptedRun([*draws, 0.5, 0.75]), np.empty(len(set(draws)), int)
    debs_abc.forage(run, colony, 0, np.array([-4.0, 1.0]), partners, debs_abc.DebsABC(), DEB)
    assert colony.foods[0].tolist() == [7, moved]


def test_rank_selection_is_equation_14():
    colony, standings = colony_of(cost=[0, 5, 1, -9], excess=[2, 0, 0.5, 3]), empty_standings(4)
    debs_abc.rate_by_rank(colony, standings, Rule(0.0, 1.0), 0.4)  # a = 0.5
    assert standings.order.tolist() == [2, 1, 0, 3]
    assert shares(colony.probability) == approx([0.325, 0.275, 0.225, 0.175])


def test_the_best_guided_scout_is_equation_15():
    x, partner, best, phi = np.array([[7, -7], [2, 4], [1, 1], [0.5, -0.5]])
    colony = colony_of([x, partner], failures=[3, 0])
    debs_abc.send_scout(ScriptedRun([0.0, 0.75, 0.25]), colony, best, debs_abc.DebsABC(limit=2))
    assert colony.foods[0] == approx(x + phi * (partner - x) + (1 - phi) * (best - x))
    assert (colony.cost[0], colony.failures[0]) == (1, 0)


@pytest.mark.parametrize("differences", [1, 2])
def test_debs_abc_beats_basic_abc_on_a_shifted_sphere(differences):
    problem = get_problem("sphere:dim=10,shift=true")
    guided, basic = (
        Runner(problem, get_solver(spec), Terms(30_000)).run(1).objective
        for spec in (f"debs-abc:differences={differences}", "abc-basic:colony=200")
    )
    assert guided < basic / 100


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("debs-abc:levels=9", "odd prime"),
        ("debs-abc:colony=8,differences=2", "at least 10"),
        ("abc-basic:colony=7", "even"),
        ("abc-2007:t1=0.9", "must not exceed"),
    ],
)
def test_unsuitable_settings_are_refused(spec, complaint):
    with pytest.raises(InputError, match=complaint):
        get_solver(spec)
