"""What a user gets of a store: its runs, traces and tables."""

import os

import pandas as pd
import pyarrow as pa

from farm.reduce.catalogue import all_tables
from farm.reduce.selection import Selection, chosen
from farm.store.parts import TRACE
from farm.store.reader import among
from farm.view import StoreView


class Results:
    """What `farm.run`, `farm.replicate` and `farm.load` return."""

    def __init__(self, location: str | os.PathLike[str] | StoreView) -> None:
        self._view = location if isinstance(location, StoreView) else StoreView(location)

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run. From `farm.load`, that includes runs kept from earlier jobs."""
        return self._view.runs

    @property
    def failures(self) -> pd.DataFrame:
        """The runs that failed in the latest job, each with its `reason`."""
        return pd.DataFrame(self._view.evidence.failures, columns=["solver", "problem", "run", "seed", "reason"])

    @property
    def partial(self) -> bool:
        """Whether some runs have neither finished nor failed."""
        return self._view.evidence.missing > 0

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return list(all_tables(self._view.evidence))

    def table(self, name: str, *, subject: str | None = None) -> pd.DataFrame:
        """A table as in its CSV file. `subject` sees a head-to-head table from another solver's side."""
        return self._view.table(name, subject).data

    def trace(
        self,
        solver: Selection = None,
        problem: Selection = None,
        *,
        run: int | None = None,
        live: bool = False,
    ) -> pd.DataFrame:
        """The cycles of some runs. A solver is chosen by its label or its name in `runs`.

        With `live`, the cycles so far of runs that are still going, in place of finished ones.
        """
        runs = self._view.running() if live else self.runs
        cells = self._view.reader.manifest.kept | self._view.record.cells
        if solver is not None:
            owners = {entry.label: set(entry.cells.values()) for entry in self._view.record.entries}
            for key, cell in cells.items():
                owners.setdefault(cell.solver, set()).add(key)
            runs = runs[runs["cell_id"].isin(set().union(*(owners[n] for n in chosen("solver", solver, owners))))]
        if problem is not None:
            runs = runs[runs["problem"].isin(chosen("problem", problem, {cell.problem for cell in cells.values()}))]
        if run is not None:
            runs = runs[runs["run"] == run]
        ids = runs["run_id"].tolist()
        pieces = self._view.reader.live_traces() if live else self._view.reader.traces(ids)
        trace = pa.concat_tables(
            [TRACE.empty_table(), *(t.filter(among(t["run_id"], ids)) if live else t for t in pieces)]
        )
        keys = runs[["run_id", "solver", "problem", "run"]].astype({"solver": "category", "problem": "category"})
        return keys.merge(trace.to_pandas(), on="run_id")

    def __repr__(self) -> str:
        return f"<Results {self._view.reader.folder}: {self._view.evidence.done:,} of {self._view.evidence.due:,} runs>"
