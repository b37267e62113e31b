"""A built-in problem: a formula that is compiled on first use."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from problems.arrays import Floats, Values
from problems.evaluator import Evaluator
from problems.native.builtin_kernel import builtin_kernel
from problems.problem import Problem

Formula = Callable[..., float]


class Vector(Protocol):
    """What a formula uses of its float64 arrays."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[float]: ...
    def __getitem__(self, i: int, /) -> float: ...
    def __setitem__(self, i: int, value: float, /) -> None: ...


class CompiledFormula(Evaluator):
    counts: tuple[int, int]

    def __init__(self, formula: Formula, counts: tuple[int, int], constants: Floats, noise: float) -> None:
        self.formula, self.counts, self.constants, self.noise = formula, counts, constants, noise

    def compile(self) -> Any:
        return builtin_kernel(self.formula)

    def data(self, dim: int) -> Floats:
        return self.constants.copy()

    def values(self, x: Floats) -> Values:
        n_g, n_h = self.counts
        values, data = np.zeros(n_g + n_h + 1), self.data(len(x))
        f = self.kernel.ctypes(x.ctypes.data, values.ctypes.data, data.ctypes.data, len(x), n_g, n_h, len(data))
        return f, values[:n_g], values[n_g:-1]


class Benchmark(Problem):
    """A problem whose `formula(x, g, h)` fills g and h and returns f.

    One without constraints is `formula(x)`, or `formula(x, data)` if it has constants of its own.
    One with both is `formula(x, g, h, data)`.
    Raise its `revision` whenever its values change, and only then: stored runs are reused while it stays.
    `origin` is the registered problem that it is a case of, if its name does not say so.
    `remarks` go into its version, where a reader of stored runs can see them.
    """

    def __init__(
        self,
        name: str,
        formula: Formula,
        bounds: ArrayLike,
        *,
        g: int = 0,
        h: int = 0,
        data: ArrayLike = (),
        noise: float = 0.0,
        revision: int = 1,
        origin: str = "",
        remarks: Sequence[str] = (),
        **facts: Any,
    ) -> None:
        super().__init__(name, formula, bounds, **facts)
        self.revision, self.origin, self.remarks = revision, origin or name.partition(":")[0], remarks
        self._evaluator = self.compiled = CompiledFormula(formula, (g, h), np.array(data, dtype=np.float64), noise)

    def renamed(self, name: str) -> "Benchmark":
        self.name = name
        return self

    def constraint_kinds(self) -> dict[str, int]:
        """How many inequalities (I) and equalities (E) are linear (L) and not (N), tried at midpoints."""
        ends = np.random.default_rng(0).uniform(self.lower, self.upper, (2, 20, self.dim))
        counts: dict[str, int] = {}
        for letter, which in (("I", 1), ("E", 2)):
            a, b, middle = (np.array([self.compiled.values(x)[which] for x in xs]) for xs in (*ends, ends.mean(axis=0)))
            linear = (abs((a + b) / 2 - middle) <= 1e-9 * (abs(a) + abs(b))).all(axis=0)
            counts |= {f"L{letter}": int(linear.sum()), f"N{letter}": int((~linear).sum())}
        return counts


class Suite(dict[str, Callable[..., Benchmark]]):
    """The problems of one module: by name, a function that takes the settings and makes the problem."""

    def add(self, bounds: ArrayLike, **facts: Any) -> Callable[[Formula], Formula]:
        """Enter a problem without settings, under its formula's name."""

        def enter(formula: Formula) -> Formula:
            name = formula.__name__.replace("_", "-")
            self[name] = lambda: Benchmark(name, formula, bounds, **facts)
            return formula

        return enter


def point(text: str) -> list[float]:
    """Numbers written with spaces between them, which keeps a long vector to a few lines."""
    return [float(word) for word in text.split()]
