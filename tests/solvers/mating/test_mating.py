"""The solvers of Tawhid and Manke: HBMO, Nelder-Mead, their hybrid and the GA."""

import math

import numpy as np
import pytest
import scipy.optimize
from pytest import approx
from scripted import ScriptedRun, watch

from farm import get_problem
from problems.errors import InputError
from solvers.genetic import ga_tawhid
from solvers.mating import flight
from solvers.parts.handling import Handling, Rule
from solvers.parts.scoring import lead
from solvers.registry import get_solver
from solvers.run.result import Terms, history_of
from solvers.run.runner import Runner

DEB = Rule(0.0, 0.0)


def nest_of(params, queen, broods=0.0):
    """A nest whose costs are the sums of the genes, as a `ScriptedRun` has them."""
    nest = flight.empty_nest(params, len(queen))
    for population, x in ((nest.queen, queen), (nest.broods, broods)):
        population.x[:], population.excess[:] = x, 0
        population.cost[:] = population.x.sum(axis=1)
    nest.gains[:] = 0
    return nest


def bowl(x):
    return ((x - 0.3) ** 2).sum()


def rugged(x):
    return (np.sqrt(abs(x)) + np.sin(9 * x)).sum()


@pytest.mark.parametrize("name", ["hbmo", "hbmo-nm", "nelder-mead", "ga-tawhid"])
def test_the_papers_penalty_is_the_default(name):
    parameters = get_solver(name).parameters
    assert (parameters["handling"], parameters["growth"]) == (Handling.NON_STATIONARY, 1.5)


def test_a_lead_is_in_cost_unless_there_is_a_violation():
    assert (lead(DEB, 1, 0, 4, 0), lead(DEB, 9, 0, 4, 2), lead(DEB, 1, 3, 4, 2)) == (3, 2, -1)
    assert lead(Rule(10.0, 1e300), 1, 3, 4, 2) == 24 - 31


def test_drones_mate_by_equation_2_as_the_queen_slows():
    params = flight.Mating(spermatheca=3, elites=1, slowing=0.5)
    nest = nest_of(params, [2.0])
    # Drones at 2.5 have the chances exp(-0.5 / 0.5) = 0.368 and exp(-0.5 / 0.25) = 0.135. One at 1 is sure.
    run = ScriptedRun([0.5, 0.5, 0.25, 0.36, 0.25, 0.14, 0.1], [(0, 10)])
    assert flight.fly(run, nest, params, DEB) == 3
    assert nest.spermatheca[1:].tolist() == [[2.5], [1.0]] and not run.draws


def test_with_a_signed_delta_a_worse_drone_is_sure_and_a_better_one_is_not():
    params = flight.Mating(spermatheca=3, elites=1, slowing=0.5, delta="signed")
    nest = nest_of(params, [2.0])
    # Drones at 1.75 have the chances exp(-0.25 / 0.25) = 0.368 and exp(-0.25 / 0.125) = 0.135.
    run = ScriptedRun([0.5, 0.5, 0.9, 0.175, 0.37, 0.175, 0.13], [(0, 10)])
    assert flight.fly(run, nest, params, DEB) == 3
    assert nest.spermatheca[1:].tolist() == [[9.0], [1.75]] and not run.draws


@pytest.mark.parametrize(("energy", "drones"), [("subtract", 66), ("multiply", 1)])
def test_a_flight_costs_its_drones_broods_and_mutations(energy, drones):
    # 0.9 ** 66 is the first power below 1 / 1000. The function is too steep for the spermatheca to fill.
    _, result = watch(f"hbmo:energy={energy}", lambda x: 1e9 * bowl(x), [(-9, 9)] * 4, 1000)
    assert np.diff(history_of(result).cycles["evals"], prepend=0)[:4].tolist() == [30] + [drones + 30 + 60] * 3


def test_each_gene_of_a_brood_has_its_own_drone_and_factor():
    params = flight.Mating(broods=2, elites=1)
    nest = nest_of(params, [1.0, 2.0])
    nest.spermatheca[:2] = [5, 6], [-3, 10]
    flight.breed(ScriptedRun([0.0, 0.0, 0.5, 0.5, 0.5, 0.5, 0.9, 0.5]), nest, 2, params)
    assert nest.broods.x.tolist() == [[1 - 0.25 * 4, 2 + 0.5 * 8], [1 - 0.5 * 4, 10]]  # 2 + 1.1 * 8, clipped
    assert nest.broods.cost.tolist() == [6, 9]


def test_a_whole_brood_may_have_one_drone_and_one_factor():
    params = flight.Mating(broods=2, elites=1, crossover="brood")
    nest = nest_of(params, [1.0, 2.0])
    nest.spermatheca[:2] = [5, 6], [-3, 10]
    flight.breed(ScriptedRun([0.0, 0.0, 0.5, 0.5, 0.5, 0.5, 0.9, 0.0]), nest, 2, params)
    assert nest.broods.x.tolist() == [[1 - 0.25 * 4, 2 - 0.25 * 4], [1 - 0.5 * 4, 2 + 0.5 * 8]]


@pytest.mark.parametrize(
    ("worker", "draws", "gene"),
    [
        (flight.GAUSSIAN, [], 2 - 1.5 * 0.1 * 20),
        (flight.UNIFORM, [0.25], -5),
        (flight.NON_UNIFORM, [0.75, 0.5**32], 6),  # Half way through the run, the power is 1 / 32.
        (flight.BOUNDARY, [0.25], -10),
        (flight.BOUNDARY, [0.75], 10),
    ],
)
def test_the_four_workers(worker, draws, gene):
    x = np.array([7.0, 2.0])
    flight.work(ScriptedRun(draws, normal=lambda: -1.5, evals=50, max_evals=100), worker, x, 1, 0.1)
    assert x == approx([7, gene])


@pytest.mark.parametrize(("gains", "weights"), [([0, 0, 0, 0], [1, 1, 1, 1]), ([5, 0, 9, 1], [3, 1, 4, 2])])
def test_workers_are_chosen_by_the_rank_of_their_gains(gains, weights):
    nest = nest_of(flight.Mating(), [0.0])
    nest.gains[:] = gains
    flight.rate_workers(nest)
    assert np.diff(nest.workers, prepend=0).tolist() == weights and not nest.gains.any()


def test_a_harmful_mutation_is_undone_and_a_useful_one_credited():
    params = flight.Mating(broods=2, elites=1)
    nest = nest_of(params, [0.0, 0.0], [[1, 2], [3, 4]])
    flight.feed(ScriptedRun([0.0, 0.0, 0.9, 0.9, 0.5, 0.5, 0.3, 0.25]), nest, params, DEB)
    assert (nest.broods.x.tolist(), nest.broods.cost.tolist()) == ([[1, 2], [3, -5]], [3, -2])
    assert nest.gains.tolist() == [0, 9, 0, 0]


def test_a_worker_may_mutate_a_whole_brood_which_is_kept_or_undone_whole():
    params = flight.Mating(broods=2, elites=1, workers="brood")
    nest = nest_of(params, [0.0, 0.0], [[1, 2], [3, 4]])
    flight.feed(ScriptedRun([0.0, 0.0, 0.3, 0.45, 0.95, 0.5, 0.5, 0.3, 0.75, 0.25]), nest, params, DEB)
    assert (nest.broods.x.tolist(), nest.broods.cost.tolist()) == ([[1, 2], [5, -5]], [3, 0])


@pytest.mark.parametrize(("queen", "crowned", "elites"), [(2.5, 1, [2, 3]), (0.5, 0.5, [1, 2])])
def test_the_elites_are_the_best_broods_but_for_the_queen(queen, crowned, elites):
    params = flight.Mating(broods=4, elites=2)
    nest = nest_of(params, [queen], [[3], [1], [4], [2]])
    flight.crown(nest, params, DEB)
    assert (nest.queen.x[0, 0], nest.spermatheca[:2, 0].tolist()) == (crowned, elites)


@pytest.mark.parametrize(("f", "shrinks"), [(scipy.optimize.rosen, False), (rugged, True)])
@pytest.mark.parametrize("dim", [2, 5])
def test_the_simplex_visits_the_points_that_scipys_does(f, shrinks, dim):
    points, _ = watch("nelder-mead:radius=0.01,ftol=0", f, [(-1000, 1000)] * dim, 100)
    expected, after_iteration = [], []
    scipy.optimize.minimize(
        lambda x: expected.append(x.copy()) or f(x),
        points[0],
        method="Nelder-Mead",
        bounds=[(-1000, 1000)] * dim,
        callback=lambda x: after_iteration.append(len(expected)),
        options={"initial_simplex": points[: dim + 1], "maxfev": 120, "xatol": 0, "fatol": 0},
    )
    assert not shrinks or np.diff(after_iteration).max() == dim + 2
    # A shrink evaluates the same points in another order.
    assert abs(points[:, None] - np.array(expected)).max(axis=2).min(axis=1).max() < 1e-8


def test_restarts_find_a_basin_that_one_descent_misses():
    def f(x):
        return min(abs(x[0] + 5), 5 * abs(x[0] - 9) - 1)

    runs = [watch("nelder-mead:radius=0.01", f, [(-10, 10)], 3000, seed) for seed in range(4)]
    assert any(abs(points[:60] + 5).min() < 1e-3 for points, _ in runs)
    assert [result.objective for _, result in runs] == approx([-1] * 4, abs=1e-5)


def test_a_descent_ends_on_pure_noise():
    rng = np.random.default_rng(0)
    points, _ = watch("nelder-mead", lambda x: rng.random(), [(0, 1)] * 2, 4000)
    assert np.ptp(points[2000:], axis=0).min() > 0.05


def test_the_hybrid_is_hbmo_until_it_draws_a_simplex_round_the_queen():
    plain, result = watch("hbmo", bowl, [(-9, 9)] * 3, 1000)
    hybrid, _ = watch("hbmo-nm:flights=2,radius=1e-6", bowl, [(-9, 9)] * 3, 1000)
    switch = history_of(result).cycles["evals"][2]
    assert (hybrid[:switch] == plain[:switch]).all()
    assert abs(hybrid[switch : switch + 3] - min(plain[:switch], key=bowl)).max() <= 18e-6


@pytest.mark.parametrize("name", ["tm07", "tm08", "tm10"])
def test_the_hybrid_solves_minimax_problems_sooner_than_hbmo(name):
    terms = Terms(20_000, stop_at_target=True)
    hybrid, plain = (Runner(get_problem(name), get_solver(spec), terms) for spec in ("hbmo-nm", "hbmo"))
    for seed in range(3):
        assert hybrid.run(seed).evals_to_target < plain.run(seed).evals


@pytest.mark.parametrize("name", ["hbmo-nm", "nelder-mead"])
def test_the_penalty_leads_a_simplex_to_the_optimum_of_g06(name):
    result = Runner(get_problem("g06"), get_solver(name), Terms(100_000)).run(1)
    assert result.feasible and result.objective == approx(-6961.81388, abs=1e-3)


def test_stochastic_uniform_selection_gives_each_rank_its_expected_number():
    wheel, parents, order = np.empty(20), np.empty(32, int), np.arange(20)[::-1]
    ga_tawhid.scale_by_rank(wheel)
    ga_tawhid.choose_parents(ScriptedRun(np.random.default_rng(0).random(33)), parents, wheel, order)
    scaled = np.arange(20, 0, -1) ** -0.5
    assert abs(np.bincount(parents, minlength=20) - 32 * scaled / scaled.sum()).max() < 1
    assert parents.tolist() != sorted(parents, reverse=True)


def test_a_generation_has_two_elites_14_crossed_children_and_4_mutants():
    points, result = watch("ga-tawhid", bowl, [(-9, 9)] * 5, 56)
    first = points[:20]
    spliced = {(*a[:cut], *b[cut:]) for a in first for b in first for cut in range(1, 5)}
    assert [tuple(child) in spliced for child in points[20:38]] == [True] * 14 + [False] * 4
    assert history_of(result).cycles["evals"].tolist() == [20, 38, 56]


@pytest.mark.parametrize(
    ("mutation", "step", "improved", "following"),
    [
        ("adaptive", 0.1, True, 0.4),
        ("adaptive", 0.5, True, 1),
        ("adaptive", 0.1, False, 0.025),
        ("adaptive", 2e-8, False, 1),
        ("shrinking", 0.1, True, 0.75),
    ],
)
def test_the_mutation_step(mutation, step, improved, following):
    assert ga_tawhid.next_step(step, improved, 0.25, ga_tawhid.TawhidGA(mutation=mutation)) == following


def test_the_ga_converges_on_a_bowl():
    assert math.sqrt(watch("ga-tawhid", bowl, [(-9, 9)] * 3, 6000)[1].objective) < 1e-3


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("hbmo:elites=30", "below broods"),
        ("hbmo-nm:spermatheca=2", "at most spermatheca"),
        ("hbmo:flights=3", "flights"),
        ("ga-tawhid:population=2", "below population"),
        ("nelder-mead", "at most 2000 variables"),
        ("hbmo-nm", "at most 2000 variables"),
    ],
)
def test_unsuitable_settings_are_refused(spec, complaint):
    with pytest.raises(InputError, match=complaint):
        Runner(get_problem("sphere:dim=2001"), get_solver(spec), Terms(10))
