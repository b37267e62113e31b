"""The run's random numbers as calls. Its own methods are compiled anew wherever they are used, which takes long."""

from problems.native.compiler import routine
from solvers.run.context import Run


@routine
def uniform(run: Run) -> float:
    return run.uniform()


@routine
def normal(run: Run) -> float:
    return run.normal()


@routine
def integer(run: Run, n: int) -> int:
    """From 0 to n - 1."""
    return int(uniform(run) * n)


@routine
def other(run: Run, n: int, excluded: int) -> int:
    k = integer(run, n - 1)
    return k + (k >= excluded)
