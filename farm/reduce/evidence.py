"""What the tables are made from: the stored runs of each entry, and the published figures."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from farm.experiment.published import OPTIMAL, Figure
from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.plan.cell import Cell
from farm.plan.record import Entry, Record
from farm.reduce.table import PENDING, fixed, listed

PUBLISHED = " (published)"


@dataclass(frozen=True)
class Sample:
    """The runs of one entry on one problem."""

    cell: Cell
    rows: pd.DataFrame
    failed: int
    due: int

    @property
    def ended(self) -> int:
        return len(self.rows) + self.failed

    @functools.cached_property
    def values(self) -> np.ndarray:
        """The objectives of the feasible runs."""
        return np.asarray(self.rows["objective"].to_numpy()[self.rows["feasible"].to_numpy()], float)

    @functools.cached_property
    def hits(self) -> np.ndarray:
        """The evaluations that each successful run took to reach the target."""
        return np.asarray(self.rows["evals_to_target"].dropna(), float)

    @property
    def spent(self) -> np.ndarray:
        """The same for every run that ended: one that missed the target counts its whole budget."""
        return np.append(self.hits, np.full(self.ended - len(self.hits), self.cell.terms.max_evals))

    @property
    def ended_early(self) -> int:
        """Runs whose solver returned before the budget or the target ended them."""
        stopped = self.rows["evals_to_target"].notna().to_numpy() & self.cell.terms.stop_at_target
        return int(((self.rows["evals"].to_numpy() < self.cell.terms.max_evals) & ~stopped).sum())

    @property
    def mean(self) -> float:
        if not len(self.values):
            return math.nan
        return float(self.values[0] + math.fsum(self.values - self.values[0]) / len(self.values))

    @property
    def sd(self) -> float:
        """The sample standard deviation, with n - 1."""
        if len(self.values) < 2:
            return math.nan
        return math.hypot(*(self.values - self.mean)) / math.sqrt(len(self.values) - 1)

    def statistic(self, name: str, sign: int) -> float:
        if name in ("mean", "sd") or not len(self.values):
            return self.sd if name == "sd" else self.mean
        return float(self.values.min() if (name == "best") == (sign > 0) else self.values.max())

    @property
    def feasible_share(self) -> str:
        return f"{len(self.values)}/{self.ended}" + (f" ({self.failed} failed)" if self.failed else "")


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
        rows_of: Callable[[int], pd.DataFrame],
        failures: Iterable[dict[str, Any]],
        remarks: Iterable[str] = (),
    ) -> None:
        """`rows_of` gives a cell's runs in order. `remarks` say how they were chosen, under every table."""
        self.record, self.remarks = record, list(remarks)
        self.entries = {entry.label: entry for entry in record.entries}
        self._stored, self._due = rows_of, record.runs_due()
        self.failures = [failure for failure in failures if failure["run"] < self._due.get(failure["cell_id"], 0)]
        self._failed: dict[int, list[int]] = {}
        for failure in self.failures:
            self._failed.setdefault(failure["cell_id"], []).append(failure["run"])
        self._figures = {(f.statistic, f.algorithm, f.problem): f for f in record.figures}
        self._samples: dict[tuple[str, str], Sample] = {}
        self.due = self.done = self.feasible = 0  # Runs of ours, not imported ones.
        for key in {key for entry in record.entries if not entry.imported for key in entry.cells.values()}:
            rows = self.rows_of(key)
            self.due += self._due[key]
            self.done += len(rows)
            self.feasible += int(rows["feasible"].to_numpy().sum())

    @property
    def missing(self) -> int:
        return self.due - self.done - len(self.failures)

    def rows_of(self, cell: int, runs: int | None = None) -> pd.DataFrame:
        """Those that are stored of a cell's first `runs` runs, or of all that are due."""
        rows = self._stored(cell)
        return rows.iloc[: np.searchsorted(rows["run"].to_numpy(), runs or self._due[cell])]

    def sample(self, entry: Entry, problem: str) -> Sample:
        if (entry.label, problem) not in self._samples:
            key, due = entry.cells[problem], entry.runs_on(problem)
            failed = sum(run < due for run in self._failed.get(key, ()))
            self._samples[entry.label, problem] = Sample(self.record.cells[key], self.rows_of(key, due), failed, due)
        return self._samples[entry.label, problem]

    def samples(self, table: TableSection) -> Iterator[tuple[str, Entry, Sample]]:
        for problem in self.problems(table):
            for entry in self.live(table):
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
        if statistic == "sd" and value < 1e-10 * abs(sample.mean):  # Rounding noise.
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
                remarks.append(f"{entry.label}: {runs} runs a problem, made elsewhere and read from {entry.imported}.")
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
            probes, evals = (sum(int(s.rows[name].sum()) for s in samples) for name in ("probes", "evals"))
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
        return f"{each:,} × D"
    return " or ".join(dict.fromkeys(f"{budget:,}" for budget in budgets))


def decimals_of(text: str) -> int:
    """At least 3 where there is no exponent, since a spreadsheet saves -15.000 as -15."""
    return max(0 if "e" in text else 3, -int(Decimal(text).as_tuple().exponent))


def rounding_of(text: str) -> float:
    """Half a unit of the last printed digit. A whole number is taken to have lost three zeros."""
    return 0.5 * 10.0 ** (int(Decimal(text).as_tuple().exponent) if "." in text or "e" in text else -3)
