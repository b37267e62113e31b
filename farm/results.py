"""What a user gets of a store: its runs, traces and tables."""

import os
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from farm.messages import say
from farm.reduce.selection import Selection, chosen
from farm.reduce.table_kinds import all_tables
from farm.store.parts import TRACE
from farm.store.reader import among
from farm.view import Evals, StoreView
from problems.errors import InputError

if TYPE_CHECKING:
    from farm.report.panels import PaperFigure

_DRAWN_FROM_TRACES = ("convergence", "violation")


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

    def table(
        self,
        name: str = "results",
        *,
        subject: str | None = None,
        solvers: Selection = None,
        problems: Selection = None,
        evals: Evals = None,
        statistic: str | None = None,
        holm: bool | None = None,
        alpha: float | None = None,
        noise_floor: float | None = None,
    ) -> pd.DataFrame:
        """A table as in its CSV file, with its notes in `attrs["notes"]`. Nothing is run or written.

        `subject` is the solver that is set against the others. `evals` is an earlier budget, such as 50_000
        or "1000*D". The other options are those of a [[table]] section.
        """
        options = {"statistic": statistic, "holm": holm, "alpha": alpha, "noise_floor": noise_floor}
        table = self._view.table(name, subject, solvers, problems, evals, **options)
        if evals is not None:
            for line in table.caveats:
                say(line)
        table.data.attrs["notes"] = table.notes
        return table.data

    def figure(
        self,
        kind: str,
        *,
        problem: Selection = None,
        problems: Selection = None,
        solver: Selection = None,
        solvers: Selection = None,
        evals: Evals = None,
        width: str | float | None = None,
        xscale: str | None = None,
        yscale: str | None = None,
        columns: int | None = None,
    ) -> "PaperFigure":
        """A matplotlib figure of one problem, or a grid of several: convergence, violation, box, ecdf or ranks.

        `width` is "column", "page" or inches, and a scale is "linear" or "log".
        """
        from farm.report.plot import figure

        solvers, problems = _either("solver", solver, solvers), _either("problem", problem, problems)
        evidence = self._view.select(solvers, problems, evals, exact=kind not in _DRAWN_FROM_TRACES)
        return figure(evidence, self._view.reader, kind, width=width, xscale=xscale, yscale=yscale, columns=columns)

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
            names = chosen(
                "problem", problem, {n for cell in cells.values() for n in (cell.problem, cell.problem_name)}
            )
            labelled = {cell.problem for cell in cells.values()}.intersection(names)
            own = set(names) - labelled
            runs = runs[
                runs["cell_id"].isin([k for k, c in cells.items() if c.problem in labelled or c.problem_name in own])
            ]
        if run is not None:
            runs = runs[runs["run"] == run]
        ids = runs["run_id"].tolist()
        pieces = self._view.reader.live_traces() if live else self._view.reader.traces(ids)
        trace = pa.concat_tables(
            [TRACE.empty_table(), *(t.filter(among(t["run_id"], ids)) if live else t for t in pieces)]
        )
        keys = runs[["run_id", "solver", "problem", "run"]].astype({"solver": "category", "problem": "category"})
        return keys.merge(trace.to_pandas(), on="run_id")

    def _repr_html_(self) -> str | None:
        """A notebook shows the main table."""
        from farm.report.formats import as_html

        try:
            return as_html(self._view.table("results" if self._view.evidence.entries else self.tables[0]))
        except InputError:
            return None

    def __repr__(self) -> str:
        return f"<Results {self._view.reader.folder}: {self._view.evidence.done:,} of {self._view.evidence.due:,} runs>"


def _either(name: str, one: Selection, several: Selection) -> Selection:
    if one is not None and several is not None:
        raise InputError(f"give {name}= or {name}s=, not both")
    return several if one is None else one
