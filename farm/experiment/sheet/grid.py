"""A table's cells as text, whatever file they came from."""

import html
import re
import unicodedata
from dataclasses import dataclass


class Exact(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def start(self) -> int:
        """The first column that is filled."""
        return next(column for column, cell in enumerate(self.cells) if cell)


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # None is empty.
    form: str  # such as "comma-separated text"
    decimal: str | None = None  # the mark that this form implies
    sheet: str = ""


def tidy_rows(rows: list[Row]) -> list[Row]:
    """Without stray spaces, empty rows and rules."""
    rows = [Row(row.line, [_tidy(cell) for cell in row.cells]) for row in rows]
    return [row for row in rows if not re.fullmatch(r"[-:=+_|─-╿–—−≈ ]*", "".join(row.cells))]


def _tidy(cell: str) -> str:
    if isinstance(cell, Exact):
        return cell
    cell = re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), re.sub(r"\x1b\[[\d;]*m", "", cell))
    cell = " ".join(re.sub("[\u200b\u200e\u200f\u2060\xad]", "", unicodedata.normalize("NFC", cell)).split())
    if "*" in cell or "_" in cell or "<" in cell or "`" in cell:
        cell = re.sub(r"(?<=\d)<sub>([\d.][^<]*)</sub>", r" (\1)", cell)
        cell = re.sub(r"(\*\*|__|`)(.+?)\1|</?(?:b|i|u|em|strong|sub)>|</sup>", r"\2", cell)
        cell = re.sub(r"^([*_])([^*_]+)\1$", r"\2", re.sub(r" ?<br ?/?> ?", " ", cell).replace("<sup>", "^"))
    return "" if cell.startswith("Unnamed: ") else cell  # pandas' name for a column without one
