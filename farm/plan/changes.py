"""Which cells of earlier jobs a new experiment supersedes, and why."""

import collections
from collections.abc import Iterable, Iterator
from typing import Any

from farm.plan.cell import Cell
from farm.plan.versions import version_change

_MOST_NAMES = 8


def untouched(earlier: dict[int, Cell], current: Iterable[Cell]) -> dict[int, Cell]:
    """The earlier cells that nobody could take for current ones: other pairs, and no name with other code."""
    present = _Present(current)
    return {
        key: cell.labelled(present.label(cell))
        for key, cell in earlier.items()
        if (cell.solver, cell.problem_name) not in present.pairs and not any(present.new_versions(cell))
    }


def what_changed(superseded: Iterable[Cell], current: Iterable[Cell]) -> list[str]:
    """A line for each change, such as "g07: the budget was 5,000 and is now 8,000"."""
    present = _Present(current)
    names: dict[str, dict[str, None]] = collections.defaultdict(dict)
    solvers: dict[tuple[str, str], dict[str, None]] = collections.defaultdict(dict)
    for cell in superseded:
        for name, change in present.new_versions(cell):
            names[change][name] = None
        for change in present.new_terms(cell):
            solvers[change, cell.problem_name][cell.solver] = None
    for (change, problem), affected in solvers.items():
        if affected.keys() == present.solvers_on[problem]:
            names[change][problem] = None
        else:
            names[change].update(dict.fromkeys(f"{solver} on {problem}" for solver in affected))
    return [f"{_some(sorted(affected))}: {change}" for change, affected in names.items()]


class _Present:
    def __init__(self, cells: Iterable[Cell]) -> None:
        self.pairs: dict[tuple[str, str], list[Cell]] = {}
        self.solvers_on: dict[str, set[str]] = {}
        self.solver_versions: dict[str, set[str]] = {}  # Labels let several go by one name.
        self.problem_versions: dict[str, set[str]] = {}
        self.labels: dict[tuple[str, str], str] = {}
        for cell in cells:
            self.pairs.setdefault((cell.solver, cell.problem_name), []).append(cell)
            self.solvers_on.setdefault(cell.problem_name, set()).add(cell.solver)
            self.solver_versions.setdefault(_solver_name(cell), set()).add(cell.solver_version)
            self.problem_versions.setdefault(cell.problem_name, set()).add(cell.problem_version)
            self.labels[cell.problem_name, cell.problem_version] = cell.problem
        self.taken = set(self.labels.values())

    def label(self, old: Cell) -> str:
        """What the cell's problem is now called. It must not pass for another."""
        free = [name for name in (old.problem, old.problem_name) if name not in self.taken]
        return self.labels.get((old.problem_name, old.problem_version)) or [*free, f"{old.problem} (earlier)"][0]

    def new_versions(self, old: Cell) -> Iterator[tuple[str, str]]:
        """The cell's solver and problem, if they now have another version, each with the change."""
        for name, was, versions in (
            (_solver_name(old), old.solver_version, self.solver_versions),
            (old.problem_name, old.problem_version, self.problem_versions),
        ):
            if was not in versions.get(name, [was]):
                yield name, version_change(was, min(versions[name]))

    def new_terms(self, old: Cell) -> Iterator[str]:
        """How the cell differs from the nearest current ones of its solver and problem."""
        was = _settings(old)
        candidates = [_settings(cell) for cell in self.pairs.get((old.solver, old.problem_name), ())]
        differences = [[key for key in was if was[key] != now[key]] for now in candidates]
        nearest = min(differences, key=len, default=[])
        for key in nearest:
            values = dict.fromkeys(now[key] for now, keys in zip(candidates, differences) if keys == nearest)
            yield f"{key} was {was[key]} and is now {' and '.join(values)}"


def _solver_name(cell: Cell) -> str:
    return cell.solver.split(":")[0]


def _settings(cell: Cell) -> dict[str, Any]:
    terms = cell.terms
    return {
        "the budget": f"{terms.max_evals:,}",
        "the tolerance": repr(terms.tolerance),
        "the target error": repr(terms.target_error),
        "stopping at the target": "on" if terms.stop_at_target else "off",
        "the list of checkpoints": f"[{', '.join(map(str, terms.checkpoints))}]",
        "the seed": str(cell.seed),
    }


def _some(names: list[str]) -> str:
    if len(names) <= _MOST_NAMES:
        return ", ".join(names)
    return f"{', '.join(names[:_MOST_NAMES])} and {len(names) - _MOST_NAMES:,} more"
