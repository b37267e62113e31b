"""L-SHADE and COLSHADE, against their formulas, SciPy's distributions and known optima."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scripted import ScriptedRun, solve, sphere, watch

from farm import get_problem
from problems.errors import InputError
from solvers.differential import colshade, l_shade
from solvers.differential.shrinking_population import empty_pool, partners, shrink, supplant
from solvers.differential.success_history import TERMINAL, draw_cr, draw_f, empty_trials, first_memories, remember
from solvers.run.result import history_of


def gaussian_run():
    return SimpleNamespace(normal=np.random.default_rng(1).normal)


def trials_with(gain, f, cr, mutation=0, in_violation=False):
    trials = empty_trials(len(gain), 1)
    trials.gain[:], trials.f[:], trials.cr[:] = gain, f, cr
    trials.mutation[:], trials.in_violation[:] = mutation, in_violation
    return trials


@pytest.mark.parametrize("name", ["l-shade", "colshade"])
@pytest.mark.parametrize("problem", ["g05", "g07", "g10", "rastrigin:dim=10,shift=true"])
def test_it_reaches_the_optimum(name, problem):
    problem = get_problem(problem)
    result = solve(name, problem, 300_000)
    assert result.feasible and result.objective == pytest.approx(problem.optimum, abs=1e-4)


@pytest.mark.parametrize("name", ["l-shade", "colshade"])
def test_the_population_falls_linearly_from_18_d_to_4(name):
    spent = history_of(solve(name, get_problem("g04"), 5000)).cycles["evals"][:-1]
    assert spent[:2].tolist() == [90, 180]
    assert np.diff(spent)[1:].tolist() == np.floor(90 - 86 * spent[1:-1] / 5000 + 0.5).tolist()


def test_a_first_trial_is_current_to_pbest_with_binomial_crossover_and_halfway_bounds():
    points, _ = watch("l-shade:population=6", sphere, [(-1, 1)] * 30, 12)
    members = points[:6][np.argsort(sphere(points[:6]))]
    for i, (x, trial) in enumerate(zip(members, points[6:])):
        halfway = np.isclose(trial, (x + 1) / 2) | np.isclose(trial, (x - 1) / 2)
        free, others = (trial != x) & ~halfway, np.delete(members, i, axis=0)
        steps = [p - x + a - b for p in members[:2] for a, b in itertools.permutations(others, 2)]
        ratios = [(trial - x)[free] / step[free] for step in steps if step[free].all()]
        assert 3 <= free.sum() < 30
        assert any(np.ptp(f) < 1e-9 and 0 < f[0] <= 1 + 1e-9 for f in ratios)


def test_the_partners_are_every_other_member_and_then_any_third_member_or_archived_point():
    pool = empty_pool(5, 1, 1.0)
    pool.order[:], pool.archived[0] = [3, 1, 4, 0, 2], 2  # Row 2 has left, and the archive is rows 5 and 6.
    drawn = [partners(ScriptedRun([(a + 0.5) / 3, (b + 0.5) / 4]), pool, 4, 1) for a in range(3) for b in range(4)]
    assert sorted(drawn) == [(a, b) for a in (0, 3, 4) for b in (0, 3, 4, 5, 6) if a != b]


def test_beaten_parents_go_to_the_archive_which_is_cut_to_its_rate():
    pool = empty_pool(6, 1, 0.5)
    pool.members.x[:6, 0] = range(6)
    for row in range(6):
        supplant(pool, row, np.array([9.0]), -row, 0.0)
    assert pool.members.x[6:12, 0].tolist() == [0, 1, 2, 3, 4, 5]
    run = ScriptedRun([0.0] * 4, evals=100, max_evals=100)
    assert shrink(run, pool, 6, l_shade.LShade(archive=0.5)) == 4
    assert (pool.order[:4].tolist(), pool.archived[0]) == ([5, 4, 3, 2], 2)


def test_f_is_a_cauchy_draw_above_its_floor_and_cut_to_1():
    run, law = gaussian_run(), stats.cauchy(0.3, 0.1)
    f = np.array([draw_f(run, 0.3, 0.2) for _ in range(3000)])
    assert (f == 1).mean() == pytest.approx(law.sf(1) / law.sf(0.2), abs=0.015)
    assert stats.kstest(f[f < 1], lambda x: (law.cdf(x) - law.cdf(0.2)) / (law.cdf(1) - law.cdf(0.2))).pvalue > 0.01


def test_a_memory_takes_the_weighted_lehmer_means_of_its_own_mutation():
    memories = first_memories(2, 2)
    trials = trials_with(gain=[1, 3, 0, 5], f=[0.2, 0.6, 0.9, 0.9], cr=[1, 0.5, 0.1, 0.1], mutation=[1, 1, 1, 0])
    assert remember(memories, 1, trials, 4, True) == 4
    assert memories.f == pytest.approx(np.array([[0.5, 0.5], [1.12 / 2, 0.5]]))
    assert memories.cr == pytest.approx(np.array([[0.5, 0.5], [1.75 / 2.5, 0.5]]))
    assert memories.pointer.tolist() == [0, 1]


@pytest.mark.parametrize(("lasting", "after"), [(True, TERMINAL), (False, 0.7)])
def test_a_cell_whose_successes_all_had_cr_0_is_terminal(lasting, after):
    memories = first_memories(1, 1)
    remember(memories, 0, trials_with([1, 0], 0.5, [0, 0.9]), 2, lasting)
    assert draw_cr(gaussian_run(), memories.cr[0, 0]) == 0
    remember(memories, 0, trials_with([1], 0.5, 0.7), 1, lasting)
    assert memories.cr[0, 0] == pytest.approx(after)


def test_a_levy_flight_has_levy_steps_of_scale_one_hundredth():
    y = np.empty(3000)
    colshade.fly(gaussian_run(), np.ones(3000), np.full(3000, 5.0), 0.5, y)
    assert stats.kstest((y - 1) / 2, stats.levy(0, 0.01).cdf).pvalue > 0.01


@pytest.mark.parametrize(("evals", "expected"), [(560, [1e-2 * 0.01**0.1, 1e-2, 1e-4]), (600, [1e-4] * 3)])
def test_a_tolerance_falls_only_while_a_member_meets_it(evals, expected):
    pool, relaxation = empty_pool(4, 1, 0.0), colshade.empty_relaxation(4, 3)
    pool.members.cost[:], relaxation.tolerances[:], relaxation.h[:] = 0, [1e-2, 1e-2, 1e-4], 1
    relaxation.h[2] = [-0.005, 0.02, 0]
    run = ScriptedRun(evals=evals, max_evals=1000, tolerance=1e-4)
    assert colshade.tighten(run, pool, 4, relaxation, colshade.Colshade()) == (evals < 600)
    assert relaxation.tolerances == pytest.approx(expected)


@pytest.mark.parametrize(
    ("i", "parent", "trial", "gain"),
    [
        (1, (0, 3.0), (9, 1.5), 1.5),  # Less violation beyond the loose tolerance of 1.
        (1, (5, 0.25), (3, 0.75), 2),  # Both within it, and a lower f.
        (1, (5, 0.75), (7, 0.25), 0.5),  # Both within it, and less violation by the run's tolerance.
        (1, (5, 0.25), (5, 0.25), 0),
        (0, (5, 0.25), (3, 0.75), 0),  # The best member is judged by the run's tolerance alone.
    ],
)
def test_colshade_selects_by_the_first_of_three_rules_that_holds(i, parent, trial, gain):
    pool, relaxation, trials = empty_pool(2, 1, 1.0), colshade.empty_relaxation(2, 1), empty_trials(2, 1)
    pool.members.cost[:], pool.members.excess[:] = parent
    relaxation.tolerances[:], relaxation.inequalities[:], relaxation.h[:] = 1, 0, parent[1]
    run = SimpleNamespace(evaluate=lambda x: trial, g=np.empty(0), h=np.array([trial[1]]))
    colshade.select(run, pool, i, trials, relaxation, True)
    assert trials.gain[i] == gain
    assert (pool.members.cost[i], relaxation.h[i, 0]) == (trial if gain else parent)


def test_the_chance_of_a_flight_moves_towards_its_share_of_the_normalised_gains():
    trials = trials_with([10, 5, 0.02], 0.5, 0.5, mutation=[0, 1, 1], in_violation=[False, False, True])
    q = colshade.adapt(first_memories(2, 6), trials, 3, 0.4, colshade.Colshade())
    assert q == pytest.approx(0.25 * 0.4 + 0.75 * 1.5 / 2.5)


def test_a_population_that_would_grow_is_refused():
    with pytest.raises(InputError, match="final_population=50 must not exceed population=36"):
        solve("l-shade:final_population=50", get_problem("g06"), 100)
