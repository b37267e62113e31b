"""The cells of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from typing import Any

from farm.experiment.sheet.grid import Exact, Grid, Row, tidy_rows
from problems.errors import InputError

_MOST_UNPACKED, _MOST_CELLS = 100_000_000, 2_000_000


def workbook_grids(data: bytes) -> list[Grid]:
    """One for each sheet that is not hidden."""
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MOST_UNPACKED:
            raise InputError(f"the workbook unpacks to more than the limit of {_MOST_UNPACKED // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            sheets = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return [
                Grid(_rows(s, formulas[s.title]), f"sheet {s.title!r} of a workbook", None, s.title) for s in sheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise InputError(f"it is no xlsx workbook, or a damaged one ({error}). Save it again as xlsx or CSV.") from None


def _rows(values: Any, formulas: Any) -> list[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs state a wrong size.
    rows, size = [], 0
    for line, (cells, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(values_only=True)), 1):
        size += len(cells)
        if size > _MOST_CELLS:
            raise InputError(f"sheet {values.title!r} has more than the limit of {_MOST_CELLS:,} cells")
        rows.append(Row(line, [_text(cell, formula) for cell, formula in zip(cells, written)]))
    rows = tidy_rows(rows)
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def _text(cell: Any, formula: Any) -> str:
    """A formula that was never worked out stays a formula, so that it is not taken for a blank."""
    if cell.value is None:
        return "" if formula is None or cell.data_type == "str" else str(formula)
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return str(cell.value)
    text = repr(cell.value)
    if shown := re.fullmatch(r"[#,]*0\.(0+)(E\+0+)?", cell.number_format or ""):  # It has the zeros that were printed.
        padded = f"{cell.value:.{len(shown[1])}{'e' if shown[2] else 'f'}}"
        text = padded if float(padded) == cell.value else text
    return Exact(text)
