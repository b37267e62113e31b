"""Reads a store, finished or not, without changing it."""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from farm.messages import say
from farm.store.folder import Folder, StoreError
from farm.store.lock import is_alive
from farm.store.manifest import read_manifest
from farm.store.parts import PART_NAME, checksum, decode, decode_trace
from problems.errors import InputError

FAILURES, PROGRESS, LIVE = "failures.json", "progress.json", "live"
_ATTEMPTS = 5  # A running job may merge parts between our listing and our reading.


def part_names(folder: Folder, dataset: str) -> list[str]:
    return [name for name in folder.names(dataset) if PART_NAME.fullmatch(name)]


def is_intact(dataset: str, name: str, data: bytes) -> bool:
    return checksum(data) == name.removesuffix(".parquet").split("-")[dataset.endswith("trace")]


def among(column: pa.ChunkedArray, values: Collection[int]) -> np.ndarray:
    return np.isin(column.to_numpy(), np.fromiter(values, np.int64, len(values)))


def _of_runs(trace: pa.Table, wanted: set[int]) -> pa.Table:
    ids = trace["run_id"].to_numpy()
    starts = np.flatnonzero(np.r_[True, ids[1:] != ids[:-1]])
    keep = np.array([run_id in wanted for run_id in ids[starts].tolist()])
    return trace if keep.all() else trace.filter(np.repeat(keep, np.diff(starts, append=len(ids))))


class Reader:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        try:
            manifest = read_manifest(folder)
        except StoreError as error:
            raise InputError(str(error)) from None
        if manifest is None:
            raise InputError(f"{folder} holds no store. Give the folder that a job wrote to with --out.")
        self.manifest = manifest
        self._damaged: set[str] = set()

    def row_files(self) -> Iterator[bytes]:
        """The rows of each part, still encoded. After a merge, a run may be in two of them."""
        return (data for _, data in self._parts())

    def traces(self, run_ids: Collection[int], columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """The traces of these runs, a few at a time. A run's cycles are together and in order."""
        waiting = set(run_ids)
        for _ in range(_ATTEMPTS):
            yield from self._traces_in_place(waiting, columns)
            if not waiting or self._damaged:
                return
        raise StoreError(f"a later job has moved some of these runs out of {self.folder}. Load it again.")

    def _traces_in_place(self, waiting: set[int], columns: Sequence[str] | None) -> Iterator[pa.Table]:
        """Those that no merge moves meanwhile. They are taken out of `waiting`."""
        holders: dict[str, set[int]] = {}
        for name, rows in self._parts():
            if wanted := waiting.intersection(decode(rows, ["run_id"])["run_id"].to_pylist()):
                holders[name] = wanted
        for name, data in self._read("trace", list(holders)):
            wanted = holders.pop(name) & waiting
            waiting -= wanted
            for trace in decode_trace(data, columns=columns) if wanted else ():
                if len(own := _of_runs(trace, wanted)):
                    yield own

    def live_traces(self) -> Iterator[pa.Table]:
        """The cycles so far of slow runs that have not finished."""
        with suppress(OSError):  # These files are replaced all the time, and not synced.
            for data in self.folder.read_all([f"{LIVE}/{name}" for name in self.folder.names(LIVE)]):
                with suppress(pa.ArrowException, OSError):
                    if data:
                        yield decode(data)

    def failures(self) -> list[dict[str, Any]]:
        return list(self._json(FAILURES) or [])

    def progress(self) -> dict[str, Any] | None:
        """What the job last said of itself, if it is still running."""
        progress = self._json(PROGRESS)
        return progress if progress and is_alive(progress) else None

    def _json(self, name: str) -> Any:
        with suppress(ValueError):
            return json.loads(self.folder.read(name) or b"null")

    def _parts(self) -> Iterator[tuple[str, bytes]]:
        seen: set[str] = set()
        for _ in range(_ATTEMPTS):
            names = [name for name in part_names(self.folder, "runs") if name not in seen]
            traces = set(part_names(self.folder, "trace"))
            seen.update(names)
            for name, data in self._read("runs", names):
                if name in traces:
                    yield name, data
                else:
                    self._report(f"trace/{name}", "missing")
            if seen <= set(part_names(self.folder, "runs")):
                return

    def _read(self, dataset: str, names: list[str]) -> Iterator[tuple[str, bytes]]:
        """Those of the parts that are still there, and sound."""
        for name, data in zip(names, self.folder.read_all([f"{dataset}/{name}" for name in names])):
            if data is not None and is_intact(dataset, name, data):
                yield name, data
            elif data is not None:
                self._report(f"{dataset}/{name}", "damaged")

    def _report(self, file: str, state: str) -> None:
        if file not in self._damaged:
            self._damaged.add(file)
            say(f"warning: {self.folder}/{file} is {state}, and left out. Run the job again to redo its runs.")
