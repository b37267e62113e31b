"""A table as an xlsx workbook: the data as numbers on one sheet, and the printed layout with its notes on another."""

import io
import math
import re
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from farm.reduce.table import Table
from farm.report.formats import printable

# Columns that keep figures as they were printed. Any other text is a name, however much it looks like a number.
_PRINTED = re.compile(r"optimum|published_.*|.* \(published\)|subject_mean|rival_mean")
_NUMBER = re.compile(r"-?(?:\d+|\d{1,3}(?P<grouped>,\d{3})+)(?:\.(?P<decimals>\d+))?(?P<exponent>[eE][-+]?\d+)?")
_BOLD, _WIDEST_COLUMN = Font(bold=True), 40


def as_xlsx(table: Table) -> bytes:
    book = Workbook()
    _data(book.active, table.data)
    _layout(book.create_sheet("table"), table)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _data(sheet: Any, data: pd.DataFrame) -> None:
    sheet.title, sheet.freeze_panes = "data", "A2"
    for j, name in enumerate(data.columns):
        _put(sheet, 0, j, name).font = _BOLD
        for i, value in enumerate(data.iloc[:, j].tolist(), 1):
            _put(sheet, i, j, value, figure=bool(_PRINTED.fullmatch(name)))
        sheet.column_dimensions[get_column_letter(j + 1)].width = min(max(len(name) + 2, 13), _WIDEST_COLUMN)


def _layout(sheet: Any, table: Table) -> None:
    _put(sheet, 0, 0, table.title).font = _BOLD
    head = [table.groups, table.header] if table.groups else [table.header]
    lines = [*head, *table.rows, *table.footer]
    for i, line in enumerate(lines):
        for j, text in enumerate(line):
            counts = table.header[j] == "c"  # 3,100,100 is three counts.
            cell = _put(sheet, i + 1, j, text, figure=i >= len(head) and j >= table.stub and not counts)
            cell.alignment = Alignment(horizontal="left" if j < table.stub or table.flush_left else "right")
            if i < len(head) or (i - len(head), j) in table.bold:
                cell.font = _BOLD
    for j, column in enumerate(zip(*lines)):
        sheet.column_dimensions[get_column_letter(j + 1)].width = min(max(map(len, column)) + 2, _WIDEST_COLUMN)
    for i, note in enumerate(table.notes, len(lines) + 2):
        _put(sheet, i, 0, note)


def _put(sheet: Any, row: int, column: int, value: Any, figure: bool = False) -> Any:
    """A `figure` that is a number in print becomes that number, and is shown with the same digits."""
    cell = sheet.cell(row + 1, column + 1)
    if isinstance(value, float) and math.isinf(value):  # A workbook has no infinity.
        value = str(value)
    if not isinstance(value, str):
        cell.value = None if pd.isna(value) else value
    elif figure and (match := _NUMBER.fullmatch(value)):
        cell.value = float(value.replace(",", ""))
        whole, decimals = "#,##0" if match["grouped"] else "0", "0" * len(match["decimals"] or "")
        cell.number_format = f"{whole}.{decimals}".rstrip(".") + ("E+00" if match["exponent"] else "")
    elif value:
        cell.value = printable(value)
        cell.data_type = "s"  # Never a formula, nor an error code.
    return cell
