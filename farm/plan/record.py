"""All that the reducer needs to know of an experiment, as plain data. The manifest stores it."""

from dataclasses import dataclass, field, replace

from farm.experiment.account import Reading
from farm.experiment.figure import Figure
from farm.experiment.run_files import ImportedRuns
from farm.experiment.table_section import TableSection
from farm.plan.cell import Cell


@dataclass(frozen=True)
class Entry:
    """A column of the tables: a solver under its label."""

    label: str
    runs: int
    cells: dict[str, int]  # the id of its cell on each problem
    parameters: dict[str, str]
    published: str  # the name of its counterpart among the published figures
    sweep: str = ""  # the label of the solver whose sweep it is part of
    levels: dict[str, str] = field(default_factory=dict)
    fewer_runs: dict[str, int] = field(default_factory=dict)  # on the problems where it has fewer than `runs`
    imported: str = ""  # the file that its runs were read from, if other software made them
    penalties: dict[str, str] = field(default_factory=dict)  # by problem: what it minimised in place of constraints

    def runs_on(self, problem: str) -> int:
        return self.fewer_runs.get(problem, self.runs)

    def joined(self, other: "Entry") -> "Entry":
        """With the other's problems too, and on each as many runs as either has."""
        cells = self.cells | other.cells
        counts = {p: max(entry.runs_on(p) for entry in (self, other) if p in entry.cells) for p in cells}
        most = max(counts.values())
        fewer = {problem: runs for problem, runs in counts.items() if runs < most}
        return replace(self, runs=most, cells=cells, fewer_runs=fewer, penalties=self.penalties | other.penalties)


@dataclass(frozen=True)
class ProblemFacts:
    dim: int
    maximize: bool
    optimum: float | None
    constraints: dict[str, int] = field(default_factory=dict)  # by kind, where a table asks for them

    @property
    def sign(self) -> int:
        """The objective times this is to be minimised."""
        return -1 if self.maximize else 1


@dataclass(frozen=True)
class Record:
    name: str
    title: str
    seed: int
    subject: str | None
    problems: dict[str, ProblemFacts]
    cells: dict[int, Cell]
    entries: list[Entry]
    figures: list[Figure]
    decimals_from: str | None
    tables: list[TableSection]
    imported: list[ImportedRuns] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    noise_floor: float | None = None  # for every table that does not set its own

    def runs_due(self) -> dict[int, int]:
        """How many runs each cell needs. Two entries may share a cell."""
        due: dict[int, int] = {}
        for entry in self.entries:
            for problem, cell in entry.cells.items():
                due[cell] = max(due.get(cell, 0), entry.runs_on(problem))
        return due
