"""Reads a store, finished or not, without changing it."""

import json
from collections.abc import Collection, Iterator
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

    def traces(self, run_ids: Collection[int]) -> Iterator[pa.Table]:
        """The traces of these runs, a few at a time. A run's cycles are together and in order."""
        waiting = set(run_ids)
        for name, rows in self._parts():
            held = decode(rows, ["run_id"])["run_id"].to_pylist()
            wanted = waiting.intersection(held)
            if wanted and (data := self._read("trace", name)):
                waiting -= wanted
                for trace in decode_trace(data):
                    own = trace if len(wanted) == len(held) else trace.filter(among(trace["run_id"], wanted))
                    if len(own):
                        yield own
        if waiting and not self._damaged:
            raise StoreError(f"a later job has moved some of these runs out of {self.folder}. Load it again.")

    def live_traces(self) -> Iterator[pa.Table]:
        """The cycles so far of slow runs that have not finished."""
        for name in self.folder.names(LIVE):
            with suppress(pa.ArrowException, OSError):  # These files are replaced all the time, and not synced.
                if data := self.folder.read(f"{LIVE}/{name}"):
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
            for name in names:
                if data := self._read("runs", name):
                    if name in traces:
                        yield name, data
                    else:
                        self._report(f"trace/{name}", "missing")
            if seen <= set(part_names(self.folder, "runs")):
                return

    def _read(self, dataset: str, name: str) -> bytes | None:
        data = self.folder.read(f"{dataset}/{name}")
        if data is None or is_intact(dataset, name, data):
            return data
        self._report(f"{dataset}/{name}", "damaged")
        return None

    def _report(self, file: str, state: str) -> None:
        if file not in self._damaged:
            self._damaged.add(file)
            say(f"warning: {self.folder}/{file} is {state}, and left out. Run the job again to redo its runs.")
