"""The tables and rankings of CEC 2017 and CEC 2020: their rules on figures worked by hand, and the two studies."""

from pathlib import Path

import made_data
import numpy as np
import pytest
from driving import call

import farm
from farm.api import plan_for
from farm.experiment.files import study_path
from farm.reduce.cec2017_ranks import better_by_means, better_by_median
from farm.reduce.cec2020_score import scaled
from farm.reduce.standings import Standing, Value


def standing(f, v=0.0, rate=1.0, rounding=0.0, sign=1):
    values = {f"all-{run}": Value(f, rounding) for run in ("best", "median", "mean")}
    values |= {f"{run}-violation": Value(v) for run in ("best", "median", "mean")}
    return Standing(values | {"feasible-rate": Value(rate)}, sign, 25)


@pytest.mark.parametrize(
    ("a", "b", "by_means", "by_median"),
    [
        (standing(1), standing(2), 1, 1),
        (standing(1, sign=-1), standing(2, sign=-1), -1, -1),
        (standing(0), standing(9e-9), 0, 0),
        (standing(2.356124), standing(2.3561, rounding=5e-5), 0, 0),
        (standing(2.35616), standing(2.3561, rounding=5e-5), -1, -1),
        (standing(9), standing(1, v=1e-30, rate=0.4), 1, 1),
        (standing(9, v=5, rate=0.4), standing(1, v=1, rate=0.2), 1, -1),
        (standing(9, v=14.5, rate=0), standing(1, v=15.5, rate=0), 1, 1),
        (standing(1, v=15.5, rate=0), standing(9, v=15.5, rate=0), 1, 0),
    ],
)
def test_the_two_orders_of_2017(a, b, by_means, by_median):
    for better, expected in ((better_by_means, by_means), (better_by_median, by_median)):
        assert better(a, b, 1e-8) - better(b, a, 1e-8) == expected


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ([standing(10), standing(12), standing(-99, v=6), standing(np.nan, v=np.inf)], [0, 0.25, 1, 1]),
        ([standing(5, v=1), standing(1, v=3), standing(3, v=5)], [0, 0.5, 1]),
        ([standing(2964895.4), standing(2964895.4173), standing(2964895.5)], [0, 0, 0]),
        ([standing(0), standing(1e-16)], [0, 0]),
        ([standing(3e6), standing(3e6, v=1e-12)], [0, 1]),
        ([standing(1, sign=-1), standing(2, sign=-1), standing(5, sign=-1)], [1, 0.75, 0]),
    ],
)
def test_the_scaling_of_2020(field, expected):
    assert list(scaled(dict(enumerate(field)), "best", 1e-8).values()) == expected


def test_the_studies_have_their_protocols():
    with made_data.installed():
        older = plan_for(study_path("cec2017-constrained"), "abc").record
    assert len(older.problems) == 4 * 28 and older.entries[0].runs == 25
    for cell in older.cells.values():
        dim = older.problems[cell.problem].dim
        assert (*cell.terms.checkpoints, cell.terms.max_evals) == tuple(dim * n for n in (2000, 10_000, 20_000, 20_000))
    newer = plan_for(study_path("cec2020-real-world"), "abc").record
    assert len(newer.problems) == 32 and newer.entries[0].runs == 25
    for cell in newer.cells.values():
        dim = newer.problems[cell.problem].dim
        budget = 100_000 if dim <= 10 else 200_000 if dim <= 30 else 400_000
        assert cell.terms.checkpoints == tuple(range(budget // 10, budget + 1, budget // 10))


def test_one_dimension_of_2017_can_be_run_without_a_warning():
    with made_data.installed():
        planned = call("replicate", "cec2017-constrained", "--problem", "cec2017-constrained:dim=30", "--dry-run")
    assert "at most 1,260,000,000 evaluations" in planned.stdout and not planned.stderr


def test_every_published_best_that_beats_the_optimum_is_flagged():
    with made_data.installed():
        records = [plan_for(study_path(name), "abc").record for name in ("cec2017-constrained", "cec2020-real-world")]
    beaten = 0
    for record in records:
        figures = {(f.algorithm, f.problem, f.statistic): f for f in record.figures}
        for (algorithm, problem, statistic), best in figures.items():
            optimum, rate = record.problems[problem].optimum, figures[algorithm, problem, "feasible-rate"].value
            feasible = statistic == "all-best" and None not in (optimum, best.value) and rate != 0
            if feasible and best.value < optimum - 5e-3 * abs(optimum) - 1e-9:
                beaten += 1
                assert figures[algorithm, problem, "all-mean"].doubt, (algorithm, problem)
    assert beaten == 13


def test_the_study_of_2020_with_a_solver_of_ones_own(no_report):
    def guess(run):
        run.evaluate(run.rng.uniform(run.lower, run.upper, (run.max_evals, run.dim)))

    problems = ["rc01", "rc08", "rc28"]
    results = farm.replicate("cec2020-real-world", solvers=guess, problems=problems, runs=5, evals=50, workers=0)
    rc01, runs = farm.get_problem("rc01"), results.runs
    f, _, h = map(np.array, zip(*map(rc01.evaluate, runs[runs["problem"] == "rc01"]["x"])))
    v = np.where(abs(h) > 1e-4, abs(h), 0).mean(axis=1)
    best, _, median, _, worst = np.argsort(v)
    ours = results.table("final").set_index(["problem", "solver"]).loc["rc01", "guess"]
    expected = {"best": f[best], "median": f[median], "worst": f[worst], "mean": f.mean(), "sd": f.std(ddof=1)}
    expected |= {"median_violation": v[median], "mean_violation": v.mean(), "c_above_1": (abs(h[median]) > 1).sum()}
    assert dict(ours[list(expected)]) == pytest.approx(expected) and ours["feasible_rate"] == 0
    assert results.table("checkpoints")["evals"].tolist() == list(range(5, 51, 5)) * 3

    # It is last on RC01 and RC08, which weigh 0.008 each. RC28 counts only beside the incomparable figures.
    ranking = results.table("ranking").set_index("solver")
    assert ranking.loc["guess", ["score", "place", "problems"]].tolist() == [pytest.approx(0.016), 6, 2]
    assert ranking.loc["SASS (published)", "score"] == 0 == ranking.loc["EnMODE (published)", "score"]
    assert ranking.loc["EnMODE (published)", "score_with_incomparable"] > 0
    text = " ".join(Path("results/cec2020-real-world/tables/ranking.md").read_text().split())
    for words in ("not the competition's score", "RC33 to RC57 are absent", "the budget of guess differs", "4 balls"):
        assert words in text


def test_the_study_of_2017_ranks_only_what_can_be_compared(no_report):
    with made_data.installed():
        names = ["c08", "c15", "c17", "c08:dim=10"]
        results = farm.replicate(
            "cec2017-constrained", solvers=["abc", "de"], problems=names, runs=1, evals=9, workers=0
        )
    ranking = results.table("ranking").set_index(["dim", "solver"]).loc["30"]
    # By means, then by the median. C08: all tie. C15: only CL-SRDE is always feasible, and RDEx-CASK has the
    # lower median. C17: the violations are equal, and CL-SRDE's mean objective is the lower.
    assert ranking.loc["CL-SRDE (published)", ["by_means", "by_median", "place"]].tolist() == [3, 4, 1]
    assert ranking.loc["RDEx-CASK (published)", ["by_means", "by_median", "place"]].tolist() == [5, 3, 2]
    assert ranking["score"].isna().sum() == 3 and set(ranking["all_problems"]) == {1}
    assert ranking["all_by_means"].tolist().count(1) == 5
    assert "the problem data of abc, de differs" in Path("results/cec2017-constrained/tables/ranking.md").read_text()
    ranks = results.table("problem-ranks").query("problem != 'c08:dim=10'").set_index("solver")
    assert ranks.loc["CL-SRDE (published)", "by_median"].tolist() == [1, 2, 1]
    assert ranks["all_by_means"].groupby("solver").sum().to_dict() == ranking["all_by_means"].to_dict()


def test_a_failed_run_comes_last_in_the_tables_of_all_three_competitions(no_report):
    def unsteady(run):
        if run.evaluate(run.rng.uniform(run.lower, run.upper))[0] > 0.7:
            raise ArithmeticError

    ramp = farm.Problem("ramp", lambda x: x[0], [(0, 1)], optimum=0)
    Path("cec.toml").write_text("runs = 15\nevals = 1\ncheckpoints = [1]\n")
    results = farm.run("cec.toml", solvers=unsteady, problems=ramp, workers=0)
    ends = np.sort(results.runs["objective"])
    assert 8 <= len(ends) <= 13
    for kind in ("errors", "competition", "competition-checkpoints"):
        row = results.table(kind).iloc[0][["best", "median", "worst", "mean"]].tolist()
        assert row == pytest.approx([ends[0], ends[7], np.nan, ends.mean()], nan_ok=True), kind


def test_infeasible_runs_without_a_checkpoint_are_not_guessed_at(no_report):
    results = farm.run(solvers=["abc", "de"], problems=["rc01", "rc31"], runs=1, evals=9, workers=0)
    assert len(results.table("competition", problems=["rc31"])) == 2
    with pytest.raises(farm.InputError, match=r"checkpoints = \[9\]"):
        results.table("cec2020-score")
