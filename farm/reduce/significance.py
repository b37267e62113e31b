"""Tables of statistical tests: rank-sum head-to-head, all pairs, Friedman ranks and rates."""

import itertools
import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.messages import listed
from farm.plan.record import Entry
from farm.reduce.duels import SIGNS, Duel, duels, method, order_of_runs, standing, totals
from farm.reduce.evidence import Evidence
from farm.reduce.head_to_head import contest
from farm.reduce.noise import Noise
from farm.reduce.ranking import critical_difference, friedman, places
from farm.reduce.table import PENDING, Table
from problems.errors import InputError

_COLUMNS = ["problem", "rival", "outcome", "subject", "p", "p_holm", "effect"]


def rank_sums(evidence: Evidence, table: TableSection) -> Table:
    legend = "The figure is Vargha and Delaney's A: the chance that a run of the subject beats one of the rival."
    return _against_rivals(evidence, table, "by rank-sum tests", legend, lambda d: f"{SIGNS[d.outcome]} {d.effect:.2f}")


def p_values(evidence: Evidence, table: TableSection) -> Table:
    def cell(duel: Duel) -> str:
        return f"{duel.p_holm if table.holm else duel.p:.2e} {SIGNS[duel.outcome]}"

    legend = f"The p-values are {'adjusted by Holm' if table.holm else 'not adjusted'}."
    return _against_rivals(evidence, table, "with the p-values of rank-sum tests", legend, cell)


def _against_rivals(
    evidence: Evidence, table: TableSection, title: str, legend: str, cell: Callable[[Duel], str]
) -> Table:
    side, sides = contest(evidence, table)
    subject, rivals = side.entry, [side.entry for side in sides if side.entry]
    if not subject or not rivals:
        raise InputError("rank-sum tests need the runs of a subject and of at least one rival")
    found = duels(evidence, table, [(subject, rival) for rival in rivals])
    cells = {(duel.problem, duel.rival): cell(duel) for duel in found}
    problems, entries = evidence.problems(table), [subject, *rivals]

    def row(problem: str) -> list[str]:
        blanks = [PENDING if problem in rival.cells and problem in subject.cells else NOT_AVAILABLE for rival in rivals]
        return [problem, *(cells.get((problem, rival.label), blank) for rival, blank in zip(rivals, blanks))]

    return Table(
        f"{subject.label} against each rival, {title}",
        pd.DataFrame([[getattr(duel, name) for name in _COLUMNS] for duel in found], columns=_COLUMNS),
        ["Problem", *(rival.label for rival in rivals)],
        [row(problem) for problem in problems],
        footer=[["+/=/-", *totals(found, rivals).values()]],
        notes=[
            f"+ {subject.label} is better, - worse, = no difference shown. {legend}",
            *method(evidence, table, entries, found),
            *evidence.terms_notes(entries, problems),
        ],
        verdict=standing(evidence, table, subject, rivals, found),
    )


def _rivals(evidence: Evidence, table: TableSection) -> list[Entry]:
    entries = evidence.live(table)
    if len(entries) < 2:
        raise InputError(f"the table {table.name!r} needs the runs of at least two solvers")
    return entries


def wins(evidence: Evidence, table: TableSection) -> Table:
    entries = _rivals(evidence, table)
    labels = [entry.label for entry in entries]
    tests = duels(evidence, table, list(itertools.combinations(entries, 2)))
    met = Counter(frozenset((test.subject, test.rival)) for test in tests)
    won = Counter(
        (t.subject, t.rival) if t.outcome == "win" else (t.rival, t.subject) for t in tests if t.outcome != "tie"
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
        notes=method(evidence, table, entries, tests) + evidence.terms_notes(entries, evidence.problems(table)),
    )


def ranks(evidence: Evidence, table: TableSection) -> Table:
    entries = _rivals(evidence, table)
    labels, ranked = [entry.label for entry in entries], places(evidence, table, entries)
    if not ranked:
        raise InputError("Friedman ranks need a problem on which every solver has a run")
    matrix = np.array(list(ranked.values()))
    average, p = matrix.mean(axis=0), friedman(matrix)
    difference = critical_difference(len(labels), len(ranked), table.alpha)
    order = np.argsort(average, kind="stable")
    test = (
        f"{'Friedman' if len(labels) > 2 else 'Sign'} test p = {p:.3g}; Nemenyi's critical difference {difference:.2f}"
    )
    data = {
        "solver": labels,
        "average_rank": average,
        "problems": len(ranked),
        "p": p,
        "critical_difference": difference,
    }
    return Table(
        "Ranks on each problem",
        pd.DataFrame(data).iloc[order].reset_index(drop=True),
        ["Problem", *(labels[i] for i in order)],
        [[problem, *(f"{place[i]:g}" for i in order)] for problem, place in ranked.items()],
        footer=[["Average", *(f"{average[i]:.2f}" for i in order)]],
        notes=[
            "On each problem, solvers rank by the mean rank of their runs among all. "
            + order_of_runs(evidence, entries),
            Noise.of(evidence.record, table).note(),
            f"{test}, at {table.alpha:g}.",
            *evidence.terms_notes(entries, ranked),
        ],
        verdict=[f"Average ranks: {listed((f'{labels[i]} {average[i]:.2f}' for i in order), 10)} ({test})."],
    )


def _wilson(k: int, n: int, alpha: float) -> tuple[float, float]:
    z = float(special.ndtri(1 - alpha / 2))
    centre, margin = k + z * z / 2, z * math.sqrt(k * (n - k) / n + z * z / 4)
    return (centre - margin) / (n + z * z) if k else 0.0, (centre + margin) / (n + z * z) if k < n else 1.0


def rates(evidence: Evidence, table: TableSection) -> Table:
    records, rows = [], []
    for problem, entry, sample in evidence.samples(table):
        n, facts = sample.ended, evidence.record.problems[problem]
        successes = None if facts.optimum is None else int(sample.succeeded(facts).sum())
        record: dict[str, Any] = {"problem": problem, "solver": entry.label, "runs": n}
        row = [problem, entry.label]
        for name, k in (("feasible", sample.reached_feasibility), ("success", successes)):
            if k is None or not n:
                row += [NOT_AVAILABLE if n else PENDING, ""]
                continue
            low, high = _wilson(k, n, table.alpha)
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
