"""Runs as they stood at an earlier budget, from their checkpoints and traces."""

from dataclasses import dataclass, replace

import numpy as np

from farm.experiment.budget import Budget
from farm.messages import count, listed
from farm.plan.record import Record
from farm.reduce.checkpoints import points_at
from farm.reduce.evidence import Evidence, Sample
from farm.reduce.histories import Traces, histories
from farm.reduce.rows import Runs
from problems.errors import InputError

# A trace has a row for each cycle. If the budget ends inside a cycle that improved the run, the cycle before
# stands in for it, with a note, as long as it ended within this share of the budget.
NEAR = 0.5


@dataclass
class _Reading:
    """What the traces of one cell say at a budget, for each of its runs."""

    budget: int
    objective: np.ndarray
    violation: np.ndarray
    short_by: np.ndarray  # How long before the budget the value was recorded, if it may have improved since.
    by_improvement: bool = True  # Whether every trace so far looks like that of a solver without cycles.
    single_step: bool = False  # Whether two rows are one evaluation apart. If none are, they may yet be cycles.

    def read(self, run: int, evals: np.ndarray, objective: np.ndarray, violation: np.ndarray) -> None:
        points = np.nan_to_num([objective, violation], nan=np.inf, posinf=np.inf)
        changed = (points[:, 1:] != points[:, :-1]).any(axis=0)
        # Without cycles there is a row for the first evaluation, for each improvement, and for the end.
        steps = np.diff(evals[:-1])
        regular = len(steps) > 3 and steps.min() == steps.max() > 1
        self.by_improvement &= bool(evals[0] == 1 and changed[:-1].all() and not regular)
        self.single_step |= bool((steps == 1).any())
        last = int(np.searchsorted(evals, self.budget, "right")) - 1
        if last < 0:
            self.objective[run], self.violation[run], self.short_by[run] = np.nan, np.inf, self.budget
        else:
            self.objective[run], self.violation[run] = objective[last], violation[last]
            self.short_by[run] = self.budget - evals[last] if changed[last : last + 1].any() else 0


def at_budget(evidence: Evidence, budget: Budget, traces: Traces, exact: bool) -> Evidence:
    """Without `exact` it accepts a trace that is too coarse, for a caller that draws the trace itself."""
    record, remarks = _without_imported(evidence.record)
    budgets = {key: budget.evals(record.problems[cell.problem].dim) for key, cell in record.cells.items()}
    names = {key: f"{e.label} on {problem}" for e in record.entries for problem, key in e.cells.items()}
    for key, cell in record.cells.items():
        if budgets[key] > cell.terms.max_evals:
            raise InputError(
                f"{names[key]} had a budget of {cell.terms.max_evals:,} evaluations, so there is no result at "
                f"{budgets[key]:,}. Ask for fewer, or leave it out."
            )
    rows = {key: evidence.runs_of(key) for key in record.cells}
    readings = _read(record, rows, budgets, traces)
    short = {key: r for key, r in readings.items() if r.short_by.any() and not (r.by_improvement and r.single_step)}
    for key, reading in short.items():
        if exact and not reading.by_improvement and reading.short_by.max() > NEAR * reading.budget:
            raise _too_coarse(names[key], reading)
    cells = {key: replace(c, terms=replace(c.terms, max_evals=budgets[key])) for key, c in record.cells.items()}
    cut = {key: _cut(rows[key], readings[key]) for key in cells}
    if any(budgets[key] < cell.terms.max_evals for key, cell in record.cells.items()):
        remarks += _remarks(record, budget, short if exact else {})
    return Evidence(replace(record, cells=cells), cut.__getitem__, evidence.failures, evidence.remarks + remarks)


def _without_imported(record: Record) -> tuple[Record, list[str]]:
    imported = [entry.label for entry in record.entries if entry.imported]
    if not imported:
        return record, []
    entries = [entry for entry in record.entries if not entry.imported]
    if not entries:
        raise InputError(f"{listed(imported)}: imported runs have final values only, so there is no earlier budget")
    cells = {key: record.cells[key] for entry in entries for key in entry.cells.values()}
    subject = entries[0].label if record.subject in imported else record.subject
    remark = f"{listed(imported)}: left out, since imported runs have final values only."
    return replace(record, entries=entries, cells=cells, subject=subject), [remark]


def _read(record: Record, rows: dict[int, Runs], budgets: dict[int, int], traces: Traces) -> dict[int, _Reading]:
    readings: dict[int, _Reading] = {}
    places: dict[int, tuple[int, int]] = {}  # For each run that needs its trace: its cell, and its place there.
    for key, own in rows.items():
        budget, marks = budgets[key], record.cells[key].terms.checkpoints
        values = [own[name].copy() for name in ("objective", "violation")]
        if budget in marks and len(own):
            points = points_at(Sample(record.cells[key], own, 0, len(own)), marks.index(budget))
            values = [points.objective, points.violation]
        else:
            longer = np.flatnonzero(own["evals"] > budget)
            places |= {run_id: (key, at) for run_id, at in zip(own["run_id"][longer].tolist(), longer.tolist())}
        readings[key] = _Reading(budget, values[0], values[1], np.zeros(len(own), np.int64))
    for run_id, *history in histories(traces, list(places)):
        key, at = places.pop(run_id)
        readings[key].read(at, *history)
    if places:
        raise InputError(f"the traces of {count(len(places), 'run')} are damaged. Run the job again to redo them.")
    return readings


def _too_coarse(name: str, reading: _Reading) -> InputError:
    reached = reading.budget - int(reading.short_by.max())
    state = f"a run improved in a cycle that began at {reached:,}" if reached else "a run's first cycle ends later"
    return InputError(
        f"the trace of {name} cannot tell its value at {reading.budget:,} evaluations: {state}. Choose another "
        f"budget, or run again with checkpoints = [{reading.budget}] in the experiment file."
    )


def _cut(runs: Runs, reading: _Reading) -> Runs:
    """Probes and feasible evaluations are counted only for whole runs. Probes keep their rate, for the note on it."""
    evals = np.minimum(runs["evals"], reading.budget)
    return runs.with_columns(
        evals=evals,
        objective=reading.objective,
        violation=reading.violation,
        feasible=reading.violation == 0,
        evals_to_target=np.where(runs["evals_to_target"] <= reading.budget, runs["evals_to_target"], np.nan),
        probes=runs["probes"] * (evals / np.maximum(runs["evals"], 1)),
        feasible_evals=np.where(runs["evals"] <= reading.budget, runs["feasible_evals"], np.nan),
    )


def _remarks(record: Record, budget: Budget, short: dict[int, _Reading]) -> list[str]:
    amount = f"{budget.number:,}" + (" × D" if budget.per_variable else "")
    remarks = [f"These are longer runs as last recorded within {amount} evaluations, not runs planned for that budget."]
    if record.figures:
        remarks.append("Published figures are at their own budgets.")
    parts = []
    for entry in record.entries:
        if own := [short[key].short_by for key in entry.cells.values() if key in short]:
            gaps = np.concatenate(own)
            parts.append(f"{count(int(np.count_nonzero(gaps)), 'run')} of {entry.label}, by at most {gaps.max():,}")
    if parts:
        remarks.append(
            "Where that budget ends inside a cycle that improved a run, the value is that of the cycle before, "
            f"and so falls some evaluations short: {'; '.join(parts)}."
        )
    return remarks
