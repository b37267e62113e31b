"""The score of CEC 2020's real-world competition: the best, mean and median runs, each scaled across the field."""

import math
from collections.abc import Iterator

import pandas as pd

from farm.experiment.table_section import TableSection
from farm.messages import count, listed
from farm.reduce.evidence import Evidence
from farm.reduce.standings import Field, Standing, Value, places, placing
from farm.reduce.table import Table
from problems.errors import InputError

SHARES = {"best": 0.5, "mean": 0.3, "median": 0.2}
# Up to each dimension: the budget, and the problem's weight. Those of all 57 problems add up to 1.
CLASSES = {
    10: (100_000, 0.008),
    30: (200_000, 0.016),
    50: (400_000, 0.024),
    150: (800_000, 0.032),
    math.inf: (1_000_000, 0.040),
}
# Most entrants' files have no more. The score would blow a difference in the last one up to its whole range.
DIGITS = 8

Scaled = dict[str, dict[str, dict[str, float]]]  # by problem, by kind of run, and by solver


def class_of(dim: int) -> tuple[int, float]:
    return next(terms for most, terms in CLASSES.items() if dim <= most)


def _gap(value: Value, least: Value, tie: float, sign: int = 1) -> float:
    """How far a value is behind the least. 0 if they agree to DIGITS, or as far as they were published."""
    gap, size = sign * (value.number - least.number), max(abs(value.number), abs(least.number))
    last_digit = 10.0 ** (math.floor(math.log10(size)) - DIGITS + 1) if size and tie else 0.0
    return gap if gap > 1.001 * max(tie, last_digit, value.rounding + least.rounding) else 0.0


def scaled(standings: dict[str, Standing], run: str, tie: float) -> dict[str, float]:
    """From 0 for the best in the field to 1 for the worst, and 1 without a result.

    An infeasible result stands behind the worst feasible one by its violation.
    """
    pairs = {label: (own[f"all-{run}"], own[f"{run}-violation"]) for label, own in standings.items()}
    feasible = {label: f for label, (f, v) in pairs.items() if v.number == 0 and f.known}
    infeasible = {label: v for label, (_, v) in pairs.items() if 0 < v.number < math.inf}
    sign = next(iter(standings.values())).sign
    if feasible:
        least = min(feasible.values(), key=lambda f: sign * f.number)
        gaps = {label: _gap(f, least, tie, sign) for label, f in feasible.items()}
        gaps |= {label: max(gaps.values()) + v.number for label, v in infeasible.items()}
    else:
        gaps = {label: _gap(v, min(infeasible.values()), tie) for label, v in infeasible.items()}
    widest = max(gaps.values(), default=0) or 1
    return {label: gaps[label] / widest if label in gaps else 1.0 for label in standings}


class Scores:
    def __init__(self, evidence: Evidence, table: TableSection) -> None:
        self.field = field = Field(evidence, table)
        self.labels = field.present(field.problems)
        self.problems = field.shared(self.labels, field.problems, lambda standing: True)
        if len(self.labels) < 2:
            raise InputError("a score needs the results of two solvers or published entrants on the same problems")
        if not self.problems:
            raise InputError(f"no problem has results of all of {listed(self.labels)}. Choose some with --solver.")
        self.comparable = field.shared(self.labels, self.problems, lambda standing: not standing.doubt)
        self.weights = {problem: class_of(evidence.record.problems[problem].dim)[1] for problem in self.problems}
        self.scaled: Scaled = {
            problem: {run: scaled(self.on(problem), run, field.tie) for run in SHARES} for problem in self.problems
        }

    def on(self, problem: str) -> dict[str, Standing]:
        return {label: self.field.standings[label][problem] for label in self.labels}

    def part(self, label: str, run: str, problems: list[str]) -> float:
        return math.fsum(self.weights[problem] * self.scaled[problem][run][label] for problem in problems)

    def totals(self, problems: list[str]) -> dict[str, float]:
        """Rounded, so that sums that are equal in exact arithmetic share a place."""
        return {
            label: round(sum(share * self.part(label, run, problems) for run, share in SHARES.items()), 12)
            for label in self.labels
        }

    def notes(self) -> list[str]:
        field = self.field
        absent = [problem for problem in field.problems if problem not in self.problems]
        return [
            "On each problem the best, mean and median runs are each scaled from 0, the best in this field, to 1, the "
            "worst. They count 0.5, 0.3 and 0.2, times a weight that grows with the dimension. The lowest score wins, "
            "and it depends on who else is in the field.",
            f"Values count as equal if they agree to {DIGITS} digits, to {field.tie:g}, or as far as published."
            if field.tie
            else "Values count as equal only as far as a published figure was rounded.",
            *([f"Not everybody has a result on {listed(absent)}, so they are left out."] if absent else []),
            *field.doubts(),
            *field.terms_notes(),
        ]


def totals(evidence: Evidence, table: TableSection) -> Table:
    scores = Scores(evidence, table)
    field, comparable = scores.field, scores.comparable
    doubted = [problem for problem in scores.problems if problem not in comparable]
    if not comparable:
        raise InputError(f"an entrant's figures are incomparable on {listed(doubted)}, and there is no other problem")
    fair, whole = scores.totals(comparable), scores.totals(scores.problems)
    records, rows = [], []
    for label in sorted(fair, key=fair.__getitem__):
        parts = {run: scores.part(label, run, comparable) for run in SHARES}
        records.append(
            {"solver": label, **parts, "score": fair[label], "place": places(fair)[label], "problems": len(comparable)}
            | {"score_with_incomparable": whole[label], "place_with_incomparable": places(whole)[label]}
        )
        row = [label, *(f"{number:.4f}" for number in (*parts.values(), fair[label])), str(places(fair)[label])]
        rows.append(row + ([f"{whole[label]:.4f}", str(places(whole)[label])] if doubted else []))
    header, groups = ["Solver", "Best", "Mean", "Median", "Score", "Place"], []
    weight = sum(scores.weights[problem] for problem in comparable)
    limits = [
        "This is not the competition's score, which is over 57 problems. RC33 to RC57 are absent from the farm, and "
        f"this score, over {count(len(comparable), 'problem')}, has {weight:.3f} of its weight of 1.",
        *field.departures(lambda dim: class_of(dim)[0]),
    ]
    notes = [*limits, *scores.notes()]
    if doubted:
        header += ["Score", "Place"]
        groups = ["", *[f"On {len(comparable)} comparable problems"] * 5, *[f"On all {len(scores.problems)} ?"] * 2]
        notes.insert(len(limits), f"? includes {listed(doubted)}, where not all the entrants solved the same problem.")
    title, verdict = "Scores by the formula of CEC 2020", [*limits, *_verdict(scores, fair)]
    return Table(title, pd.DataFrame(records), header, rows, groups=groups, notes=notes, verdict=verdict)


def _verdict(scores: Scores, totals: dict[str, float]) -> Iterator[str]:
    field, subject = scores.field, scores.field.subject
    if subject not in totals:
        return
    yield f"{subject} takes {placing(subject, totals)}, with a score of {totals[subject]:.4f}."
    behind, judged = [], 0
    for problem in field.shared([subject], field.problems, lambda standing: not standing.doubt):
        entrants = {a: field.standings[a][problem] for a in field.present([problem]) if a not in field.ours}
        if rivals := {label: own for label, own in entrants.items() if not own.doubt and label != subject}:
            judged += 1
            if scaled(rivals | {subject: field.standings[subject][problem]}, "median", field.tie)[subject]:
                behind.append(problem)
    if judged:
        line = f"Its median is as good as the best comparable entrant's on {judged - len(behind)} of {judged} problems"
        yield line + (f", and not on {listed(behind)}." if behind else ".")


def by_problem(evidence: Evidence, table: TableSection) -> Table:
    scores = Scores(evidence, table)
    records, rows = [], []
    for problem, by_run in scores.scaled.items():
        weight, row = scores.weights[problem], []
        for label, standing in scores.on(problem).items():
            parts = {run: by_run[run][label] for run in SHARES}
            score = sum(SHARES[run] * part for run, part in parts.items())
            facts = {"problem": problem, "solver": label, "weight": weight}
            records.append(facts | parts | {"score": score, "incomparable": standing.doubt})
            row.append(f"{score:.3f}" + ("?" if standing.doubt else ""))
        rows.append([problem, f"{weight:.3f}", *row])
    title, header = "Scores on each problem, before its weight", ["Problem", "Weight", *scores.labels]
    return Table(title, pd.DataFrame(records), header, rows, notes=scores.notes())
