"""Copies the parts of several stores into one, once it is known that no run has two results."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from farm.messages import count, say
from farm.store.folder import Folder, StoreError
from farm.store.parts import decode
from farm.store.reader import is_intact, part_names
from farm.store.writer import ASIDE
from problems.errors import InputError

_RESULT = ["run_id", "evals", "objective", "violation", "x"]
_MIX = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class _Place:
    folder: Folder
    area: str  # "" or ASIDE
    name: str

    def files(self) -> dict[str, bytes] | None:
        """The trace first, as it must be written. None if either is damaged or missing."""
        paths = {dataset: f"{self.area}{dataset}/{self.name}" for dataset in ("trace", "runs")}
        files = {dataset: self.folder.read(path) or b"" for dataset, path in paths.items()}
        if not all(is_intact(dataset, self.name, data) for dataset, data in files.items()):
            return None
        return {paths[dataset]: data for dataset, data in files.items()}

    def rows(self, files: dict[str, bytes], columns: list[str]) -> pa.Table:
        return decode(files[f"{self.area}runs/{self.name}"], columns)


class Inventory:
    """The sound parts of some stores, with the superseded ones."""

    def __init__(self, folders: list[Folder]) -> None:
        self._parts: list[_Place] = []
        ids, digests = [np.empty(0, np.int64)], [np.empty(0, np.uint64)]
        for place in _places(folders):
            if files := place.files():
                rows = place.rows(files, _RESULT)
                self._parts.append(place)
                ids.append(rows["run_id"].to_numpy())
                digests.append(_digests(rows))
            else:
                say(f"warning: {place.folder}/{place.area}runs/{place.name} or its trace is damaged, and left out.")
        owners = np.repeat(np.arange(len(self._parts)), [len(own) for own in ids[1:]])
        run_ids = np.concatenate(ids)
        order = np.argsort(run_ids, kind="stable")
        run_ids, results, owners = run_ids[order], np.concatenate(digests)[order], owners[order]
        repeats = np.flatnonzero(run_ids[1:] == run_ids[:-1])
        if len(clashes := repeats[results[repeats] != results[repeats + 1]]):
            raise self._two_results(int(run_ids[clashes[0]]), owners[clashes[0] : clashes[0] + 2], len(clashes))
        self.run_ids, self.repeats = np.unique(run_ids), len(repeats)

    def _two_results(self, run_id: int, owners: np.ndarray, clashes: int) -> InputError:
        results = []
        for place in (self._parts[owner] for owner in owners):
            rows = place.rows(self._files(place), [*_RESULT, "solver", "problem", "run"])
            [row] = rows.filter(pc.equal(rows["run_id"], run_id)).to_pylist()
            results.append(f"{row['objective']!r} after {row['evals']:,} evaluations in {place.folder}")
        return InputError(
            f"the stores conflict on {count(clashes, 'run')}, and nothing was merged. Run {row['run']} of "
            f"{row['solver']} on {row['problem']} ends at {results[0]}, and at another point, {results[1]}. "
            "With one seed, that takes other code, other data or randomness that the seed does not govern. "
            "Leave one of the stores out, or run it again."
        )

    def copy_to(self, folder: Folder) -> None:
        """A run may then be there twice, until a writer adopts the store. Readers count it once."""
        present = {(place.area, place.name) for place in self._parts if identity(place.folder) == identity(folder)}
        for place in self._parts:
            if (place.area, place.name) not in present:
                folder.write(self._files(place))
                present.add((place.area, place.name))

    @staticmethod
    def _files(place: _Place) -> dict[str, bytes]:
        if files := place.files():
            return files
        raise StoreError(f"{place.folder} changed while it was read. Merge again when no job is writing to it.")


def identity(folder: Folder) -> str:
    """The same for two ways to name one folder. Two S3 servers may each have a bucket of one name."""
    return os.path.realpath(folder.path("")) if folder.local else folder.location


def _places(folders: list[Folder]) -> Iterator[_Place]:
    for folder in folders:
        for area in ("", ASIDE):
            yield from (_Place(folder, area, name) for name in part_names(folder, f"{area}runs"))


def _digests(rows: pa.Table) -> np.ndarray:
    """64 bits for each run, of its point, its values and its evaluations."""

    def bits(column: pa.ChunkedArray) -> np.ndarray:
        values = np.asarray(column.to_numpy(), float)
        return np.where(np.isnan(values), np.nan, values + 0.0).view(np.uint64)

    def stirred(values: np.ndarray) -> np.ndarray:
        return np.asarray((values ^ (values >> np.uint64(31))) * _MIX)

    sizes = pc.fill_null(pc.list_value_length(rows["x"]), 0).to_numpy().astype(np.int64)
    owners = np.repeat(np.arange(len(rows)), sizes)
    places = np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]
    digests = np.zeros(len(rows), np.uint64)
    np.add.at(digests, owners, stirred(stirred(bits(pc.list_flatten(rows["x"]))) + places.astype(np.uint64)))
    for name in ("evals", "objective", "violation"):
        digests = stirred(digests + bits(rows[name]))
    return digests
