"""Stored runs outlive releases. They are superseded by a change in their results alone, and the job says which."""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from driving import ROOT, call, finish, spawn

import farm
from problems.registry import PROBLEMS
from solvers.registry import get_solver

pytestmark = pytest.mark.usefixtures("no_report")


def guess(run):
    run.evaluate(run.lower)


def job(**changes):
    options = {"solvers": ["abc", "de", guess], "problems": ["g06", "g07"], "runs": 2, "evals": 500}
    farm.run(**options | changes, workers=0, out="out")


def superseded():
    rows = pd.read_parquet("out/superseded/runs")
    return set(zip(rows["solver"], rows["problem"]))


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="users' bytecode differs between versions of Python")
def test_a_store_of_the_first_release_extends_and_only_revised_solvers_run_again():
    shutil.copytree(ROOT / "tests/stores/format1-all", ".", dirs_exist_ok=True)
    stored = pd.read_parquet("store/runs")
    builtin = set(stored["solver"]) - {"wander", "sampler", "named:step=0.5"}
    revised = stored["solver"].isin([spec for spec in builtin if get_solver(spec).revision > 1])
    done = finish(spawn("run", "job.toml", "--out", "store", "--workers", 0, "--runs", 2))
    assert f"{(~revised).sum()} of {2 * len(stored)} runs already" in done.stderr
    now = pd.read_parquet("store/runs")
    assert len(now) == 2 * len(stored)
    assert set(now["seconds"]) & set(stored["seconds"]) == set(stored["seconds"][~revised])
    assert Path("store/superseded").exists() == revised.any()


def test_a_raised_revision_supersedes_that_solver_alone_until_it_returns(monkeypatch, capsys):
    job()
    with monkeypatch.context() as patch:
        patch.setattr("solvers.differential.de.SOLVER.revision", 2)
        job()
    assert "  de: revision 2\n" in capsys.readouterr().err
    assert superseded() == {("de", "g06"), ("de", "g07")}
    job()
    assert "  de: no longer revision 2\n4 runs came back" in capsys.readouterr().err


def test_a_raised_revision_supersedes_that_problem_alone(monkeypatch, capsys):
    job()
    revised = PROBLEMS["g07"]()
    revised.revision = 2
    monkeypatch.setitem(PROBLEMS, "g07", lambda: revised)
    job()
    assert "  g07: revision 2\n" in capsys.readouterr().err
    assert superseded() == {("abc", "g07"), ("de", "g07"), ("guess", "g07")}


def test_the_machinery_is_part_of_every_solver(monkeypatch, capsys):
    job()
    monkeypatch.setattr("solvers.run.runner.REVISION", 2)
    job()
    assert "  abc, de, guess: the run machinery's revision 2\n" in capsys.readouterr().err
    assert len(superseded()) == 6


@pytest.mark.parametrize(
    ("change", "line"),
    [
        ({"evals": 8000, "problems": "g07"}, "g07: the budget was 500 and is now 8,000"),
        ({"evals": [600, 700]}, "g06, g07: the budget was 500 and is now 600 and 700"),
        ({"tolerance": 0.01}, "g06, g07: the tolerance was 0.0001 and is now 0.01"),
        ({"seed": 5}, "g06, g07: the seed was 1 and is now 5"),
        ({"stop_at_target": True}, "g06, g07: stopping at the target was off and is now on"),
        ({"problems": farm.Problem("g06", sum, [(0, 1)])}, "g06: its code or data has changed"),
        (
            {"solvers": ["abc", "pso"], "problems": "g06", "target_error": 1},
            "abc on g06: the target error was 0.0001 and is now 1.0",
        ),
    ],
)
def test_the_job_says_what_changed(change, line, capsys):
    job()
    job(**change)
    assert [said for said in capsys.readouterr().err.splitlines() if said.startswith("  ")] == [f"  {line}"]


def test_an_edit_to_our_source_supersedes_nothing_and_reaches_the_compiler():
    for package in ("farm", "problems", "solvers"):
        shutil.copytree(ROOT / package, f"copy/{package}")
    words = ("run", "--solver", "random-search", "--problem", "g06", "--evals", 50, "--runs", 2, "--workers", 0)
    assert call(*words, "--out", "out").returncode == 0
    edits = {
        "solvers/run/runner.py": ("returned without", "ended without"),
        "solvers/run/stream.py": ("2.0**-64", "2.0**-65"),
    }
    for name, (old, new) in edits.items():
        text = Path("copy", name).read_text()
        assert old in text
        Path("copy", name).write_text(text.replace(old, new))
    edited = {"before": ("env", "PYTHONPATH=copy")}
    assert "2 of 2 runs already" in finish(spawn(*words, "--out", "out", **edited)).stderr
    solve = ("solve", "g06", "--solver", "random-search", "--evals", 50)
    assert finish(spawn(*solve, **edited)).stdout not in ("", call(*solve).stdout)
