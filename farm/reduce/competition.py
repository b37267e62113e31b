"""The tables of results that the competitions of 2017 and 2020 ask for."""

from itertools import zip_longest
from typing import Any

import pandas as pd

from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.reduce.checkpoints import points_at
from farm.reduce.evidence import PUBLISHED, Evidence
from farm.reduce.standings import STATISTICS, Field, Standing, standing_of
from farm.reduce.table import NOTHING, Table
from problems.errors import InputError

_HEADER = ["Best", "Median", "Worst", "Mean", "S.D.", "Feasible", "Median v", "Mean v", "c"]
_COUNTS = ["c_above_1", "c_above_0.01", "c_above_0.0001", "c_below_0.0001"]
_NOTES = [
    "Runs are ordered feasible first, by objective, and then by v, the mean violation of the constraints. A violated "
    "equality counts with its whole |h|. * marks an infeasible run, so the best may exceed the worst.",
    "As the protocol asks, the mean and S.D. include infeasible runs. c counts the constraints that the median run "
    "violates by more than 1, by 0.01 to 1, by 0.0001 to 0.01, and by less.",
]


def final_results(evidence: Evidence, table: TableSection) -> Table:
    field = Field(evidence, table)
    records, rows = [], []
    for problem in field.problems:
        for label in field.present([problem]):
            standing, published = field.standings[label][problem], label not in field.ours
            facts = {"problem": problem, "solver": label, "published": published}
            records.append(facts | _record(standing) | {"incomparable": standing.doubt})
            rows.append([problem, label + (" ?" if standing.doubt else ""), *_cells(standing, published)])
    notes = [*_NOTES, *field.terms_notes()]
    if any(label.endswith(PUBLISHED) for label in field.standings):
        notes.append(f"{NOT_AVAILABLE}: not published. ? marks figures that cannot be compared with the others.")
    header = ["Problem", "Solver", *_HEADER]
    return Table("Final results", _frame(records), header, rows, stub=2, notes=[*notes, *field.doubts()])


def checkpoints(evidence: Evidence, table: TableSection) -> Table:
    samples = [(p, entry, sample) for p, entry, sample in evidence.samples(table) if sample.cell.terms.checkpoints]
    if not samples:
        raise InputError(f'the table {table.name!r} needs checkpoints, as in checkpoints = ["10%", "50%", "100%"]')
    records, rows = [], []
    for problem, entry, sample in samples:
        for index, evals in enumerate(sample.cell.terms.checkpoints if sample.runs and not sample.imported else ()):
            standing = standing_of(points_at(sample, index), evidence.record.problems[problem].sign)
            records.append({"problem": problem, "solver": entry.label, "evals": evals} | _record(standing))
            rows.append([problem, entry.label, f"{evals:,}", *_cells(standing, published=False)])
    notes = [*_NOTES, *evidence.terms_notes(evidence.made_here(table), evidence.problems(table))]
    header = ["Problem", "Solver", "Evals", *_HEADER]
    return Table("Results at the checkpoints", _frame(records), header, rows, stub=3, notes=notes)


def _record(standing: Standing) -> dict[str, Any]:
    names = (*STATISTICS, "worst-violation", "sd-violation")
    numbers = {name.removeprefix("all-").replace("-", "_"): standing[name].number for name in names}
    return numbers | dict(zip_longest(_COUNTS, standing.violated)) | {"runs": standing.runs}


def _frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(records).astype(dict.fromkeys(_COUNTS, "Int64") if records else {})


def _cells(standing: Standing, published: bool) -> list[str]:
    absent = NOT_AVAILABLE if published else NOTHING

    def shown(statistic: str, digits: int) -> str:
        """A published figure keeps its own digits, up to as many as ours."""
        value = standing[statistic]
        if not value.known:
            return absent
        if value.text:
            digits = min(digits, len(value.text.lower().partition("e")[0].lstrip("+-0.").replace(".", "")))
        return f"{value.number:.{digits - 1}e}" if value.number else "0"

    rate = standing["feasible-rate"]
    violated = {run: standing[f"{run}-violation"].number > 0 or rate.number == 0 for run in ("best", "median")}
    violated["worst"] = rate.number < 1
    return [
        *(shown(f"all-{run}", 8) + ("*" if v and standing[f"all-{run}"].known else "") for run, v in violated.items()),
        shown("all-mean", 8),
        shown("all-sd", 3),
        f"{round(rate.number * standing.runs)}/{standing.runs}" if rate.known else absent,
        shown("median-violation", 4),
        shown("mean-violation", 4),
        ",".join(map(str, standing.violated)) or absent,
    ]
