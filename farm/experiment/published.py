"""Published figures, kept as they were printed."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from farm.experiment.account import Reading, account_for_problems, no_problem_named, some
from farm.experiment.figure import OPTIMAL, Figure
from farm.experiment.files import STUDIES
from farm.experiment.plausibility import VALUES, check_figures, check_not_a_setting
from farm.experiment.published_section import PublishedSection
from farm.experiment.sheet import NO_RESULT, NOT_AVAILABLE
from farm.experiment.sheet.layout import Layout, Printed, find_layout
from farm.experiment.sheet.names import Names
from farm.experiment.sheet.numbers import Notation, Parts, absence, parts_of
from farm.experiment.sheet.opening import read_grids
from farm.experiment.sheet.spaces import spaced_rows
from farm.experiment.sheet.words import STATISTICS, Statistic, has_factor, is_title, other_measure
from problems.errors import InputError, unknown

OUTCOMES = ("win", "tie", "loss", "neither", "above", "below", "within")
_SPREAD_OF = {"mean": "sd", "all-mean": "all-sd", "evals": "evals-sd"}
_OF_ALL_RUNS = {name: f"all-{name}" for name in ("best", "median", "mean", "worst", "sd")}
_OF_EVALUATIONS = {"mean": "evals", "sd": "evals-sd", "median": "evals-median"}
_OF_EVALUATIONS |= {"best": "evals-min", "min": "evals-min", "worst": "evals-max", "max": "evals-max"}
_OTHER_SPREAD = re.compile(r"standard error|\bs\.?e\.?m\b|confidence|\biqr\b|interquartile|variance|p-values? in", re.I)
_OTHER_BRACKETS = re.compile(r"parenthes|bracket|(best|mean|median)s? \((best|mean|median|worst)s?\)", re.I)
_DEVIATION = re.compile(r"deviation|\bs\.?t?d\b(?!\.? err)", re.I)


def read_figures(section: PublishedSection, folder: Path, names: Names) -> tuple[list[Figure], Reading]:
    """The figures of one file that belong to the experiment's problems."""
    name = section.file.removeprefix("builtin:")
    path = (folder if name == section.file else STUDIES) / Path(name).expanduser()
    if section.statistic not in STATISTICS and not section.statistic.startswith("outcome-"):
        raise InputError(f"{path}: {unknown('statistic', section.statistic, STATISTICS)}")
    outcomes = frozenset(OUTCOMES if section.statistic.startswith("outcome-") or section.algorithm else ())
    grids = read_grids(path, names, section.sheet, section.encoding, lambda text: spaced_rows(text, names, outcomes))
    try:
        layout = find_layout(grids, names, section, outcomes)
        _check_algorithms(section, layout)
        if not layout.cells:
            raise no_problem_named([section.problem] if section.problem else layout.strangers, names)
        _check_titles(section, layout)
        notation = Notation((cell.text for cell in layout.cells), section.decimal, grids[0].decimal)
        comma = ", with decimal commas" if notation.decimal == "," else ""
        opening = f"Read as {some(grid.form for grid in grids)}{comma}."
        reading = Reading(name, [" ".join([opening, *dict.fromkeys(layout.shapes)])])
        return _Reader(section, names, layout, notation, reading).figures(), reading
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _check_algorithms(section: PublishedSection, layout: Layout) -> None:
    found = {cell.meaning.algorithm for cell in layout.cells}
    for name in section.algorithms or filter(None, [section.algorithm]):
        if layout.shapes and name not in found:
            raise InputError(f"it has no figures of an algorithm called {name!r}. Spell it as the file does.")
    numbers = sorted(name for name in found if name.isdigit())
    if numbers[1:] and section.statistic in VALUES and not section.algorithms:
        raise InputError(
            f"the labels {some(numbers)} may be dimensions, runs or algorithms. Write a dimension as D={numbers[0]}, "
            f"or list the algorithms in this file's section, as in algorithms = {numbers}."
        )


def _check_titles(section: PublishedSection, layout: Layout) -> None:
    """A table of evaluations, times or p-values looks just like one of objective values."""
    if "statistic" in section.model_fields_set:
        return
    titles = [row for row in layout.prose if is_title(row.filled[0])]
    for row, end in zip(titles, [*(title.line for title in titles[1:]), math.inf]):
        if (measure := other_measure(" ".join(row.filled))) and any(row.line <= c.line < end for c in layout.cells):
            raise InputError(
                f"line {row.line} speaks of {measure!r}, so the figures below may be no objective values. Remove that "
                'table, or say what it holds: statistic = "mean" for objective values, or "evals" for evaluations.'
            )


def _are_ranks_or_counts(numbers: list[str]) -> bool:
    """Those are whole, but for a rank that two share."""
    others = [number for number in numbers if not number.isdigit()]
    return not others or (others != numbers and all(re.fullmatch(r"[1-9]\d?[.,]5", number) for number in others))


class _Reader:
    def __init__(
        self, section: PublishedSection, names: Names, layout: Layout, notation: Notation, reading: Reading
    ) -> None:
        self.section, self.names, self.layout, self.notation, self.reading = section, names, layout, notation, reading
        self.parts = [parts for cell in layout.cells if (parts := parts_of(cell.text))]
        prose = " ".join(cell for row in layout.prose for cell in row.filled)
        self.brackets_hold_sd = not _are_ranks_or_counts([p.second for p in self.parts if p.joint == "("])
        if _OTHER_BRACKETS.search(prose) and not _DEVIATION.search(prose):
            self.brackets_hold_sd = False
        self.other_spread = bool(_OTHER_SPREAD.search(prose)) and not _DEVIATION.search(prose)
        rates = [parts_of(c.text) for c in layout.cells if self._statistic(c).name == "feasible-rate"]
        self.rates_in_percent = any(p and (p.percent or float(p.first.replace(",", ".") or 0) > 1) for p in rates)
        self.dropped_seconds = False

    def figures(self) -> list[Figure]:
        found: dict[tuple[str, str, str], tuple[Figure, Printed]] = {}
        for cell in self.layout.cells:
            problem = self.names.in_experiment(cell.meaning.problem, cell.meaning.dim)
            for figure in self._figures_in(cell, problem):
                key = figure.statistic, figure.algorithm, figure.problem
                first, source = found.setdefault(key, (figure, cell))
                if problem and first.text != figure.text:
                    raise cell.refused(f"is a second figure for {problem}, after {source.text!r} in line {source.line}")
        doubts = self._doubts([figure for figure, _ in found.values()])
        cells = {
            replace(figure, doubt=doubts.get(figure, "")): cell
            for figure, cell in found.values()
            if figure.problem in self.names.problems
        }
        self._account(cells)
        if not self.section.algorithms:
            check_not_a_setting(cells, self.names.problems)
        return check_figures(self._as_values(list(cells), cells), self.names.problems, self.section, self.reading)

    def _statistic(self, cell: Printed) -> Statistic:
        """The file's own word goes first. If the section says "evals", the file's mean is that of evaluations."""
        stated, own = self.section.statistic, cell.meaning.statistic
        if cell.meaning.optimum:
            return Statistic("optimum", "")
        if own is None:
            return Statistic(stated)
        kin = _OF_EVALUATIONS if stated.startswith("evals") else _OF_ALL_RUNS if stated.startswith("all-") else {}
        if stated in ("sp", "successes"):
            kin = {"mean": stated}
        return replace(own, name=kin.get(own.name, own.name), beside=own.beside and kin.get(own.beside, own.beside))

    def _figures_in(self, cell: Printed, problem: str | None) -> Iterator[Figure]:
        statistic = self._statistic(cell)
        maximize = problem is not None and self.names.problems[problem].maximize
        ends = {"min": "worst", "max": "best"} if maximize else {"min": "best", "max": "worst"}
        algorithm = OPTIMAL if cell.meaning.optimum else cell.meaning.algorithm
        elsewhere = f"{self.names.meant(cell.meaning.problem)} "  # Its doubts and its cells are still checked.
        try:
            texts = self._texts(cell.text, statistic)
        except InputError as error:
            if cell.meaning.optimum:  # It may be a formula, such as -418.98 D.
                return
            raise cell.refused(error) from None
        for name, text in texts.items():
            yield Figure(ends.get(name, name), algorithm, problem or elsewhere, text, self.section.runs)

    def _texts(self, text: str, statistic: Statistic) -> dict[str, str]:
        """Each statistic that a cell gives."""
        name = statistic.name
        if name.startswith("outcome-"):
            if text.lower() not in OUTCOMES:
                raise InputError(f"is not one of {', '.join(OUTCOMES)}")
            return {name: text.lower()}
        parts = parts_of(text)
        if not parts:
            if absent := absence(text):
                return {name: absent}
            raise InputError("is not a number, NA or a dash")
        if not parts.first and not name.endswith("sd"):
            raise InputError("has no figure before it. If brackets mean that it is negative, write a minus sign.")
        if (parts.percent and name not in ("feasible-rate", "rho")) or (
            parts.joint == "/" and statistic.beside is None
        ):
            raise InputError(f"is no plain number, as the {name} must be")
        texts = {name: self.notation.first(text, parts) if parts.first else self.notation.number(parts.second)}
        if name == "feasible-rate" and self.rates_in_percent:
            texts[name] = f"{Decimal(texts[name]).scaleb(-2):f}"
        if parts.first and parts.second and (beside := self._beside(statistic, parts)):
            texts[beside] = self.notation.number(parts.second)
        if any(kind.endswith("sd") and float(number) < 0 for kind, number in texts.items()):
            raise InputError("gives a negative standard deviation. Check that its column is the right one.")
        return texts

    def _beside(self, statistic: Statistic, parts: Parts) -> str:
        """The statistic of a cell's second number, if it is one that we use."""
        name = statistic.beside
        if name is None and not self.other_spread and (parts.joint == "±" or self.brackets_hold_sd):
            name = _SPREAD_OF.get(statistic.name)
        self.dropped_seconds |= not name
        return name or ""

    def _doubts(self, figures: list[Figure]) -> dict[Figure, str]:
        """A doubt names a problem, and an algorithm or a statistic."""
        doubts: dict[Figure, str] = {}
        for row, reasons in self.section.doubtful.items():
            problems = {self.names.in_experiment(row, self.section.dim), f"{self.names.meant(row)} "}
            for column, reason in reasons.items():
                meant = [
                    f
                    for f in figures
                    if f.problem in problems and (column == f.algorithm or column.lower() == f.statistic)
                ]
                if not meant:
                    cells = {
                        f"{f.problem.strip()}.{f.statistic if self.section.algorithm else f.algorithm}" for f in figures
                    }
                    raise unknown("doubtful cell", f"{row}.{column}", sorted(cells))
                doubts |= dict.fromkeys(meant, reason)
        return doubts

    def _as_values(self, figures: list[Figure], cells: dict[Figure, Printed]) -> list[Figure]:
        """With the optimum added to each error."""
        said = {cell.meaning.algorithm for cell in cells.values() if self._statistic(cell).error}
        values, unknown_optimum = [], []
        for figure in figures:
            facts = self.names.problems[figure.problem]
            is_error = figure.algorithm in said if self.section.errors is None else self.section.errors
            if not is_error or figure.statistic not in VALUES or figure.value is None:
                values.append(figure)
            elif facts.optimum is None:
                unknown_optimum.append(figure.problem)
            else:
                gap = Decimal(figure.text) * (-1 if facts.maximize else 1)
                plain = facts.optimum == 0 and not facts.maximize
                text = figure.text if plain else f"{Decimal(repr(float(facts.optimum))) + gap:f}"
                values.append(replace(figure, text=text, error=figure.text))
        if any(figure.error for figure in values):
            self.reading.lines.append("The figures are errors: each is counted from the problem's optimum.")
        if unknown_optimum:
            self.reading.warn(f"passing over the errors on {some(unknown_optimum)}, for lack of a known optimum.")
        return values

    def _account(self, cells: dict[Figure, Printed]) -> None:
        reading, layout = self.reading, self.layout
        results = [figure for figure in cells if figure.statistic != "optimum"]
        reading.note("Algorithms", (figure.algorithm for figure in results))
        reading.note("Statistics", (figure.statistic for figure in cells))
        labels = ((cell.meaning.problem, cell.meaning.dim) for cell in layout.cells)
        account_for_problems(reading, self.names, labels, layout.strangers, self.section.file.startswith("builtin:"))
        if example := next((f for f in results if f.text not in (NO_RESULT, NOT_AVAILABLE)), None):
            cell = cells[example]
            said = " and ".join(f"the {f.statistic} {f.text}" for f in results if cells[f] is cell)
            reading.lines.append(
                f"For example, {cell.text!r} in line {cell.line} gives {said} "
                f"for {example.algorithm} on {example.problem}."
            )
        prose = [row for row in layout.prose if row.filled[1:] or not self.names.meant(row.filled[0])]
        passed = [*layout.unused, *(f"line {row.line} ({row.filled[0][:40]!r})" for row in prose)]
        if any(parts.marks for parts in self.parts):
            passed.append("the marks after figures")
        if self.dropped_seconds:
            passed.append("second numbers in a cell that are no standard deviations")
        reading.note("Passed over", passed)
        self._warn_of_titles()
        for row in layout.prose:
            if has_factor(" ".join(row.filled)):
                reading.warn(f"line {row.line} may give a factor for the figures, which are read without it.")

    def _warn_of_titles(self) -> None:
        if "statistic" in self.section.model_fields_set or any(c.meaning.statistic for c in self.layout.cells):
            return
        for row in self.layout.prose:
            title = " ".join(row.filled).lower()
            other = re.search(r"\b(best|worst|median|standard deviation)s?\b", title)
            if other and is_title(title) and not re.search(r"mean|average|bold", title):
                name = other[1].replace("standard deviation", "sd")
                self.reading.warn(
                    f"line {row.line} speaks of the {other[1]}, and the figures are read as means. "
                    f'Set statistic = "{name}" or "mean".'
                )
