"""Opens a file of any form that we read, and finds what separates its cells."""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path

from farm.experiment.sheet import words
from farm.experiment.sheet.grid import Grid, Row, tidy_rows
from farm.experiment.sheet.latex_cells import is_latex, latex_rows, plain_text
from farm.experiment.sheet.names import Names
from farm.experiment.sheet.numbers import parts_of
from farm.experiment.sheet.workbook_cells import workbook_grids
from farm.experiment.text import decoded, read_bytes
from problems.errors import InputError, unknown

_DELIMITERS = {
    "\t": ("tab-separated text", None),
    ";": ("semicolon-separated text", ","),
    ",": ("comma-separated text", "."),
    "|": ("a Markdown table", None),
}
_SAMPLE = 300  # lines, from which the delimiter is told


def read_grids(
    path: Path, names: Names, sheet: str | None, encoding: str | None, spaced: Callable[[str], list[Row]]
) -> list[Grid]:
    """One grid, or several if a workbook's sheets are named for statistics or dimensions.

    `spaced` splits a text that has nothing but spaces between its cells.
    """
    data = read_bytes(path)
    text = None if data.startswith(b"PK\3\4") else decoded(data, path, encoding)
    try:
        if text is None:
            return _sheets(workbook_grids(data), names, sheet)
        if sheet:
            raise InputError(f"it is no workbook, so it has no sheet {sheet!r}")
        return [_text_grid(text, names, spaced)]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _sheets(grids: list[Grid], names: Names, sheet: str | None) -> list[Grid]:
    by_name = {grid.sheet: grid for grid in grids}
    if sheet:
        if sheet not in by_name:
            raise unknown("sheet", sheet, by_name)
        return [by_name[sheet]]
    scores = {grid.sheet: _score(grid.rows[:_SAMPLE], names) for grid in grids}
    tables = [name for name, (problems, figures) in scores.items() if problems and figures]
    tables = tables or [name for name, (_, figures) in scores.items() if figures]
    if len(tables) > 1 and not all(words.usual_statistic(name) or words.only_dimension(name) for name in tables):
        raise InputError(
            f'the sheets {", ".join(map(repr, tables))} all hold tables. Choose one: sheet = "{tables[0]}"'
        )
    return [by_name[name] for name in tables] or grids[:1]


def _text_grid(text: str, names: Names, spaced: Callable[[str], list[Row]]) -> Grid:
    text = re.sub("[│┃║]", "|", text)
    if re.search(r"<t[dh][ >]", text, re.IGNORECASE):
        raise InputError("it is HTML. Copy the table from a browser into a spreadsheet, and save it as xlsx or CSV.")
    if is_latex(text):
        return Grid(tidy_rows(latex_rows(text)), "a LaTeX table")
    lines = [line for line in text.split("\n") if line.strip()][:_SAMPLE]
    scores = {delimiter: _score(_split("\n".join(lines), delimiter), names) for delimiter in _DELIMITERS}
    delimiter = max(scores, key=scores.__getitem__)
    problems, figures = scores[delimiter]
    by_spaces = _score(split_at_spaces("\n".join(lines)), names)
    if by_spaces[0] > 2 * problems or (not problems and by_spaces[1] > 2 * figures):
        return Grid(spaced(text), "text with spaces between its cells")
    return Grid(_split(text, delimiter), *_DELIMITERS[delimiter])


def split_at_spaces(text: str) -> list[Row]:
    return tidy_rows([Row(number, line.split()) for number, line in enumerate(text.split("\n"), 1)])


def _split(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [plain_text(c) if c.count("$") > 1 else c for c in cells]) for cells in reader]
    except csv.Error:
        return []
    return tidy_rows(rows)


def _score(rows: list[Row], names: Names) -> tuple[int, int]:
    """How many problems and figures have a cell of their own."""
    cells = [cell for row in rows if len(row.filled) > 1 for cell in row.filled]
    others = [cell for cell in cells if not parts_of(cell)]
    return sum(names.is_in(cell) for cell in others), len(cells) - len(others)
