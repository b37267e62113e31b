"""Which differences between objective values are too small to count."""

from dataclasses import dataclass

import numpy as np

from farm.experiment.table_section import TableSection
from farm.plan.record import ProblemFacts, Record

ROUNDING = 1e-14  # Relative to a value, and absolute too where the optimum is known.
_WIDEST_CHAIN = 4  # steps


@dataclass(frozen=True)
class Noise:
    floor: float | None = None  # As the user set it. 0 makes every difference count.

    @classmethod
    def of(cls, record: Record, table: TableSection) -> "Noise":
        return cls(record.noise_floor if table.noise_floor is None else table.noise_floor)

    @property
    def size(self) -> float:
        return ROUNDING if self.floor is None else self.floor

    def errors(self, values: np.ndarray, facts: ProblemFacts) -> np.ndarray:
        """The values as they are shown: from the optimum if it is known, and 0 within a floor that the user set."""
        if facts.optimum is None:
            return values
        errors = facts.sign * (values - facts.optimum)
        return np.where(np.abs(errors) <= (self.floor or 0), 0.0, errors)

    def costs(self, values: np.ndarray, facts: ProblemFacts) -> np.ndarray:
        """The values as they are compared: the smaller the better, and equal where only noise parts them."""
        costs = facts.sign * values
        if facts.optimum is None:
            return self.levelled(costs, self.floor or 0)
        costs, best = self.levelled(costs, min(self.size, ROUNDING)), facts.sign * facts.optimum
        return np.where(np.abs(costs - best) <= self.size, best, costs)

    def levelled(self, values: np.ndarray, least_step: float = 0) -> np.ndarray:
        """Each chain of values, a step apart at most, set to its smallest. A long one is real, and is cut in steps."""
        if self.floor == 0 or not len(values):
            return values
        ordered = np.unique(values)
        steps = np.maximum(least_step, ROUNDING * np.abs(ordered))
        with np.errstate(invalid="ignore"):
            links = np.flatnonzero(np.diff(ordered) <= steps[:-1])
        if not len(links):
            return values
        starts = np.flatnonzero(np.diff(links, prepend=-2) > 1)
        firsts, lasts = links[starts], links[np.append(starts[1:], len(links)) - 1] + 1
        chain = np.searchsorted(ordered[firsts], values, "right") - 1
        chained = (chain >= 0) & (values <= ordered[lasts][chain])
        first, last, step = (own[chain[chained]] for own in (ordered[firsts], ordered[lasts], steps[firsts]))
        cut = first + np.floor((values[chained] - first) / step) * step
        levelled = values.copy()
        levelled[chained] = np.where(last - first > _WIDEST_CHAIN * step, cut, first)
        return levelled

    def note(self) -> str:
        if self.floor == 0:
            return "The noise floor is off: every difference counts."
        if self.floor is None:
            return (
                f"Noise floor {ROUNDING:g}: values count as equal if they agree to 14 digits, or to {ROUNDING:g} where "
                "the optimum is known."
            )
        return (
            f"Noise floor {self.floor:g}: smaller errors count as 0, as do smaller differences where no optimum is "
            "known. Values that agree to 14 digits count as equal."
        )
