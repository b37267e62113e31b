"""The run context: all that a solver sees of its problem, its budget and its random stream."""

import functools
import os
import threading
import weakref
from collections.abc import Callable
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.cache import compiled
from solvers.run import stream
from solvers.run.evaluations import Evaluations, Host
from solvers.run.state import RUN

_FLOAT = np.dtype(np.float64)
_pickled: "weakref.WeakValueDictionary[str, Run]" = weakref.WeakValueDictionary()
_ELSEWHERE = (
    "the solver used its run in another process, where evaluations cannot be counted. Have the library "
    "evaluate in this one: the farm already spreads runs over the CPUs."
)


class _Process:
    """Asking the system at each evaluation would be slow."""

    id = os.getpid()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(_Process, "id", os.getpid()))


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

    def __init__(self, host: Host, evaluations: Evaluations, seed: int) -> None:
        self._state = state = evaluations.state
        self._address, self._seed = state.address, seed
        self._evaluations, self._best_x = evaluations, host.arrays["best_x"]
        self._lock, self._process = threading.RLock(), _Process.id
        self._thread = threading.get_ident()
        self._of_other_threads: dict[int, tuple[Floats, Floats]] = {}  # g and h, as each last got them
        self.dim, self.max_evals = state.dim, state.max_evals
        self.tolerance = state.tolerance
        for name in ("lower", "upper", "integers"):
            setattr(self, name, _read_only(host.arrays[name]))

    @property
    def g(self) -> Floats:
        """The inequalities at the latest point, or a row for each point of the latest matrix. Yours to keep."""
        return self._kept(self._latest()[0])

    @property
    def h(self) -> Floats:
        """The equalities, in the same way."""
        return self._kept(self._latest()[1])

    @property
    def best_x(self) -> Floats:
        return self._kept(self._best_x)

    @property
    def evals(self) -> int:
        """Evaluations so far."""
        return self._state.evals

    @property
    def cycle(self) -> int:
        """0 during initialisation, then 1, 2, ..."""
        return self._state.cycle

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or the run has been stopped."""
        return bool(self._state.done)

    @property
    def best_f(self) -> float:
        return self._state.best_f

    @property
    def best_violation(self) -> float:
        return self._state.best_violation

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """A NumPy generator, seeded by the run."""
        return np.random.default_rng([self._seed, 1])

    def evaluate(self, x: ArrayLike) -> tuple[Any, Any]:
        """Spend one evaluation on `x`, and return f and the violation. Both are inf where either is undefined.

        A matrix with a row for each point costs one for each, and gives two arrays.
        The first point beyond the budget ends a Python solver. A compiled one gets (inf, inf).
        """
        points = self._checked(x)
        with self._lock:
            scores = self._evaluations.point(points) if points.ndim == 1 else self._evaluations.matrix(points)
            if threading.get_ident() != self._thread:
                self._set_aside()
            return scores

    def probe(self, x: ArrayLike) -> float:
        """The violation at `x`, outside the budget. Probes are counted and shown, and are never the best."""
        point = self._checked(x)
        if point.ndim != 1:
            raise InputError(f"run.probe takes one point of {self.dim} numbers, not shape {point.shape}")
        with self._lock:
            violation = self._evaluations.probe(point)
            if threading.get_ident() != self._thread:
                self._set_aside()
            return violation

    def next_cycle(self) -> bool:
        """End a cycle, which adds the best so far to the trace. False once the run is done."""
        with self._lock:
            return self._evaluations.next_cycle()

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
        """Set `x` to a uniform point of the box. Where the run has a starting point, that is the first."""
        if self._state.lead:
            x[: self.dim], self._state.lead = self._best_x, 0
        else:
            stream.sample(self, x)

    def _set_aside(self) -> None:
        """Another thread may evaluate before this one has read `g` and `h`."""
        g, h = self._evaluations.latest()
        self._of_other_threads[threading.get_ident()] = g.copy(), h.copy()

    def _latest(self) -> tuple[Floats, Floats]:
        return self._of_other_threads.get(threading.get_ident()) or self._evaluations.latest()

    def _kept(self, values: Floats) -> Floats:
        """A solver that takes an array before it holds anything means to watch it change, as compiled ones do."""
        return values.copy() if self._evaluations.begun else _read_only(values)

    def _checked(self, x: ArrayLike) -> Floats:
        if self._process != _Process.id:
            raise InputError(_ELSEWHERE)
        points = np.asarray(x, _FLOAT, "C")
        if not 0 < points.ndim < 3 or points.shape[-1] != self.dim:
            if self._state.done:
                self._evaluations.end_solver()
            raise InputError(
                f"the solver must evaluate {self.dim} numbers at a time, or a matrix with a row of {self.dim} "
                f"for each point, not shape {points.shape}"
            )
        return points

    # Libraries copy the objects that hold a run. There is one budget, so every copy is the run itself.

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Callable[[str], Any], tuple[str]]:
        key = f"{self._process} {id(self)}"
        _pickled[key] = self
        return _unpickled, (key,)


def seed_of(run: Run) -> int:
    """For the farm's own use: it is no member of `Run`, whose members are public."""
    return run._seed


def _read_only(values: Floats) -> Floats:
    view = values.view()
    view.flags.writeable = False
    return view


def _unpickled(key: str) -> Any:
    """It does not raise, since a pool of processes would then wait for ever."""
    return _pickled.get(key) or _RunElsewhere()


class _RunElsewhere:
    def evaluate(self, x: ArrayLike) -> NoReturn:
        raise InputError(_ELSEWHERE)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(_ELSEWHERE)
