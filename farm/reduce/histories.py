"""The traces of stored runs, one run at a time."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa

Traces = Callable[[Collection[int], Sequence[str]], Iterable[pa.Table]]  # Takes the runs' ids and the columns.
_COLUMNS = ("run_id", "evals", "objective", "violation")


def histories(traces: Traces, run_ids: Collection[int]) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
    """Each run's id, and its evaluations, objective and violation at the end of each cycle."""
    for trace in traces(run_ids, _COLUMNS) if run_ids else ():
        ids, evals, objective, violation = (trace[name].to_numpy() for name in _COLUMNS)
        edges = [0, *(np.flatnonzero(ids[1:] != ids[:-1]) + 1).tolist(), len(ids)]
        for start, stop in itertools.pairwise(edges):
            yield int(ids[start]), evals[start:stop], objective[start:stop], violation[start:stop]
