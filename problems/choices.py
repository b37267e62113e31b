"""A problem's setting that takes one of a few numbers."""

from collections.abc import Sequence
from typing import Any

from problems.errors import InputError, whole


def one_of(name: str, value: Any, choices: Sequence[int]) -> int:
    if (number := whole(name, value)) not in choices:
        raise InputError(f"{name}={value} does not exist: it must be one of {', '.join(map(str, choices))}")
    return number
