"""Adds the solvers and problems of earlier jobs to a record, so that a table can be asked to show them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from farm.plan.cell import Cell
from farm.plan.record import Entry, ProblemFacts, Record
from farm.reduce.rows import Rows
from farm.store.manifest import Manifest


def with_kept(record: Record, manifest: Manifest, facts: Mapping[str, ProblemFacts], rows: Rows) -> Record:
    """`facts` describes the kept cells' problems. Cells of any other problem are left out."""
    kept = {key: cell for key, cell in manifest.kept.items() if cell.problem in facts and len(rows.of(key))}
    cells, entries = record.cells | kept, {entry.label: entry for entry in record.entries}
    seen: set[tuple[str, int]] = set()
    for earlier in [*manifest.kept_entries, *_unlisted(manifest, kept, rows)]:
        own = {p: key for p, key in earlier.cells.items() if key in kept and (earlier.label, key) not in seen}
        labels = {p: kept[key].problem for p, key in own.items()}  # A later job may have labelled the problem.
        if not own:
            continue
        seen.update((earlier.label, key) for key in own.values())
        earlier = replace(
            earlier,
            cells={labels[p]: key for p, key in own.items()},
            fewer_runs={labels[p]: runs for p, runs in earlier.fewer_runs.items() if p in own},
            penalties={labels[p]: penalty for p, penalty in earlier.penalties.items() if p in own},
        )
        label = next(name for name in _labels(earlier, cells) if _has_room(entries.get(name), earlier, cells))
        entries[label] = entries[label].joined(earlier) if label in entries else replace(earlier, label=label)
    problems = record.problems | {cell.problem: facts[cell.problem] for cell in kept.values()}
    return replace(record, problems=problems, cells=cells, entries=list(entries.values()))


def _unlisted(manifest: Manifest, kept: dict[int, Cell], rows: Rows) -> Iterator[Entry]:
    """Release 0.1.0 kept cells without their entries. They go by the solver's name, and by the budget if need be."""
    listed = {key for entry in manifest.kept_entries for key in entry.cells.values()}
    pairs = Counter((cell.solver, cell.problem) for cell in kept.values())
    several_budgets = {solver for (solver, _), count in pairs.items() if count > 1}
    for key, cell in kept.items():
        if key not in listed:
            label = f"{cell.solver} @{cell.terms.max_evals}" if cell.solver in several_budgets else cell.solver
            yield Entry(label, int(rows.of(key)["run"][-1]) + 1, {cell.problem: key}, {}, label)


def _solvers(entry: Entry, cells: Mapping[int, Cell]) -> list[tuple[str, str]]:
    return [(cells[key].solver, cells[key].solver_version) for key in entry.cells.values()]


def _labels(entry: Entry, cells: Mapping[int, Cell]) -> Iterator[str]:
    """Its own label may since have been given to another solver."""
    yield entry.label
    yield _solvers(entry, cells)[0][0]
    for number in range(1, len(cells) + 1):
        yield f"{entry.label} (earlier {number})"


def _has_room(holder: Entry | None, earlier: Entry, cells: Mapping[int, Cell]) -> bool:
    """Whether the label is free, or held by the same solver on other problems."""
    if holder is None:
        return True
    same = set(_solvers(earlier, cells)) <= set(_solvers(holder, cells))
    return same and holder.cells.keys().isdisjoint(earlier.cells)
