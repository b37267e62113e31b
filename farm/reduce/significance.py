"""Tables of statistical tests: rank-sum head-to-head, all pairs, Friedman ranks and rates."""

import itertools
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.messages import count
from farm.plan.record import Entry
from farm.reduce.evidence import Evidence
from farm.reduce.head_to_head import contest
from farm.reduce.ranking import critical_difference, friedman, holm, pooled_ranks, rank_sum
from farm.reduce.table import PENDING, Table, brief, listed
from problems.errors import InputError

SIGNS = {"win": "+", "tie": "=", "loss": "-"}


def _order(evidence: Evidence, entries: list[Entry]) -> str:
    order = "runs rank by objective, above infeasible ones by violation, above failed ones."
    if any(evidence.record.cells[key].terms.stop_at_target for entry in entries for key in entry.cells.values()):
        return f"Where runs stop at the target, successes rank first, by their evaluations. Other feasible {order}"
    return f"Feasible {order}"


def _ranks(evidence: Evidence, entries: Iterable[Entry], problem: str) -> dict[str, np.ndarray]:
    samples = {e.label: evidence.sample(e, problem) for e in entries if problem in e.cells}
    samples = {label: sample for label, sample in samples.items() if sample.ended}
    if not samples:
        return {}
    return dict(zip(samples, pooled_ranks(list(samples.values()), evidence.record.problems[problem])))


def _tests(evidence: Evidence, table: TableSection, pairs: list[tuple[str, str]]) -> list[dict[str, Any]]:
    """Each pair on each problem. All the tests of a table form one family for Holm's correction."""
    entries = [evidence.entries[label] for label in dict.fromkeys(itertools.chain(*pairs))]
    records: list[dict[str, Any]] = []
    for problem in evidence.problems(table):
        ranks = _ranks(evidence, entries, problem)
        for subject, rival in pairs:
            if subject in ranks and rival in ranks:
                test = rank_sum(ranks[subject], ranks[rival])
                records.append(
                    {
                        "problem": problem,
                        "subject": subject,
                        "rival": rival,
                        "p": test.p,
                        "effect": test.effect,
                    }
                )
    for record, p in zip(records, holm([record["p"] for record in records])):
        outcome = "tie" if p >= table.alpha else "win" if record["effect"] > 0.5 else "loss"
        record |= {"p_holm": p, "outcome": outcome}
    return records


def _method(evidence: Evidence, table: TableSection, entries: list[Entry], tests: int) -> list[str]:
    notes = [
        f"Two-sided rank-sum tests at {table.alpha:g}, with Holm's correction over all {count(tests, 'test')}. "
        + _order(evidence, entries)
    ]
    runs = min(min(entry.runs for entry in entries), 100)
    if rank_sum(np.arange(runs), np.arange(runs) + runs).p * tests >= table.alpha:
        notes.append(f"With {count(runs, 'run')} these tests can hardly show a difference: a tie says little.")
    return notes


def rank_sums(evidence: Evidence, table: TableSection) -> Table:
    subject, sides = contest(evidence, table)
    rivals = [side.entry for side in sides if side.entry]
    if not subject.entry or not rivals:
        raise InputError("rank-sum tests need the runs of a subject and of at least one rival")
    records = _tests(evidence, table, [(subject.label, rival.label) for rival in rivals])
    cells = {(r["problem"], r["rival"]): f"{SIGNS[r['outcome']]} {r['effect']:.2f}" for r in records}
    scores = Counter((record["rival"], record["outcome"]) for record in records)
    totals = {rival.label: "/".join(str(scores[rival.label, outcome]) for outcome in SIGNS) for rival in rivals}
    problems, entries = evidence.problems(table), [subject.entry, *rivals]
    method = _method(evidence, table, entries, len(records))
    return Table(
        f"{subject.label} against each rival, by rank-sum tests",
        pd.DataFrame(records, columns=["problem", "rival", "outcome", "subject", "p", "p_holm", "effect"]),
        ["Problem", *totals],
        [
            [
                p,
                *(
                    cells.get((p, r.label), PENDING if p in r.cells and p in subject.entry.cells else NOT_AVAILABLE)
                    for r in rivals
                ),
            ]
            for p in problems
        ],
        footer=[["+/=/-", *totals.values()]],
        notes=[
            f"+ {subject.label} is better, - worse, = no difference shown. The figure is Vargha and Delaney's A: "
            f"the chance that a run of {subject.label} beats one of the rival.",
            *method,
            *evidence.terms_notes(entries, problems),
        ],
        verdict=[
            f"By rank-sum tests, the wins/ties/losses of {subject.label} are "
            f"{listed((f'{total} against {label}' for label, total in totals.items()), 10)}.",
            *method[1:],
        ],
    )


def _rivals(evidence: Evidence, table: TableSection) -> list[Entry]:
    entries = evidence.live(table)
    if len(entries) < 2:
        raise InputError(f"the table {table.name!r} needs the runs of at least two solvers")
    return entries


def wins(evidence: Evidence, table: TableSection) -> Table:
    entries = _rivals(evidence, table)
    labels = [entry.label for entry in entries]
    tests = _tests(evidence, table, list(itertools.combinations(labels, 2)))
    met = Counter(frozenset((test["subject"], test["rival"])) for test in tests)
    won = Counter(
        (t["subject"], t["rival"]) if t["outcome"] == "win" else (t["rival"], t["subject"])
        for t in tests
        if t["outcome"] != "tie"
    )
    records = [
        {
            "solver": a,
            "rival": b,
            "wins": won[a, b],
            "ties": met[frozenset((a, b))] - won[a, b] - won[b, a],
            "losses": won[b, a],
        }
        for a, b in itertools.permutations(labels, 2)
    ]
    return Table(
        "Problems on which the row's solver beats the column's",
        pd.DataFrame(records),
        ["Solver", *labels, "Total"],
        [[a, *("" if a == b else str(won[a, b]) for b in labels), str(sum(won[a, b] for b in labels))] for a in labels],
        notes=_method(evidence, table, entries, len(tests)) + evidence.terms_notes(entries, evidence.problems(table)),
    )


def ranks(evidence: Evidence, table: TableSection) -> Table:
    entries = _rivals(evidence, table)
    labels, places = [entry.label for entry in entries], {}
    for problem in evidence.problems(table):
        if len(pooled := _ranks(evidence, entries, problem)) == len(entries):
            places[problem] = stats.rankdata([pooled[label].mean() for label in labels])
    if not places:
        raise InputError("Friedman ranks need a problem on which every solver has a run")
    matrix = np.array(list(places.values()))
    average, p = matrix.mean(axis=0), friedman(matrix)
    difference = critical_difference(len(labels), len(places), table.alpha)
    order = np.argsort(average, kind="stable")
    test = (
        f"{'Friedman' if len(labels) > 2 else 'Sign'} test p = {brief(p)}; Nemenyi's critical difference "
        f"{difference:.2f}"
    )
    data = {
        "solver": labels,
        "average_rank": average,
        "problems": len(places),
        "p": p,
        "critical_difference": difference,
    }
    return Table(
        "Ranks on each problem",
        pd.DataFrame(data).iloc[order].reset_index(drop=True),
        ["Problem", *(labels[i] for i in order)],
        [[problem, *(f"{place[i]:g}" for i in order)] for problem, place in places.items()],
        footer=[["Average", *(f"{average[i]:.2f}" for i in order)]],
        notes=[
            f"On each problem, solvers rank by the mean rank of their runs among all. {_order(evidence, entries)}",
            f"{test}, at {table.alpha:g}.",
            *evidence.terms_notes(entries, places),
        ],
        verdict=[f"Average ranks: {listed((f'{labels[i]} {average[i]:.2f}' for i in order), 10)} ({test})."],
    )


def rates(evidence: Evidence, table: TableSection) -> Table:
    records, rows = [], []
    for problem, entry, sample in evidence.samples(table):
        n, known = sample.ended, evidence.record.problems[problem].optimum is not None
        record: dict[str, Any] = {"problem": problem, "solver": entry.label, "runs": n}
        row = [problem, entry.label]
        for name, k in (("feasible", len(sample.values)), ("success", len(sample.hits) if known else None)):
            if k is None or not n:
                row += [NOT_AVAILABLE if n else PENDING, ""]
                continue
            low, high = stats.binomtest(k, n).proportion_ci(1 - table.alpha, "wilson")
            record |= {f"{name}_runs": k, f"{name}_rate": k / n, f"{name}_low": low, f"{name}_high": high}
            row += [f"{k}/{n}", f"{low:.0%} to {high:.0%}"]
        records.append(record)
        rows.append(row)
    return Table(
        "Feasible and success rates",
        pd.DataFrame(records),
        ["Problem", "Solver", "Feasible", "Interval", "Success", "Interval"],
        rows,
        stub=2,
        notes=[
            f"Wilson's {100 - 100 * table.alpha:g}% intervals. A success is a feasible point within the target error "
            "of the optimum. A failed run counts as neither.",
            *evidence.terms_notes(evidence.live(table), evidence.problems(table), targets=True),
        ],
    )
