"""The job's failed runs, as failures.json lists them and the terminal announces them."""

import collections
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from farm.engine.protocol import Task
from farm.messages import count, say
from farm.plan.cell import Cell

_DETAILED = 200
_LAST_LINES, _LINE_LENGTH = 12, 300
_CONTROLS = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def with_output(reason: str, output: bytes) -> str:
    """The reason, after the end of what the run printed."""
    lines = [_CONTROLS.sub("", line).rstrip() for line in output.decode(errors="replace").splitlines()]
    shown = [f"  | {line[:_LINE_LENGTH]}" for line in lines if line][-_LAST_LINES:]
    return "\n".join(["The end of its output:", *shown, reason]) if shown else reason


class Failures:
    def __init__(self, cells: Mapping[int, Cell], earlier: Sequence[dict[str, Any]]) -> None:
        """`earlier` are those of the store's last job."""
        self._cells = cells
        self._earlier: dict[int, dict[int, dict[str, Any]]] = collections.defaultdict(dict)
        for entry in earlier:
            self._earlier[entry["cell_id"]][entry["run"]] = {k: v for k, v in entry.items() if k != "abandoned"}
        self._latest: dict[int, int] = {}  # by cell: the position of its last entry
        self.entries: list[dict[str, Any]] = []
        self.changed = False

    def untried_first(self, key: int, runs: np.ndarray) -> np.ndarray:
        """Or the runs that always fail would have their cell abandoned again, before the others had their turn."""
        if key not in self._earlier:
            return runs
        return runs[np.argsort(np.isin(runs, list(self._earlier[key])), kind="stable")]

    def add(self, task: Task, reason: str) -> None:
        cell, run = self._cells[task[0]], task[1]
        identity = {"solver": cell.solver, "problem": cell.problem, "run": run, "seed": cell.run_seed(run)}
        if cell.id not in self._latest:
            say(f"run {run} of {cell.solver} on {cell.problem} (seed {identity['seed']}) failed:\n{reason}")
        self._latest[cell.id], self.changed = len(self.entries), True
        kept = reason[-4000 if len(self.entries) < _DETAILED else -200 :]
        self.entries.append({"cell_id": cell.id, **identity, "reason": kept})

    def abandon(self, key: int, straight: int, undone: Sequence[int]) -> None:
        """Runs that failed in the last job stay failed. The others are merely missing."""
        cell, last = self._cells[key], self._latest[key]
        failed = [entry for run in undone if (entry := self._earlier.get(key, {}).get(run))]
        if missing := len(undone) - len(failed):
            self.entries[last] = self.entries[last] | {"abandoned": missing}
        self.entries += failed
        self.changed = True
        say(
            f"{cell.solver} on {cell.problem} is abandoned after {straight:,} straight failures, "
            f"with {count(len(undone), 'run')} left. The rest goes on, and a resume tries again."
        )
