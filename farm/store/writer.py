"""Writes a store. Each change is a sequence of atomic steps, and opening the store finishes a broken one."""

import json
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from farm.messages import count, say
from farm.plan.cell import Cell
from farm.plan.changes import untouched, what_changed
from farm.plan.record import Entry, ProblemFacts, Record
from farm.store.bulletin import encode_failures
from farm.store.derived import OUTPUTS, REPORT, TABLES, clear_outputs
from farm.store.folder import STAGING, Folder, StoreError
from farm.store.lock import Check, sole_writer
from farm.store.manifest import (
    FORMAT,
    MANIFEST,
    DamagedManifestError,
    Manifest,
    current_versions,
    read_manifest,
)
from farm.store.parts import Part, decode
from farm.store.reader import FAILURES, LIVE, PROGRESS, among, is_intact, part_names
from problems.errors import InputError

ASIDE = "superseded/"  # Runs whose budget, tolerance, seed or code has since changed.
DAMAGED = "damaged"
_WRITING = ".writing"  # Left behind by a job that did not end in order.

# Slow runs arrive one to a part. Small parts are merged, so that a night's job leaves few files.
SMALL_CYCLES, SMALL_BYTES, _MERGE_AT = 200_000, 2_000_000, 100
_MERGED_CYCLES, _MERGED_BYTES = 1_000_000, 10_000_000


@contextmanager
def open_writer(folder: Folder) -> Iterator["Writer"]:
    """The store's only writer. It must `adopt` an experiment before all else."""
    with sole_writer(folder) as check:
        writer = Writer(folder, check)
        yield writer
        writer.close()


def _describe_kept(before: Manifest | None, kept: dict[int, Cell]) -> tuple[list[Entry], dict[str, ProblemFacts]]:
    if before is None:
        return [], {}
    entries = [
        replace(entry, cells={problem: key for problem, key in entry.cells.items() if key in kept})
        for entry in (*before.experiment.entries, *before.kept_entries)
    ]
    facts = before.kept_problems | before.experiment.problems
    problems = {cell.problem: facts[cell.problem] for cell in kept.values() if cell.problem in facts}
    return [entry for entry in entries if entry.cells], problems


def _failures_in(data: bytes | None) -> list[dict[str, Any]]:
    try:
        return [entry for entry in json.loads(data or b"[]") if entry.keys() >= {"cell_id", "run"}]
    except (ValueError, TypeError, AttributeError):
        return []


class Writer:
    def __init__(self, folder: Folder, check: Check) -> None:
        self.folder, self._check = folder, check
        self._stored: dict[int, np.ndarray] = {}  # by cell: whether each run is in the datasets
        self._small: dict[str, None] = {}  # oldest first
        self._written: set[str] = set()
        self._lock = threading.Lock()  # for `_small`
        self._broken_off = False
        self.earlier_failures: list[dict[str, Any]] = []

    def adopt(self, record: Record, command: str) -> None:
        """Make `record` the store's experiment, and bring the datasets in line with it."""
        present = set(self.folder.names())
        before = self._previous(present)
        earlier = before.kept | before.experiment.cells if before else {}
        if earlier and not record.cells:
            raise InputError(f"{self.folder} holds runs, whose tables this would replace. Choose another --out.")
        kept = untouched(earlier, record.cells.values())
        if OUTPUTS in present and (not before or before.experiment != record):
            clear_outputs(self.folder)
        manifest = Manifest(FORMAT, record, current_versions(), command, kept, *_describe_kept(before, kept))
        self._broken_off = bool(present & {_WRITING, PROGRESS})
        self._clear_up(present)
        self.folder.write({MANIFEST: manifest.encode(), _WRITING: b""})
        self._stored = {key: np.zeros(0, bool) for key in (*record.cells, *kept)}
        moved: Counter[int] = Counter()
        for name, rows in self._intact(""):
            moved.update(self._tidy(name, rows))
        restored = sum(self._restore(name, rows) for name, rows in self._intact(ASIDE))
        if moved:
            say(
                f"{count(moved.total(), 'stored run')} moved to {self.folder}/{ASIDE}. "
                "They come back if their settings and code do."
            )
            for line in what_changed((earlier[key] for key in moved if key in earlier), record.cells.values()):
                say(f"  {line}")
            if strangers := sum(runs for key, runs in moved.items() if key not in earlier):
                say(f"  {count(strangers, 'run')}: not of this experiment, nor listed in the store's manifest")
        if restored:
            say(f"{count(restored, 'run')} came back from {self.folder}/{ASIDE}.")

    def missing(self, cell: int, runs: int) -> np.ndarray:
        return np.flatnonzero(~self._flags(cell, runs)[:runs])

    def close(self) -> None:
        self.folder.delete(_WRITING)

    def commit(self, part: Part) -> None:
        """Several threads may commit at once, and one more may merge."""
        self._put("", part)

    @property
    def merge_due(self) -> bool:
        return len(self._small) >= _MERGE_AT

    def merge(self) -> None:
        """Join some of the small parts."""
        with self._lock:
            names = list(self._small)[: 2 * _MERGE_AT]
        merged: dict[str, tuple[pa.Table, pa.Table]] = {}
        cycles = size = 0
        for name, files in self._files("", names):
            runs, trace = merged[name] = self._tables("", name, files)
            cycles, size = cycles + len(trace), size + runs.nbytes
            if len(merged) > 1 and (cycles > _MERGED_CYCLES or size > _MERGED_BYTES):
                break
        runs, trace = (pa.concat_tables(tables, promote_options="default") for tables in zip(*merged.values()))
        self._put("", Part.of_tables(runs, trace))
        self._remove("", *merged)

    def write_failures(self, failures: Sequence[dict[str, Any]]) -> None:
        self.folder.write({FAILURES: encode_failures(failures)})

    def _clear_up(self, present: set[str]) -> None:
        """Remove what the last job left for its own use."""
        if FAILURES in present:
            self.earlier_failures = _failures_in(self.folder.read(FAILURES))
        for subfolder in present & {STAGING, LIVE}:
            self.folder.empty(subfolder)
        self.folder.delete(*present & {FAILURES, PROGRESS})
        if self._broken_off:  # A merged part must be safe before the parts that it replaces go.
            self.folder.sync(*(area + dataset for area in ("", ASIDE) for dataset in ("trace", "runs")))

    def _previous(self, present: set[str]) -> Manifest | None:
        try:
            manifest = read_manifest(self.folder) if MANIFEST in present else None
        except DamagedManifestError:
            manifest = None
            if part_names(self.folder, "runs") or OUTPUTS in present:
                self._set_aside(MANIFEST)
                say(f"warning: {self.folder}/{MANIFEST} is damaged. It is now in {DAMAGED}/, and is rebuilt.")
        if manifest is None and OUTPUTS not in present and not part_names(self.folder, "runs"):
            reserved = {"runs", "trace", LIVE, TABLES, REPORT, MANIFEST, FAILURES, PROGRESS}
            if taken := reserved.intersection(self.folder.names()):
                raise InputError(
                    f"{self.folder} is no store, and its {min(taken)} would be written over. Choose another --out."
                )
        return manifest

    def _intact(self, area: str) -> Iterator[tuple[str, pa.Table]]:
        """The sound parts, each with its rows' keys. The others are set aside."""
        names = part_names(self.folder, f"{area}runs")
        lone = set(part_names(self.folder, f"{area}trace")).difference(names)
        if self._broken_off:  # A trace is the first file of a part to come, and the last to go.
            self.folder.delete(*(f"{area}trace/{name}" for name in lone))
        else:
            for name in lone:
                self._set_aside(f"{area}trace/{name}")
                say(f"warning: {self.folder}/{area}runs/{name} is missing. Its trace is now in {DAMAGED}/.")
        for name, files in self._files(area, names):
            bad = [dataset for dataset, data in files.items() if not is_intact(dataset, name, data)]
            if bad:
                self._set_aside(f"{area}runs/{name}", f"{area}trace/{name}")
                say(
                    f"warning: {self.folder}/{area}{bad[0]}/{name} is damaged. It is now in "
                    f"{DAMAGED}/; its runs are redone."
                )
                continue
            rows = decode(files["runs"], ["cell_id", "run", "cycles"])
            if not area:
                self._note_size(name, Part(files["runs"], files["trace"], int(rows["cycles"].to_numpy().sum())))
            yield name, rows

    def _set_aside(self, *names: str) -> None:
        for name in names:
            if (data := self.folder.read(name)) is not None:
                self.folder.write({f"{DAMAGED}/{int(time.time())}-{name.replace('/', '-')}": data})
                self.folder.delete(name)

    def _flags(self, cell: int, size: int) -> np.ndarray:
        if len(self._stored[cell]) < size:
            self._stored[cell] = np.r_[self._stored[cell], np.zeros(size, bool)]
        return self._stored[cell]

    def _claim(self, rows: pa.Table) -> tuple[np.ndarray, np.ndarray]:
        """Which rows are wanted and new, now noted as stored, and which belong to no current cell."""
        cells, runs = rows["cell_id"].to_numpy(), rows["run"].to_numpy()
        new, foreign = np.zeros(len(rows), bool), ~among(rows["cell_id"], self._stored)
        for cell in np.unique(cells[~foreign]).tolist():
            own = cells == cell
            flags = self._flags(cell, runs[own].max() + 1)
            new[own] = ~flags[runs[own]]
            flags[runs[own]] = True
        return new, foreign

    def _tidy(self, name: str, rows: pa.Table) -> list[int]:
        """Move a part's superseded runs aside, and give their cells. Drop any run that a broken merge left twice."""
        if name in self._written:  # Tidying an earlier part has made this very part again.
            return []
        new, foreign = self._claim(rows)
        if not new.all():
            self._split("", name, {ASIDE: foreign, "": new})
        return list(rows["cell_id"].filter(foreign).to_pylist())

    def _restore(self, name: str, rows: pa.Table) -> int:
        new, foreign = self._claim(rows)
        if not foreign.all():
            self._split(ASIDE, name, {"": new, ASIDE: foreign})
        return int(new.sum())

    def _files(self, area: str, names: Sequence[str]) -> Iterator[tuple[str, dict[str, bytes]]]:
        contents = self.folder.read_all(f"{area}{dataset}/{name}" for name in names for dataset in ("runs", "trace"))
        for name in names:
            yield name, {"runs": next(contents) or b"", "trace": next(contents) or b""}

    def _tables(self, area: str, name: str, files: dict[str, bytes]) -> tuple[pa.Table, pa.Table]:
        for dataset, data in files.items():
            if not is_intact(dataset, name, data):
                raise StoreError(f"{self.folder}/{area}{dataset}/{name} was damaged while the job ran")
        return decode(files["runs"]), decode(files["trace"])

    def _split(self, area: str, name: str, destinations: dict[str, np.ndarray]) -> None:
        runs, trace = self._tables(area, *next(self._files(area, [name])))
        for destination, mask in destinations.items():
            if mask.any():
                rows = runs.filter(mask)
                part = Part.of_tables(rows, trace.filter(among(trace["run_id"], rows["run_id"].to_pylist())))
                self._put(destination, part)
                self._written.add(destination + part.name)
        self._remove(area, name)

    def _put(self, area: str, part: Part) -> None:
        self._check()
        name = part.name
        self.folder.write({f"{area}trace/{name}": part.trace, f"{area}runs/{name}": part.runs})
        if not area:
            self._note_size(name, part)

    def _note_size(self, name: str, part: Part) -> None:
        if part.cycles < SMALL_CYCLES and len(part.runs) < SMALL_BYTES:
            with self._lock:
                self._small[name] = None

    def _remove(self, area: str, *names: str) -> None:
        """Rows go first, and for good, so that none is ever without its trace."""
        self._check()
        self.folder.delete(*(f"{area}runs/{name}" for name in names))
        self.folder.sync(f"{area}runs")
        self.folder.delete(*(f"{area}trace/{name}" for name in names))
        if not area:
            with self._lock:
                for name in names:
                    self._small.pop(name, None)
