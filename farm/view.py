"""A store, opened for reading. `Results` is its public face."""

import functools
import os
from collections.abc import Iterable
from typing import Self

import pandas as pd

from farm.reduce.catalogue import all_tables, build
from farm.reduce.evidence import Evidence
from farm.reduce.table import Table
from farm.store.folder import Folder
from farm.store.parts import RUNS
from farm.store.reader import Reader
from problems.errors import unknown


class StoreView:
    def __init__(self, location: str | os.PathLike[str], *, whole_store: bool = True) -> None:
        """Without `whole_store`, it has only the runs of the latest experiment."""
        self.reader, self.whole_store = Reader(Folder(location)), whole_store
        self.record = self.reader.manifest.experiment

    def held(self) -> Self:
        """Read the rows now, so that a later job on the same store does not change them."""
        _ = self.runs, self.evidence
        return self

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        return self.frame(RUNS.names)

    @functools.cached_property
    def evidence(self) -> Evidence:
        checked = any(cell.terms.checkpoints for cell in self.record.cells.values())
        columns = [name for name in RUNS.names if name != "x" and (checked or name != "checkpoints")]
        return Evidence(self.record, self.frame(columns), self.reader.failures())

    def frame(self, columns: list[str]) -> pd.DataFrame:
        runs = self.reader.rows(columns).to_pandas().astype({"evals_to_target": "Int64"})
        if not self.whole_store:
            runs = runs[runs["run"] < runs["cell_id"].map(self.record.runs_due())]
        labels = {key: entry.label for entry in self.record.entries[::-1] for key in entry.cells.values()}
        runs.insert(1, "label", runs["cell_id"].map(labels).astype(object).fillna(runs["solver"]))
        order = ["solver", "problem", "max_evals", "tolerance", "cell_id", "run"]
        return runs.sort_values(order, ignore_index=True)

    def running(self) -> pd.DataFrame:
        tasks = (self.reader.progress() or {}).get("running", [])
        rows = [
            (c.run_id(run), c.solver, c.problem, run, key) for key, run in tasks if (c := self.record.cells.get(key))
        ]
        frame = pd.DataFrame(rows, columns=["run_id", "solver", "problem", "run", "cell_id"])
        return frame.astype({"run_id": "int64"})

    def table(self, name: str, subject: str | None = None) -> Table:
        sections = all_tables(self.evidence)
        if name not in sections:
            raise unknown("table", name, sections)
        section = sections[name]
        if subject is not None:
            chosen("subject", subject, [*self.evidence.entries, *self.evidence.algorithms("mean")])
            former = section.subject or self.record.subject
            if subject != former:
                solvers = section.solvers and list(dict.fromkeys([former or subject, *section.solvers]))
                section = section.model_copy(
                    update={"subject": subject, "solvers": solvers, "printed": None, "title": ""}
                )
        return build(self.evidence, section)


def chosen(kind: str, selection: str | Iterable[str], choices: Iterable[str]) -> list[str]:
    names, choices = [selection] if isinstance(selection, str) else list(selection), sorted(choices)
    for name in names:
        if name not in choices:
            raise unknown(kind, str(name), choices)
    return names
