"""Gives imported runs the shape of stored ones, so that tables and tests take them as they come."""

from dataclasses import replace

import numpy as np
import pandas as pd

from farm.experiment.run_files import IMPORTED, ImportedRuns
from farm.plan.cell import Cell
from farm.plan.record import Entry, Record
from solvers.run.result import Terms


def with_imported(record: Record) -> tuple[Record, pd.DataFrame]:
    """The record with an entry for each imported solver, and a row for each imported run. It must have some."""
    cells, frames = dict(record.cells), []
    by_solver: dict[str, list[tuple[ImportedRuns, Cell]]] = {}
    for group in record.imported:
        cell = Cell(group.solver + IMPORTED, group.problem, record.seed, _terms(record, group.problem), "imported", "")
        cells[cell.id] = cell
        by_solver.setdefault(group.solver, []).append((group, cell))
        frames.append(_rows(group, cell))
    entries = [*record.entries, *map(_entry, by_solver.values())]
    return replace(record, cells=cells, entries=entries, imported=[]), pd.concat(frames, ignore_index=True)


def _terms(record: Record, problem: str) -> Terms:
    """Their own are unknown. They borrow the target error of the runs that were made here."""
    ours = next((cell.terms for cell in record.cells.values() if cell.problem == problem), Terms(1))
    return Terms(ours.max_evals, ours.tolerance, ours.target_error)


def _entry(groups: list[tuple[ImportedRuns, Cell]]) -> Entry:
    counts = {group.problem: len(group.objective) for group, _ in groups}
    most, solver = max(counts.values()), groups[0][0].solver
    return Entry(
        label=solver + IMPORTED,
        runs=most,
        cells={cell.problem: cell.id for _, cell in groups},
        parameters={},
        published=solver + IMPORTED,
        fewer_runs={problem: runs for problem, runs in counts.items() if runs < most},
        imported=", ".join(dict.fromkeys(group.file for group, _ in groups)),
    )


def _rows(group: ImportedRuns, cell: Cell) -> pd.DataFrame:
    objective = np.array(group.objective, float)
    violation = np.where(np.isnan(objective) & (np.array(group.violation) == 0), np.inf, group.violation)
    runs = range(len(objective))
    keys = {"cell_id": cell.id, "run": runs, "run_id": [cell.run_id(run) for run in runs]}
    return pd.DataFrame(keys | {"objective": objective, "violation": violation, "feasible": violation == 0})
