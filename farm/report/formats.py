"""A table as text, CSV, Markdown or HTML. Whatever a user named stays text in each."""

import html
import re
import textwrap
import unicodedata
from typing import Any

import pandas as pd
from rich.cells import cell_len

from farm.reduce.table import BOLD, Table, figure_and_marks
from farm.report.short_names import for_screen

WIDTH = 100
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def printable(text: str) -> str:
    """Control characters would steer a terminal, or break a row."""
    if text.isprintable():
        return text
    return "".join(" " if unicodedata.category(c) in ("Cc", "Zl", "Zp") else c for c in text)


def listing(title: str, header: list[str], rows: list[list[str]], stub: int) -> str:
    """Rows of text in the layout of a table."""
    return as_text(Table(title, pd.DataFrame(), header, rows, stub=stub))


def _grid(table: Table) -> tuple[list[list[str]], list[int]]:
    """All the rows, and the width of each column."""
    body = [[f"{c} *" if (i, j) in table.bold else c for j, c in enumerate(row)] for i, row in enumerate(table.rows)]
    rows = [[printable(cell) for cell in row] for row in (table.header, *body, *table.footer)]
    return rows, [max(map(cell_len, column)) for column in zip(*rows)]


def _fits(widths: list[int]) -> bool:
    return sum(widths) + 2 * (len(widths) - 1) <= WIDTH


def as_text(table: Table) -> str:
    """A table that is too wide takes its narrow layout if that fits, or continues below with its labels repeated."""
    table = for_screen(table)
    rows, widths = _grid(table)
    if table.narrow and not _fits(widths) and _fits(_grid(table.narrow)[1]):
        rows, widths = _grid(table.narrow)
    blocks, headings, left = table.blocks(), table.headings(), table.left_columns()

    def width(block: list[int]) -> int:
        return sum(widths[j] + 1 for j in block) + 1

    stub, panels = blocks[: table.stub], [blocks[: table.stub]]
    for block in blocks[table.stub :]:
        if len(panels[-1]) > len(stub) and sum(map(width, [*panels[-1], block])) - 2 > WIDTH:
            panels.append(list(stub))
        panels[-1].append(block)

    def cell(row: list[str], j: int) -> str:
        room = " " * (widths[j] - cell_len(row[j]))
        return row[j] + room if j in left else room + row[j]

    lines = [wrapped(table.title)]
    for panel in panels:
        body = ["  ".join(" ".join(cell(row, j) for j in block) for block in panel).rstrip() for row in rows]
        rule = "-" * (sum(map(width, panel)) - 2)
        above, previous, at = "", "", 0
        for block in panel:
            if headings[block[0]] != previous:
                previous = headings[block[0]]
                above = above.ljust(at) + (f"{printable(previous)}: " if previous else "")
            at += width(block)
        split = len(body) - len(table.footer)
        lines += [rule, above.rstrip()] if above.strip() else [rule]
        lines += [body[0], rule, *body[1:split], rule]
        lines += [*body[split:], rule] if table.footer else []
    notes = [note.replace(BOLD, "* marks", 1) if note.startswith(BOLD) else note for note in table.notes]
    return "\n".join([*lines, *(wrapped(note, "  ") for note in notes)]) + "\n"


def as_csv(table: Table) -> str:
    data = table.data.map(_inert).rename(columns=_inert)
    return str(data.to_csv(index=False, lineterminator="\n"))


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    risky = isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def as_markdown(table: Table) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]|~$#])", r"\\\1", printable(text)).replace("&", "&amp;").replace("<", "&lt;")

    def line(cells: list[str]) -> str:
        return f"| {' | '.join(cells)} |"

    def bold(cell: str) -> str:
        return "**{}**{}".format(*map(escape, figure_and_marks(cell)))

    table = for_screen(table)
    groups = table.groups or [""] * len(table.header)
    header = [f"{escape(g)}<br>{escape(name)}" if g else escape(name) for g, name in zip(groups, table.header)]
    lines = [f"**{escape(table.title)}**", "", line(header)]
    lines.append(line([":--" if j < table.stub or table.flush_left else "--:" for j in range(len(header))]))
    for i, row in enumerate((*table.rows, *table.footer)):
        lines.append(line([bold(c) if (i, j) in table.bold else escape(c) for j, c in enumerate(row)]))
    notes = [re.sub(r"^([-+>])", r"\\\1", escape(note)) for note in table.notes]
    return "\n".join(lines) + "\n" + "".join(f"\n{note}\n" for note in notes)


def html_table(table: Table) -> str:
    """The <table> element alone, without its title or notes. Its names are as given."""

    def line(cells: list[str], tag: str, row: int = -1) -> str:
        parts = []
        for j, cell in enumerate(cells):
            kind = (
                ' class="label"'
                if j < table.stub or table.flush_left
                else ' class="differs"'
                if cell.endswith("*")
                else ""
            )
            text = html.escape(cell)
            if (row, j) in table.bold:
                text = "<b>{}</b>{}".format(*figure_and_marks(text))
            if table.narrow and j >= table.stub and row >= 0:  # A count of feasible runs would widen its whole column.
                text = text.replace(" [", "<br>[")
            parts.append(f"<{tag}{kind}>{text}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>"

    groups = "".join(f'<th class="group" colspan="{size}">{html.escape(name)}</th>' for name, size in table.spans())
    lines = ["<table>", "<thead>", *([f"<tr>{groups}</tr>"] if table.groups else []), line(table.header, "th")]
    lines += ["</thead>", "<tbody>", *(line(cells, "td", i) for i, cells in enumerate(table.rows)), "</tbody>"]
    if table.footer:
        lines += ["<tfoot>", *(line(cells, "td") for cells in table.footer), "</tfoot>"]
    return "\n".join([*lines, "</table>"])


def as_html(table: Table) -> str:
    """With its title and notes, for a notebook."""
    table = for_screen(table)
    notes = "".join(f"<br><small>{html.escape(note)}</small>" for note in table.notes)
    # Without these classes, a notebook would set the text between two $ signs as a formula.
    plain = "tex2jax_ignore mathjax_ignore"
    return f'<div class="{plain}"><b>{html.escape(table.title)}</b>\n{html_table(table)}\n{notes}</div>'
