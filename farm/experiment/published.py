"""Published figures, kept as they were printed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from farm.experiment.files import STUDIES
from farm.experiment.published_section import PublishedSection
from farm.experiment.sheet import NO_RESULT, NOT_AVAILABLE, Printed, read_cells, read_numbers
from farm.experiment.text import read_text
from farm.messages import say
from problems.errors import InputError, unknown
from problems.problem import Problem
from problems.registry import PROBLEMS, usual_name

OPTIMAL = "Optimal"  # The column of printed optima, which is no algorithm.
STATISTICS = (
    *("best", "mean", "worst", "sd", "sp", "evals", "evals-min", "evals-max", "evals-sd", "successes"),
    *("p", "rho", "li", "ni", "le", "ne"),
    *("all-best", "all-median", "all-worst", "all-mean", "all-sd"),
    *("feasible-rate", "best-violation", "median-violation", "mean-violation"),
)
OUTCOMES = ("win", "tie", "loss", "neither", "above", "below", "within")


@dataclass(frozen=True)
class Figure:
    statistic: str
    algorithm: str
    problem: str
    text: str
    runs: int
    doubt: str = ""
    error: str = ""  # What was printed, if that is an error. `text` is then the optimum plus this.

    @property
    def value(self) -> float | None:
        return None if self.text in (NO_RESULT, NOT_AVAILABLE) else float(self.text)


@dataclass(frozen=True)
class Reading:
    """How a file was read, in sentences that let its user check."""

    file: str
    lines: list[str]


def read_figures(section: PublishedSection, folder: Path, problems: Mapping[str, Problem]) -> list[Figure]:
    """The figures of one file that belong to the experiment's problems."""
    name = section.file.removeprefix("builtin:")
    path = (folder if name == section.file else STUDIES) / Path(name).expanduser()
    text = read_text(path, section.encoding)
    known = {usual_name(name): name for name in [*PROBLEMS, *problems]} | {name: name for name in problems}

    def problem_of(row: str) -> str | None:
        elsewhere = row if row.partition(":")[0] in PROBLEMS else None
        return known.get(row) or known.get(usual_name(row)) or elsewhere

    try:
        cells, delimiter = read_cells(text, lambda row: problem_of(row) is not None)
        for row in dict.fromkeys(cell.row for cell in cells if not problem_of(cell.row)):
            say(f"warning: {path.name}: passing over a row with an {unknown('problem', row, problems)}")
        cells = [cell for cell in cells if problem_of(cell.row)]
        keys = [(str(problem_of(cell.row)), cell.column) for cell in cells]
        _warn_of_settings(path.name, {problem for problem, _ in keys}, problems)
        doubts = _doubts(section, set(keys), problem_of)
        marks = section.statistic.startswith("outcome")
        texts = [_outcome(cell) for cell in cells] if marks else read_numbers(cells, delimiter, section.decimal)
        figures: dict[tuple[str, str], Figure] = {}
        for cell, key, printed in zip(cells, keys, texts):
            if key in figures:
                raise cell.refused(f"is a second figure for {key[0]}")
            figures[key] = _figure(section, *key, printed, doubts.get(key, ""))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    wanted = [figure for figure in figures.values() if figure.problem in problems]
    _warn_of_negation(path.name, wanted, problems)
    return wanted


def _doubts(
    section: PublishedSection, cells: set[tuple[str, str]], problem_of: Callable[[str], str | None]
) -> dict[tuple[str, str], str]:
    doubts = {}
    for row, reasons in section.doubtful.items():
        for column, reason in reasons.items():
            if (key := (problem_of(row) or "", column)) not in cells:
                raise unknown("doubtful cell", f"{row}.{column}", sorted(".".join(cell) for cell in cells))
            doubts[key] = reason
    return doubts


def _warn_of_settings(file: str, rows: set[str], problems: Mapping[str, Problem]) -> None:
    for name in problems:
        if name not in rows and (bare := name.partition(":")[0]) in rows and bare not in problems:
            say(f"warning: {file}: row {bare!r} is not used for {name!r}. If it belongs to it, give it that name.")


def _outcome(cell: Printed) -> str:
    if cell.text.lower() not in OUTCOMES:
        raise cell.refused(f"is not one of {', '.join(OUTCOMES)}")
    return cell.text.lower()


def _figure(section: PublishedSection, problem: str, column: str, text: str, doubt: str) -> Figure:
    if column.lower() in ("optimal", "optimum"):
        return Figure("optimum", OPTIMAL, problem, text, section.runs, doubt)
    statistic, algorithm = (column.lower(), section.algorithm) if section.algorithm else (section.statistic, column)
    if statistic not in STATISTICS and not statistic.startswith("outcome-"):
        raise unknown("statistic", statistic, STATISTICS)
    return Figure(statistic, algorithm, problem, text, section.runs, doubt)


def _warn_of_negation(file: str, figures: list[Figure], problems: Mapping[str, Problem]) -> None:
    negated: dict[str, list[str]] = {}
    for figure in figures:
        problem = problems[figure.problem]
        if problem.maximize and figure.statistic in ("best", "mean", "worst", "optimum") and figure.value:
            others = [f.value or 0 for f in figures if f.problem == figure.problem]
            if figure.value * (max(others) if problem.optimum is None else problem.optimum) < 0:
                negated.setdefault(figure.algorithm, []).append(figure.problem)
    for algorithm, names in negated.items():
        say(
            f"warning: {file}: column {algorithm!r} looks negated on {', '.join(dict.fromkeys(names))}, which "
            "this project maximises. The figures are used as given: change their signs if that is so."
        )
