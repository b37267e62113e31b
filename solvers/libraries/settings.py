"""The parameters of a package's solver. Each is a number, a word, true, false or none, so that a name can hold it.

A list of numbers is written with slashes, as in `mutation=0.5/1`.
"""

import inspect
import math
import numbers
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

import numpy as np

from problems.errors import InputError, unknown
from problems.spec import format_value, parse_spec
from solvers.algorithm import Settings


def declared(function: Callable[..., Any], without: Collection[str] = ()) -> Settings:
    """The arguments of a function or class whose defaults can be written in a name."""
    defaults = {name: argument.default for name, argument in inspect.signature(function).parameters.items()}
    return {name: value for name, value in defaults.items() if name not in without and _is_plain(value)}


def written(value: Any) -> Any:
    """The one form in which a value is kept."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    value = _read(value)
    return "/".join(map(format_value, value)) + "/" * (len(value) == 1) if isinstance(value, list | tuple) else value


def arguments(settings: Settings) -> Settings:
    """The settings as the package takes them."""
    return {key: _read(value) for key, value in settings.items() if value is not None}


def checked_settings(defaults: Settings, changes: Settings) -> Settings:
    if strangers := changes.keys() - defaults.keys():
        if (name := min(strangers)) in ("seed", "rng"):
            raise InputError(f"{name} cannot be set, since each run seeds the solver. Set the experiment's seed.")
        complaint = str(unknown("parameter", name, defaults))
        raise InputError(complaint if len(defaults) <= 12 else f"{complaint} The choices are {', '.join(defaults)}.")
    return {key: _checked(key, value, defaults[key]) for key, value in changes.items()}


def _checked(key: str, given: Any, default: Any) -> Any:
    value = given.tolist() if isinstance(given, np.generic | np.ndarray) else given
    if not _is_plain(value):
        raise InputError(f"{key} must be a number, a list of numbers, a word, true or false, not {given!r}")
    if isinstance(default, bool) and not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {given!r}")
    if (_is_number(default) and not _is_number(value)) or value != value:
        raise InputError(f"{key} must be a number, not {given!r}")
    if _is_number(value):  # 50 and 50.0 have one name, so they must be one value.
        return int(value) if math.isfinite(value) and value % 1 == 0 and type(default) is not float else float(value)
    return written(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(map(_is_number, value))
    return isinstance(value, int | float | str | None)


def _read(value: Any) -> Any:
    if isinstance(value, str) and "/" in value:
        with suppress(InputError):
            items = tuple(parse_spec(f":item={item}")[1]["item"] for item in value.removesuffix("/").split("/"))
            return items if all(map(_is_number, items)) else value
    return value
