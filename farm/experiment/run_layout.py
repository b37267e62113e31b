"""Finds the layout of a table of single runs: a row for each run, or a matrix of runs by problems or solvers."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from farm.experiment.account import some
from farm.experiment.published_section import ImportedSection
from farm.experiment.sheet import words
from farm.experiment.sheet.grid import Grid, Row
from farm.experiment.sheet.names import Names
from farm.experiment.sheet.numbers import absence, parts_of, whole_number
from problems.errors import InputError, unknown

_ROLES = {
    "run": r"(run|trial|rep|repeat|repetition|replicate|replication)s?(no|id|index|number)?",
    "seed": r"(random)?seed",
    "violation": r".*(viol|infeas).*|(total|mean|sum|max|best|final)?cv|v",
    "feasible": r"(is)?feas(ible|ibility)?",
    "evals": r"evals?|evaluations?|n?fes?|nfevs?|iter(ation)?s?|gen(eration)?s?",
}
_RESULT = re.compile(
    r"(final|best)*(obj|objective|f|fx|fval|fun|y|fitness|cost|value|result|error|score|best)+(sofar)?"
)
_SETTING = re.compile(
    r"budget|max(imum)?(n?fes?|evals?|iter|iterations|gen)|pop(ulation)?(size)?|np|label|setting|config(uration)?"
)
_CONSTRAINT = re.compile(r".*(constr|penalt).*|[gh]\d?")
_ONE_RUN = re.compile(r"(run|trial|rep|r|seed)?\d+")


@dataclass(frozen=True)
class Result:
    """One run, as the file has it."""

    line: int
    column: str
    solver: str
    problem: str
    dim: int | None
    run: str
    value: str
    violation: str
    feasible: str | None


class RunLayout:
    def __init__(self, grid: Grid, names: Names, section: ImportedSection, default_solver: str) -> None:
        self._grid, self._names, self._section = grid, names, section
        self._solver = section.solver or default_solver
        top = next((i for i, row in enumerate(grid.rows) if self._is_header(row)), None)
        if top is None or not grid.rows[top + 1 :]:
            raise InputError("it needs a header such as solver, problem, run, objective, and a row for each run below")
        self._header = grid.rows[top]
        self._rows = [row for row in grid.rows[top + 1 :] if row.cells != self._header.cells and not self._is_note(row)]
        self._roles = self._find_roles()
        self._kind, self._values = self._find_values()
        self.holds_errors = self._kind == "result" and "error" in self._header.at(self._values[0]).lower()

    def _is_header(self, row: Row) -> bool:
        cells = row.filled
        if any(words.heads_problems(cell) or words.heads_algorithms(cell) for cell in cells):
            return len(cells) > 1
        if self._section.problem:
            return not any(map(parts_of, cells)) and not words.is_title(cells[0])
        return any(map(self._names.meant, cells)) and not any(map(parts_of, cells))

    def _is_note(self, row: Row) -> bool:
        return (
            len(row.filled) == 1
            and not parts_of(row.filled[0])
            and not absence(row.filled[0])
            and not self._names.meant(row.filled[0])
        )

    def _find_roles(self) -> dict[str, int]:
        roles: dict[str, int] = {}
        for j, head in enumerate(self._header.cells):
            cells = [row.at(j) for row in self._rows]
            found = {role: bool(re.fullmatch(pattern, words.key(head))) for role, pattern in _ROLES.items()}
            found["solver"] = words.heads_algorithms(head)
            found["problem"] = any(
                self._names.meant(c) for c in set(cells) if words.heads_problems(head) or not parts_of(c)
            )
            found["dim"] = words.may_be_dimension(head) and all(whole_number(cell) for cell in cells if cell)
            if role := next((role for role, fits in found.items() if fits and role not in roles), None):
                roles[role] = j
        for j, head in enumerate(self._header.cells):
            if words.heads_problems(head):
                roles.setdefault("problem", j)
        return roles

    def _find_values(self) -> tuple[str, list[int]]:
        """What the columns of results stand for, and which they are."""
        heads = {j: head for j, head in enumerate(self._header.cells) if head and j not in self._roles.values()}
        line, chosen = self._header.line, self._section.column
        if chosen:
            if chosen not in heads.values():
                raise unknown("column", chosen, heads.values())
            return "result", [j for j, head in heads.items() if head == chosen][:1]
        if "problem" not in self._roles and not self._section.problem:
            return "problem", [
                j for j, head in heads.items() if not words.heads_labels(head) and not words.is_aside(head)
            ]
        heads = {j: head for j, head in heads.items() if any(parts_of(row.at(j)) for row in self._rows)}
        runs = [j for j, head in heads.items() if _ONE_RUN.fullmatch(words.key(head))]
        if len(runs) > 1:
            return "run", runs
        if summaries := [h for h in heads.values() if (s := words.usual_statistic(h)) and s.name in ("mean", "sd")]:
            raise InputError(
                f"line {line}: {summaries[0]!r} is a summary of runs, which belongs in a [[published]] section. "
                f'If each row is one run, name the column of its result, as in column = "{summaries[0]}".'
            )
        results = [j for j, head in heads.items() if words.key(head) == "objective"]
        results = results or [j for j, head in heads.items() if _RESULT.fullmatch(words.key(head))]
        others = [
            j for j, h in heads.items() if not (words.is_aside(h) or words.heads_labels(h) or words.is_optimum(h))
        ]
        if len(results) == 1:
            return "result", results
        if not results and others and "solver" not in self._roles and not self._section.solver:
            return "solver", others
        if not results and len(others) == 1:
            return "result", others
        choices = [heads[j] for j in results or others]
        raise InputError(
            f"line {line}: it is not clear which column holds the results{': ' * bool(choices)}{some(choices)}. "
            f'Call it objective, or name it, as in column = "{next(iter(choices), "f")}".'
        )

    def results(self) -> Iterator[Result]:
        if len(self._values) > 1 and {"violation", "feasible"} & self._roles.keys():
            raise InputError(f"line {self._header.line}: a column of violations needs a row for each run")
        self._check_not_a_history()
        self._check_no_constraints()
        picking = self._picks_a_solver()
        above = {"solver": "", "problem": "", "dim": ""}  # A label may be given once for several rows.
        settings = {j: head for j, head in self._unused().items() if _SETTING.fullmatch(words.key(head))}
        firsts: dict[tuple[str, str, str], Row] = {}
        for row in self._rows:
            own = {role: row.at(j) for role, j in self._roles.items()}
            named = self._names.meant(own.get("problem", ""))
            if _is_summary(own.get("run", "")) or (not named and _is_summary(row.filled[0])):
                continue
            if own.get("run") == "":
                raise InputError(f"line {row.line} has no number for its run. If it is a summary, remove it.")
            self._check_width(row)
            if own.get("problem") not in (None, "", above["problem"]):
                above["dim"] = ""
            above = {role: own.get(role) or above[role] for role in above}
            for role in own.keys() & {"solver", "problem"}:
                if not above[role]:
                    raise InputError(f"line {row.line} names no {role}")
            if not picking or above["solver"] == self._section.solver:
                first = firsts.setdefault((above["solver"], above["problem"], above["dim"]), row)
                _check_same_settings(first, row, settings)
                yield from self._results_in(row, own | above)

    def _unused(self) -> dict[int, str]:
        used = {*self._values, *(j for role, j in self._roles.items() if role != "evals")}
        return {j: head for j, head in enumerate(self._header.cells) if head and j not in used}

    def _check_no_constraints(self) -> None:
        """If such a column were passed over, infeasible runs would count as feasible."""
        heads = [head for head in self._unused().values() if _CONSTRAINT.fullmatch(words.key(head))]
        if heads and not {"violation", "feasible"} & self._roles.keys():
            raise InputError(
                f"line {self._header.line}: {heads[0]!r} may say whether a run is feasible. "
                "Add a column called violation or feasible, or remove this one."
            )

    def _check_not_a_history(self) -> None:
        """Without numbers for the runs, one run's progress would pass for many runs."""
        if "evals" not in self._roles or {"run", "seed"} & self._roles.keys():
            return
        labels = [j for role, j in self._roles.items() if role in ("solver", "problem", "dim")]
        first = itertools.takewhile(lambda row: all(row.at(j) == self._rows[0].at(j) for j in labels), self._rows)
        counts = [whole_number(row.at(self._roles["evals"])) or 0 for row in first]
        rises = sum(before < after for before, after in itertools.pairwise(counts))
        if rises >= 2 and rises >= 0.75 * (len(counts) - 1):
            raise InputError(
                f"line {self._rows[0].line}: {self._header.at(self._roles['evals'])!r} rises from row to row, so this "
                "may be a history. Give each run's final result alone, with its number in a column called run."
            )

    def _picks_a_solver(self) -> bool:
        """The key `solver` picks one of several, or else renames the only one."""
        if not self._section.solver or "solver" not in self._roles:
            return False
        solvers = {row.at(self._roles["solver"]) for row in self._rows} - {""}
        if len(solvers) > 1 and self._section.solver not in solvers:
            raise unknown("solver", self._section.solver, sorted(solvers))
        return len(solvers) > 1

    def _check_width(self, row: Row) -> None:
        width = len(self._header.cells)
        short = self._kind != "run" and len(row.cells) <= max([*self._roles.values(), *self._values])
        if short or any(row.cells[width:]):
            raise InputError(
                f"line {row.line}: {len(row.cells)} cells under a header of {width}. "
                "Write NA where a result is missing, and quote cells that hold the delimiter."
            )

    def _results_in(self, row: Row, own: dict[str, str]) -> Iterator[Result]:
        section = self._section
        dim = (
            whole_number(own.get("dim", "")) or section.dim or min(words.dimensions_in(self._grid.sheet), default=None)
        )
        for j in self._values:
            head = self._header.at(j)
            if row.at(j) or self._kind == "result":  # In a matrix, a blank is no run.
                yield Result(
                    line=row.line,
                    column=head,
                    solver=head if self._kind == "solver" else section.solver or own["solver"] or self._solver,
                    problem=head if self._kind == "problem" else own["problem"] or section.problem or "",
                    dim=dim,
                    run=head if self._kind == "run" else " ".join(own[r] for r in ("run", "seed") if own.get(r)),
                    value=row.at(j),
                    violation=own.get("violation", "0"),
                    feasible=own.get("feasible"),
                )

    def account(self) -> list[str]:
        head = self._header.at
        shape = (
            f"the results in {head(self._values[0])!r}" if self._kind == "result" else f"a column for each {self._kind}"
        )
        roles = [f"{head(j)!r} as the {role}" for role, j in self._roles.items() if role not in ("evals", "feasible")]
        lines = [f"Read as {self._grid.form}. The header is line {self._header.line}, with {some([*roles, shape])}."]
        if "feasible" in self._roles:
            lines.append(f"{head(self._roles['feasible'])!r} says whether a run is feasible.")
        elif "violation" not in self._roles:
            lines.append("It has no column of violations, so each result is taken to be feasible.")
        if unused := self._unused():
            lines.append(f"Passed over: {some(map(repr, unused.values()))}.")
        return lines


def _check_same_settings(first: Row, row: Row, settings: dict[int, str]) -> None:
    for j, head in settings.items():
        if row.at(j) and row.at(j) != first.at(j):
            raise InputError(
                f"line {row.line}: {head!r} is {row.at(j)} here and {first.at(j)} in line {first.line}, so these "
                "runs are not of one kind. Give each kind its own solver's name, or remove the column."
            )


def _is_summary(label: str) -> bool:
    return bool(label and not parts_of(label) and (words.usual_statistic(label) or words.is_aside(label)))
