"""A table: tidy data for CSV, and the same in the layout of a paper."""

import math
import re
from dataclasses import dataclass, field

import pandas as pd

NOTHING = "–"  # No feasible run.
PENDING = "…"  # No run has finished yet.
BOLD = "Bold marks"  # How the note on bold cells begins. Plain text has a star in their place.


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
    flush_left: bool = False  # For cells that begin alike and end differently.
    narrow: "Table | None" = None  # The same rows in another layout, for a page on which they do not fit.
    problems: list[str] = field(default_factory=list)  # Their names are shortened in print.

    def spans(self) -> list[tuple[str, int]]:
        """Each group with its number of columns."""
        spans: list[tuple[str, int]] = []
        for group in self.groups or [""] * len(self.header):
            if group and spans and spans[-1][0] == group:
                spans[-1] = group, spans[-1][1] + 1
            else:
                spans.append((group, 1))
        return spans

    def blocks(self) -> list[list[int]]:
        """The columns that stay together when a table is split: the pairs of a head-to-head table, and each other."""
        blocks: list[list[int]] = []
        at = 0
        for group, size in self.spans():
            columns = list(range(at, at := at + size))
            paired = size == 2 and group == "-".join(self.header[j] for j in columns)
            blocks += [columns] if paired else [[j] for j in columns]
        return blocks

    def left_columns(self) -> set[int]:
        """Those that are set flush left. The second of a pair is, to stand beside the first."""
        labels = range(len(self.header) if self.flush_left else self.stub)
        return {*labels, *(block[1] for block in self.blocks() if block[1:])}

    def headings(self) -> list[str]:
        """Each column's group. A pair names itself, and needs none."""
        groups = self.groups or [""] * len(self.header)
        return [groups[j] if len(block) == 1 else "" for block in self.blocks() for j in block]


def figure_and_marks(cell: str) -> tuple[str, str]:
    """Only the figure of a bold cell is bold, not the sign of its test or its count of feasible runs."""
    marks = re.search(r"( [-+=])?( \[\d+/\d+\])?$", cell)
    assert marks
    return cell[: marks.start()], marks[0]


def fixed(value: float | None, decimals: int) -> str:
    """To `decimals` places, or with an exponent where those would hide the figure or run long."""
    if value is None or math.isnan(value):
        return NOTHING
    if abs(value) >= 1e9:
        short = f"{value:.9e}"
        if abs(value) >= 1e16 or abs(float(short) - value) < 0.5 * 10.0**-decimals:
            return short
        decimals = min(decimals, max(0, 16 - len(f"{abs(value):.0f}")))  # A float has no more digits.
    if 0 < abs(value) < 10.0 ** -min(decimals, 3):
        return f"{value:.3e}"
    return f"{value + 0.0:.{decimals}f}"


def brief(value: float | None) -> str:
    return NOTHING if value is None or math.isnan(value) else f"{value + 0.0:.4g}"


def tally(value: float | None) -> str:
    return NOTHING if value is None or math.isnan(value) else f"{value:,.0f}"
