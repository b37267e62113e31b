"""What stands behind a problem and works out its values."""

import abc
import functools
from collections.abc import Callable
from typing import Any

from problems.arrays import Floats, Rows, Values
from problems.identity import Identity


class Evaluator(abc.ABC):
    counts: tuple[int, int] | None  # How many g and h there are. None until the first evaluation tells.
    noise = 0.0  # The width of a uniform draw that a run adds to each objective value.
    identity: Identity | None = None  # If set, it stands in for a fingerprint of the code.
    vectorized = False  # Whether it has `rows`, to which a population then goes in one call.

    @abc.abstractmethod
    def values(self, x: Floats) -> Values:
        """f, g and h at a point whose integer variables are already rounded."""

    def rows(self, points: Floats) -> Rows:
        """`values` for a matrix of points, which it leaves alone. The arrays are new, contiguous and of float64."""
        raise NotImplementedError

    @abc.abstractmethod
    def compile(self) -> Any:
        """The problem as a C function, or None if it can be called only in Python."""

    @abc.abstractmethod
    def data(self, dim: int) -> Floats:
        """The kernel's own memory, new for each run."""

    @functools.cached_property
    def kernel(self) -> Any:
        return self.compile()

    def forget_kernel(self) -> None:
        vars(self).pop("kernel", None)

    def caller(self, x: Floats, f: Floats, g: Floats, h: Floats) -> Callable[[], None]:
        """A function that evaluates the buffer `x` into the other three."""

        def evaluate() -> None:
            f[0], g[:], h[:] = self.values(x)

        return evaluate

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "kernel"}
