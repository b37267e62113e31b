"""Finds the solver or the problems that a user names: built in, in a file, or given as objects."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from farm.own_code.loading import load_file
from farm.own_code.recipes import Recipe, follow
from problems.errors import InputError, unknown
from problems.problem import Problem
from problems.registry import get_problems
from problems.spec import format_spec, parse_spec
from solvers.registry import get_solver
from solvers.solver import Solver

SolverLike = str | Solver | Callable[..., Any]
ProblemLike = str | Problem | Callable[[], Problem | Sequence[Problem]]

_IN_FILE = re.compile(r"(?P<path>.+?\.py)(:(?P<spec>.*))?$", re.DOTALL)


def find_solver(solver: SolverLike, folder: Path = Path()) -> Solver:
    if not isinstance(solver, str):
        return solver if isinstance(solver, Solver) else Solver(solver)
    if not (match := _IN_FILE.match(solver)):
        return get_solver(solver)
    found, _, settings = _member(folder, match)
    if isinstance(found, str):
        raise InputError(f"{solver} is a text, not a function of the run")
    return find_solver(found).configure(**settings)


def find_problems(problem: ProblemLike, folder: Path = Path()) -> list[Problem]:
    if isinstance(problem, Problem):
        return [problem]
    if callable(problem):
        return follow(Recipe(getattr(problem, "__name__", repr(problem)), problem))
    if not isinstance(problem, str):
        raise InputError(f"a problem is a name, a farm.Problem or a function that returns one, not {problem!r}")
    if not (match := _IN_FILE.match(problem)):
        return get_problems(problem)
    found, name, settings = _member(folder, match)
    if settings and not callable(found):
        raise InputError(f"{format_spec(name, settings)}: only a function that makes a problem takes settings")
    return follow(Recipe(problem, found, settings, _path(folder, match).resolve(), name))


def file_of(named: Any) -> Path | None:
    """The file in a name such as `file.py:name`."""
    match = _IN_FILE.match(named) if isinstance(named, str) else None
    return Path(match["path"]) if match else None


def from_here(named: Any) -> Any:
    """The same name with an absolute path, for one that did not come from an experiment file."""
    match = _IN_FILE.match(named) if isinstance(named, str) else None
    return f"{Path(match['path']).expanduser().absolute()}{named[match.end('path') :]}" if match else named


def _member(folder: Path, match: re.Match[str]) -> tuple[Any, str, dict[str, Any]]:
    path = _path(folder, match)
    module = load_file(path)
    name, settings = parse_spec(match["spec"] or "")
    offered = [
        key
        for key, value in vars(module).items()
        if isinstance(value, Problem | Solver) or getattr(value, "__module__", None) == module.__name__
    ]
    if not name:
        raise InputError(f"say what to take from the file, as in {match['path']}:{(offered or ['NAME'])[-1]}")
    if not hasattr(module, name):
        raise unknown(f"name in {path.name}", name, offered)
    return getattr(module, name), name, settings


def _path(folder: Path, match: re.Match[str]) -> Path:
    return folder / Path(match["path"]).expanduser()
