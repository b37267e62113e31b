"""A problem's settings that choose among numbers."""

import re
from collections.abc import Sequence
from typing import Any

from problems.errors import InputError, whole


def one_of(name: str, value: Any, choices: Sequence[int]) -> int:
    if (number := whole(name, value)) not in choices:
        raise InputError(f"{name}={value} does not exist: it must be one of {', '.join(map(str, choices))}")
    return number


def some_of(name: str, value: Any, most: int) -> list[int]:
    """The numbers from 1 to `most` that a setting names: `3`, `1-5`, or several of these joined by `+`."""
    if not isinstance(value, str):
        return [whole(name, value, 1, most)]
    chosen: set[int] = set()
    for part in value.split("+"):
        match = re.fullmatch(r"\s*(\d+)\s*(?:-\s*(\d+)\s*)?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(f"{name} must be a number, a range such as 1-5, or several as in 1-5+8, not {value!r}")
        first, last = (whole(name, int(end), 1, most) for end in (match[1], match[2] or match[1]))
        chosen.update(range(first, last + 1))
    return sorted(chosen)
