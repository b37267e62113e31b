"""The solvers that there are to choose from."""

from farm.report.formats import wrapped
from problems.errors import InputError
from problems.spec import format_value
from solvers.libraries.adapter import release
from solvers.libraries.catalogue import PACKAGES, adapter_of
from solvers.registry import SOLVERS, get_solver

_INDENT = " " * 17


def solvers() -> str:
    lines = ["Solvers, with their defaults"]
    for name, entry in SOLVERS.items():
        defaults = " ".join(f"{key}={format_value(value)}" for key, value in get_solver(name).parameters.items())
        lines += [f"  {name:15}{entry.about}", wrapped(_INDENT + defaults, _INDENT)]
    lines += ["", "Solvers of other packages. Each takes its own parameters, as in pymoo.DE:pop_size=50"]
    for package in PACKAGES:
        lines += _package(package)
    return "\n".join(lines) + "\n"


def _package(package: str) -> list[str]:
    try:
        names = [f"{package}.{name}" for name in adapter_of(package).names()]
    except InputError as error:
        return [wrapped(f"  {package:15}{str(error).partition(', which ')[2] or error}", _INDENT)]
    return [f"  {package:15}{release(package)} is installed", wrapped(_INDENT + " ".join(names), _INDENT)]
