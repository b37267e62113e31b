"""The reducer's figures against SciPy, textbooks and counts by hand."""

import math
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import farm
from farm.reduce.head_to_head import paper_outcome
from farm.reduce.ranking import critical_difference, friedman, holm
from farm.reduce.variance import analyse, anom_critical_value

pytestmark = pytest.mark.usefixtures("no_report")


def fixed_points(**points):
    """A store in which each solver's runs end at the given x. f = x, and x > 50 is infeasible. None fails."""
    problem = farm.Problem("line", lambda x: x[0], [(0, 100)], lambda x: [x[0] - 50], optimum=0)
    runs = len(next(iter(points.values())))
    job = {"problems": problem, "runs": runs, "evals": 1, "workers": 0}
    draws = {}
    for name, values in points.items():
        noted = farm.Solver(lambda run: run.evaluate([run.uniform()]), name)
        draws[name] = dict(zip(farm.run(solvers=noted, **job, out=name).runs["objective"], values))
    solvers = [
        farm.Solver(lambda run, at=at: run.evaluate([float(at[run.uniform()])]), name) for name, at in draws.items()
    ]
    return farm.run(solvers=solvers, **job, out="out")


def test_infeasible_and_failed_runs_are_counted_and_stay_out_of_the_mean():
    results = fixed_points(a=[1, 3, 70, None])
    row = results.table("summary").iloc[0]
    assert row[["best", "mean", "worst", "feasible_runs", "runs", "failed_runs"]].tolist() == [1, 2, 3, 2, 4, 1]
    assert row["sd"] == pytest.approx(math.sqrt(2))
    rates = results.table("rates").iloc[0]
    assert rates[["feasible_rate", "feasible_low", "feasible_high"]].tolist() == pytest.approx(
        [0.5, 0.15, 0.85], abs=1e-3
    )
    assert "2/4 (1 failed)" in Path("out/tables/summary.md").read_text()


def test_rank_sums_put_infeasible_runs_last_by_violation():
    a, b, c = [1, 2, 3, 4, 5, 6, 7, 60], [10, 20, 30, 55, 65, 70, 80, None], [1, 2, 3, 4, 5, 6, 7, 60]
    results = fixed_points(a=a, b=b, c=c)
    test = stats.mannwhitneyu([*b[:-1], 999], a)
    table = results.table("rank-sum")
    assert table["outcome"].tolist() == ["win", "tie"]
    assert table.iloc[0][["p", "p_holm", "effect"]].tolist() == pytest.approx([test.pvalue, 2 * test.pvalue, 60 / 64])
    assert results.table("rank-sum", subject="b")["outcome"].tolist() == ["loss", "loss"]
    assert results.table("ranks")["average_rank"].tolist() == [1.5, 1.5, 3]
    assert results.table("wins").groupby("solver")["wins"].sum().tolist() == [1, 0, 1]


@pytest.mark.parametrize("a, b", [([5] * 9, [5] * 9), ([5] * 9, [5 + 1e-14] * 9), ([1], [2])])
def test_identical_samples_rounding_noise_and_single_runs_tie(a, b):
    row = fixed_points(a=a, b=b).table("rank-sum").iloc[0]
    assert (row["outcome"], row["p"]) == ("tie", 1)


@pytest.mark.parametrize(
    "ours, theirs, sign, outcome",
    [("2", "3", 1, "win"), ("0.5", "0.7", -1, "loss"), ("0.9", "1.0", 1, "tie"), ("1.1", "1", -1, "tie"),
     (None, "9", 1, "loss"), ("9", None, 1, "win"), (None, None, 1, "neither")],
)  # fmt: skip
def test_the_paper_rule(ours, theirs, sign, outcome):
    assert paper_outcome(ours and Decimal(ours), theirs and Decimal(theirs), Decimal(1), sign) == outcome


def test_holm_friedman_and_nemenyi():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert friedman(np.array([[1, 2, 3]] * 4)) == pytest.approx(math.exp(-8 / 2))
    assert friedman(np.array([[1, 2]] * 6)) == pytest.approx(2 / 64)
    assert friedman(np.full((3, 3), 2)) == 1
    assert critical_difference(4, 14, 0.05) == pytest.approx(1.25, abs=0.005)  # Demsar's (2006) example


def test_anova_equals_scipys_with_unequal_counts():
    groups = [np.random.default_rng(n).normal(1e4 + n / 20, 1, n) for n in (7, 12, 30)]
    level = np.repeat(range(3), [7, 12, 30])
    result, due = analyse(np.concatenate(groups), level, 0 * level, 3, 0.05), stats.f_oneway(*groups)
    assert (result.f, result.p, result.df, result.error_df) == pytest.approx((*due, 2, 46))


def test_a_grid_keeps_the_other_parameter_out_of_the_error():
    values, level, block = np.array([1.0, 3, 5, 7, 101, 103, 105, 107]), np.tile([0, 0, 1, 1], 2), np.repeat([0, 1], 4)
    result = analyse(values, level, block, 2, 0.05)
    assert (result.ss, result.f, result.error_df) == pytest.approx((32, 16, 4))


def test_zero_variance_gives_no_test_or_a_sure_one():
    level = np.repeat([0, 1], 3)
    assert math.isnan(analyse(np.full(6, 0.1), level, 0 * level, 2, 0.05).p)
    assert analyse(0.1 + 0.7 * level, level, 0 * level, 2, 0.05).p == 0


def test_the_decision_limits_raise_false_alarms_at_their_level():
    assert anom_critical_value((6, 6), 10, 0.05) == pytest.approx(stats.t.ppf(0.975, 10), abs=0.02)
    level, rng = np.repeat(range(5), 4), np.random.default_rng(1)
    results = [analyse(rng.normal(size=20), level, 0 * level, 5, 0.05) for _ in range(2000)]
    alarms = np.mean([(abs(r.means - r.grand_mean) > r.margins).any() for r in results])
    assert alarms == pytest.approx(0.05, abs=0.015)


def test_a_grid_sweep_of_a_users_solver_finds_the_parameter_that_matters():
    Path("own.py").write_text("def near(run, gap=1.0, idle=1):\n    run.evaluate([gap + run.uniform() / 100])\n")
    Path("grid.toml").write_text(
        'problems = "sphere:dim=1"\nruns = 8\n[[solver]]\nname = "own.py:near"\ngrid = true\n'
        "sweep = { gap = [0.5, 1, 4], idle = [1, 2] }\n"
    )
    results = farm.run("grid.toml", workers=0)
    anova, anom = results.table("anova").set_index("parameter"), results.table("anom")
    assert anova.loc["gap", "p"] < 1e-30 and anova.loc["idle", "ss"] < 1e-4 * anova.loc["gap", "ss"]
    assert anom["position"].tolist()[:3] == ["below", "below", "above"]
    assert results.table("ranges")["recommended"].tolist()[:3] == [True, True, False]


def test_checkpoints_are_exact_and_success_performance_follows_its_definition():
    Path("cec.toml").write_text(
        'problems = "g08"\nruns = 9\nevals = 700\ncheckpoints = [33, 700]\n[[solver]]\nname = "abc"\n'
        '[[table]]\nname = "sp"\nkind = "performance"\n'
    )
    results = farm.run("cec.toml", workers=0, target_error=1e-3)
    early = [farm.solve("g08", "abc", evals=33, seed=seed) for seed in results.runs["seed"]]
    errors = [0.0958250415 - r.objective for r in sorted(early, key=lambda r: (r.violation, -r.objective))]
    assert results.table("errors").iloc[0][["best", "median", "worst"]].tolist() == pytest.approx(errors[::4])
    hits = results.runs["evals_to_target"].dropna()
    assert 0 < len(hits) < 9
    assert results.table("sp")["success_performance"][0] == pytest.approx(hits.mean() * 9 / len(hits))


def test_small_means_do_not_all_tie():
    assert fixed_points(a=[1e-9], b=[3e-9], c=[1.00001e-9]).table("head-to-head")["outcome"].tolist() == ["win", "tie"]
