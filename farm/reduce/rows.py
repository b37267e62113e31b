"""The few columns that tables need of a store's runs, held compactly: a million runs take about 60 MB."""

from collections.abc import Iterable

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


class Rows:
    """Each run once, by cell and in the order of its index."""

    def __init__(self, pieces: Iterable[pa.Table], checkpoints: bool) -> None:
        parts = {name: [np.empty(0, kind)] for name, kind in COLUMNS.items()}
        points: list[pa.Array] = []
        for piece in pieces:
            for name, kind in COLUMNS.items():
                parts[name].append(piece[name].to_numpy().astype(kind))
            if checkpoints:
                points += piece[CHECKPOINTS].chunks
        cells, runs = np.concatenate(parts.pop("cell_id")), np.concatenate(parts["run"])
        order = np.lexsort((runs, cells))
        cells, runs = cells[order], runs[order]
        first = np.ones(len(order), bool)
        first[1:] = (cells[1:] != cells[:-1]) | (runs[1:] != runs[:-1])
        order = order[first]
        keys, starts, sizes = np.unique(cells[first], return_index=True, return_counts=True)
        self._spans = {key: slice(at, at + size) for key, at, size in zip(keys.tolist(), starts, sizes)}
        columns = {name: np.concatenate(parts.pop(name))[order] for name in list(parts)}
        if checkpoints:
            column = pa.chunked_array(points, RUNS.field(CHECKPOINTS).type).take(order)
            columns[CHECKPOINTS] = pd.arrays.ArrowExtensionArray(column)
        self._frame = pd.DataFrame(columns, copy=False)
        self._added: dict[int, pd.DataFrame] = {}

    def add(self, runs: pd.DataFrame) -> None:
        """Runs that are not in the datasets. What they spent is unknown."""
        unknown = {"evals": 0, "evals_to_target": np.nan, "probes": 0, "feasible_evals": 0}
        runs = runs.assign(**{name: value for name, value in unknown.items() if name not in runs})
        self._added |= {key: rows.drop(columns="cell_id") for key, rows in runs.groupby("cell_id")}

    def of(self, cell: int) -> pd.DataFrame:
        if cell in self._added:
            return self._added[cell]
        return self._frame.iloc[self._spans.get(cell, slice(0))]
