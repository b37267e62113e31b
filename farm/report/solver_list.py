"""The solvers that there are to choose from."""

from farm.report.formats import wrapped
from problems.spec import format_value
from solvers.registry import SOLVERS, get_solver


def solvers() -> str:
    lines = ["Solvers, with their defaults"]
    for name, entry in SOLVERS.items():
        defaults = " ".join(f"{key}={format_value(value)}" for key, value in get_solver(name).parameters.items())
        lines += [f"  {name:15}{entry.about}", wrapped(" " * 17 + defaults, " " * 17)]
    return "\n".join(lines) + "\n"
