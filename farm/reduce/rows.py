"""The few columns that tables need of a store's runs, held compactly: a million runs take about 60 MB."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from farm.store.parts import RUNS

COLUMNS = {
    "cell_id": np.int64,
    "run": np.int32,
    "run_id": np.int64,
    "evals": np.int64,
    "objective": np.float64,
    "violation": np.float64,
    "feasible": np.bool_,
    "evals_to_target": np.float64,  # NaN if the target was not reached
    "probes": np.int64,
    "feasible_evals": np.int64,
}
CHECKPOINTS = "checkpoints"


@dataclass(frozen=True, slots=True)
class Runs:
    """The runs of one cell, in order. It is far lighter than a DataFrame, and an experiment may have 50,000."""

    columns: Mapping[str, Any]
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def __getitem__(self, name: str) -> np.ndarray:
        column: np.ndarray = self.columns[name][self.start : self.stop]
        return column

    def below(self, run: int) -> "Runs":
        """Those whose index is less than `run`."""
        return Runs(self.columns, self.start, self.start + int(np.searchsorted(self["run"], run)))

    def with_columns(self, **columns: Any) -> "Runs":
        return Runs({name: self[name] for name in self.columns} | columns, 0, len(self))

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: self[name] for name in self.columns}, copy=False)


class Rows:
    """Each run once, by cell and in the order of its index."""

    def __init__(self, pieces: Iterable[pa.Table], checkpoints: bool) -> None:
        # Each column grows and is sorted in place. Copies of them all would double the memory that a job keeps.
        buffers = {name: bytearray() for name in COLUMNS}
        points: list[pa.Array] = []
        for piece in pieces:
            for name, kind in COLUMNS.items():
                buffers[name] += piece[name].to_numpy().astype(kind).tobytes()
            if checkpoints:
                points += piece[CHECKPOINTS].chunks
        columns: dict[str, Any] = {name: np.frombuffer(buffers[name], kind) for name, kind in COLUMNS.items()}
        order = _each_once(columns["cell_id"], columns["run"])
        for name, column in columns.items():
            column[: len(order)] = column[order]
            columns[name] = column[: len(order)]
        if checkpoints:
            column = pa.chunked_array(points, RUNS.field(CHECKPOINTS).type).take(order)
            columns[CHECKPOINTS] = pd.arrays.ArrowExtensionArray(column)
        cells = columns.pop("cell_id")
        starts = np.flatnonzero(_differs_from_previous(cells)).tolist()
        self._cells = {int(cells[a]): Runs(columns, a, b) for a, b in itertools.pairwise([*starts, len(cells)])}
        self._none = Runs(columns, 0, 0)
        pa.default_memory_pool().release_unused()

    def add(self, runs: pd.DataFrame) -> None:
        """Runs that are not in the datasets. What they spent is unknown."""
        runs = runs.assign(evals=0, evals_to_target=np.nan, probes=0, feasible_evals=0)
        for key, rows in runs.groupby("cell_id"):
            self._cells[key] = Runs({name: rows[name].to_numpy() for name in COLUMNS}, 0, len(rows))

    def of(self, cell: int) -> Runs:
        return self._cells.get(cell, self._none)


def _each_once(cells: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """The order of the rows by cell and run, without any that a merge has left twice."""
    order = np.lexsort((runs, cells))
    return np.asarray(order[_differs_from_previous(cells[order]) | _differs_from_previous(runs[order])])


def _differs_from_previous(values: np.ndarray) -> np.ndarray:
    differs = np.ones(len(values), bool)
    differs[1:] = values[1:] != values[:-1]
    return differs
