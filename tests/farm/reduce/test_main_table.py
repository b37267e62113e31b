"""The table `results`, against figures worked out by hand."""

import statistics
from dataclasses import replace

import pytest
from made_runs import evidence_of, infeasible, table_of

from farm.reduce.evidence import Evidence

RUNS = {
    "ours": {"known": [11, 12, 13, 14, 15, 16], "open": [5, 6, 7, 8, 9, 100]},
    "worse": {"known": [21, 22, 23, 24, infeasible(), None], "open": [infeasible()] * 6},
    "better": {"known": [10.5] * 6, "open": [6, 7, 8, 9, 10, 11]},
}


@pytest.fixture
def evidence():
    return evidence_of(RUNS, {"known": 10.0})


def test_the_data(evidence):
    data = table_of(evidence).data
    assert data["mean"].tolist() == pytest.approx([3.5, 12.5, 0.5, 22.5, float("nan"), 8.5], nan_ok=True)
    assert data["sd"][:3].tolist() == pytest.approx([statistics.stdev(range(6)), statistics.stdev(range(4)), 0])
    assert data["best"].tolist() == [False, False, True, False, False, True]
    assert data["outcome"].fillna("").tolist() == ["", "win", "loss", "", "win", "tie"]
    assert data["measure"].tolist() == ["error"] * 3 + ["objective"] * 3


def test_the_layout(evidence):
    table = table_of(evidence)
    assert table.rows == [
        ["known", "3.50e+00 ± 1.87e+00", "1.25e+01 ± 1.29e+00 + [4/6]", "5.00e-01 ± 0.00e+00 -"],
        ["open", "2.25e+01 ± 3.80e+01", "infeasible + [0/6]", "8.50e+00 ± 1.87e+00 ="],
    ]
    assert table.bold == {(0, 3), (1, 3)}
    assert table.footer == [["+/=/-", "", "2/0/0", "0/1/1"], ["Avg. rank", "1.50", "3.00", "1.50"]]
    assert any("no optimum is known: open." in note for note in table.notes)


def test_the_median_and_another_subject(evidence):
    table = table_of(evidence, statistic="median", subject="better")
    assert table.header == ["Problem", "better", "ours", "worse"]
    assert table.rows[1][1:3] == ["8.50e+00 (2.50e+00)", "7.50e+00 (2.50e+00) ="]
    assert table.data["outcome"][1:3].tolist() == ["win", "win"]
    assert table.bold == {(0, 1), (1, 2)}


@pytest.mark.parametrize("optimum, means", [(10.0, [1, 3]), (None, [9, 7])])
def test_a_maximised_problem(optimum, means):
    data = table_of(evidence_of({"a": [9] * 5, "b": [7] * 5}, optimum, maximize=True)).data
    assert (data["mean"].tolist(), data["best"].tolist(), data["outcome"][1]) == (means, [True, False], "win")


def test_only_a_floor_that_was_set_changes_the_errors_shown():
    evidence = evidence_of({"a": [1e-59, 3e-59], "b": [1e-9, 4e-8]})
    assert table_of(evidence).data["mean"].tolist() == pytest.approx([2e-59, 2.05e-8], rel=1e-9, abs=0)
    assert table_of(evidence, noise_floor=1e-8).data["mean"].tolist() == [0, 2e-8]


def test_a_solver_that_skipped_a_problem_is_ranked_on_the_others():
    table = table_of(evidence_of({"a": {"p": [1], "q": [9]}, "b": {"q": [2]}}))
    assert table.rows[0] == ["p", "1.00e+00", "NA"]
    assert table.footer[1] == ["Avg. rank", "2.00", "1.00"]


def test_imported_runs_and_penalties_are_named_and_a_success_is_no_win_for_being_timed():
    timed = [{"objective": 5e-5, "evals_to_target": 100.0 + i} for i in range(9)]
    made = evidence_of({"ours": timed, "theirs": [1e-5] * 8 + [1.0]}, stop=True)
    ours, theirs = made.record.entries
    entries = [replace(ours, penalties={"p": "f + 1e9 × violation"}), replace(theirs, imported="runs.csv")]
    evidence = Evidence(replace(made.record, entries=entries), made.runs_of, [])
    table = table_of(evidence)
    assert table.data["outcome"][1] == "tie"
    assert table_of(evidence, "rates").data["success_runs"].tolist() == [9, 8]
    assert table_of(evidence, "effort").data["solver"].tolist() == ["ours"]
    notes = " ".join(table.notes)
    assert "theirs: 9 runs a problem, imported from runs.csv" in notes
    assert "ours: no constraint handling of its own, so given the penalty f + 1e9 × violation" in notes
