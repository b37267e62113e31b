"""Finds the equalities that are so small beside the tolerance that points which break them count as feasible."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from farm.scipy_style.constraints import Range
from farm.scipy_style.pairs import TIGHTER, Pairs
from problems.arrays import Floats

_ROUNDING = 1e-14
_CALLS_FOR_A_SPAN, _CALLS_FOR_BOTH_SIDES = 10, 1000


class _Equality(NamedTuple):
    name: str
    level: float  # its right-hand side, or 0 if the function has that inside
    scale: float  # of the solver's h to the user's units


class Spans:
    """The lowest and the highest value of each equality in a run."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self._calls = tolerance, 0
        self._low = self._high = np.empty(0)

    def note(self, h: Floats) -> None:
        if len(h):
            self._low, self._high = (np.fmin(self._low, h), np.fmax(self._high, h)) if self._calls else (h, h)
            self._calls += 1

    def void(self, ranges: list[Range], pairs: Pairs, best: Floats) -> list[str]:
        """In words, once for each constraint. `best` is h at the answer."""
        found: dict[str, str] = {}
        for equality, low, high, h in zip(_equalities(ranges, pairs), self._low, self._high, best):
            if reason := self._reason(equality, low, high, h):
                found.setdefault(equality.name, reason)
        return [f"{name}, which {reason}" for name, reason in found.items()]

    def _reason(self, equality: _Equality, low: float, high: float, h: float) -> str | None:
        widest, nearer_end = max(-low, high), min(-low, high)
        if self._calls >= _CALLS_FOR_A_SPAN and 0 < widest <= 100 * self._tolerance:
            return f"was never off by more than {widest / equality.scale:.2g}"
        if _ROUNDING < abs(equality.level) <= 10 * self._tolerance / equality.scale:
            return f"asks for a value of size {abs(equality.level):.2g}"
        # As x - 1e-6 is for x >= 0: the whole of one side lies within the tolerance, and the answer makes use of that.
        one_sided = self._calls >= _CALLS_FOR_BOTH_SIDES and _ROUNDING < nearer_end <= self._tolerance / 2
        if one_sided and not equality.level and max(nearer_end / 2, self._tolerance / 1000) <= abs(h):
            return f"on one side was never off by more than {nearer_end / equality.scale:.2g}"
        return None


def _equalities(ranges: list[Range], pairs: Pairs) -> Iterator[_Equality]:
    """In the order of the solver's h."""
    for k, constraint in enumerate(ranges):
        yield from (_Equality(f"constraints[{k}]", level, 1.0) for level in constraint.levels)
    sides = [(k, limit) for k, constraint in enumerate(ranges) for limit in constraint.limits]
    for first, second in zip(pairs.first, pairs.second):
        (j, one), (k, other) = sides[first], sides[second]
        name = f"constraints[{j}]" if j == k else f"constraints[{j}] with constraints[{k}]"
        yield _Equality(name, max(one, other, key=abs), TIGHTER)
