"""When a population has nothing more to give."""

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.run.context import Run


@routine
def exhausted(run: Run, cost: Floats, excess: Floats, best: int, typical: int, idle: int, digits: float) -> bool:
    """Has it drawn together, with no gain for `idle` cycles, or far behind the run's best point?

    While it is behind at all, a relative spread of `digits` counts as together.
    """
    if excess[typical] > 0.0:
        return idle > 3 and bool(abs(excess[typical] - excess[best]) <= 1e-9 * excess[best])
    spread, behind, size = abs(cost[typical] - cost[best]), cost[best] - run.best_f, abs(cost[best])
    if spread == 0.0:  # Perhaps a plateau, which takes time to cross.
        return idle > 3
    return bool(spread < 0.01 * behind or spread < size * (digits if behind > spread else 1e-14))
