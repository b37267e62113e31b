"""Tables for some solvers, some problems or an earlier budget, against the stored runs and against shorter runs."""

import io
import json
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from driving import ROOT, call

import farm
from farm.report.outputs import Outputs
from farm.view import StoreView

pytestmark = [pytest.mark.usefixtures("no_report"), pytest.mark.xdist_group("selection")]

OWN = """
import numpy as np
import farm

bowl = farm.Problem("bowl", lambda x: x @ x, [(-1, 1)] * 2, lambda x: [0.5 - x[0]], optimum=0.25)
peak = farm.Problem("peak", lambda x: x.sum(), [(0, 1)] * 4, maximize=True)

def tens(run):
    while True:
        for _ in range(10):
            run.evaluate(run.rng.uniform(run.lower, run.upper))
        run.next_cycle()

def plain(run):
    while True:
        run.evaluate(run.rng.uniform(run.lower, run.upper))

def creep(run):
    run.evaluate(run.lower)
    while run.next_cycle():
        for _ in range(4 + run.cycle):
            run.evaluate(np.r_[0.5, np.full(run.dim - 1, run.evals / 1e7)])

def early(run):
    run.evaluate(run.upper)
"""


def job(folder, *solvers, out="out", evals=60, **keys):
    keys = {"problems": ["own.py:bowl", "own.py:peak"], "runs": 6, "evals": evals} | keys
    lines = [f"{key} = {value!r}" for key, value in keys.items()]
    lines += [f'[[solver]]\nname = "own.py:{name}"\nlabel = "{name.title()}"' for name in solvers]
    (folder / "own.py").write_text(OWN)
    (folder / "job.toml").write_text("\n".join(lines))
    return farm.run(folder / "job.toml", workers=0, out=folder / out)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Early was run by an earlier job."""
    folder = tmp_path_factory.mktemp("selection")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("farm.report.outputs.Outputs.report_files", lambda *arguments: {})
        job(folder, "early")
        job(folder, "tens", "plain", checkpoints=[17])
    return folder / "out"


def files(store):
    return {path: path.read_bytes() for path in store.rglob("*") if path.is_file()}


def test_some_solvers_and_problems_with_one_of_an_earlier_job(store):
    before, results = files(store), farm.load(store)
    table = results.table("results", solvers=["Plain", "Early"], problems="peak")
    runs = results.runs.query("problem == 'peak' and solver == 'plain'")
    assert table[["solver", "mean"]].values.tolist() == [
        ["Plain", pytest.approx(runs["objective"].mean())],
        ["Early", 4],
    ]
    assert table["outcome"][1] == "loss"
    assert "Early: with runs kept from an earlier job." in table.attrs["notes"]
    printed = call(
        "table", store, "results", "--solver", "Plain", "--solver", "early", "--problem", "peak", "--format", "csv"
    )
    assert pd.read_csv(io.StringIO(printed.stdout))["mean"].tolist() == pytest.approx(table["mean"].tolist())
    assert set(results.table("results")["solver"]) == {"Tens", "Plain"}
    assert files(store) == before


@pytest.mark.parametrize("evals", [17, "10*D"])
def test_an_earlier_budget_equals_a_job_of_that_budget(store, tmp_path, evals):
    """At a checkpoint, and at the end of a cycle."""
    shorter = job(tmp_path, "tens", "plain", evals=evals)
    for name in ("results", "summary", "rank-sum", "rates"):
        pd.testing.assert_frame_equal(farm.load(store).table(name, evals=evals), shorter.table(name))


def test_inside_a_cycle_the_table_says_how_far_it_falls_short(store):
    results = farm.load(store)
    table = results.table("summary", problems="peak", evals=27)
    known = results.trace(problem="peak").query("evals <= 27").groupby(["solver", "run"], observed=True)["objective"]
    assert table["mean"].tolist() == pytest.approx(known.last().groupby("solver").mean()[["tens", "plain"]].tolist())
    [note] = [note for note in table.attrs["notes"] if "short" in note]
    assert "of Tens, by at most 7" in note and "Plain" not in note


def test_cycles_that_all_improve_are_not_taken_for_single_evaluations(tmp_path):
    results = job(tmp_path, "creep", runs=1)
    assert "1 run of Creep, by at most 2" in str(results.table(problems="peak", evals=14).attrs["notes"])
    rates = results.table("rates", problems="bowl", evals=2)  # It succeeds at 2, inside its first cycle.
    assert rates[["feasible_runs", "success_runs"]].values.tolist() == [[1, 1]]


def test_the_main_table_comes_before_an_experiments_own(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    own = 'table = [{name = "mine", kind = "rates"}]\nsolver = [{name = "own.py:early"}]\nproblems = "own.py:peak"'
    (tmp_path / "e.toml").write_text(own)
    farm.run(tmp_path / "e.toml", runs=1, workers=0, out="out")
    assert [table.name for table in Outputs.of(StoreView("out").evidence).tables] == ["results", "mine"]


@pytest.mark.parametrize(
    "choice, cause",
    [({"evals": 5}, "first cycle ends later"), ({"evals": "20*D"}, "on peak had a budget of 60"),
     ({"evals": "soon"}, "whole number"), ({"solvers": "Ten"}, "did you mean 'tens'"),
     ({"solvers": []}, "at least one"), ({"problems": ["g01"]}, "unknown problem"),
     ({"noise_floor": -1}, "noise_floor"), ({"statistic": "x"}, "median")],
)  # fmt: skip
def test_what_cannot_be_known_is_refused(store, choice, cause):
    with pytest.raises(farm.InputError, match=cause):
        farm.load(store).table("results", **choice)


def test_a_table_goes_to_a_file_but_not_over_the_stores_own(store):
    assert call("table", store, "results", "--output", "paper/main.tex").returncode == 0
    assert Path("paper/main.tex").read_text() == (store / "tables/results.tex").read_text()
    before = files(store)
    for name in ("tables/results.csv", "manifest.json"):
        ended = call("table", store, "results", "--solver", "Tens", "--format", "csv", "--output", store / name)
        assert "belongs to the store" in ended.stderr
    assert "--output" in call("table", store, "results", "--format", "xlsx").stderr
    assert files(store) == before


def test_a_notebook_shows_the_main_table(store):
    page = farm.load(store)._repr_html_()
    assert "Tens" in page and "±" in page and "<b>" in page and "Avg. rank" in page


def test_rows_that_do_not_fit_in_memory_outlast_the_store(store, monkeypatch):
    monkeypatch.setattr("farm.store.snapshot._MOST_IN_MEMORY", 0)
    results = farm.load(shutil.copytree(store, "copy"))
    shutil.rmtree("copy")
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(results)).runs, farm.load(store).runs)


def test_the_first_release_kept_solvers_without_their_labels():
    store = shutil.copytree(ROOT / "tests/stores/format1-all/store", "old")
    runs = farm.load(store).runs
    solver, problem = runs[runs["feasible"] & runs["problem"].str.startswith("g")][["solver", "problem"]].iloc[0]
    manifest = json.loads(Path(store, "manifest.json").read_text())
    experiment = manifest["experiment"]
    manifest["kept"] = experiment["cells"]
    experiment |= {"cells": {}, "entries": [], "problems": {}, "subject": None}
    Path(store, "manifest.json").write_text(json.dumps(manifest))
    own = runs[(runs["solver"] == solver) & (runs["problem"] == problem) & runs["feasible"]]
    table = farm.load(store).table("summary", solvers=solver, problems=problem)
    assert table["mean"].tolist() == pytest.approx([own["objective"].mean()])
