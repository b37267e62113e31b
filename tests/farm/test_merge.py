"""Merging stores: every run once, and nothing that conflicts."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import farm
from benchmarks.s3_server import BUCKET, Server, settings

pytestmark = pytest.mark.usefixtures("no_report")

OWN = """
import os

def draw(run, points=5):
    for _ in range(points):
        run.evaluate(run.rng.uniform(run.lower, run.upper))

def other(run):
    draw(run, 3)

def moody(run):
    if os.path.exists("broken"):
        raise RuntimeError("no licence")
    run.evaluate(run.rng.uniform(run.lower, run.upper) / (1 + os.path.exists("halved")))
"""


@pytest.fixture(autouse=True)
def own_code(in_a_folder_of_its_own):
    Path("own.py").write_text(OWN)


def job(out, solvers="own.py:draw", problems="sphere", runs=3, evals=10, **options):
    return farm.run(solvers=solvers, problems=problems, runs=runs, evals=evals, workers=0, out=out, **options)


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_parts_of_an_experiment_merge_into_the_whole(capsys):
    both = ["own.py:draw", "own.py:other"]
    whole = job("whole", both, ["sphere", "ackley"], runs=4)
    job("a", both, "sphere", runs=2)
    job("b", "own.py:draw", ["sphere", "ackley"], runs=4)
    job("c", "own.py:other", "sphere", runs=4)
    job("c", "own.py:other", "ackley", runs=4)  # The job before is now only kept.
    before = files("a")
    for _ in range(2):
        merged = farm.merge(["a", "b", "c", "a"], out="all")
        pd.testing.assert_frame_equal(merged.runs.drop(columns="seconds"), whole.runs.drop(columns="seconds"))
        pd.testing.assert_frame_equal(merged.table("results"), whole.table("results"))
        order = ["run_id", "evals"]
        pd.testing.assert_frame_equal(*(r.trace().sort_values(order, ignore_index=True) for r in (merged, whole)))
        assert len(pd.read_parquet("all/runs")) == 16 and not merged.partial
    assert files("a") == before
    job("all", both, ["sphere", "ackley"], runs=4)
    assert sorted(pd.read_parquet("all/runs")["seconds"]) == sorted(merged.runs["seconds"])


@pytest.mark.parametrize(
    "change, complaint",
    [
        ({"evals": 20}, "draw on sphere: the budget was 10 and is now 20"),
        ({"seed": 2}, "the seed was 1 and is now 2"),
        ({"tolerance": 0.5}, "the tolerance"),
        ({"solvers": {"draw": "own.py:other"}, "problems": "ackley"}, "the solver was draw and is now other"),
        ({"problems": {"sphere": "ackley"}}, "the problem was sphere and is now ackley"),
    ],
)
def test_one_label_with_other_settings_is_refused(change, complaint):
    job("a")
    job("b", **change)
    with pytest.raises(farm.InputError, match=complaint):
        farm.merge(["a", "b"], out="all")
    assert not Path("all").exists()


def test_other_code_is_refused_even_on_other_problems():
    job("a")
    Path("own.py").write_text(OWN.replace("run.upper))", "run.upper) / 2)"))
    job("b", problems="ackley")
    before = files("a")
    with pytest.raises(farm.InputError, match=r"draw: .*code"):
        farm.merge(["b"], out="a")
    assert files("a") == before


def test_stores_on_s3_merge_into_another(monkeypatch, request):
    server, (first, out) = Server(), (f"s3://{BUCKET}/{name}" for name in ("first", "all"))
    request.addfinalizer(server.stop)
    for name, value in settings(server.endpoint).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr("farm.store.lock._SETTLE_SECONDS", 0)
    parts = pd.concat([job(first).runs, job("second", "own.py:other").runs])
    merged = farm.merge([first, "second", first + "/"], out)
    assert sorted(merged.runs["objective"]) == sorted(parts["objective"])
    assert set(merged.trace()["run_id"]) == set(parts["run_id"])


def test_one_run_with_two_results_is_refused():
    job("a", "own.py:moody")
    Path("halved").touch()
    job("b", "own.py:moody")
    with pytest.raises(farm.InputError, match=r"conflict on 3 runs.*of moody on sphere ends at .* in a, .* in b"):
        farm.merge(["a", "b"], out="all")


def test_runs_under_two_labels_count_once():
    job("a")
    job("b", {"mine": "own.py:draw"}, {"F1": "sphere"}, runs=5)
    table = farm.merge(["a", "b"], out="all").table("summary")
    assert table[["problem", "solver", "runs"]].values.tolist() == [["sphere", "draw", 5]]


def test_failures_stay_unless_another_store_has_the_run():
    job("a", "own.py:moody", runs=2)
    Path("broken").touch()
    job("b", "own.py:moody", runs=3)
    merged = farm.merge(["b", "a"], out="all")
    assert merged.failures["run"].tolist() == [2] and merged.runs["run"].tolist() == [0, 1] and not merged.partial


def test_superseded_runs_are_carried_over(capsys):
    first = job("a").runs
    job("a", evals=20)
    farm.merge("a", out="all")
    assert job("all").runs["seconds"].tolist() == first["seconds"].tolist()


@pytest.mark.parametrize("name", [path.name for path in (Path(__file__).parents[1] / "stores").glob("format*")])
def test_a_store_of_the_first_release_merges_whole(name):
    shutil.copytree(next((Path(__file__).parents[1] / "stores" / name).rglob("manifest.json")).parent, "old")
    ours = job("new", problems="zakharov").runs
    assert sorted(farm.merge(["old", "new"], out="all").runs["run_id"]) == sorted(
        [*farm.load("old").runs["run_id"], *ours["run_id"]]
    )


def test_a_file_of_runs_is_imported():
    job("a")
    Path("theirs.csv").write_text("problem,objective\nsphere,1\nsphere,3\n")
    farm.merge(["a", "theirs.csv"], out="all")
    table = farm.merge(["all"], out="again").table("results")
    assert table.set_index("solver").loc["theirs (imported)", "mean"] == 2


def test_an_experiments_own_tables_join_and_the_main_table_shows_all():
    Path("e.toml").write_text(
        'table = [{name = "mine", kind = "summary", solvers = "draw"}]\n[[solver]]\nname = "own.py:draw"'
    )
    for problem in ("sphere", "ackley"):
        job(problem, None, problem, experiment="e.toml")
    job("other", "own.py:other")
    merged = farm.merge(["sphere", "ackley", "other"], out="all")
    assert merged.table("mine")["problem"].tolist() == ["sphere", "ackley"]
    assert set(pd.read_csv("all/tables/results.csv")["solver"]) == {"draw", "other"}


def test_what_is_no_store_is_refused():
    job("a")
    Path("mine/tables").mkdir(parents=True)
    for dirs, out, complaint in [
        ([], "all", "at least one"),
        (["a", "b"], "all", "b holds no store"),
        ("a", "mine", "no store"),
    ]:
        with pytest.raises(farm.InputError, match=complaint):
            farm.merge(dirs, out=out)
