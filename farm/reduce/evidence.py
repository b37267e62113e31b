"""What the tables are made from: the stored runs of each entry, and the published figures."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from farm.experiment.figure import OPTIMAL, Figure
from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.messages import listed
from farm.plan.cell import Cell
from farm.plan.record import Entry, ProblemFacts, Record
from farm.reduce.noise import Noise
from farm.reduce.rows import Runs
from farm.reduce.table import PENDING, fixed
from problems.errors import InputError

PUBLISHED = " (published)"


def mean_of(values: np.ndarray) -> float:
    """Exact for equal values, and accurate at any offset."""
    return float(values[0] + math.fsum(values - values[0]) / len(values)) if len(values) else math.nan


def sd_of(values: np.ndarray) -> float:
    """The sample standard deviation, with n - 1."""
    if len(values) < 2:
        return math.nan
    shifted = values - values[0]
    scale = float(np.abs(shifted).max())  # Squares of the values themselves might overflow, or vanish.
    return scale * float((shifted / scale).std(ddof=1)) if scale else 0.0


@dataclass(frozen=True)
class Sample:
    """The runs of one entry on one problem."""

    cell: Cell
    runs: Runs  # those that finished
    failed: int
    due: int
    imported: bool = False  # Then only their final values are known.

    @property
    def rows(self) -> pd.DataFrame:
        return self.runs.frame()

    @property
    def ended(self) -> int:
        return len(self.runs) + self.failed

    @functools.cached_property
    def values(self) -> np.ndarray:
        """The objectives of the feasible runs."""
        return np.asarray(self.runs["objective"][self.runs["feasible"]], float)

    @property
    def hits(self) -> np.ndarray:
        """The evaluations that each successful run took to reach the target."""
        took = self.runs["evals_to_target"]
        return np.asarray(took[~np.isnan(took)], float)

    @property
    def reached_feasibility(self) -> int:
        """How many runs did. At an earlier budget, a run may have succeeded since its last recorded point."""
        return int((self.runs["feasible"] | ~np.isnan(self.runs["evals_to_target"])).sum())

    def succeeded(self, facts: ProblemFacts) -> np.ndarray:
        """Whether each run reached the target."""
        if not self.imported or facts.optimum is None:
            return np.asarray(~np.isnan(self.runs["evals_to_target"]))
        target = facts.sign * facts.optimum + self.cell.terms.target_error
        return np.asarray(self.runs["feasible"] & (facts.sign * self.runs["objective"] <= target))

    @property
    def spent(self) -> np.ndarray:
        """The evaluations to the target of every run that ended: one that missed it counts its whole budget."""
        return np.append(self.hits, np.full(self.ended - len(self.hits), self.cell.terms.max_evals))

    @functools.cached_property
    def ended_early(self) -> int:
        """Runs whose solver returned before the budget or the target ended them."""
        stopped = ~np.isnan(self.runs["evals_to_target"]) & self.cell.terms.stop_at_target
        return int(((self.runs["evals"] < self.cell.terms.max_evals) & ~stopped).sum())

    @functools.cached_property
    def mean(self) -> float:
        return mean_of(self.values)

    @functools.cached_property
    def sd(self) -> float:
        return sd_of(self.values)

    def statistic(self, name: str, sign: int) -> float:
        if name in ("mean", "sd") or not len(self.values):
            return self.sd if name == "sd" else self.mean
        if name == "median":
            return float(np.median(self.values))
        return float(self.values.min() if (name == "best") == (sign > 0) else self.values.max())

    @property
    def feasible_share(self) -> str:
        return self.share(len(self.values))

    def share(self, runs: int) -> str:
        return f"{runs}/{self.ended}" + (f" ({self.failed} failed)" if self.failed else "")


@dataclass(frozen=True)
class Side:
    """A column of a comparison: an entry that ran, or an algorithm's published figures."""

    label: str
    published: str
    entry: Entry | None = None


class Evidence:
    def __init__(
        self,
        record: Record,
        runs_of: Callable[[int], Runs],
        failures: Iterable[dict[str, Any]],
        remarks: Iterable[str] = (),
    ) -> None:
        """`runs_of` gives a cell's runs. `remarks` say how they were chosen, under every table."""
        self.record, self.remarks = record, list(remarks)
        self.entries = {entry.label: entry for entry in record.entries}
        self._stored, self._due = runs_of, record.runs_due()
        self.failures = [failure for failure in failures if failure["run"] < self._due.get(failure["cell_id"], 0)]
        self._failed: dict[int, list[int]] = {}
        for failure in self.failures:
            self._failed.setdefault(failure["cell_id"], []).append(failure["run"])
        self._figures = {(f.statistic, f.algorithm, f.problem): f for f in record.figures}
        self._samples: dict[tuple[str, str], Sample] = {}
        self.tests: dict[Noise, dict[tuple[str, str, str], Any]] = {}  # Several tables show the same ones.
        self.due = self.done = self.feasible = 0  # Runs of ours, not imported ones.
        for key in {key for entry in record.entries if not entry.imported for key in entry.cells.values()}:
            runs = self.runs_of(key)
            self.due += self._due[key]
            self.done += len(runs)
            self.feasible += int(runs["feasible"].sum())

    @property
    def missing(self) -> int:
        return self.due - self.done - len(self.failures)

    def runs_of(self, cell: int) -> Runs:
        """Those that are due and stored."""
        return self._stored(cell).below(self._due[cell])

    def sample(self, entry: Entry, problem: str) -> Sample:
        if (entry.label, problem) not in self._samples:
            key, due = entry.cells[problem], entry.runs_on(problem)
            failed = sum(run < due for run in self._failed.get(key, ()))
            cell, runs = self.record.cells[key], self._stored(key).below(due)
            self._samples[entry.label, problem] = Sample(cell, runs, failed, due, bool(entry.imported))
        return self._samples[entry.label, problem]

    def samples(self, table: TableSection) -> Iterator[tuple[str, Entry, Sample]]:
        entries = self.live(table)
        for problem in self.problems(table):
            for entry in entries:
                if problem in entry.cells:
                    yield problem, entry, self.sample(entry, problem)

    def figure(self, statistic: str, algorithm: str, problem: str) -> Figure | None:
        return self._figures.get((statistic, algorithm, problem))

    def printed(self, statistic: str, algorithm: str, problem: str) -> str:
        """A published figure as printed, with a question mark if it is doubtful."""
        figure = self.figure(statistic, algorithm, problem)
        if not figure:
            return NOT_AVAILABLE
        return f"{figure.text}?" if figure.doubt else figure.text

    def doubts(self, statistics: Iterable[str], algorithms: Iterable[str], problems: Iterable[str]) -> list[str]:
        wanted = set(statistics), set(algorithms), set(problems)
        return [
            f"? {f.algorithm} on {f.problem}: {f.doubt}"
            for key, f in self._figures.items()
            if f.doubt and all(part in group for part, group in zip(key, wanted))
        ]

    def algorithms(self, statistic: str) -> list[str]:
        return list(dict.fromkeys(algorithm for name, algorithm, _ in self._figures if name == statistic))

    def problems(self, table: TableSection) -> list[str]:
        return table.problems or list(self.record.problems)

    def live(self, table: TableSection) -> list[Entry]:
        return [self.entries[label] for label in table.solvers or self.entries if label in self.entries]

    def made_here(self, table: TableSection) -> list[Entry]:
        return [entry for entry in self.live(table) if not entry.imported]

    def with_optimum(self, table: TableSection) -> list[str]:
        """The problems of a table that needs their optima."""
        problems = self.problems(table)
        known = [problem for problem in problems if self.record.problems[problem].optimum is not None]
        if not known:
            raise InputError(
                f"the table {table.name!r} needs a problem's optimum, and none is known for {listed(problems)}. "
                "A problem of your own takes optimum=."
            )
        return known

    def left_out(self, table: TableSection) -> list[str]:
        """A note for a table that needs optima, and more of a run than its final value."""
        reasons = {
            "no optimum is known": [p for p in self.problems(table) if self.record.problems[p].optimum is None],
            "imported runs have final values only": [entry.label for entry in self.live(table) if entry.imported],
        }
        return [f"{listed(names)}: left out, since {reason}." for reason, names in reasons.items() if names]

    def side(self, name: str) -> Side:
        if name in self.entries:
            return Side(name, self.entries[name].published, self.entries[name])
        algorithm = name.removesuffix(PUBLISHED)
        return Side(algorithm + PUBLISHED * (algorithm in self.entries), algorithm)

    def sides(self, table: TableSection) -> list[Side]:
        """The table's own list, or else all that was published and all that ran."""
        published = [name + PUBLISHED for name in self.algorithms(table.statistic)]
        return [self.side(name) for name in table.solvers or [*published, *self.entries]]

    def printed_optimum(self, problem: str) -> str | None:
        """None too where it is negated or otherwise far from the known one, since means are capped at it."""
        printed, known = self.figure("optimum", OPTIMAL, problem), self.record.problems[problem].optimum
        if not printed or printed.value is None:
            return None
        close = known is None or abs(printed.value - known) <= 0.01 * abs(known) + rounding_of(printed.text)
        return printed.text if close else None

    def optimum(self, problem: str) -> str | None:
        """As printed in the published figures, or else as the problem knows it."""
        known = self.record.problems[problem].optimum
        return self.printed_optimum(problem) or (None if known is None else repr(known))

    def decimals(self, problem: str, algorithm: str = "") -> int:
        """Those of the algorithm's published mean, or of `decimals_from`. Without one: 3, or 6 below 1."""
        for name in (algorithm, self.record.decimals_from or ""):
            if (figure := self.figure("mean", name, problem)) and figure.value is not None:
                return decimals_of(figure.text)
        size = self.record.problems[problem].optimum
        if size is None:
            means = [self.sample(e, problem).mean for e in self.record.entries if problem in e.cells]
            size = min((abs(mean) for mean in means if not math.isnan(mean)), default=0)
        return 3 if abs(size) >= 1 else 6

    def shown(self, entry: Entry, problem: str, statistic: str, decimals: int | None = None) -> str:
        sample = self.sample(entry, problem)
        value = sample.statistic(statistic, self.record.problems[problem].sign)
        if statistic == "sd" and value < 4 * math.ulp(sample.mean):  # Only the last bits differ.
            value = 0.0
        if decimals is None:
            decimals = max(3, self.decimals(problem, entry.published))
        return fixed(value, decimals) if sample.ended else PENDING

    def terms_notes(self, entries: Iterable[Entry], problems: Iterable[str], targets: bool = False) -> list[str]:
        """The budgets and tolerances behind a table, and any runs that spent more or less than those say."""
        labels: dict[str, list[str]] = {}
        penalised: dict[str, list[str]] = {}
        remarks, problems = [], list(problems)
        for entry in entries:
            samples = [self.sample(entry, problem) for problem in problems if problem in entry.cells]
            if not samples:
                continue
            runs = " or ".join(dict.fromkeys(str(sample.due) for sample in samples))
            if entry.imported:
                source = f"imported from {entry.imported}, so their budget and tolerance are not checked"
                remarks.append(f"{entry.label}: {runs} runs a problem, {source}.")
                continue
            terms = [sample.cell.terms for sample in samples]
            dims = [self.record.problems[sample.cell.problem].dim for sample in samples]
            tolerances = " or ".join(dict.fromkeys(f"{t.tolerance:g}" for t in terms))
            text = f"{runs} × {_budgets([t.max_evals for t in terms], dims)} evaluations, tolerance {tolerances}"
            if targets:
                text += f", target error {' or '.join(dict.fromkeys(f'{t.target_error:g}' for t in terms))}"
            if any(t.stop_at_target for t in terms):
                text += ", stopping at the target"
            labels.setdefault(text, []).append(entry.label)
            for penalty in dict.fromkeys(entry.penalties[p] for p in problems if p in entry.penalties):
                penalised.setdefault(penalty, []).append(entry.label)
            probes, evals = (sum(int(s.runs[name].sum()) for s in samples) for name in ("probes", "evals"))
            if probes:
                remarks.append(f"{entry.label} also made {probes / max(evals, 1):,.1f} uncharged probes an evaluation.")
            if early := sum(sample.ended_early for sample in samples):
                remarks.append(f"{entry.label} returned with budget to spare in {early:,} of these runs.")
        remarks += [
            f"{', '.join(names)}: no constraint handling of {'their' if names[1:] else 'its'} own, so given "
            f"the penalty {penalty} to minimise."
            for penalty, names in penalised.items()
        ]
        return [f"{listed(names)}: {text}." for text, names in labels.items()] + remarks

    def shortfalls(self, entries: Iterable[Entry], problems: Iterable[str]) -> list[str]:
        """A note that names each mean from which runs are missing."""
        problems = list(problems)
        parts = [
            f"{entry.label}: {', '.join(short)}"
            for entry in entries
            if (
                short := [
                    f"{problem} {sample.feasible_share}"
                    for problem in problems
                    if problem in entry.cells and len((sample := self.sample(entry, problem)).values) < sample.ended
                ]
            )
        ]
        return [f"Only feasible runs count. Where not all were: {'; '.join(parts)}."] if parts else []


def _budgets(budgets: list[int], dims: list[int]) -> str:
    """Those of several problems: as one for each variable, if that is what they are."""
    each = budgets[0] // dims[0]
    if len(set(budgets)) > 1 and all(budget == each * dim for budget, dim in zip(budgets, dims)):
        return f"({each:,} × D)"
    return " or ".join(dict.fromkeys(f"{budget:,}" for budget in budgets))


def decimals_of(text: str) -> int:
    """At least 3 where there is no exponent, since a spreadsheet saves -15.000 as -15."""
    return max(0 if "e" in text else 3, -int(Decimal(text).as_tuple().exponent))


def rounding_of(text: str) -> float:
    """Half a unit of the last printed digit. A whole number is taken to have lost three zeros."""
    if "e" in text and not float(text):  # 0.00e+00 is printed for 0 alone.
        return 0.0
    return 0.5 * 10.0 ** (int(Decimal(text).as_tuple().exponent) if "." in text or "e" in text else -3)
