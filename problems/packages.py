"""Other packages, which are optional and imported only when one of their solvers or problems is named."""

import importlib
from types import ModuleType

from problems.errors import InputError


def import_package(module: str, needed_by: str, requirement: str | None = None) -> ModuleType:
    """The module, or an error with the line that installs it. `requirement` is what pip calls it."""
    try:
        return importlib.import_module(module)
    except Exception as error:  # One that was built for another NumPy may raise anything.
        missing = isinstance(error, ModuleNotFoundError) and error.name == module
        state = "is not installed" if missing else f"cannot be imported ({error})"
        raise InputError(f"{needed_by} needs {module}, which {state}: pip install {requirement or module}") from None
