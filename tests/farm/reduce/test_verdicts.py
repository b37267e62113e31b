"""Experiments whose right verdict is known, and which a careless reducer would get wrong."""

from pathlib import Path

import pytest
from scipy import stats

import farm

pytestmark = pytest.mark.usefixtures("no_report")

MODELS = """
import farm

line = farm.Problem("line", lambda x: x[0], [(0, 10)], lambda x: [x[0] - 9], optimum=0)
high = farm.Problem("high", lambda x: 680.630057 + x[0], [(0, 10)], optimum=680.630057)
peak = farm.Problem("peak", lambda x: x[0], [(0, 0.8)], optimum=0.8, maximize=True)
huge = farm.Problem("huge", lambda x: 1.2345e9 + x[0] * 1e4, [(0, 10)])
walled = farm.Problem("walled", lambda x: x[0], [(0, 1)], lambda x: [5, 4, 3, 0.5, 0.005, 5e-5, -1], optimum=0)
void = farm.Problem("void", lambda x: float("nan"), [(0, 10)], optimum=0)

def at(run, a=0.1, unused=1):
    run.evaluate([a])

def lucky(run, ok=1.0, shift=0.0):
    run.evaluate([shift + run.uniform() if run.uniform() < ok else 9.5])

def late(run, wait=1):
    for _ in range(wait + run.integer(3)):
        run.evaluate([5.0])
    run.evaluate([1e-4 / wait])
"""


def experiment(problem, *sections, runs=3, top="", **files):
    Path("models.py").write_text(MODELS)
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text)
    head = f'problems = ["models.py:{problem}"]\nruns = {runs}\nevals = 50\n{top}\n'
    Path("job.toml").write_text(head + "\n".join(sections))
    return farm.run("job.toml", workers=0, out="out")


def solver(name, *lines):
    return "\n".join(["[[solver]]", f'name = "models.py:{name}"', *lines])


def written(name):
    return Path(f"out/tables/{name}.md").read_text()


@pytest.mark.parametrize(
    "problem, x, theirs, outcome",
    [("high", 5e-5, "680.630057", "loss"), ("high", 0, "680.630057", "tie"), ("high", 5e-5, "680.6304", "win"),
     ("high", 5e-5, "680.630", "tie"), ("high", 0, "680.6300570000004", "tie"), ("line", 3e-15, "1e-30", "tie")],
)  # fmt: skip
def test_rounding_gives_no_win_over_a_finer_published_mean(problem, x, theirs, outcome):
    sections = solver(f"at:a={x}"), '[[published]]\nfile = "means.csv"'
    results = experiment(problem, *sections, means=f"Problem,X\n{problem},{theirs}\n")
    assert results.table("head-to-head")["outcome"].tolist() == [outcome]


def test_a_negated_optimum_does_not_level_all_means():
    sections = solver("at:a=0.7"), solver("at:a=0.2"), '[[published]]\nfile = "means.csv"'
    results = experiment("peak", *sections, means="Problem,Optimal,X\npeak,-0.8,0.75\n")
    assert results.table("head-to-head")["outcome"].tolist() == ["loss", "win"]


@pytest.mark.parametrize("mean, within", [("680.7", True), ("680.70", False)])
def test_sampling_error_allows_for_the_digits_that_were_printed(mean, within):
    sections = solver("at:a=0.03", 'label = "A"'), '[[published]]\nfile = "own.csv"\nalgorithm = "A"'
    results = experiment("high", *sections, own=f"Problem,Mean,SD\nhigh,{mean},0.0\n")
    assert results.table("summary")["within_sampling_error"].tolist() == [within]


def test_large_means_that_differ_print_differently():
    experiment("huge", solver("at:a=1"), solver("at:a=4"))
    assert "1.234510000e+09" in written("comparison")
    assert "1.234540000e+09" in written("comparison")


def test_a_run_without_any_value_is_not_shown_as_free_of_violation():
    results = experiment("void", solver("at"), top="checkpoints = [1]")
    assert results.table("errors")["median_mean_violation"].tolist() == [float("inf")]
    assert "nan" not in written("errors")


def test_an_unused_parameter_has_no_effect_in_a_grid_without_spread():
    results = experiment(
        "line", solver("at", "grid = true", "sweep = {a = [0.1, 0.7, 1.3], unused = [1, 2, 3]}"), runs=7
    )
    assert results.table("anova")["p"].tolist() == pytest.approx([0, float("nan")], nan_ok=True)
    assert results.table("anom")["position"].tolist() == ["below", "within", "above", "within", "within", "within"]


def test_a_level_that_is_seldom_feasible_is_not_recommended():
    results = experiment("line", solver("lucky", "sweep.ok = [0.2, 0.99, 1.0]"), runs=30)
    assert results.table("anom")["counted_runs"].iloc[0] > 0
    assert results.table("ranges")["recommended"].tolist() == [False, True, True]
    assert "Only feasible runs count" in written("ranges")


def test_the_means_of_an_unbalanced_grid_are_given_as_they_are_and_adjusted():
    results = experiment("line", solver("lucky", "grid = true", "sweep = {ok = [0.5, 1.0], shift = [0, 5]}"), runs=20)
    feasible = results.runs[results.runs["feasible"]]
    row = results.table("anom").iloc[0]
    assert row["mean"] == pytest.approx(feasible[feasible["solver"].str.contains("ok=0.5")]["objective"].mean())
    assert abs(row["adjusted_mean"] - row["grand_mean"]) < 0.2


def test_runs_that_stop_at_the_target_are_judged_by_their_evaluations():
    results = experiment("line", solver("late", "sweep.wait = [2, 20]"), runs=8, top="stop_at_target = true")
    spent = [runs["evals"] for _, runs in results.runs.groupby("solver")]
    assert results.table("anova")["f"].tolist() == pytest.approx([stats.f_oneway(*spent).statistic])
    assert results.table("ranges")["recommended"].tolist() == [True, False]
    assert results.table("head-to-head")["outcome"].tolist() == ["tie"]
    assert "by their evaluations" in written("rank-sum")


def test_two_sections_may_not_sweep_one_parameter_under_one_label():
    with pytest.raises(farm.InputError, match="two sections sweep a of"):
        experiment("line", solver("at", "sweep.a = [1, 2]", "evals = 5"), solver("at", "sweep.a = [3, 4]"))


def test_cec_2006s_counts_of_violations_are_cumulative():
    results = experiment("walled", solver("at"), top="checkpoints = [1]")
    assert results.table("errors")[["c_1", "c_0.01", "c_0.0001", "median_violated"]].iloc[0].tolist() == [3, 4, 5, 6]


def test_an_experiment_sets_the_noise_floor_and_a_table_overrides_it():
    sections = solver("at:a=1e-12"), solver("at:a=1e-9"), '[[table]]\nname = "fine"\nkind = "results"\nnoise_floor = 0'
    results = experiment("line", *sections, runs=5, top="noise_floor = 1e-8")
    assert [results.table(name)["outcome"][1] for name in ("results", "fine")] == ["tie", "win"]
    assert results.table("results", noise_floor=1e-10)["outcome"][1] == "win"
