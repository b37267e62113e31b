"""A number of evaluations, which may grow with a problem's dimension: 50_000, or "10000*D"."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from problems.errors import InputError, whole
from solvers.run.result import MAX_EVALS

_BY_DIMENSION = re.compile(r"(?P<before>.*?) ?[*×x]? ?d(im)?|d(im)? ?[*×x] ?(?P<after>.+)")


class Budget(NamedTuple):
    number: int
    per_variable: bool = False

    def evals(self, dim: int) -> int:
        """The evaluations for a problem of `dim` variables."""
        return self.number * dim if self.per_variable else self.number

    def __str__(self) -> str:
        return f"{self.number}*D" if self.per_variable else str(self.number)


def parse_budget(given: Any, name: str = "evals") -> Budget:
    """A number, or a text such as "1e5" or "10000*D". An error calls it by `name`."""
    if isinstance(given, Budget):
        return given
    if not isinstance(given, str):
        return Budget(whole(name, given, 1, MAX_EVALS))
    match = _BY_DIMENSION.fullmatch(" ".join(given.lower().split()))
    count = _number((match["before"] or match["after"] or "1") if match else given)
    if count is None:
        raise InputError(f'{name} must be a whole number, or one for each variable as in "10000*D", not {given!r}')
    return Budget(whole(name, count, 1, MAX_EVALS), per_variable=bool(match))


def checkpoint_at(given: Any, dim: int, max_evals: int) -> int:
    """A checkpoint is written as a budget is, or as a share of the run's budget: "10%"."""
    if not (isinstance(given, str) and given.rstrip().endswith("%")):
        return parse_budget(given, "a checkpoint").evals(dim)
    share = _number(given.rstrip()[:-1])
    if share is None or not 0 < share <= 100:
        raise InputError(f'a checkpoint\'s share of the budget must be above "0%" and at most "100%", not {given!r}')
    return max(1, round(share * max_evals / 100))


def _number(text: str) -> float | None:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return None
