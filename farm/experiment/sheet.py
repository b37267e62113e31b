"""Reads a table of published figures: a row for each problem, a column for each algorithm."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from problems.errors import InputError

NO_RESULT, NOT_AVAILABLE = "–", "NA"  # A paper's dash says that no feasible point was found.

_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-") | dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"), "")
_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
_NUMBER = re.compile(r"(?P<sign>[-+]?)(?P<digits>[\d.,]*\d[\d.,]*)(?P<power>e[-+]?\d{1,3})?")
_GROUPED = r"[1-9]\d{{0,2}}(\{0}\d{{3}})+"

Row = tuple[int, list[str]]  # with its line number


@dataclass(frozen=True)
class Printed:
    line: int
    row: str
    column: str
    text: str

    def refused(self, why: str) -> InputError:
        return InputError(f"line {self.line}, row {self.row!r}, column {self.column!r}: {self.text!r} {why}")


def read_cells(text: str, is_problem: Callable[[str], bool]) -> tuple[list[Printed], str]:
    """The cells under the header, and the delimiter. Titles, empty rows and footnotes are passed over."""
    splits = {delimiter: _split(text, delimiter) for delimiter in "\t;,| "}
    found = {d: sum(is_problem(row[0]) and len(row) > 1 for _, row in rows) for d, rows in splits.items()}
    delimiter = max(found, key=found.__getitem__)
    if not found[delimiter]:
        raise InputError("no row begins with the name of a problem. Give each problem a row, under a header.")
    rows = splits[delimiter]
    top = next(i for i, (_, row) in enumerate(rows) if is_problem(row[0]) and len(row) > 1)
    while top > 1 and _is_data(rows[top - 1][1]):
        top -= 1
    if top == 0:
        raise InputError(f"line {rows[0][0]}: a header with the names of the columns must come first")
    header, cells = _header(rows[top - 1], rows[top][1], delimiter), []
    passed: list[Row] = []
    for line, row in rows[top:]:
        if row != header and (is_problem(row[0]) or _is_data(row)):
            for between in passed:
                header = _continued(header, between, row, delimiter)
            passed.clear()
            cells += _labelled(line, row, header)
        else:
            passed.append((line, row))
    return cells, delimiter


def _header(row: Row, below: list[str], delimiter: str) -> list[str]:
    line, header = row
    if delimiter == " " and len(header) == len(below) - 1:
        header = ["", *header]
    names = [name for name in header[1:] if name]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"line {line}: two columns are called {name!r}")
    return header


def _continued(header: list[str], between: Row, below: list[str], delimiter: str) -> list[str]:
    """The header that holds after a row of words among the figures: a table may go on with other columns."""
    line, row = between
    words = [cell for cell in row[1:] if not _no_figure(cell)]
    if words and ((row[0] and row[0].lower() == header[0].lower()) or set(words) & set(header[1:])):
        return _header(between, below, delimiter)
    if delimiter != " " and len(words) == sum(map(bool, header[1:])) > 1:
        raise InputError(f"line {line} may be a new header. If it is, begin it as the first one; else remove it.")
    return header


def _split(text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        rows = [(i, line.split()) for i, line in enumerate(text.split("\n"), 1)]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, row) for row in reader]
        except csv.Error:
            return []
    rows = [(i, [" ".join(unicodedata.normalize("NFC", cell).split()) for cell in row]) for i, row in rows]
    rows = [(i, row) for i, row in rows if any(row) and not all(re.fullmatch(":?-{3,}:?|", cell) for cell in row)]
    margin = min((next(j for j, cell in enumerate(row) if cell) for _, row in rows if _is_data(row)), default=0)
    return [(i, row[margin:]) for i, row in rows if row[margin:]]


def _plain(text: str) -> str:
    """Without typography. Superscripts stay, since 10⁵ is not 105."""
    text = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))|(?<=[-+]) | (?=[eE][-+]?\d)", "", text.translate(_DASHES))
    return re.sub(r" ?[x×·] ?10\^", "e", text.lower().removeprefix("'"))


def _no_figure(text: str) -> str | None:
    """NOT_AVAILABLE for a blank or NA, NO_RESULT for a dash, and otherwise None."""
    text = _plain(text)
    return NOT_AVAILABLE if text in _MISSING else None if text.strip("-") else NO_RESULT


def _is_data(row: list[str]) -> bool:
    filled = [cell for cell in row if cell][1:]
    return 2 * sum(bool(_NUMBER.fullmatch(_plain(cell))) for cell in filled) > len(filled)


def _labelled(line: int, row: list[str], header: list[str]) -> list[Printed]:
    width = max(j for j, name in enumerate(header) if name) + 1
    if len(row) < width or any(row[width:]):
        raise InputError(
            f"line {line}, row {row[0]!r}: {len(row)} cells under a header of {width}. "
            "Write NA where a figure is missing, and quote numbers that hold the delimiter."
        )
    cells = [Printed(line, row[0], name, text) for name, text in zip(header[1:width], row[1:])]
    for cell in cells:
        if cell.text and not cell.column:
            raise cell.refused("is in a column without a name")
    return [cell for cell in cells if cell.column]


def read_numbers(cells: list[Printed], delimiter: str, decimal: str | None = None) -> list[str]:
    """Each cell as a number with its printed decimals, or as NO_RESULT or NOT_AVAILABLE."""
    matches = [_NUMBER.fullmatch(_plain(cell.text)) for cell in cells]
    digits = [match["digits"] for match in matches if match]
    told = decimal is not None or any("." in text and "," in text for text in digits)
    decimal = decimal or next(filter(None, map(_decimal_mark, digits)), {";": ",", ",": "."}.get(delimiter))
    return [_number(cell, match, decimal, told) for cell, match in zip(cells, matches)]


def _decimal_mark(digits: str) -> str | None:
    """The mark, if these digits can be read in one way only."""
    marks = re.sub(r"\d", "", digits)
    if len(marks) > 1:
        return marks[-1] if len(set(marks)) > 1 else {".": ",", ",": "."}[marks[0]]
    return marks if marks and not re.fullmatch(_GROUPED.format(marks), digits) else None


def _number(cell: Printed, match: re.Match[str] | None, decimal: str | None, grouping_known: bool) -> str:
    if not match:
        if absent := _no_figure(cell.text):
            return absent
        raise cell.refused("is not a number, NA or a dash")
    mark = decimal or "."
    other = "," if mark == "." else "."
    whole, _, fraction = match["digits"].partition(mark)
    if other in fraction or mark in fraction or (other in whole and not re.fullmatch(_GROUPED.format(other), whole)):
        raise cell.refused(f"does not fit the decimal mark {mark!r} that this file uses")
    if whole.count(other) == 1 and not grouping_known:
        raise cell.refused('may have decimals or thousands. Set decimal = "." or "," for this file.')
    number = f"{match['sign'].strip('+')}{whole.replace(other, '') or 0}{'.' if fraction else ''}{fraction}"
    number += match["power"] or ""
    if abs(float(number)) > 1e300:
        raise cell.refused("is too large")
    return number
