"""What a run is given, and what it gives back."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from problems.arrays import Floats
from problems.errors import number, whole

if TYPE_CHECKING:
    import pandas as pd

MAX_EVALS = 10**12
MAX_SEED = 2**63 - 1
CYCLE = np.dtype([("cycle", "i8"), ("evals", "i8"), ("objective", "f8"), ("violation", "f8")])


@dataclass(frozen=True)
class Terms:
    """The budget of a run, and how it is scored."""

    max_evals: int
    tolerance: float = 1e-4
    target_error: float = 1e-4
    stop_at_target: bool = False
    checkpoints: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        marks = {whole("a checkpoint", mark, 1, MAX_EVALS) for mark in self.checkpoints}
        max_evals = whole("evals", self.max_evals, 1, MAX_EVALS)
        vars(self).update(
            max_evals=max_evals,
            tolerance=number("tolerance", self.tolerance, 0),
            target_error=number("target_error", self.target_error, 0),
            stop_at_target=bool(self.stop_at_target),
            checkpoints=tuple(sorted(mark for mark in marks if mark <= max_evals)),
        )


@dataclass(frozen=True)
class Checkpoint:
    """The best point after exactly `evals` evaluations."""

    evals: int
    objective: float
    violation: float
    g: Floats
    h: Floats


@dataclass(frozen=True, eq=False)
class History:
    """How a run came to its result."""

    cycles: np.ndarray  # of CYCLE
    checkpoints: list[Checkpoint]


@dataclass(frozen=True, eq=False)
class Result:
    """The best point of one run. `objective` is in the problem's own sense, and NaN if no point had one."""

    x: Floats
    objective: float
    violation: float
    feasible: bool
    evals: int
    evals_to_target: int | None
    seed: int
    seconds: float
    probes: int = field(repr=False)
    feasible_evals: int = field(repr=False)
    _history: History = field(repr=False)

    @property
    def trace(self) -> "pd.DataFrame":
        """The best so far after each cycle: `cycle`, `evals`, `objective` and `violation`."""
        import pandas as pd

        return pd.DataFrame(self._history.cycles)


def history_of(result: Result) -> History:
    """For the farm's own use: it is no member of `Result`, whose members are public."""
    return result._history
