"""The packages whose solvers can be named, as PACKAGE.NAME. Each has an `ADAPTER` in its `from_` module."""

import importlib

from problems.errors import InputError, unknown
from problems.packages import import_package
from solvers.libraries.adapter import Adapter
from solvers.solver import Solver

# What to ask pip for. mealpy 3.0.3 would take NumPy back to release 1.
PACKAGES = {
    "cma": "cma",
    "mealpy": "mealpy==3.0.2",
    "minionpy": "minionpy",
    "pygmo": "pygmo",
    "pymoo": "pymoo",
    "scipy": "scipy",
}


class LibrarySolver(Solver):
    def __init__(self, adapter: Adapter) -> None:
        self.name = f"{adapter.package}.{adapter.name}"
        self._adopt(adapter)


def adapter_of(package: str) -> type[Adapter]:
    import_package(package, f"a solver of {package}", PACKAGES[package])
    adapter: type[Adapter] = importlib.import_module(f"solvers.libraries.from_{package}").ADAPTER
    return adapter


def library_solver(full_name: str) -> Solver:
    """The solver that a name such as `pymoo.DE` stands for, in upper or lower case."""
    package, _, name = full_name.partition(".")
    if package.lower() not in PACKAGES:
        raise InputError(f"solver {full_name!r}: {unknown('package', package, PACKAGES)}")
    adapter = adapter_of(package.lower())
    names = adapter.names()
    matches = [name] if name in names else [known for known in names if known.lower() == name.lower()]
    if not matches:
        complaint = unknown("solver", full_name, [f"{adapter.package}.{known}" for known in names])
        raise InputError(f"{complaint} `farm list solvers` shows the single-objective solvers of {adapter.package}.")
    return LibrarySolver(adapter(matches[0]))
