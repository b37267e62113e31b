"""A part: some whole runs, as one Parquet file of rows and one of traces.

Both files bear the same name, made of their two checksums. So a damaged file gives itself away,
and a row's file, which is put in place last, proves that its trace is there.
"""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from farm.plan.cell import Cell
from solvers.run.result import CYCLE, Result, history_of

PART_NAME = re.compile(r"[0-9a-f]{16}-[0-9a-f]{16}\.parquet")

_REALS = pa.list_(pa.float64())
_CHECKPOINT = pa.struct(
    {"evals": pa.int64(), "objective": pa.float64(), "violation": pa.float64(), "g": _REALS, "h": _REALS}
)
RUNS = pa.schema(
    {
        "run_id": pa.int64(),
        "solver": pa.string(),
        "problem": pa.string(),
        "run": pa.int64(),
        "seed": pa.int64(),
        "max_evals": pa.int64(),
        "tolerance": pa.float64(),
        "evals": pa.int64(),
        "objective": pa.float64(),
        "violation": pa.float64(),
        "feasible": pa.bool_(),
        "x": _REALS,
        "evals_to_target": pa.int64(),
        "seconds": pa.float64(),
        "target_error": pa.float64(),
        "stop_at_target": pa.bool_(),
        "probes": pa.int64(),
        "feasible_evals": pa.int64(),
        "cycles": pa.int64(),
        "checkpoints": pa.list_(_CHECKPOINT),
        "cell_id": pa.int64(),
    }
)
TRACE = pa.schema({"run_id": pa.int64()} | {name: pa.from_numpy_dtype(CYCLE[name]) for name in CYCLE.names or ()})


def checksum(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=8).hexdigest()


@dataclass(frozen=True)
class Part:
    runs: bytes
    trace: bytes
    cycles: int

    @property
    def name(self) -> str:
        return f"{checksum(self.runs)}-{checksum(self.trace)}.parquet"

    @classmethod
    def of_tables(cls, runs: pa.Table, trace: pa.Table) -> "Part":
        return cls(_encode(runs), encode_trace(trace), len(trace))

    @classmethod
    def of_parcels(cls, parcels: Sequence["Parcel"]) -> "Part":
        batches = [pa.ipc.read_record_batch(pa.py_buffer(parcel.rows), RUNS) for parcel in parcels]
        runs = pa.Table.from_batches(batches).combine_chunks()
        if len(parcels) == 1:
            return cls(_encode(runs), parcels[0].trace, parcels[0].cycles)
        return cls.of_tables(runs, pa.concat_tables([decode(parcel.trace) for parcel in parcels]))


@dataclass(frozen=True)
class Parcel:
    """Finished runs on their way to a part. Their rows are in Arrow's own format, which is far quicker to join."""

    rows: bytes
    trace: bytes
    runs: int
    cycles: int

    @classmethod
    def of_results(cls, finished: Sequence[tuple[Cell, int, Result]]) -> "Parcel":
        rows = [
            vars(result)
            | vars(cell.terms)
            | {"run_id": cell.run_id(run), "solver": cell.solver, "problem": cell.problem_name, "run": run}
            | {"cycles": len(history_of(result).cycles)}
            | {"checkpoints": [vars(checkpoint) for checkpoint in history_of(result).checkpoints]}
            | {"cell_id": cell.id}
            for cell, run, result in finished
        ]
        trace = trace_table(
            [cell.run_id(run) for cell, run, _ in finished], [history_of(result).cycles for *_, result in finished]
        )
        batch = pa.RecordBatch.from_pylist(rows, RUNS)
        return cls(bytes(batch.serialize()), encode_trace(trace), len(rows), len(trace))


def trace_table(run_ids: Sequence[int], cycles: Sequence[np.ndarray]) -> pa.Table:
    ids = np.repeat(np.array(run_ids, np.int64), [len(rows) for rows in cycles])
    return pa.table([ids, *(np.concatenate([rows[name] for rows in cycles]) for name in TRACE.names[1:])], TRACE.names)


def encode_trace(trace: pa.Table) -> bytes:
    """Counters as differences, and no dictionary: a row then takes a fraction of a byte."""
    deltas = dict.fromkeys(("run_id", "cycle", "evals"), "DELTA_BINARY_PACKED")
    return _encode(trace, use_dictionary=False, column_encoding=deltas, write_statistics=["run_id"])


def _encode(table: pa.Table, **options: object) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", **options)
    return bytes(sink.getvalue())


def decode(data: bytes, columns: Sequence[str] | None = None) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(data)).read(columns, use_threads=False)


def decode_trace(data: bytes, cycles: int = 50_000, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """Whole runs, about so many cycles at a time. A trace is far larger in memory than in its file."""
    held: list[pa.RecordBatch] = []
    for batch in pq.ParquetFile(pa.BufferReader(data)).iter_batches(cycles, columns=columns, use_threads=False):
        ids = batch["run_id"].to_numpy()
        if last_run := int(np.argmax(ids == ids[-1])):
            yield pa.Table.from_batches([*held, batch[:last_run]])
            held = []
        held.append(batch[last_run:])
    if held:
        yield pa.Table.from_batches(held)
