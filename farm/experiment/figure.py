"""One published figure."""

from dataclasses import dataclass

from farm.experiment.sheet import NO_RESULT, NOT_AVAILABLE

OPTIMAL = "Optimal"  # The column of printed optima, which is no algorithm.


@dataclass(frozen=True)
class Figure:
    statistic: str
    algorithm: str
    problem: str
    text: str
    runs: int
    doubt: str = ""
    error: str = ""  # What was printed, if that is an error. `text` is then the optimum plus this.

    @property
    def value(self) -> float | None:
        return None if self.text in (NO_RESULT, NOT_AVAILABLE) else float(self.text)
