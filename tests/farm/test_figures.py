"""Figures show what the runs hold, and the report opens with what matters."""

import io
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.text import Text

import farm
from farm.cli import main
from farm.report.plain_ticks import make_ticks_plain

OWN = """
import farm
import numpy as np

ramp = farm.Problem("ramp", lambda x: x[0], [(0, 10)], inequalities=lambda x: [x[0] - 5], optimum=0)
peak = farm.Problem("peak", lambda x: -x[0], [(0, 10)], maximize=True)

def halve(run):
    start = run.rng.uniform(6, 10)
    for step in range(40):
        run.evaluate([start / 2**step])

def stuck(run):
    for _ in range(40):
        run.evaluate([run.rng.uniform(6, 10)])

def chancy(run):
    luck = run.rng.uniform(0, 1)
    if luck < 0.3:
        raise RuntimeError("unlucky")
    run.evaluate([1.0])
    run.evaluate([0.0 if luck < 0.8 else 1.0])
"""
ODD = r"_<b>$\frac$ & co"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    (own := folder / "own.py").write_text(OWN)
    solvers = {"halve": f"{own}:halve", ODD: f"{own}:stuck"}
    farm.run(solvers=solvers, problems=[f"{own}:ramp", f"{own}:peak"], runs=5, evals=40, workers=0, out=folder / "out")
    return folder / "out"


def line(axes, label):
    [found] = [line for line in axes.lines if line.get_label() == label]
    return found.get_xydata().T


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


def median_trace(results, solver, problem, column, evals):
    trace = results.trace(solver, problem).pivot(index="evals", columns="run", values=column)
    return trace.reindex(range(1, 41)).ffill().median(axis=1)[evals].to_numpy()


def test_convergence_is_the_median_error_without_any_violation(store):
    results = farm.load(store)
    figure = results.figure("convergence", problem="ramp")
    [axes] = figure.axes
    evals, errors = line(axes, "halve")
    assert evals[0] == 2 and errors == pytest.approx(median_trace(results, "halve", "ramp", "objective", evals))
    assert len(axes.lines) == 1 and f"infeasible: {ODD}" in texts(figure)
    assert (axes.get_xscale(), axes.get_yscale(), figure.get_figwidth()) == ("linear", "log", 3.15)
    evals, violations = line(results.figure("violation", problem="ramp", yscale="linear").axes[0], ODD)
    assert violations == pytest.approx(median_trace(results, ODD, "ramp", "violation", evals))


def test_an_earlier_budget_of_a_maximised_problem_on_other_axes(store):
    results = farm.load(store)
    [axes] = results.figure(
        "convergence", problem="peak", solvers=["halve"], evals=10, xscale="log", yscale="linear"
    ).axes
    evals, values = line(axes, "halve")
    assert evals[-1] == 10 and values == pytest.approx(median_trace(results, "halve", "peak", "objective", evals))
    assert (axes.get_xscale(), len(axes.lines)) == ("log", 1)


def test_boxes_name_their_solvers_and_count_infeasible_runs(store):
    results = farm.load(store)
    [axes] = results.figure("box", problem="ramp").axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["halve", ODD]
    finals = results.runs.query("label == 'halve' and problem == 'ramp'")["objective"]
    whiskers, _, medians = axes.collections
    assert whiskers.get_segments()[0][:, 0] == pytest.approx([finals.min(), finals.max()], rel=1e-9, abs=0)
    assert medians.get_segments()[0][0, 0] == pytest.approx(finals.median(), rel=1e-9, abs=0)
    assert [text.get_text() for text in axes.texts] == ["×5"]


def test_the_ecdf_ends_at_the_success_rate_of_all_runs(no_report):
    Path("own.py").write_text(OWN)
    results = farm.run(solvers="own.py:chancy", problems="own.py:ramp", runs=500, evals=2, workers=0, out="out")
    solved, finished = (results.runs["objective"] == 0).sum(), len(results.runs)
    assert 200 < solved < finished < 450
    reached, succeeded = (line(axes, "chancy")[1] for axes in results.figure("ecdf").axes)
    assert succeeded[[0, -1]] == pytest.approx([0, solved / 500])
    assert reached[-1] == pytest.approx(
        (7 * solved + 3 * (finished - solved)) / (7 * 500)
    )  # An error of 1 meets three.


@pytest.mark.parametrize("suffix, start", [("pdf", b"%PDF"), ("svg", b"<?xml"), ("PNG", b"\x89PNG")])
def test_the_command_writes_one_file_and_leaves_the_store_alone(store, monkeypatch, suffix, start):
    before = {path: path.stat().st_mtime_ns for path in store.rglob("*")}
    monkeypatch.setattr(sys, "argv", ["farm", "plot", str(store), "convergence", "--output", f"paper/f.{suffix}"])
    with pytest.raises(SystemExit) as ending:
        main()
    assert not ending.value.code and Path(f"paper/f.{suffix}").read_bytes().startswith(start)
    assert {path: path.stat().st_mtime_ns for path in store.rglob("*")} == before


@pytest.mark.parametrize(
    "kind, options, complaint",
    [
        ("convergance", {}, "did you mean 'convergence'"),
        ("box", {"problem": "rump"}, "did you mean 'ramp'"),
        ("box", {"width": "wide"}, "column, page or a number"),
        ("ecdf", {"yscale": "log"}, "always linear"),
        ("ecdf", {"problem": "peak"}, "known optimum"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(store, kind, options, complaint):
    with pytest.raises(farm.InputError, match=complaint):
        farm.load(store).figure(kind, **options)


def test_all_type_is_legible_and_within_the_figure(store):
    results = farm.load(store)
    for kind in ("convergence", "box", "ecdf", "ranks"):
        figure = results.figure(kind, width="column")
        figure.encoded("png", dpi=figure.dpi)
        left, bottom, right, top = figure.get_tightbbox().extents
        assert np.all(np.array([left, bottom, 3.15 - right, figure.get_figheight() - top]) > -0.01), kind
        assert min(text.get_size() for text in figure.findobj(Text) if text.get_text()) >= 7


def test_the_report_opens_with_the_verdict_the_main_table_and_the_figures(store):
    page = (store / "report.html").read_text("utf-8")
    places = [
        page.index(part) for part in ('id="verdict"', 'id="table-results" open', "<figure>", 'id="table-summary"')
    ]
    assert places == sorted(places) and "<b>$" not in page


@pytest.mark.parametrize("kind", ["convergence", "box"])
def test_the_reports_plain_ticks_look_like_matplotlibs(store, kind):
    figure = farm.load(store).figure(kind)
    before = imread(io.BytesIO(figure.encoded("png", dpi=72)))
    make_ticks_plain(figure)
    assert not any(axes.xaxis.get_visible() or axes.yaxis.get_visible() for axes in figure.axes)
    assert np.abs(imread(io.BytesIO(figure.encoded("png", dpi=72))) - before).max() < 0.05
