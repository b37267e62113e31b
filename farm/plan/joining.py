"""Joins the records of several stores into one, and refuses those whose runs could be taken for each other."""

import itertools
from dataclasses import dataclass, replace
from typing import TypeVar

from farm.experiment.table_section import TableSection
from farm.messages import say
from farm.plan.cell import Cell
from farm.plan.changes import what_changed
from farm.plan.publications import joined_figures, joined_runs
from farm.plan.record import Entry, Record
from farm.plan.versions import version_change
from problems.errors import InputError

_MOST_CHANGES = 5
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Source:
    place: str
    record: Record  # Its cells include any that no entry names.


def joined_record(sources: list[Source]) -> Record:
    sources = _with_shared_labels(sources)
    entries: dict[str, tuple[Entry, str]] = {}  # by label, each with the first store that has it
    cells = {key: cell for source in sources for key, cell in source.record.cells.items()}
    tables: list[TableSection] = []
    for source in sources:
        labels = _add_entries(entries, source, cells)
        for table in source.record.tables:
            _add_table(tables, _relabelled(table, labels, source.record.subject))
    records = [source.record for source in sources]
    problems = {name: facts for record in records for name, facts in record.problems.items()}
    named = {key for entry, _ in entries.values() for key in entry.cells.values()}
    return Record(
        name="-".join(dict.fromkeys(record.name for record in records)),
        title="; ".join(dict.fromkeys(title for record in records for title in record.title.split("; "))),
        seed=records[0].seed,
        subject=records[0].subject,
        problems=problems,
        cells={key: cell for key, cell in cells.items() if key in named},
        entries=[entry for entry, _ in entries.values()],
        figures=joined_figures((source.place, source.record.figures) for source in sources),
        decimals_from=next((record.decimals_from for record in records if record.decimals_from), None),
        tables=tables,
        imported=joined_runs(group for record in records for group in record.imported),
        readings=list({(r.file, *r.lines): r for record in records for r in record.readings}.values()),
        noise_floor=next((record.noise_floor for record in records if record.noise_floor is not None), None),
    )


def _conflict(first: str, second: str, changes: list[str]) -> InputError:
    lines = [f"  {change}" for change in changes[:_MOST_CHANGES]]
    heading = f"the runs of {first} and {second} conflict, and nothing was merged. From the first to the second:"
    advice = "Run one of the jobs again with the other's settings and code. To keep both, give them different labels."
    return InputError("\n".join([heading, *lines, advice]))


def _with_shared_labels(sources: list[Source]) -> list[Source]:
    """A problem takes the label that it has in the first store. One label must not stand for two problems."""
    known: dict[str, tuple[Cell, str]] = {}  # by label: one of its cells, and that cell's store
    relabelled = []
    for source in sources:
        labels = {}
        for own, cell in {cell.problem: cell for cell in source.record.cells.values()}.items():
            labels[own] = next((name for name, (other, _) in known.items() if _same_problem(other, cell)), own)
            other, place = known.setdefault(labels[own], (cell, source.place))
            if not _same_problem(other, cell):
                change = version_change(other.problem_version, cell.problem_version)
                if other.problem_name != cell.problem_name:
                    change = f"the problem was {other.problem_name} and is now {cell.problem_name}"
                raise _conflict(place, source.place, [f"{own}: {change}"])
        relabelled.append(Source(source.place, _with_problems_called(source.record, labels)))
    return relabelled


def _same_version(one: Cell, other: Cell, which: int) -> bool:
    """Of the solver (0) or the problem (1). A cell of release 0.1.0 may also have them as they are reckoned today."""
    first, second = ({(c.solver_version, c.problem_version)[which], *c.reckoned[which::2]} for c in (one, other))
    return not first.isdisjoint(second)


def _same_problem(one: Cell, other: Cell) -> bool:
    return one.problem_name == other.problem_name and _same_version(one, other, 1)


def _with_problems_called(record: Record, labels: dict[str, str]) -> Record:
    def label(problem: str) -> str:
        return labels.get(problem, problem)

    def keyed(by_problem: dict[str, _Value]) -> dict[str, _Value]:
        return {label(problem): value for problem, value in by_problem.items()}

    entries = [
        replace(e, cells=keyed(e.cells), fewer_runs=keyed(e.fewer_runs), penalties=keyed(e.penalties))
        for e in record.entries
    ]
    return replace(
        record,
        problems=keyed(record.problems),
        cells={key: cell.labelled(label(cell.problem)) for key, cell in record.cells.items()},
        entries=entries,
        figures=[replace(figure, problem=label(figure.problem)) for figure in record.figures],
        imported=[replace(group, problem=label(group.problem)) for group in record.imported],
        tables=[t.model_copy(update={"problems": t.problems and [*map(label, t.problems)]}) for t in record.tables],
    )


def _add_entries(entries: dict[str, tuple[Entry, str]], source: Source, cells: dict[int, Cell]) -> dict[str, str]:
    """Gives the label that each of the source's entries ends up with."""
    own = {entry.label for entry in source.record.entries}
    unclaimed = [entry for label, (entry, _) in entries.items() if label not in own]
    labels = {}
    for entry in source.record.entries:
        label = entry.label
        if label not in entries and (twin := next((e for e in unclaimed if _same_runs(e, entry)), None)):
            say(f"{label!r} of {source.place} has the runs of {twin.label!r}, and takes that label.")
            unclaimed.remove(twin)
            label = twin.label
        labels[entry.label] = label
        earlier, place = entries.setdefault(label, (entry, source.place))
        if changes := _differences(earlier, entry, cells):
            raise _conflict(place, source.place, changes)
        entries[label] = earlier.joined(entry), place
    return labels


def _same_runs(one: Entry, other: Entry) -> bool:
    """Under two labels they would count twice in a ranking. Only the levels of a sweep may share runs."""
    shared = one.cells.keys() & other.cells.keys()
    return bool(shared) and all(one.cells[p] == other.cells[p] for p in shared) and not (one.sweep and other.sweep)


def _differences(one: Entry, other: Entry, cells: dict[int, Cell]) -> list[str]:
    """Why two entries cannot share a label."""
    pairs = [(cells[key], cells[other.cells[p]]) for p, key in one.cells.items() if other.cells.get(p, key) != key]
    solvers = [(was.solver, now.solver) for was, now in pairs if was.solver != now.solver]
    was, now = (cells[next(iter(entry.cells.values()))] for entry in (one, other))
    if one.cells.keys().isdisjoint(other.cells):  # Its parameters may differ between problems only by an override.
        changed = any(other.parameters.get(name, value) != value for name, value in one.parameters.items())
        if was.solver.partition(":")[0] != now.solver.partition(":")[0] or (changed and was.solver != now.solver):
            solvers.append((was.solver, now.solver))
    if solvers:
        return [f"{one.label}: the solver was {solvers[0][0]} and is now {solvers[0][1]}"]
    if not _same_version(was, now, 0):
        return [f"{one.label}: {version_change(was.solver_version, now.solver_version)}"]
    changes = what_changed((was for was, _ in pairs), (now for _, now in pairs))
    if pairs and not changes:
        changes = [f"{pairs[0][0].problem}: the runs are of different releases"]
    return [f"{one.label} on {change}" for change in changes]


def _relabelled(table: TableSection, labels: dict[str, str], subject: str | None) -> TableSection:
    """It keeps the subject that it had in its own store."""
    subject = table.subject or subject
    solvers = table.solvers and [labels.get(label, label) for label in table.solvers]
    return table.model_copy(update={"solvers": solvers, "subject": labels.get(subject or "", subject)})


def _add_table(tables: list[TableSection], table: TableSection) -> None:
    """One experiment, run in parts, has the same tables with fewer problems or solvers."""
    parts = {"name", "title", "problems", "solvers", "subject"}
    for number in itertools.count(1):
        name = table.name if number == 1 else f"{table.name[:55]}-{number}"
        place = next((i for i, other in enumerate(tables) if other.name.lower() == name.lower()), None)
        if place is None:
            tables.append(table.model_copy(update={"name": name}))
            return
        if (first := tables[place]).model_dump(exclude=parts) == table.model_dump(exclude=parts):
            both = {"problems": _union(first.problems, table.problems), "solvers": _union(first.solvers, table.solvers)}
            tables[place] = first.model_copy(update=both)
            return


def _union(one: list[str] | None, other: list[str] | None) -> list[str] | None:
    """None stands for all."""
    return one and other and list(dict.fromkeys([*one, *other]))
