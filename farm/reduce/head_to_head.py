"""The `paper` rule, which gives Tables 5 and 7 of Karaboga and Akay (2011): the better rounded mean wins."""

import math
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import pandas as pd

from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.messages import listed
from farm.reduce.evidence import Evidence, Side, decimals_of
from farm.reduce.noise import Noise
from farm.reduce.table import PENDING, Table
from problems.errors import InputError

MARKS = {"win": "+-", "tie": "++", "loss": "-+", "neither": "--"}


def paper_outcome(ours: Decimal | None, theirs: Decimal | None, optimum: Decimal | None, sign: int) -> str:
    """A mean beyond the optimum counts as the optimum, and a side without a mean loses."""
    if ours is None or theirs is None:
        return "neither" if ours is theirs else "loss" if ours is None else "win"
    a, b = (sign * mean if optimum is None else max(sign * mean, sign * optimum) for mean in (ours, theirs))
    return "tie" if a == b else "win" if a < b else "loss"


def contest(evidence: Evidence, table: TableSection) -> tuple[Side, list[Side]]:
    """The subject and its rivals. Its own published figures are no rival, unless the table lists them."""
    subject = evidence.side(table.subject or evidence.record.subject or "")
    rivals = [side for side in evidence.sides(table) if side != subject]
    return subject, [s for s in rivals if table.solvers or s.entry or s.published != subject.published]


def head_to_head(evidence: Evidence, table: TableSection) -> Table:
    subject, rivals = contest(evidence, table)
    if not rivals:
        raise InputError(f"the table {table.name!r} needs a rival of {subject.label}: a solver, or published means")
    problems, printed = evidence.problems(table), f"outcome-{table.printed}"
    records = [_pair(evidence, table, subject, rival, problem) for problem in problems for rival in rivals]
    rows = [[problem] for problem in problems]
    for i, record in enumerate(records):
        ours, theirs = tuple(MARKS.get(record["outcome"], [record["blank"]] * 2))
        differs = record["outcome"] and record["printed"] and record["outcome"] != record["printed"]
        rows[i // len(rivals)] += [ours, f"{theirs}*" if differs else theirs]
    footer = [_totals("Total", records, rivals, "outcome")]
    notes = [
        "+ the better mean, - the worse or none, + + equal means. Means are rounded before they are compared.",
        *evidence.terms_notes([side.entry for side in (subject, *rivals) if side.entry], problems),
        *evidence.shortfalls([side.entry for side in (subject, *rivals) if side.entry], problems),
    ]
    if any(_target(evidence, (subject, *rivals), problem) is not None for problem in problems):
        notes.append("Runs stop at the target, so all means within it count as equal.")
    if floor := _floor(evidence, table):
        notes.append(f"Noise floor {floor:g}: a mean that close to the optimum counts as the optimum.")
    if published := [side.label for side in (subject, *rivals) if not side.entry]:
        notes.append(f"Published means, not runs: {listed(published, 20)}.")
    verdict = _standings(subject, rivals, records)
    if table.printed and evidence.algorithms(printed):
        footer.append(_totals("Printed", records, rivals, "printed"))
        pairs = [record for record in records if record["outcome"] and record["printed"]]
        same = sum(record["outcome"] == record["printed"] for record in pairs)
        notes.insert(1, "* differs from the printed table. The last row adds up the printed marks.")
        verdict = [f"{same} of {len(pairs)} pairs are as printed. {verdict[0]}"]
    columns = [
        "problem",
        "rival",
        "outcome",
        "printed",
        "subject",
        "subject_mean",
        "rival_mean",
        "rival_source",
    ]
    return Table(
        f"{subject.label} against each rival, by means",
        pd.DataFrame(records, columns=columns),
        ["Problem", *(name for rival in rivals for name in (_short(subject, table), rival.label))],
        rows,
        groups=["", *(f"{_short(subject, table)}-{rival.label}" for rival in rivals for _ in range(2))],
        footer=footer,
        notes=notes,
        verdict=verdict,
    )


def _short(subject: Side, table: TableSection) -> str:
    """A printed table names its subject without the budget: `ABC`, for `ABC 350k`."""
    return subject.label.split()[0] if table.printed else subject.label


def _decimals(evidence: Evidence, table: TableSection, subject: Side, rival: Side, problem: str) -> int:
    if table.decimals is not None:
        return table.decimals
    if table.printed:
        return evidence.decimals(problem, subject.published)
    optimum = evidence.record.problems[problem].optimum
    means = [(side, _mean(evidence, side, problem, 300, False)) for side in (subject, rival)]
    known = [(side, mean) for side, mean in means if isinstance(mean, Decimal)]
    size = abs(optimum or 0) or max((abs(float(mean)) for _, mean in known), default=0)
    magnitude = math.floor(math.log10(size)) if size else 0
    # Small values keep four digits, or they would all tie. Rounding must not lift a mean past a finer published one.
    needed = [] if evidence.figure("mean", evidence.record.decimals_from or "", problem) else [3 - magnitude]
    needed += [decimals_of(str(mean).lower()) for side, mean in known if not side.entry]
    return max(evidence.decimals(problem), min(max(needed, default=0), 9 - magnitude))  # At most 10 digits.


def _floor(evidence: Evidence, table: TableSection) -> float:
    """A table that is checked against printed outcomes follows its paper, which has none."""
    return 0.0 if table.printed else Noise.of(evidence.record, table).size


def _target(evidence: Evidence, sides: Iterable[Side], problem: str) -> float | None:
    """The objective at which runs were stopped, if any were."""
    facts = evidence.record.problems[problem]
    terms = [evidence.sample(s.entry, problem).cell.terms for s in sides if s.entry and problem in s.entry.cells]
    errors = [t.target_error for t in terms if t.stop_at_target]
    return facts.optimum + facts.sign * max(errors) if errors and facts.optimum is not None else None


def _pair(evidence: Evidence, table: TableSection, subject: Side, rival: Side, problem: str) -> dict[str, Any]:
    decimals = _decimals(evidence, table, subject, rival, problem)
    ours, theirs = (_mean(evidence, side, problem, decimals, bool(table.printed)) for side in (subject, rival))
    optimum = evidence.optimum(problem)
    if (target := _target(evidence, (subject, rival), problem)) is not None:
        optimum = f"{target:.{decimals}f}"
    elif optimum and not evidence.printed_optimum(problem):
        optimum = f"{float(optimum):.{decimals}f}"
    blank = next((mean for mean in (ours, theirs) if isinstance(mean, str)), "")
    outcome = None
    if not isinstance(ours, str) and not isinstance(theirs, str):
        sign = evidence.record.problems[problem].sign
        cap = Decimal(optimum) if optimum else None
        if (known := evidence.record.problems[problem].optimum) is not None and (floor := _floor(evidence, table)):
            edge = Decimal(f"{known + sign * floor:.{decimals}f}")
            cap = edge if cap is None else sign * max(sign * cap, sign * edge)
        outcome = paper_outcome(ours, theirs, cap, sign)
    printed = evidence.figure(f"outcome-{table.printed}", rival.published, problem)
    return {
        "problem": problem,
        "rival": rival.label,
        "outcome": outcome,
        "printed": printed.text if printed else None,
        "subject": subject.label,
        "subject_mean": str(ours) if isinstance(ours, Decimal) else None,
        "rival_mean": str(theirs) if isinstance(theirs, Decimal) else None,
        "rival_source": "published" if not rival.entry else "imported" if rival.entry.imported else "live",
        "blank": blank,
    }


def _mean(evidence: Evidence, side: Side, problem: str, decimals: int, as_printed: bool) -> Decimal | str | None:
    """The mean to compare, None for no result, or the text to show where there is no contest."""
    if not side.entry:
        figure = evidence.figure("mean", side.published, problem)
        if not figure or (figure.text == NOT_AVAILABLE and not as_printed):
            return NOT_AVAILABLE
        if figure.value is None:
            return None
        exact = as_printed or decimals_of(figure.text) <= decimals
        return Decimal(figure.text if exact else f"{figure.value:.{decimals}f}")
    if problem not in side.entry.cells:
        return NOT_AVAILABLE
    sample = evidence.sample(side.entry, problem)
    if not sample.ended:
        return PENDING
    return None if math.isnan(sample.mean) else Decimal(f"{sample.mean:.{decimals}f}")


def _totals(title: str, records: list[dict[str, Any]], rivals: list[Side], column: str) -> list[str]:
    marks = [[MARKS.get(r[column], "  ") for r in records if r["rival"] == rival.label] for rival in rivals]
    return [title, *(str(sum(mark[i] == "+" for mark in own)) for own in marks for i in (0, 1))]


def _standings(subject: Side, rivals: list[Side], records: list[dict[str, Any]]) -> list[str]:
    scores = Counter((record["rival"], record["outcome"]) for record in records)
    lead = {rival.label: scores[rival.label, "win"] - scores[rival.label, "loss"] for rival in rivals}
    lead = {name: lead[name] for name in lead if any(scores[name, outcome] for outcome in MARKS)}
    groups = {
        "ahead of": [name for name in lead if lead[name] > 0],
        "level with": [name for name in lead if lead[name] == 0],
        "behind": [name for name in lead if lead[name] < 0],
    }
    parts = [f"{words} {listed(names, 10)}" for words, names in groups.items() if names]
    return [f"By means, {subject.label} is {'; '.join(parts)}." if parts else f"{subject.label} has met no rival yet."]
