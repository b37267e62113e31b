"""Reads the results of single runs that other software made."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ImportedRuns:
    """The runs of one solver on one problem."""

    solver: str
    problem: str
    file: str
    objective: list[float | None]  # None for a run without a result
    violation: list[float]  # 0 for a feasible run
