"""Merges stores, and files of runs that other software made, into one store."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from farm.experiment.account import WARNING
from farm.experiment.published_section import ImportedSection
from farm.experiment.run_files import read_runs
from farm.experiment.sheet.names import Names
from farm.experiment.table_section import TableSection
from farm.job import Place
from farm.messages import count, say
from farm.plan.joining import Source, joined_record
from farm.plan.publications import joined_runs
from farm.plan.record import Record
from farm.report.outputs import Outputs
from farm.results import Results
from farm.store.copying import Inventory, identity
from farm.store.derived import write_outputs
from farm.store.folder import Folder
from farm.store.manifest import MANIFEST, read_manifest
from farm.store.writer import open_writer
from farm.view import StoreView
from problems.errors import InputError


def merge(dirs: Place | Iterable[Place], out: Place) -> Results:
    """Copy the runs of some stores into the store `out`, and write its tables and report.

    A run that several of them hold counts once. If runs conflict, nothing is written. The runs that `out`
    already holds stay. A CSV or xlsx file among `dirs` is read as runs of other software.
    """
    return Results(merge_stores(dirs, out)[0].held())


def merge_stores(dirs: Place | Iterable[Place], out: Place) -> tuple[StoreView, Outputs]:
    places = [dirs] if isinstance(dirs, str | os.PathLike) else list(dirs)
    for place in (*places, out):
        if not isinstance(place, str | os.PathLike):
            raise InputError(f"merge takes the folders of stores, not {place!r}")
    files = [os.fspath(place) for place in places if os.path.isfile(os.path.expanduser(place))]
    target = Folder(out)
    exists = not os.path.isfile(out) and read_manifest(target)
    stores = [*([out] if exists else []), *(place for place in places if os.fspath(place) not in files)]
    views = list({identity(Folder(place)): StoreView(place) for place in stores}.values())
    if not views:
        raise InputError("name at least one store to merge: a folder that a job wrote to with --out")
    sources = [_source(view) for view in views]
    record = _with_files(joined_record(sources), files)
    if files or not all(source.record.tables for source in sources):
        record = _with_main_table(record)
    inventory = Inventory([view.reader.folder for view in views])
    # Release 0.1.0 kept runs of earlier jobs without the facts that a table needs. They stay in the datasets.
    unnamed = {key: cell for s in sources for key, cell in s.record.cells.items() if key not in record.cells}
    failures = _failures(views, record, inventory)
    command = " ".join(["farm merge", *(str(Folder(place)) for place in places), "--out", str(target)])
    with open_writer(target) as writer:
        writer.adopt(record, command)
        inventory.copy_to(target)
        if unnamed and (manifest := read_manifest(target)):
            target.write({MANIFEST: replace(manifest, kept=manifest.kept | unnamed).encode()})
        writer.adopt(record, command)  # This drops the runs that are now there twice.
        writer.write_failures(failures)
        view = StoreView(out)
        outputs = Outputs.of(view.evidence)
        write_outputs(target, outputs.table_files())
        write_outputs(target, outputs.report_files(view.reader))
    twice = f" Left out as copies: {count(inventory.repeats, 'run')}." if inventory.repeats else ""
    say(f"{target} holds {count(len(inventory.run_ids), 'run')} from {count(len(views), 'store')}.{twice}")
    return view, outputs


def _source(view: StoreView) -> Source:
    """All its runs join the tables, also those of earlier jobs."""
    reader, whole = view.reader, view.everything
    if reader.progress():
        raise InputError(f"a job is writing to {reader.folder}. Wait for it to end, or stop it.")
    entries = [entry for entry in whole.entries if not entry.imported]
    cells = reader.manifest.kept | view.record.cells
    return Source(str(reader.folder), replace(whole, entries=entries, cells=cells, imported=view.record.imported))


def _with_files(record: Record, files: list[str]) -> Record:
    names = Names(record.problems, {}, {cell.problem_name: cell.problem for cell in record.cells.values()})
    for file in files:
        groups, reading = read_runs(ImportedSection(file=file), Path(), names)
        if not groups:
            raise InputError(f"{file} has no runs on the problems of these stores")
        say("\n- ".join([file, *(line for line in reading.lines if not line.startswith(WARNING))]))
        readings = [*(earlier for earlier in record.readings if earlier != reading), reading]
        record = replace(record, imported=joined_runs([*record.imported, *groups]), readings=readings)
    return record


def _with_main_table(record: Record) -> Record:
    """One experiment's own tables may show none of the others' runs."""
    if not record.tables or any(table.name.lower() == "results" for table in record.tables):
        return record
    return replace(record, tables=[TableSection(name="results", kind="results"), *record.tables])


def _failures(views: list[StoreView], record: Record, inventory: Inventory) -> list[dict[str, Any]]:
    """Those of runs that finished nowhere."""
    failures = {
        record.cells[failure["cell_id"]].run_id(failure["run"]): failure
        for view in views
        for failure in view.evidence.failures
    }
    finished = np.isin(np.array(list(failures), np.int64), inventory.run_ids)
    return [failure for failure, done in zip(failures.values(), finished) if not done]
