"""Tables of final values: one solver's statistics, or one statistic of many solvers."""

import math
from typing import Any

import pandas as pd
from scipy import special

from farm.experiment.published import Figure
from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.plan.record import Entry
from farm.reduce.evidence import PUBLISHED, Evidence, Sample, rounding_of
from farm.reduce.table import NOTHING, PENDING, Table, brief, fixed, listed

STATISTICS = {"best": "Best", "mean": "Mean", "worst": "Worst", "sd": "S.D."}
LEVEL = 0.01  # of the test that our mean and a published one differ
CLOSE = 0.01  # relative: near enough to a published mean to have reached it


def summary(evidence: Evidence, table: TableSection) -> Table:
    entries, problems = evidence.live(table), evidence.problems(table)
    names = {entry.published for entry in entries}
    compared = [s for s in STATISTICS if names.intersection(evidence.algorithms(s))]
    labelled = len(entries) > 1
    records: list[dict[str, Any]] = []
    rows: list[list[str]] = []
    for problem, entry, sample in evidence.samples(table):
        sign = evidence.record.problems[problem].sign
        record: dict[str, Any] = {"problem": problem, "solver": entry.label}
        record |= {s: sample.statistic(s, sign) for s in STATISTICS}
        record |= {"feasible_runs": len(sample.values), "runs": sample.ended, "failed_runs": sample.failed}
        record |= {"max_evals": sample.cell.terms.max_evals, "tolerance": sample.cell.terms.tolerance}
        record |= {"optimum": evidence.optimum(problem)}
        figures = {s: evidence.figure(s, entry.published, problem) for s in compared}
        record |= {f"published_{s}": f.text if f and f.value is not None else None for s, f in figures.items()}
        if "sd" in compared:
            record["within_sampling_error"] = _within_sampling_error(evidence, entry, problem)
        records.append(record)
        first = len(records) == 1 or records[-2]["problem"] != problem
        stub = [problem if first else ""]
        if labelled:
            stub.append(entry.label)
        if compared:
            stub.append("ours")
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
    return Table(
        "Final objective values",
        pd.DataFrame(records),
        [*stub, "Optimal", *STATISTICS.values(), "Feasible"],
        rows,
        stub=len(stub),
        notes=notes + evidence.doubts(compared, names, problems),
        verdict=[line for entry in entries for line in _replication(evidence, entry, records)],
    )


def _optimum(evidence: Evidence, problem: str) -> str:
    if printed := evidence.printed_optimum(problem):
        return printed
    known = evidence.record.problems[problem].optimum
    return NOT_AVAILABLE if known is None else fixed(known, evidence.decimals(problem))


def _capped(evidence: Evidence, problem: str, value: float) -> float:
    """Only a tolerance or rounding takes a value beyond the optimum."""
    optimum, sign = evidence.optimum(problem), evidence.record.problems[problem].sign
    return value if optimum is None else sign * max(sign * value, sign * float(optimum))


def _within_sampling_error(evidence: Evidence, entry: Entry, problem: str) -> bool | None:
    """Welch's test against a published mean and standard deviation, allowing for the mean's rounding."""
    mean, sd = (evidence.figure(s, entry.published, problem) for s in ("mean", "sd"))
    sample = evidence.sample(entry, problem)
    if not mean or not sd or mean.value is None or sd.value is None or sample.ended < 2:
        return None
    n = len(sample.values)
    if n < 2:
        return False
    gap = abs(_capped(evidence, problem, sample.mean) - _capped(evidence, problem, mean.value))
    gap -= rounding_of(mean.text)
    ours, theirs = sample.sd * sample.sd / n, sd.value * sd.value / mean.runs
    if gap <= 0 or not ours + theirs:
        return gap <= 0
    share = ours / (ours + theirs)
    freedom = 1 / (share**2 / (n - 1) + (1 - share) ** 2 / max(mean.runs - 1, 1))
    return bool(gap <= special.stdtrit(freedom, 1 - LEVEL / 2) * math.sqrt(ours + theirs))


def _replication(evidence: Evidence, entry: Entry, records: list[dict[str, Any]]) -> list[str]:
    tested = [r for r in records if r["solver"] == entry.label and r.get("within_sampling_error") is not None]
    if not tested:
        return []

    def pair(record: dict[str, Any]) -> str:
        return (
            f"{record['problem']} ({evidence.shown(entry, record['problem'], 'mean')} against "
            f"{record['published_mean']})"
        )

    missed = [record for record in tested if not record["within_sampling_error"]]
    gaps = [
        record
        for record in tested
        if record["within_sampling_error"]
        and _shortfall(evidence, record["problem"], record["mean"], float(record["published_mean"])) > CLOSE
    ]
    line = (
        f"{entry.label}: {len(tested) - len(missed)} of {len(tested)} means are within sampling error of "
        "the published ones."
    )
    line += f" Not replicated: {listed(map(pair, missed))}." if missed else ""
    return [line + (f" Within it, but over 1% worse: {listed(map(pair, gaps))}." if gaps else "")]


def _shortfall(evidence: Evidence, problem: str, ours: float, theirs: float) -> float:
    """How much worse ours is, as a share of theirs."""
    gap = evidence.record.problems[problem].sign * (ours - theirs)
    return gap / abs(theirs) if theirs else math.copysign(math.inf, gap) if gap else 0.0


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
        groups=["", "", *("ours" if side.entry else "published" for side in sides)] if published else [],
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
    problems, records, rows, verdict = evidence.problems(table), [], [], []
    for entry in entries:
        missed, judged = [], 0
        for problem in (problem for problem in problems if problem in entry.cells):
            sample, figure = (
                evidence.sample(entry, problem),
                evidence.figure(table.statistic, entry.published, problem),
            )
            ours = sample.statistic(table.statistic, evidence.record.problems[problem].sign)
            theirs = figure.value if figure else None
            gap = math.nan if theirs is None else _shortfall(evidence, problem, ours, theirs)
            reached = _reached(sample, figure, gap)
            judged += reached is not None
            if reached is False:
                missed.append(problem)
            records.append(
                {"solver": entry.label, "problem": problem, table.statistic: ours, "published": theirs}
                | {
                    "worse_by": gap,
                    "feasible_runs": len(sample.values),
                    "runs": sample.ended,
                    "reached": reached,
                }
            )
            cells = [
                evidence.shown(entry, problem, table.statistic),
                evidence.printed(table.statistic, entry.published, problem),
            ]
            word = {True: "yes", False: "no", None: NOT_AVAILABLE if sample.ended else PENDING}[reached]
            rows.append([entry.label, problem, *cells, brief(round(100 * gap, 2)), sample.feasible_share, word])
        line = f"{entry.label} reaches {judged - len(missed)} of its {judged} published {table.statistic} values"
        verdict.append(line + (f", and misses {listed(missed)}." if missed else "."))
    return Table(
        f"Our {table.statistic} values beside the published ones",
        pd.DataFrame(records),
        ["Solver", "Problem", "Ours", "Published", "Worse by %", "Feasible", "Reached"],
        rows,
        stub=2,
        notes=[
            "Reached: within 1% of the published figure, or better. A published dash, for no "
            "feasible run, is always reached.",
            *evidence.terms_notes(entries, problems),
            *evidence.doubts([table.statistic], [entry.published for entry in entries], problems),
        ],
        verdict=verdict,
    )


def _reached(sample: Sample, figure: Figure | None, gap: float) -> bool | None:
    if not sample.ended or not figure or figure.text == NOT_AVAILABLE:
        return None
    return figure.value is None or gap <= CLOSE
