"""A store, opened for reading. `Results` is its public face."""

import functools
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Self

import pandas as pd
import pyarrow as pa

from farm.experiment.budget import parse_budget
from farm.experiment.table_section import TableSection, with_options
from farm.messages import listed
from farm.plan.record import ProblemFacts, Record
from farm.reduce.earlier import at_budget
from farm.reduce.evidence import Evidence
from farm.reduce.imported import with_imported
from farm.reduce.kept import with_kept
from farm.reduce.rows import CHECKPOINTS, COLUMNS, Rows
from farm.reduce.selection import Selection, names_in, narrowed, solver_labels
from farm.reduce.table import Table
from farm.reduce.table_kinds import build, find_table
from farm.store.folder import Folder
from farm.store.parts import RUNS, decode
from farm.store.reader import Reader, among
from farm.store.snapshot import Snapshot
from problems.errors import InputError, unknown

Evals = int | str | None


class StoreView:
    def __init__(self, location: str | os.PathLike[str], *, whole_store: bool = True) -> None:
        """Without `whole_store`, `runs` has only those of the latest experiment."""
        self.reader, self.whole_store = Reader(Folder(location)), whole_store
        self.record = self.reader.manifest.experiment
        self._held: Snapshot | None = None

    def held(self) -> Self:
        """Read the rows now, so that a later job on the same store does not change them."""
        self._held = Snapshot(self.reader.row_files())
        _ = self.evidence
        return self

    def _pieces(self, columns: list[str]) -> Iterator[pa.Table]:
        cells = [*self.record.cells, *self.reader.manifest.kept]
        for data in self.reader.row_files() if self._held is None else self._held:
            piece = decode(data, columns)
            listed_here = among(piece["cell_id"], cells)
            yield piece if listed_here.all() else piece.filter(listed_here)

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        rows = pa.concat_tables([RUNS.empty_table(), *self._pieces(RUNS.names)], promote_options="default")
        runs = rows.to_pandas().astype({"evals_to_target": "Int64"}).drop_duplicates("run_id")
        if not self.whole_store:
            runs = runs[runs["run"] < runs["cell_id"].map(self.record.runs_due())]
        labels = {key: entry.label for entry in self.record.entries[::-1] for key in entry.cells.values()}
        runs.insert(1, "label", runs["cell_id"].map(labels).astype(object).fillna(runs["solver"]))
        cells = self.reader.manifest.kept | self.record.cells
        if any(cell.unlabelled for cell in cells.values()):
            runs["problem_label"] = runs["cell_id"].map({key: cell.problem for key, cell in cells.items()})
        order = ["solver", "problem", "max_evals", "tolerance", "cell_id", "run"]
        return runs.sort_values(order, ignore_index=True)

    @functools.cached_property
    def _rows(self) -> Rows:
        checked = any(cell.terms.checkpoints for cell in (self.record.cells | self.reader.manifest.kept).values())
        return Rows(self._pieces([*COLUMNS, CHECKPOINTS] if checked else list(COLUMNS)), checked)

    @functools.cached_property
    def evidence(self) -> Evidence:
        """The latest experiment, with any imported runs."""
        record = self.record
        if record.imported:
            record, imported = with_imported(record)
            self._rows.add(imported)
        return Evidence(record, self._rows.of, self.reader.failures())

    @functools.cached_property
    def everything(self) -> Record:
        """The same, with the solvers and problems of earlier jobs."""
        manifest = self.reader.manifest
        facts = manifest.kept_problems | self.record.problems
        for problem, cell in {cell.problem: cell for cell in manifest.kept.values()}.items():
            if problem not in facts:
                facts |= _built_in_facts(problem, cell.problem_version)
        return with_kept(self.evidence.record, manifest, facts, self._rows)

    def running(self) -> pd.DataFrame:
        tasks = (self.reader.progress() or {}).get("running", [])
        rows = [
            (c.run_id(run), c.solver, c.problem, run, key) for key, run in tasks if (c := self.record.cells.get(key))
        ]
        frame = pd.DataFrame(rows, columns=["run_id", "solver", "problem", "run", "cell_id"])
        return frame.astype({"run_id": "int64"})

    def select(
        self, solvers: Selection = None, problems: Selection = None, evals: Evals = None, *, exact: bool = True
    ) -> Evidence:
        """Some solvers and problems, perhaps at an earlier budget. `at_budget` explains `exact`."""
        evidence = self.evidence
        if solvers is not None or problems is not None:
            labels = None if solvers is None else self._labels(solvers)
            names = None if problems is None else self._problems(problems)
            record = narrowed(evidence.record, self.everything, labels, names)
            kept = [e.label for e in record.entries if not evidence.record.cells.keys() >= set(e.cells.values())]
            remarks = [f"{listed(kept)}: with runs kept from an earlier job."] if kept else []
            evidence = Evidence(record, self._rows.of, evidence.failures, remarks)
        return evidence if evals is None else at_budget(evidence, parse_budget(evals), self.reader.traces, exact)

    def _labels(self, selection: str | Iterable[str]) -> list[str]:
        names, record = names_in("solver", selection), self.everything
        shown = {cell.solver for cell in record.cells.values()} | {entry.label for entry in record.entries}
        for cell in self.reader.manifest.kept.values():
            if cell.solver in names and cell.solver not in shown and cell.problem not in record.problems:
                raise _undescribed(cell.problem)
        return solver_labels(record, names)

    def _problems(self, selection: str | Iterable[str]) -> list[str]:
        """Each is a label or a name, which may also be that of a suite, or lack the problem's settings."""
        known, found = self.everything.problems, []
        own_names = {p: p for p in known} | {cell.problem: cell.problem_name for cell in self.everything.cells.values()}
        for name in names_in("problem", selection):
            meant = [name] if name in known else [p for p in known if own_names[p] == name]
            meant = meant or [p for p in known if own_names[p].partition(":")[0] == name]
            meant = meant or [p for member in _built_in(name) for p in known if own_names[p] == member]
            if not meant and any(cell.problem == name for cell in self.reader.manifest.kept.values()):
                raise _undescribed(name)
            if not meant:
                raise unknown("problem", name, known)
            found += meant
        return list(dict.fromkeys(found))

    def table(
        self,
        name: str,
        subject: str | None = None,
        solvers: Selection = None,
        problems: Selection = None,
        evals: Evals = None,
        **options: Any,
    ) -> Table:
        """`options` are keys of a [[table]] section. None leaves one as it is."""
        section = with_options(find_table(self.evidence, name), options)
        if evals is not None or options.get("statistic"):  # Its title and the printed outcomes are of other figures.
            section = section.model_copy(update={"title": "", "printed": None})
        if subject is None and solvers is None and problems is None and evals is None:
            return build(self.evidence, section)
        section = self._recast(section, subject, solvers)
        needed = section.solvers and [*section.solvers, *filter(None, [section.subject])]
        evidence = self.select(needed, section.problems if problems is None else problems, evals)
        absent = {entry.label for entry in self.everything.entries} - evidence.entries.keys()
        if section.subject in absent and subject is not None:
            raise InputError(f"the subject {subject!r} has no runs on these problems and at this budget")
        update = {
            "problems": None,
            "solvers": section.solvers and [label for label in section.solvers if label not in absent],
            "subject": None if section.subject in absent else section.subject,
        }
        return build(evidence, section.model_copy(update=update))

    def _recast(self, section: TableSection, subject: str | None, solvers: Selection) -> TableSection:
        """The section with other solvers or another subject. If the subject is not chosen, the first that ran is."""
        former = section.subject or self.record.subject
        labels, live = section.solvers, [entry.label for entry in self.everything.entries]
        if solvers is not None:
            labels = self._labels(solvers)
            if subject is None and former not in labels:
                subject = next((label for label in labels if label in live), None)
        if subject is None:
            return section.model_copy(update={"solvers": labels, "subject": former})
        meant = self._labels(subject)
        if len(meant) > 1:
            raise InputError(f"the subject must be one of {listed(map(repr, meant))}, not {subject!r}")
        [subject] = meant
        if solvers is None and labels and subject != former:
            labels = list(dict.fromkeys([former or subject, *labels]))
        elif labels is None and subject in live and subject not in self.evidence.entries:
            labels = [subject, *self.evidence.entries]
        changes = {} if subject == former else {"printed": None, "title": ""}
        return section.model_copy(update={"subject": subject, "solvers": labels, **changes})


def _undescribed(problem: str) -> InputError:
    return InputError(f"the store lacks the sense and optimum of {problem!r}. Run its job again, which redoes no run.")


def _built_in(name: str) -> dict[str, Any]:
    """The built-in problems that a name stands for, if any."""
    from problems.registry import get_problems

    with suppress(InputError):
        return {problem.name: problem for problem in get_problems(name)}
    return {}


def _built_in_facts(name: str, version: str) -> dict[str, ProblemFacts]:
    """Release 0.1.0 stored nothing about the problems of earlier jobs. An unchanged built-in one can still tell."""
    from farm.own_code.fingerprint import Fingerprints
    from farm.plan.versions import version_of

    problem = _built_in(name).get(name)
    if problem is None or version_of(problem, Fingerprints()) != version:
        return {}
    return {name: ProblemFacts(problem.dim, problem.maximize, problem.optimum)}
