"""Verdicts claim no more than the runs show, and a table that cannot be made says why."""

import numpy as np
import pytest
from made_runs import evidence_of, infeasible, table_of

import farm

SPREAD = np.linspace(-1.7, 1.7, 30)  # Its S.D. is about 1.


@pytest.mark.parametrize(
    "runs, mean, sd, finding",
    [([1.0] * 29 + [2e6], "1.000", "0.001", "inconclusive"), (1 + SPREAD / 1000, "1.000", "0.001", "within"),
     (1.1 + SPREAD / 1000, "1.000", "0.001", "differs"), (5.3 + SPREAD, "5.000", "1.000", "within"),
     ([1.0] * 3 + [infeasible()] * 27, "1.000", "0.001", "inconclusive"),
     ([4e-3] * 30, "0.00e+00", "0.00e+00", "differs")],
)  # fmt: skip
def test_sampling_error(runs, mean, sd, finding):
    table = table_of(evidence_of({"A": runs}, published=[("mean", "A", "p", mean), ("sd", "A", "p", sd)]), "summary")
    assert table.data[["replication", "within_sampling_error"]].iloc[0].tolist() == [finding, finding == "within"]
    assert f"{int(finding == 'within')} of 1 means are within" in table.verdict[0]
    assert ("Inconclusive" in table.verdict[0]) == (finding == "inconclusive")


@pytest.mark.parametrize(
    "levels, words",
    [([[1, 2, 3] * 3, [2, 1, 3] * 3, [infeasible()] * 9], "changes how many runs are feasible on p"),
     ([[1, 2], [infeasible()] * 2], "is inconclusive on p"), ([[1], [2]], "is inconclusive on p"),
     ([[1, 2, 3], [1, 2, 3]], "no significant effect"), ([[1, 2, 3], [11, 12, 13]], "matters on p")],
)  # fmt: skip
def test_what_a_parameter_does(levels, words):
    evidence = evidence_of({str(i): runs for i, runs in enumerate(levels)}, swept=True)
    assert words in table_of(evidence, "anova").verdict[0]


@pytest.mark.parametrize(
    "ours, theirs, budget, fewer",
    [(range(100, 110), range(101, 111), 1000, 0), (range(100, 110), range(200, 210), 1000, 1),
     (range(900, 910), [np.nan] * 10, 500, 0)],
)  # fmt: skip
def test_fewer_evaluations_are_claimed_only_by_a_test(ours, theirs, budget, fewer):
    runs = {
        k: [{"objective": 0.0, "evals_to_target": float(n)} for n in v] for k, v in {"a": ours, "b": theirs}.items()
    }
    [verdict] = table_of(evidence_of(runs, stop=True, budgets={"b": budget}), "effort").verdict
    assert f"fewer evaluations than b on {fewer} of 1" in verdict
    assert ("inconclusive on p" in verdict) == (not fewer)


def test_a_dash_is_not_a_mean_reached():
    runs = {"theirs": [1, 1, 1], "ours": [infeasible()] * 3, "lucky": [1, infeasible(), infeasible()], "fine": [1] * 3}
    texts = {"theirs": "–", "ours": "0.000", "lucky": "1.000", "fine": "1.000"}
    evidence = evidence_of({"A": runs}, None, True, [("mean", "A", problem, text) for problem, text in texts.items()])
    table = table_of(evidence, "agreement")
    assert table.data["reached"].tolist() == [None, False, False, True]
    assert "reaches 1 of its 3 published" in table.verdict[0]


@pytest.mark.parametrize(
    "kind, cause",
    [("errors", "needs checkpoints"), ("effort", "optimum"), ("performance", "optimum"), ("agreement", "published"),
     ("head-to-head", "needs a rival"), ("rank-sum", "one rival"), ("wins", "two solvers"), ("anova", "a sweep")],
)  # fmt: skip
def test_a_table_that_cannot_be_made_says_why(kind, cause):
    with pytest.raises(farm.InputError, match=cause):
        table_of(evidence_of({"a": [1, 2]}, None), kind)
