"""A problem: a box, an objective and constraints g <= 0 and h = 0."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from problems.arrays import Floats, Values
from problems.errors import InputError, number, whole
from problems.evaluator import Evaluator
from problems.functions import Function, UserFunctions
from problems.identity import stated_version
from problems.vectorized import VectorizedFunctions

MAX_DIM = 10_000
MAX_BOUND = 1e150  # Beyond it the square of a box's width overflows.


class Problem:
    """A problem given by Python functions of a float array `x`.

    `objective(x)` returns a number. `inequalities(x)` returns values that must be <= 0, and
    `equalities(x)` values that must be 0. Where one computation yields all three, pass
    `model(x) -> (f, g, h)` in their place. `integers` lists the indices of integer variables.

    If `vectorized`, the functions take a matrix with a row for each point, and return a row for each.
    With a `version`, stored runs are reused until it changes, whatever happens to the functions.
    """

    def __init__(
        self,
        name: str,
        objective: Function | None = None,
        bounds: ArrayLike | None = None,
        inequalities: Function | None = None,
        equalities: Function | None = None,
        *,
        model: Function | None = None,
        maximize: bool = False,
        integers: Iterable[int] = (),
        optimum: float | None = None,
        optimiser: ArrayLike | None = None,
        vectorized: bool = False,
        version: str | int | None = None,
    ) -> None:
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise InputError(f"a problem's first argument is its name, a line of text, not {name!r}")
        self.name = name
        try:
            kind = VectorizedFunctions if vectorized else UserFunctions
            self._evaluator: Evaluator = kind(name, objective, inequalities, equalities, model)
            self._evaluator.identity = stated_version(version)
            self.lower, self.upper = _box(bounds)
            self.integers = _integer_indices(integers, self.lower, self.upper)
            self.optimum = None if optimum is None else number("optimum", optimum)
        except InputError as error:
            raise InputError(f"problem {name!r}: {error}") from None
        self.maximize = bool(maximize)
        self.optimiser = None if optimiser is None else self._point(optimiser)

    @property
    def dim(self) -> int:
        return len(self.lower)

    def evaluate(self, x: ArrayLike) -> Values:
        """f, g and h at `x`, with f in the problem's own sense and integer variables rounded."""
        point = self._point(x)
        point[list(self.integers)] = np.rint(point[list(self.integers)])
        return self._evaluator.values(point)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {'maximise' if self.maximize else 'minimise'}, {self.dim} variables>"

    def _point(self, x: ArrayLike) -> Floats:
        try:
            point = np.array(x, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"problem {self.name!r} takes {self.dim} numbers, not {x!r}") from None
        if point.shape != (self.dim,):
            raise InputError(f"problem {self.name!r} takes {self.dim} numbers, not shape {point.shape}")
        return point


def evaluator_of(problem: Problem) -> Evaluator:
    """For the farm's own use: it is no member of `Problem`, whose members are public."""
    return problem._evaluator


def _box(bounds: ArrayLike | None) -> tuple[Floats, Floats]:
    try:
        pairs = np.array(bounds, dtype=np.float64)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise InputError("bounds must be a list with one (lower, upper) pair for each variable")
    whole("the number of variables", len(pairs), 1, MAX_DIM)
    for j, (low, high) in enumerate(pairs.tolist()):
        if not (abs(low) <= MAX_BOUND and abs(high) <= MAX_BOUND):
            raise InputError(f"bounds[{j}] is ({low}, {high}): the search needs finite bounds, within ±{MAX_BOUND}")
        if low > high:
            raise InputError(f"bounds[{j}] is reversed: write ({high}, {low}), the lower bound first")
    lower, upper = pairs.T.copy()
    lower.flags.writeable = upper.flags.writeable = False
    return lower, upper


def _integer_indices(integers: Iterable[int], lower: Floats, upper: Floats) -> Sequence[int]:
    if not isinstance(integers, Iterable):
        raise InputError(f"integers must list the indices of the integer variables, not {integers!r}")
    indices = sorted(whole("an index in integers", j, 0, len(lower) - 1) for j in integers)
    if len(set(indices)) < len(indices):
        raise InputError("integers repeats an index. It lists the indices of the integer variables, and is no mask")
    for j in indices:
        if math.ceil(lower[j]) > upper[j]:
            raise InputError(f"variable {j} is an integer, but ({lower[j]}, {upper[j]}) holds none")
    return tuple(indices)
