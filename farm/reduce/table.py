"""A table: tidy data for CSV, and the same in the layout of a paper."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

NOTHING = "–"  # No feasible run.
PENDING = "…"  # No run has finished yet.


@dataclass
class Table:
    title: str
    data: pd.DataFrame
    header: list[str]
    rows: list[list[str]]
    groups: list[str] = field(default_factory=list)  # A heading above each column's, shared by neighbours.
    footer: list[list[str]] = field(default_factory=list)
    stub: int = 1  # How many columns on the left hold labels.
    notes: list[str] = field(default_factory=list)
    verdict: list[str] = field(default_factory=list)
    name: str = ""
    caveats: list[str] = field(default_factory=list)  # The first notes, which a reader of `data` alone needs too.
    bold: set[tuple[int, int]] = field(default_factory=set)  # Cells of `rows`, by row and column.
    narrow: "Table | None" = None  # The same rows in another layout, for a page on which they do not fit.
    short_names: dict[str, str] = field(default_factory=dict)  # For problems, in print.

    def spans(self) -> list[tuple[str, int]]:
        """Each group with its number of columns."""
        spans: list[tuple[str, int]] = []
        for group in self.groups or [""] * len(self.header):
            if group and spans and spans[-1][0] == group:
                spans[-1] = group, spans[-1][1] + 1
            else:
                spans.append((group, 1))
        return spans


def fixed(value: float | None, decimals: int) -> str:
    """To `decimals` places, or with an exponent where those would hide the figure or run long."""
    if value is None or math.isnan(value):
        return NOTHING
    if abs(value) >= 1e9:
        return f"{value:.9e}"
    if 0 < abs(value) < 10.0 ** -min(decimals, 3):
        return f"{value:.3e}"
    return f"{value + 0.0:.{decimals}f}"


def brief(value: float | None) -> str:
    return NOTHING if value is None or math.isnan(value) else f"{value + 0.0:.4g}"


def tally(value: float | None) -> str:
    return NOTHING if value is None or math.isnan(value) else f"{value:,.0f}"


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
