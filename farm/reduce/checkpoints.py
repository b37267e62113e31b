"""The best points of a solver's runs at a checkpoint, and CEC 2006's table of their errors."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from farm.experiment.table_section import TableSection
from farm.plan.record import ProblemFacts
from farm.reduce.evidence import Evidence, Sample, mean_of, sd_of
from farm.reduce.rows import CHECKPOINTS
from farm.reduce.table import NOTHING, Table, brief
from problems.errors import InputError


@dataclass(frozen=True)
class Points:
    """A row for each run that has ended. One that failed, or had no point with a value, has NaN and infinities."""

    objective: np.ndarray
    violation: np.ndarray
    excesses: np.ndarray  # A column for each constraint. As in CEC's protocols, a violated equality has its whole |h|.

    @property
    def mean_violation(self) -> np.ndarray:
        """Positive for every infeasible run, even where the mean underflows."""
        means = np.maximum(self.excesses.sum(axis=1) / max(self.excesses.shape[1], 1), math.ulp(0))
        return np.where(np.isin(self.violation, (0, math.inf)), self.violation, means)

    def ranked(self, sign: int) -> dict[str, int]:
        """Three rows. Feasible runs come first, by objective, and then the others, by mean violation."""
        order = np.lexsort((sign * self.objective, self.mean_violation))
        return {"best": order[0], "median": order[(len(order) - 1) // 2], "worst": order[-1]}

    def with_failed(self, runs: int) -> "Points":
        return Points(
            np.r_[self.objective, np.full(runs, math.nan)],
            np.r_[self.violation, np.full(runs, math.inf)],
            np.vstack([self.excesses, np.full((runs, self.excesses.shape[1]), math.inf)]),
        )


def points_at(sample: Sample, index: int) -> Points:
    """At the checkpoint of that index in the sample's terms. The sample must have a finished run."""
    points = pc.list_element(pa.array(sample.runs[CHECKPOINTS]), index)
    objective, violation = (np.array(pc.struct_field(points, name)) for name in ("objective", "violation"))
    g, h = (np.array(pc.list_flatten(pc.struct_field(points, name))).reshape(len(points), -1) for name in "gh")
    excesses = np.hstack([np.maximum(g, 0), np.where(np.abs(h) <= sample.cell.terms.tolerance, 0, np.abs(h))])
    return Points(objective, violation, np.where(np.isnan(excesses), math.inf, excesses)).with_failed(sample.failed)


def errors(evidence: Evidence, table: TableSection) -> Table:
    samples = [(p, entry, sample) for p, entry, sample in evidence.samples(table) if sample.cell.terms.checkpoints]
    if not samples:
        raise InputError(
            f"the table {table.name!r} needs checkpoints within the budget, and these runs have none. Add a line such "
            "as checkpoints = [5000, 50000] to the experiment file, or ask for 'results' at an earlier budget."
        )
    measured = evidence.with_optimum(table)
    records, rows = [], []
    for problem, entry, sample in samples:
        for index, evals in enumerate(sample.cell.terms.checkpoints if problem in measured and sample.runs else ()):
            r = _statistics(points_at(sample, index), evidence.record.problems[problem]) | {"runs": sample.ended}
            records.append({"problem": problem, "solver": entry.label, "evals": evals} | r)
            rows.append(
                [problem, entry.label, f"{evals:,}"]
                + [_error(r[name], r[name + "_violated"]) for name in ("best", "median", "worst")]
                + [f"{r['c_1']},{r['c_0.01']},{r['c_0.0001']}", brief(r["median_mean_violation"])]
                + [brief(r["mean"]), brief(r["sd"]), f"{r['feasible_runs']}/{r['runs']}"]
            )
    return Table(
        "Errors at the checkpoints",
        pd.DataFrame(records),
        ["Problem", "Solver", "Evals", "Best", "Median", "Worst", "c", "v", "Mean", "S.D.", "Feasible"],
        rows,
        stub=3,
        notes=[
            "The error is f - f*, with the number of violated constraints in brackets. Runs are ordered feasible "
            "first, by error, then by mean violation. As the protocol asks, the mean and S.D. include infeasible runs.",
            "At the median run, c counts violations above 1, above 0.01 and above 0.0001, and v is their mean.",
            *evidence.left_out(table),
            *evidence.terms_notes(evidence.made_here(table), measured),
        ],
    )


def _statistics(points: Points, facts: ProblemFacts) -> dict[str, Any]:
    error, ranked = facts.sign * (points.objective - facts.optimum), points.ranked(facts.sign)
    median, valued = ranked["median"], error[~np.isnan(error)]
    record: dict[str, Any] = {}
    for name, run in ranked.items():
        record |= {name: error[run], f"{name}_violated": int((points.excesses[run] > 0).sum())}
    record |= {f"c_{limit:g}": int((points.excesses[median] > limit).sum()) for limit in (1, 0.01, 0.0001)}
    record |= {"median_mean_violation": points.mean_violation[median], "mean": mean_of(valued), "sd": sd_of(valued)}
    return record | {"feasible_runs": int((points.violation == 0).sum())}


def _error(error: float, violated: int) -> str:
    return NOTHING if math.isnan(error) else f"{error:.3e} ({violated})"
