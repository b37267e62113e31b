"""The evolution strategies and their parts, against their formulas and a plain bubble sort."""

import itertools
import math
import random
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from farm import get_problem
from problems.errors import InputError
from problems.problem import Problem
from solvers.parts.shrinking_tolerance import Shrinking, current_tolerance
from solvers.parts.sorting import sort_by_deb
from solvers.registry import get_solver
from solvers.run.result import Terms
from solvers.run.runner import Runner
from solvers.strategies import aschea, smes
from solvers.strategies.isr import enlarged_rate
from solvers.strategies.stochastic_ranking import rank, squared_violation, toss
from solvers.strategies.strategy import adapt, draw_inside, empty_population


def plain_run(dim=1, n_g=1, n_h=0, tolerance=1e-4, cycle=0):
    """A stand-in for the run, with which the steps work as plain Python."""
    rng = random.Random(1)
    return SimpleNamespace(
        dim=dim,
        g=np.zeros(n_g),
        h=np.zeros(n_h),
        lower=np.zeros(dim),
        upper=np.ones(dim),
        tolerance=tolerance,
        cycle=cycle,
        uniform=rng.random,
        uniforms=lambda n: [rng.random() for _ in range(n)],
        normal=rng.gauss,
        integer=rng.randrange,
    )


def population_of(run, cost, g=None, h=None):
    population = empty_population(run, len(cost))
    population.cost[:] = cost
    for stored, given in ((population.g, g), (population.h, h)):
        if given is not None:
            stored[:] = np.reshape(given, stored.shape)
    return population


def points_seen(spec, evals, bounds):
    seen = []

    def sphere(x):
        seen.append(x.copy())
        return float(x @ x)

    Runner(Problem("sphere", objective=sphere, bounds=bounds), get_solver(spec), Terms(evals)).run(1)
    return np.array(seen)


def test_sorting_follows_debs_rules_and_keeps_ties_in_order():
    rng = np.random.default_rng(1)
    for n in [*range(40), 127, 200, 257]:
        cost, violation = rng.choice([-1.0, 0.0, 2.0], n), rng.choice([0.0, 0.0, 1.0, math.inf], n)
        order = np.empty(n, np.int64)
        sort_by_deb(order, cost, violation, order.copy())
        assert list(order) == sorted(range(n), key=lambda i: (violation[i], 0 if violation[i] else cost[i]))


def exact_chances(cost, phi, parents, pf):
    """The chance of each list of parents, by following every branch of the published bubble sort."""
    n = len(cost)
    going, ended = Counter({tuple(range(n)): 1.0}), Counter()
    for _ in range(n):
        starts, going = going, Counter()
        for start, coins in itertools.product(starts, itertools.product([True, False], repeat=n - 1)):
            order = list(start)
            for j, coin in enumerate(coins):
                a, b = order[j : j + 2]
                if cost[a] > cost[b] if coin or phi[a] == phi[b] == 0 else phi[a] > phi[b]:
                    order[j : j + 2] = b, a
            chance = starts[start] * math.prod(pf if coin else 1 - pf for coin in coins)
            (ended if tuple(order) == start else going)[tuple(order)] += chance
    chances = Counter()
    for order, chance in (going + ended).items():
        chances[order[:parents]] += chance
    return chances


@pytest.mark.parametrize(
    ("cost", "g", "parents", "pf"),
    [
        ([5, 4, 3, 2, 1], [0, 1, 2, 3, 4], 1, 0.45),
        ([2, 1, 4, 5, 3], [0, 1, 0, 0, 2], 1, 0.45),  # Sweeps often swap nothing, or only near the end.
        ([3, 3, 1, 2, 0], [2, 0, 2, 0, 1], 2, 0.7),
        ([3, 3, 1, 2, 0], [2, 0, 2, 0, 1], 5, 0.0),
        ([3, 3, 1, 2, 0], [0, 0, 0, 0, 0], 5, 0.45),
    ],
)
def test_ranking_picks_parents_with_the_chances_of_the_plain_bubble_sort(cost, g, parents, pf):
    run, draws, counts = plain_run(), 2000, Counter()
    population = population_of(run, cost, g)
    for _ in range(draws):
        rank(run, population, parents, pf)
        counts[tuple(population.order[:parents])] += 1
    chances = exact_chances(cost, g, parents, pf)
    for picked in counts | chances:
        p = round(chances[picked], 12)
        assert abs(counts[picked] - draws * p) <= 4 * math.sqrt(draws * p * (1 - p))


def test_ranking_by_cost_alone_sorts_more_points_than_one_toss_covers():
    run, rng = plain_run(), np.random.default_rng(1)
    population = population_of(run, rng.random(120), rng.random(120))
    rank(run, population, 20, 1.0)
    assert list(population.order[:20]) == list(np.argsort(population.cost)[:20])


@pytest.mark.parametrize("chance", [0.0, 0.03, 0.45, 0.5, 1.0])
def test_tossed_bits_are_binomial(chance):
    run = plain_run()
    heads = [toss(run, chance).bit_count() for _ in range(3000)]
    assert np.mean(heads) == pytest.approx(53 * chance, rel=0.05 if chance < 0.1 else 0.01)
    assert np.var(heads) == pytest.approx(53 * chance * (1 - chance), rel=0.1)


def test_phi_is_the_sum_of_squared_excesses_and_never_underflows():
    assert squared_violation([3.0, -7.0], [-2.5, 0.25], 0.5) == 13
    assert squared_violation([0.0], [0.5], 0.5) == 0
    assert squared_violation([1e-200], [], 0.5) > 0
    assert squared_violation([1e200], [], 0.5) < squared_violation([math.inf], [], 0.5)


def test_step_sizes_change_at_schwefels_rates():
    run, logs = plain_run(dim=4), []
    for _ in range(4000):
        sigma = np.ones(4)
        adapt(run, sigma, np.empty(len(sigma)), 1.0, 1.0, math.inf)
        logs.append(np.log(sigma))
    assert np.cov(np.transpose(logs)) == pytest.approx(1 / 8 + np.eye(4) / 4, abs=0.03)


def test_a_step_out_of_bounds_is_drawn_again_and_at_last_given_up():
    run = SimpleNamespace(normal=iter([9.0, -9.0, 1.0, 9.0, 9.0]).__next__)
    assert draw_inside(run, 0.5, 0.25, 0.0, 1.0, 3) == 0.75
    assert draw_inside(run, 0.5, 0.25, 0.0, 1.0, 2) == 0.5


@pytest.mark.parametrize(("n", "rate"), [(2, 1.834594), (10, 2.049695), (20, 2.104849)])
def test_smoothing_enlarges_the_learning_rate(n, rate):
    assert enlarged_rate(n, 1.0, 0.2) == pytest.approx(rate, abs=1e-6)
    assert enlarged_rate(n, 1.0, 1.0) == pytest.approx(1.0)


def test_isr_begins_a_generation_with_differential_children():
    points = points_seen("isr:parents=5,children=40", 44, [(-1, 1)] * 2)
    parents = np.array(sorted(points[:40], key=lambda x: x @ x)[:5])
    assert points[40:] == pytest.approx(parents[:4] + 0.85 * (parents[0] - parents[1:]))


def test_opa_is_isr_without_chance():
    first, second = (Runner(get_problem("g06"), get_solver(spec), Terms(4000)).run(1) for spec in ("opa", "isr:pf=0"))
    assert list(first.x) == list(second.x)


def test_the_tolerance_shrinks_but_not_below_the_runs():
    assert current_tolerance(plain_run(cycle=0), Shrinking()) == 1e-3
    assert current_tolerance(plain_run(cycle=800), Shrinking()) == pytest.approx(2.1e-4, rel=0.01)
    assert current_tolerance(plain_run(cycle=2000), Shrinking()) == 1e-4


def test_smes_takes_half_of_its_genes_from_midpoints():
    child = np.empty(4000)
    smes.recombine(plain_run(), np.repeat([[0.0], [2.0]], 4000, axis=1), 0, child)
    shares = [np.mean(child == value) for value in (0, 1, 2)]  # Half of the second parents are the first.
    assert shares == pytest.approx([5 / 8, 1 / 4, 1 / 8], abs=0.03)


def test_smes_keeps_the_best_or_the_least_infeasible_parent_or_child():
    run = plain_run()
    population = population_of(run, [5, 0, 0, 4, 0, 3], [0, 2, 1, 0, 3, 0])
    smes.select(run, population, smes.SMES(parents=3, children=3, diversity=0))
    assert list(population.spare[:3]) == [5, 3, 0]
    kept = set()
    for _ in range(10):
        smes.select(run, population, smes.SMES(parents=3, children=3, diversity=1))
        kept.update(population.spare[:3])
    assert kept == {2, 4}


def test_smes_judges_its_parents_again_as_the_tolerance_shrinks():
    for cycle, survivor in ((0, 0), (800, 1)):
        run = plain_run(n_g=0, n_h=1, cycle=cycle)
        population = population_of(run, [1, 2], h=[5e-4, 0])
        smes.select(run, population, smes.SMES(parents=1, children=1, diversity=0))
        assert population.spare[0] == survivor


def test_aschea_weights_and_tolerances_follow_the_share_that_meets_each_constraint():
    run = plain_run(n_h=1)
    population = population_of(run, [1, -2, 3], g=[1, 2, -1], h=[1, -2, 4])
    penalty = aschea.empty_penalty(2, 3)
    aschea.start_penalty(run, population, penalty, 3)
    assert (list(penalty.weights), list(penalty.tolerances)) == ([200, 300], [0, 2])
    aschea.penalise(population, penalty, 3)
    assert list(penalty.fitness) == [201, 398, 603]
    aschea.adapt_penalty(run, population, penalty, aschea.ASCHEA(parents=3))
    assert penalty.weights == pytest.approx([220, 300 / 1.1])
    assert penalty.tolerances == pytest.approx([0, 2 / 1.01])


def test_aschea_reserves_places_for_feasible_points():
    population = population_of(plain_run(), [9, 8, 7, 1, 2, 3], [0, 0, 0, 5, 1, 1])
    penalty = aschea.empty_penalty(1, 6)
    penalty.weights[:] = 1
    aschea.penalise(population, penalty, 6)
    aschea.segregate(population, penalty, aschea.ASCHEA(parents=4, reserved=0.5))
    assert list(population.spare[:4]) == [2, 1, 4, 5]


def test_aschea_shortlists_all_who_would_survive_a_sort_of_everyone():
    rng, params = np.random.default_rng(1), aschea.ASCHEA(parents=5, reserved=0.6)
    for share in np.linspace(0, 1, 100):
        population, penalty = population_of(plain_run(), np.zeros(12)), aschea.empty_penalty(1, 12)
        penalty.fitness[:], population.violation[:] = rng.integers(0, 6, 12), rng.random(12) < share
        order = np.argsort(penalty.fitness, kind="stable").tolist()
        reserved = [i for i in order if population.violation[i] == 0][:3]
        aschea.segregate(population, penalty, params)
        assert population.spare[:5].tolist() == (reserved + [i for i in order if i not in reserved])[:5]


@pytest.mark.parametrize(("target", "feasible_pairs"), [(0.5, False), (0.3, True)])
def test_aschea_mates_feasible_with_infeasible_while_the_feasible_are_few(target, feasible_pairs):
    run = plain_run()
    population = empty_population(run, 105)
    population.x[:5, 0] = population.violation[:5] = [0, 0, 1, 1, 1]
    aschea.breed(run, population, aschea.ASCHEA(parents=5, target=target, crossover=1, mutation=0))
    assert (population.x[5:] == 0).any() == feasible_pairs


@pytest.mark.parametrize(
    ("spec", "name", "evals", "optimum"),
    [
        ("sr", "g11", 100_000, 0.7499),
        ("isr", "g10", 350_000, 7049.248),
        ("opa", "g07", 350_000, 24.306),
        ("smes", "g09", 240_000, 680.630),
        ("aschea", "g06", 300_000, -6961.814),
    ],
)
def test_a_strategy_reaches_a_known_optimum(spec, name, evals, optimum):
    result = Runner(get_problem(name), get_solver(spec), Terms(evals)).run(1)
    assert result.feasible
    assert result.objective == pytest.approx(optimum, rel=1e-3)


@pytest.mark.parametrize("name", ["sr", "isr", "opa", "smes", "aschea"])
def test_more_parents_than_children_are_refused(name):
    with pytest.raises(InputError, match="parents=50 must not exceed children=40"):
        get_solver(f"{name}:parents=50,children=40")
