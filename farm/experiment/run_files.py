"""Reads the results of single runs that other software made."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from farm.experiment.account import (
    Reading,
    account_for_problems,
    beats_optimum,
    look_like_errors,
    look_like_values,
    no_problem_named,
    some,
)
from farm.experiment.published_section import ImportedSection
from farm.experiment.run_layout import Result, RunLayout
from farm.experiment.sheet.names import Facts, Names
from farm.experiment.sheet.numbers import Notation, absence, parts_of
from farm.experiment.sheet.opening import read_grids, split_at_spaces
from farm.messages import count
from problems.errors import InputError

IMPORTED = " (imported)"
_YES_OR_NO = {"true": True, "yes": True, "y": True, "1": True, "false": False, "no": False, "n": False, "0": False}


@dataclass(frozen=True)
class ImportedRuns:
    """The runs of one solver on one problem."""

    solver: str
    problem: str
    file: str
    objective: list[float | None]  # None for a run without a result
    violation: list[float]  # 0 for a feasible run


def read_runs(section: ImportedSection, folder: Path, names: Names) -> tuple[list[ImportedRuns], Reading]:
    """The runs in one file that belong to the experiment's problems."""
    path, problems = folder / Path(section.file).expanduser(), names.problems
    grids = read_grids(path, names, section.sheet, section.encoding, split_at_spaces)
    try:
        layouts = [RunLayout(grid, names, section, path.stem) for grid in grids]
        everything = [result for layout in layouts for result in layout.results()]
        results = [result for result in everything if names.meant(result.problem)]
        strangers = [result.problem for result in everything if not names.meant(result.problem)]
        if not results:
            raise no_problem_named(strangers, names)
        reading = Reading(section.file, [line for layout in layouts for line in layout.account()])
        account_for_problems(reading, names, dict.fromkeys((r.problem, r.dim) for r in results), strangers)
        notation = Notation(
            (text for r in results for text in (r.value, r.violation)), section.decimal, grids[0].decimal
        )
        errors = layouts[0].holds_errors if section.errors is None else section.errors
        groups = [
            _group(solver, problem, own, section.file, notation, problems[problem] if errors else None)
            for (solver, problem), own in _by_pair(results, names).items()
        ]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    _account(groups, problems, errors, section, reading)
    return groups, reading


def _by_pair(results: list[Result], names: Names) -> dict[tuple[str, str], list[Result]]:
    pairs: dict[tuple[str, str], list[Result]] = {}
    lines: dict[tuple[str, str, str], int] = {}
    problems = {key: names.in_experiment(*key) for key in {(result.problem, result.dim) for result in results}}
    _check_spellings(results)
    for result in results:
        if problem := problems[result.problem, result.dim]:
            if result.run and (line := lines.get((result.solver, problem, result.run))):
                raise InputError(
                    f"line {result.line}: run {result.run} of {result.solver} on {problem} is also in line {line}. "
                    "Give each run's final result once."
                )
            lines[result.solver, problem, result.run] = result.line
            pairs.setdefault((result.solver, problem), []).append(result)
    return pairs


def _check_spellings(results: list[Result]) -> None:
    """A slip in a name would split a solver's runs in two."""
    seen: dict[str, Result] = {}
    for result in {result.solver: result for result in results[::-1]}.values():
        other = seen.setdefault(unicodedata.normalize("NFKC", result.solver).casefold().rstrip("."), result)
        if other is not result:
            raise InputError(
                f"{result.solver!r} in line {result.line} and {other.solver!r} in line {other.line} may be one solver. "
                "Spell them alike, or give them names that differ more."
            )


def _group(
    solver: str, problem: str, results: list[Result], file: str, notation: Notation, errors_on: Facts | None
) -> ImportedRuns:
    objective = [_number(result, result.column, result.value, notation) for result in results]
    if errors_on:
        if errors_on.optimum is None:
            raise InputError(f"line {results[0].line}: {problem} has no known optimum, so give values, not errors")
        sign = -1 if errors_on.maximize else 1
        objective = [None if error is None else errors_on.optimum + sign * error for error in objective]
    violation = [0.0 if value is None else _violation(r, notation) for r, value in zip(results, objective)]
    return ImportedRuns(solver, problem, file, objective, violation)


def _number(result: Result, column: str, text: str, notation: Notation) -> float | None:
    parts = parts_of(text)
    try:
        if parts and not (parts.second or parts.marks or parts.percent):
            return float(notation.first(text, parts))
        if not absence(text):
            raise InputError("is not one number. A summary, such as a mean ± sd, belongs in a [[published]] section.")
    except InputError as error:
        raise InputError(f"line {result.line}, column {column!r}: {text!r} {error}") from None
    return None


def _violation(result: Result, notation: Notation) -> float:
    """The file's word on feasibility goes first, since its violations may lie within a tolerance."""
    amount = _number(result, "violation", result.violation, notation)
    if result.feasible is not None:
        feasible = _YES_OR_NO.get(re.sub(r"\.0$", "", result.feasible.lower()))
        if feasible is None:
            raise InputError(f"line {result.line}: whether a run is feasible is true or false, not {result.feasible!r}")
        return 0.0 if feasible else max(amount or 0, 0) or 1.0
    if amount is None or amount < 0:
        raise InputError(f"line {result.line}: a violation is 0 or more, not {result.violation!r}")
    return amount


def _feasible_values(groups: list[ImportedRuns]) -> Iterator[tuple[float, ImportedRuns]]:
    for group in groups:
        for value, violation in zip(group.objective, group.violation):
            if value is not None and violation == 0:
                yield value, group


def _account(
    groups: list[ImportedRuns], problems: Mapping[str, Facts], errors: bool, section: ImportedSection, reading: Reading
) -> None:
    for solver in dict.fromkeys(group.solver for group in groups):
        own = [group for group in groups if group.solver == solver]
        sizes = [len(group.objective) for group in own]
        reading.lines.append(
            f"{solver}{IMPORTED}: {count(sum(sizes), 'run')} on {count(len(own), 'problem')}, "
            f"{sum(1 for _ in _feasible_values(own)):,} of them with a feasible result."
        )
    values = [(value, problems[group.problem]) for value, group in _feasible_values(groups)]
    beating = [
        f"{g.solver} on {g.problem}" for v, g in _feasible_values(groups) if beats_optimum(v, problems[g.problem])
    ]
    if errors:
        reading.lines.append("The results are errors: each is counted from the problem's optimum.")
        if look_like_values((value - (facts.optimum or 0), facts) for value, facts in values):
            reading.warn(
                "the results are read as errors, and look like objective values. Set errors = false if they are."
            )
    elif section.errors is None and look_like_errors(values):
        reading.warn("these results look like errors, and are read as objective values. Set errors = true or false.")
    if beating:
        reading.warn(
            f"{some(beating, 8)}: better than the known optimum. Check the sign, and that the runs are feasible."
        )
    negated = [
        g.problem
        for v, g in _feasible_values(groups)
        if (f := problems[g.problem]).maximize and v < 0 < (f.optimum or 0)
    ]
    if negated:
        reading.warn(
            f"the results look negated on {some(negated)}, which this project maximises. They are used as given."
        )
