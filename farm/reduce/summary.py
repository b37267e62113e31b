"""Tables of final values: one solver's statistics, or one statistic of many solvers."""

import math
from typing import Any

import pandas as pd
from scipy import special

from farm.experiment.figure import Figure
from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.messages import listed
from farm.plan.record import Entry
from farm.reduce.evidence import PUBLISHED, Evidence, Sample, Side, rounding_of
from farm.reduce.noise import ROUNDING, Noise
from farm.reduce.table import NOTHING, PENDING, Table, brief, fixed
from problems.errors import InputError

STATISTICS = {"best": "Best", "mean": "Mean", "worst": "Worst", "sd": "S.D."}
LEVEL = 0.01  # of the test that our mean and a published one differ
CLOSE = 0.01  # relative: near enough to a published mean to have reached it


def summary(evidence: Evidence, table: TableSection) -> Table:
    entries, problems = evidence.live(table), evidence.problems(table)
    names = {entry.published for entry in entries}
    compared = [s for s in STATISTICS if names.intersection(evidence.algorithms(s))]
    labelled, floor = len(entries) > 1, Noise.of(evidence.record, table).floor or 0
    records: list[dict[str, Any]] = []
    rows: list[list[str]] = []
    for problem, entry, sample in evidence.samples(table):
        sign = evidence.record.problems[problem].sign
        record: dict[str, Any] = {"problem": problem, "solver": entry.label}
        record |= {s: sample.statistic(s, sign) for s in STATISTICS}
        record |= {"feasible_runs": len(sample.values), "runs": sample.ended, "failed_runs": sample.failed}
        terms = {"max_evals": sample.cell.terms.max_evals, "tolerance": sample.cell.terms.tolerance}
        record |= dict.fromkeys(terms) if sample.imported else terms
        record |= {"optimum": evidence.optimum(problem)}
        figures = {s: evidence.figure(s, entry.published, problem) for s in compared}
        record |= {f"published_{s}": f.text if f and f.value is not None else None for s, f in figures.items()}
        if "sd" in compared:
            finding = _against_published(evidence, entry, problem, floor)
            record |= {"within_sampling_error": finding and finding == "within", "replication": finding}
        records.append(record)
        first = len(records) == 1 or records[-2]["problem"] != problem
        stub = [problem if first else ""]
        if labelled:
            stub.append(entry.label)
        if compared:
            stub.append("imported" if entry.imported else "ours")
        ours = [evidence.shown(entry, problem, s, table.decimals) for s in STATISTICS]
        rows.append([*stub, _optimum(evidence, problem) if first else "", *ours, sample.feasible_share])
        if any(figures.values()):
            theirs = [evidence.printed(s, entry.published, problem) if figures.get(s) else "" for s in STATISTICS]
            rows.append([*[""] * (len(stub) - 1), "published", "", *theirs, ""])
    stub = ["Problem"]
    if labelled:
        stub.append("Solver")
    if compared:
        stub.append("Source")
    notes = ["Statistics are over the feasible runs.", *evidence.terms_notes(entries, problems)]
    notes += _floor_note(floor if "sd" in compared else 0)
    return Table(
        "Final objective values",
        pd.DataFrame(records),
        [*stub, "Optimal", *STATISTICS.values(), "Feasible"],
        rows,
        stub=len(stub),
        notes=notes + evidence.doubts(compared, names, problems),
        verdict=[line for entry in entries for line in _replication(evidence, entry, records, floor)],
    )


def _floor_note(floor: float) -> list[str]:
    return [f"Noise floor {floor:g}: a figure that close to the published one counts as equal to it."] if floor else []


def _optimum(evidence: Evidence, problem: str) -> str:
    if printed := evidence.printed_optimum(problem):
        return printed
    known = evidence.record.problems[problem].optimum
    return NOT_AVAILABLE if known is None else fixed(known, evidence.decimals(problem))


def _capped(evidence: Evidence, problem: str, value: float) -> float:
    """Only a tolerance or rounding takes a value beyond the optimum."""
    optimum, sign = evidence.optimum(problem), evidence.record.problems[problem].sign
    return value if optimum is None else sign * max(sign * value, sign * float(optimum))


def _against_published(evidence: Evidence, entry: Entry, problem: str, floor: float) -> str | None:
    """Whether our mean differs from the published one by Welch's test, is within sampling error, or neither.

    Erratic runs pass that test against any mean. So ours must also pass it if given the published spread.
    """
    mean, sd = (evidence.figure(s, entry.published, problem) for s in ("mean", "sd"))
    sample = evidence.sample(entry, problem)
    if not mean or not sd or mean.value is None or sd.value is None or sample.ended < 2:
        return None
    n = len(sample.values)
    if n < 2:
        return "inconclusive" if n else "differs"
    gap = abs(_capped(evidence, problem, sample.mean) - _capped(evidence, problem, mean.value))
    gap -= max(rounding_of(mean.error or mean.text), floor, ROUNDING * abs(mean.value))
    if gap > _margin(sample.sd, n, sd.value, mean.runs):
        return "differs"
    spread = sd.value + rounding_of(sd.text)
    return "within" if gap <= _margin(spread, n, spread, mean.runs) and _mostly_feasible(sample) else "inconclusive"


def _margin(our_sd: float, our_runs: int, their_sd: float, their_runs: int) -> float:
    """The largest gap between two means that Welch's test lets pass."""
    ours, theirs = our_sd / math.sqrt(our_runs), their_sd / math.sqrt(their_runs)
    if not (error := math.hypot(ours, theirs)):
        return 0.0
    share = (ours / error) ** 2
    freedom = 1 / (share**2 / (our_runs - 1) + (1 - share) ** 2 / max(their_runs - 1, 1))
    return float(special.stdtrit(freedom, 1 - LEVEL / 2)) * error


def _mostly_feasible(sample: Sample) -> bool:
    """Otherwise its mean is that of a lucky few."""
    return 2 * len(sample.values) >= sample.ended


def _replication(evidence: Evidence, entry: Entry, records: list[dict[str, Any]], floor: float) -> list[str]:
    tested = [r for r in records if r["solver"] == entry.label and r.get("replication")]
    if not tested:
        return []

    def pair(record: dict[str, Any]) -> str:
        return (
            f"{record['problem']} ({evidence.shown(entry, record['problem'], 'mean')} against "
            f"{record['published_mean']})"
        )

    within, unsure, missed = (
        [r for r in tested if r["replication"] == f] for f in ("within", "inconclusive", "differs")
    )
    published = {f.problem: f for r in within if (f := evidence.figure("mean", entry.published, r["problem"]))}
    gaps = [r for r in within if _shortfall(evidence, r["mean"], published[r["problem"]], floor) > CLOSE]
    line = f"{entry.label}: {len(within)} of {len(tested)} means are within sampling error of the published ones."
    for words, group in (
        ("Within it, but over 1% worse", gaps),
        ("Inconclusive, as our runs scatter widely or few are feasible", unsure),
        ("Not replicated", missed),
    ):
        line += f" {words}: {listed(map(pair, group))}." if group else ""
    return [line]


def _shortfall(evidence: Evidence, ours: float, theirs: Figure, floor: float) -> float:
    """How much worse ours is, as a share of what was printed: an objective value, or an error."""
    gap = evidence.record.problems[theirs.problem].sign * (ours - float(theirs.text))
    if abs(gap) <= max(floor, ROUNDING * abs(ours)):
        return 0.0
    size = abs(float(theirs.error or theirs.text))
    return gap / size if size else gap * math.inf


def _source(side: Side) -> str:
    return "published" if not side.entry else "imported" if side.entry.imported else "ours"


def comparison(evidence: Evidence, table: TableSection) -> Table:
    sides, problems, statistic = evidence.sides(table), evidence.problems(table), table.statistic
    records, rows = [], []
    for problem in problems:
        record: dict[str, Any] = {"problem": problem, "optimum": evidence.optimum(problem)}
        row = [problem, _optimum(evidence, problem)]
        for side in sides:
            if not side.entry:
                figure = evidence.figure(statistic, side.published, problem)
                record[side.published + PUBLISHED] = figure.text if figure and figure.value is not None else None
                row.append(evidence.printed(statistic, side.published, problem))
            elif problem in side.entry.cells:
                sample = evidence.sample(side.entry, problem)
                record[side.label] = sample.statistic(statistic, evidence.record.problems[problem].sign)
                record[f"{side.label} feasible_runs"] = len(sample.values)
                row.append(evidence.shown(side.entry, problem, statistic, table.decimals))
            else:
                row.append(NOT_AVAILABLE)
        records.append(record)
        rows.append(row)
    entries, published = [s.entry for s in sides if s.entry], [s.published for s in sides if not s.entry]
    return Table(
        f"The {statistic} value of each solver",
        pd.DataFrame(records),
        ["Problem", "Optimal", *(side.label if side.entry else side.published for side in sides)],
        rows,
        groups=["", "", *map(_source, sides)] if published else [],
        notes=[
            f"{NOTHING} no feasible run. {NOT_AVAILABLE} not available.",
            *evidence.terms_notes(entries, problems),
            *evidence.shortfalls(entries, problems),
            *evidence.doubts([statistic], published, problems),
        ],
    )


def agreement(evidence: Evidence, table: TableSection) -> Table:
    """Each solver's figure beside its published one. It is reached if ours is within 1%, or better."""
    entries = [entry for entry in evidence.live(table) if entry.published in evidence.algorithms(table.statistic)]
    if not entries:
        raise InputError(
            f"the table {table.name!r} needs a published {table.statistic} of a solver that ran. Add a [[published]] "
            "file, and give the solver its column's name as `label` or `published`."
        )
    problems, records, rows, verdict = evidence.problems(table), [], [], []
    floor = Noise.of(evidence.record, table).floor or 0
    for entry in entries:
        words: dict[str, list[str]] = {"yes": [], "no": [], "inconclusive": []}
        for problem in (problem for problem in problems if problem in entry.cells):
            sample = evidence.sample(entry, problem)
            figure = evidence.figure(table.statistic, entry.published, problem)
            ours = sample.statistic(table.statistic, evidence.record.problems[problem].sign)
            theirs = figure.value if figure else None
            gap = _shortfall(evidence, ours, figure, floor) if figure and theirs is not None else math.nan
            word = NOT_AVAILABLE if theirs is None else _reached(sample, table.statistic, gap)
            words.setdefault(word, []).append(problem)
            records.append(
                {"solver": entry.label, "problem": problem, table.statistic: ours, "published": theirs, "worse_by": gap}
                | {"feasible_runs": len(sample.values), "runs": sample.ended}
                | {"reached": None if word in (NOT_AVAILABLE, PENDING) else word == "yes"}
            )
            cells = [
                evidence.shown(entry, problem, table.statistic),
                evidence.printed(table.statistic, entry.published, problem),
            ]
            rows.append([entry.label, problem, *cells, brief(round(100 * gap, 2)), sample.feasible_share, word])
        reached, missed, unsure = words["yes"], words["no"], words["inconclusive"]
        judged = len(reached) + len(missed) + len(unsure)
        line = f"{entry.label} reaches {len(reached)} of its {judged} published {table.statistic} values"
        line += f", and misses {listed(missed)}." if missed else "."
        verdict.append(line + (f" Inconclusive, as most runs are infeasible: {listed(unsure)}." if unsure else ""))
    return Table(
        f"Our {table.statistic} values beside the published ones",
        pd.DataFrame(records),
        ["Solver", "Problem", "Ours", "Published", "Worse by %", "Feasible", "Reached"],
        rows,
        stub=2,
        notes=[
            "Reached: within 1% of the published figure, or better. A published dash is no figure, and is not "
            "counted. It is inconclusive if most of our runs are infeasible.",
            *_floor_note(floor),
            *evidence.terms_notes(entries, problems),
            *evidence.doubts([table.statistic], [entry.published for entry in entries], problems),
        ],
        verdict=verdict,
    )


def _reached(sample: Sample, statistic: str, gap: float) -> str:
    if not gap <= CLOSE:
        return "no" if sample.ended else PENDING
    return "yes" if statistic == "best" or _mostly_feasible(sample) else "inconclusive"
