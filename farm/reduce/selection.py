"""Narrows a record to some of its solvers and problems."""

from collections.abc import Iterable
from dataclasses import replace

from farm.plan.record import Entry, Record
from farm.reduce.evidence import PUBLISHED
from problems.errors import InputError, unknown

Selection = str | Iterable[str] | None


def names_in(kind: str, selection: str | Iterable[str]) -> list[str]:
    names = list(selection) if isinstance(selection, Iterable) and not isinstance(selection, str) else [selection]
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"choose a {kind} by its name, not by {name!r}")
    return names


def chosen(kind: str, selection: str | Iterable[str], choices: Iterable[str]) -> list[str]:
    names, choices = names_in(kind, selection), sorted(choices)
    for name in names:
        if name not in choices:
            raise unknown(kind, name, choices)
    return names


def solver_labels(record: Record, selection: str | Iterable[str]) -> list[str]:
    """The columns that these names stand for: each is a label, a published algorithm, a sweep or a solver's name."""
    meanings: dict[str, list[str]] = {}
    for entry in record.entries:
        aliases = {record.cells[key].solver for key in entry.cells.values()} | {entry.sweep}
        if entry.imported:
            aliases.add(entry.label.rpartition(" (")[0])
        for alias in aliases - {""}:
            meanings.setdefault(alias, []).append(entry.label)
    for algorithm in {figure.algorithm for figure in record.figures if figure.statistic != "optimum"}:
        meanings |= {name: [name] for name in (algorithm, algorithm + PUBLISHED)}
    meanings |= {entry.label: [entry.label] for entry in record.entries}
    return list(dict.fromkeys(label for name in chosen("solver", selection, meanings) for label in meanings[name]))


def narrowed(latest: Record, whole: Record, labels: list[str] | None, problems: list[str] | None) -> Record:
    """`whole` has the cells of earlier jobs too. They are taken only where something asked for needs them."""
    if labels == [] or problems == []:
        raise InputError(f"choose at least one {'solver' if labels == [] else 'problem'}")
    by_label = {entry.label: entry for entry in whole.entries}
    entries = [by_label[label] for label in labels or (e.label for e in latest.entries) if label in by_label]
    if problems is None:
        problems = _problems_of(entries, latest) if labels and entries else list(latest.problems)
    if labels is None:
        bare = [p for p in problems if not any(p in entry.cells for entry in entries)]
        entries += [e for e in whole.entries if e not in entries and not e.cells.keys().isdisjoint(bare)]
    entries = [replace(e, cells={p: e.cells[p] for p in problems if p in e.cells}) for e in entries]
    if entries and not any(entry.cells for entry in entries):
        raise InputError(f"the store has no runs of {entries[0].label} on {problems[0]}, nor of any other chosen pair")
    entries = [entry for entry in entries if entry.cells]
    present = [entry.label for entry in entries]
    stays = not present or latest.subject in [*present, *(labels or ())]
    return replace(
        whole,
        subject=latest.subject if stays else present[0],
        problems={problem: whole.problems[problem] for problem in problems},
        cells={key: whole.cells[key] for entry in entries for key in entry.cells.values()},
        entries=entries,
    )


def _problems_of(entries: list[Entry], latest: Record) -> list[str]:
    """Those of the latest experiment that these solvers ran on, and all of a solver that ran on none of them."""
    problems = [problem for problem in latest.problems if any(problem in entry.cells for entry in entries)]
    earlier = [
        problem for entry in entries if entry.cells.keys().isdisjoint(latest.problems) for problem in entry.cells
    ]
    return list(dict.fromkeys([*problems, *earlier]))
