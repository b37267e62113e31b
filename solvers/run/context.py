"""The run context: all that a solver sees of its problem, its budget and its random stream."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.cache import compiled
from problems.native.pointers import VECTOR
from solvers.run import rules, stream
from solvers.run.state import RUN, raise_kept


class Notes:
    """What a `Run` keeps for its runner."""

    def __init__(self, record: Any) -> None:
        self._error = record["error"]
        self._failure: BaseException | None = None
        self.improvements: list[tuple[int, float, float]] = []  # evals, f and violation, during cycle 0

    def raise_failure(self) -> None:
        """Raise what the problem raised. It is kept, so a solver that swallows it still fails."""
        try:
            raise_kept(self._error)
        except BaseException as failure:
            self._failure = failure
        if self._failure:
            raise self._failure


class Run:
    """One run, for a solver in plain Python. In compiled code `run` has the same members, but for `rng`.

    Every problem is a minimisation here: the objective of a maximised one arrives negated.
    """

    _numba_type_ = RUN

    dim: int
    max_evals: int
    tolerance: float
    lower: Floats
    upper: Floats
    integers: Floats
    """1 for each integer variable, else 0. The run rounds these itself."""
    g: Floats
    """The inequalities at the latest point. The next evaluation overwrites them."""
    h: Floats
    """The equalities at the latest point."""
    best_x: Floats

    def __init__(self, record: Any, seed: int, notes: Notes, **arrays: Floats) -> None:
        self._record, self._address, self._seed = record, int(record["address"]), seed
        self._notes = notes
        self.dim, self.max_evals = int(record["dim"]), int(record["max_evals"])
        self.tolerance = float(record["tolerance"])
        for name, array in arrays.items():
            view = array.view()
            view.flags.writeable = False
            setattr(self, name, view)

    @property
    def evals(self) -> int:
        """Evaluations so far."""
        return int(self._record["evals"])

    @property
    def cycle(self) -> int:
        """0 during initialisation, then 1, 2, ..."""
        return int(self._record["cycle"])

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or the run has been stopped."""
        return bool(self._record["done"])

    @property
    def best_f(self) -> float:
        return float(self._record["best_f"])

    @property
    def best_violation(self) -> float:
        return float(self._record["best_violation"])

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """A NumPy generator, seeded by the run."""
        return np.random.default_rng([self._seed, 1])

    def evaluate(self, x: ArrayLike) -> tuple[float, float]:
        """Spend one evaluation on `x`, and return f and the violation. Both are inf where either is undefined.

        Once the run is done this ends a Python solver, and returns (inf, inf) to a compiled one.
        """
        f, violation = self._spend(rules.evaluate, x)
        if not self._record["cycle"] and (f, violation) == (self.best_f, self.best_violation):
            noted = self._notes.improvements
            if not noted or noted[-1][1:] != (f, violation):
                noted.append((self.evals, f, violation))
        return f, violation

    def probe(self, x: ArrayLike) -> float:
        """The violation at `x`, outside the budget. Probes are counted and shown, and are never the best."""
        return float(self._spend(rules.probe, x))

    def next_cycle(self) -> bool:
        """End a cycle, which adds the best so far to the trace. False once the run is done."""
        going = bool(compiled(rules.next_cycle, RUN)(self))
        self._notes.raise_failure()
        return going

    def uniform(self) -> float:
        """A draw from [0, 1)."""
        return float(compiled(stream.uniform, RUN)(self))

    def uniforms(self, n: int) -> Floats:
        """`n` draws from [0, 1). In compiled code they are valid until the next draw."""
        return np.array([self.uniform() for _ in range(n)])

    def normal(self) -> float:
        """A standard normal draw."""
        return float(compiled(stream.normal, RUN)(self))

    def integer(self, n: int) -> int:
        """A draw from 0 to n - 1."""
        return stream.integer(self, n)

    def other(self, n: int, excluded: int) -> int:
        """A draw from 0 to n - 1 that is not `excluded`."""
        return stream.other(self, n, excluded)

    def sample(self, x: Floats) -> None:
        """Set `x` to a uniform point of the box."""
        stream.sample(self, x)

    def _spend(self, rule: Callable[..., Any], x: ArrayLike) -> Any:
        if self._record["done"]:
            raise rules.RunOver
        point = np.array(x, dtype=np.float64)
        if point.shape != (self.dim,):
            raise InputError(f"the solver must evaluate {self.dim} numbers at a time, not shape {point.shape}")
        result = compiled(rule, RUN, VECTOR)(self, point)
        self._notes.raise_failure()
        return result


def prepare_python_solvers() -> None:
    """Compile what a Python solver will call, so that its first run is not charged for it."""
    compiled(rules.evaluate, RUN, VECTOR)
    compiled(rules.next_cycle, RUN)
