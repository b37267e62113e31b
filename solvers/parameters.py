"""A solver's parameters: a frozen dataclass whose fields are checked against their types and ranges."""

import collections
import copy
import dataclasses
import math
import typing
from enum import IntEnum
from typing import Any, ClassVar, Self

from problems.errors import InputError, number, unknown, whole
from problems.spec import format_value

MAX_POPULATION = 100_000


def parameter(default: Any, low: float = -math.inf, high: float = math.inf) -> Any:
    """A numeric field with its default and its closed range."""
    return dataclasses.field(default=default, metadata={"range": (low, high)})


@typing.dataclass_transform(frozen_default=True)
class Parameters:
    """Subclasses become frozen dataclasses. A field is an int, float, bool or IntEnum.

    A field that may be None gets its value from `fit`.
    """

    Values: ClassVar[Any]  # The same fields as a named tuple, which compiled code can read.
    _kinds: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True)(cls)
        hints = typing.get_type_hints(cls)
        cls._kinds = {field.name: hints[field.name] for field in dataclasses.fields(cls)}  # type: ignore[arg-type]
        # Numba names compiled symbols after the class, and its cache finds the class by `__qualname__`.
        name = f"{cls.__module__}.{cls.__name__}".replace(".", "_").strip("_")
        cls.Values = collections.namedtuple(name, cls._kinds, module=cls.__module__)  # type: ignore[misc]
        cls.Values.__qualname__ = f"{cls.__qualname__}.Values"

    def __post_init__(self) -> None:
        self._set(vars(self))

    def _set(self, values: dict[str, Any]) -> None:
        """Check the given fields and store them."""
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            if field.name in values:
                object.__setattr__(self, field.name, _checked(field, self._kinds[field.name], values[field.name]))
        self.check()

    def check(self) -> None:
        """Raise InputError if the fields do not suit each other."""

    def fit(self, dim: int, max_evals: int) -> Self:
        """These parameters with no None left, or InputError if they do not suit such a problem."""
        return self

    def replace(self, **changes: Any) -> Self:
        if strangers := changes.keys() - self._kinds.keys():
            raise unknown("parameter", min(strangers), self._kinds)
        changed = copy.copy(self)
        changed._set(changes)
        return changed

    def values(self) -> Any:
        fields = (getattr(self, name) for name in self._kinds)
        return self.Values(*(int(value) if isinstance(value, IntEnum) else value for value in fields))


def _checked(field: dataclasses.Field[Any], hint: Any, value: Any) -> Any:
    kind, *optional = typing.get_args(hint) or (hint,)
    if value is None and optional:
        return None
    if issubclass(kind, IntEnum):
        choices = {format_value(member): member for member in kind}
        if (text := format_value(value).lower()) not in choices:
            raise unknown(field.name, text, choices)
        return choices[text]
    if kind is bool:
        if not isinstance(value, bool):
            raise InputError(f"{field.name} must be true or false, not {value!r}")
        return value
    low, high = field.metadata.get("range", (-math.inf, math.inf))
    if kind is int:
        return whole(field.name, whole(field.name, value, low, high), -(2**62), 2**62)
    return number(field.name, value, low, high)
