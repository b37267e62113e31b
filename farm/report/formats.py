"""A table as text, CSV, Markdown or LaTeX. Whatever a user named stays text in each."""

import html
import re
import textwrap
import unicodedata
from collections.abc import Callable
from typing import Any

import pandas as pd
from rich.cells import cell_len

from farm.reduce.table import Table

WIDTH = 100
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def printable(text: str) -> str:
    """Control characters would steer a terminal, or break a row."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Zl", "Zp") else c for c in text)


def listing(title: str, header: list[str], rows: list[list[str]], stub: int) -> str:
    """Rows of text in the layout of a table."""
    return as_text(Table(title, pd.DataFrame(), header, rows, stub=stub))


def as_text(table: Table) -> str:
    """A table that is too wide continues below, with its label columns repeated."""
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows, *table.footer)]
    widths = [max(map(cell_len, column)) for column in zip(*rows)]
    # The pairs of a head-to-head table name themselves. They stay together, and need no heading.
    blocks: list[list[int]] = []
    headings: list[str] = []
    for group, size in table.spans():
        columns = list(range(len(headings), len(headings) + size))
        paired = size == 2 and group == "-".join(table.header[j] for j in columns)
        blocks += [columns] if paired else [[j] for j in columns]
        headings += ["" if paired else group] * size

    def width(block: list[int]) -> int:
        return sum(widths[j] + 1 for j in block) + 1

    stub, panels = blocks[: table.stub], [blocks[: table.stub]]
    for block in blocks[table.stub :]:
        if len(panels[-1]) > len(stub) and sum(map(width, [*panels[-1], block])) - 2 > WIDTH:
            panels.append(list(stub))
        panels[-1].append(block)

    def cell(row: list[str], j: int) -> str:
        room = " " * (widths[j] - cell_len(row[j]))
        return row[j] + room if j < table.stub or any(j == block[1] for block in blocks if block[1:]) else room + row[j]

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
    return "\n".join([*lines, *(wrapped(note, "  ") for note in table.notes)]) + "\n"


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

    groups = table.groups or [""] * len(table.header)
    header = [f"{escape(g)}<br>{escape(name)}" if g else escape(name) for g, name in zip(groups, table.header)]
    lines = [f"**{escape(table.title)}**", "", line(header)]
    lines.append(line([":--" if j < table.stub else "--:" for j in range(len(header))]))
    lines += [line([escape(cell) for cell in row]) for row in (*table.rows, *table.footer)]
    notes = [re.sub(r"^([-+>])", r"\\\1", escape(note)) for note in table.notes]
    return "\n".join(lines) + "\n" + "".join(f"\n{note}\n" for note in notes)


def html_table(table: Table) -> str:
    """The <table> element alone, without its title or notes."""

    def line(cells: list[str], tag: str, row: int = -1) -> str:
        parts = []
        for j, cell in enumerate(cells):
            kind = ' class="label"' if j < table.stub else ' class="differs"' if cell.endswith("*") else ""
            text = f"<b>{html.escape(cell)}</b>" if (row, j) in table.bold else html.escape(cell)
            parts.append(f"<{tag}{kind}>{text}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>"

    groups = "".join(f'<th class="group" colspan="{size}">{html.escape(name)}</th>' for name, size in table.spans())
    lines = ["<table>", "<thead>", *([f"<tr>{groups}</tr>"] if table.groups else []), line(table.header, "th")]
    lines += ["</thead>", "<tbody>", *(line(cells, "td", i) for i, cells in enumerate(table.rows)), "</tbody>"]
    if table.footer:
        lines += ["<tfoot>", *(line(cells, "td") for cells in table.footer), "</tfoot>"]
    return "\n".join([*lines, "</table>"])


_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": "$<$", ">": "$>$",
    "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", "`": "{`}", '"': "''", "–": "--", "—": "---", "−": "$-$",
    "…": r"\ldots{}", "×": r"$\times$", "±": r"$\pm$", "ß": r"\ss{}", "ø": r"\o{}", "ı": r"\i{}", "µ": r"$\mu$",
}  # fmt: skip
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma "
    "tau upsilon phi chi psi omega"
)
_LATEX |= {chr(0x3B1 + i): "$o$" if name == "o" else f"$\\{name}$" for i, name in enumerate(_GREEK.split())}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0306\u0308\u030a\u030c\u0327", "`'^~u\"rvc"))
_LATEX_PAGE = 45  # rows


def _latex(text: str) -> str:
    """Plain ASCII, which compiles under any engine and font encoding."""
    escaped = []
    for c in printable(text):
        base, *marks = list(unicodedata.normalize("NFD", c))
        if c in _LATEX or c.isascii():
            escaped.append(_LATEX.get(c, c))
        elif base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
            escaped.append(f"\\{_ACCENTS[marks[0]]}{{{base}}}")
        else:
            escaped.append(f"(U+{ord(c):04X})")
    return re.sub(r"(^|(?<= ))-(?=$|[\d {,])", "$-$", "".join(escaped))


def as_latex(table: Table) -> str:
    """Floats for a document that loads booktabs. A long table continues in further floats."""

    def line(cells: list[str]) -> str:
        return " & ".join(map(_latex, cells)) + r" \\"

    head, rules, at = [], [], 1
    for group, size in table.spans():
        head.append(f"\\multicolumn{{{size}}}{{c}}{{{_latex(group)}}}")
        rules += [f"\\cmidrule(lr){{{at}-{at + size - 1}}}"] if group else []
        at += size
    top = [" & ".join(head) + r" \\", "".join(rules)] if rules else []
    columns = "l" * table.stub + "r" * (len(table.header) - table.stub)
    lines = [r"% Needs \usepackage{booktabs}. With graphicx too, a wide table shrinks to the page."]
    pages = range(0, max(len(table.rows), 1), _LATEX_PAGE)
    for start in pages:
        last = start == pages[-1]
        title = re.sub(r"^Table \d+\. ", "", table.title) + (" (continued)" if start else "")
        lines += [r"\begin{table}[htbp]", r"\centering\footnotesize", f"\\caption{{{_latex(title)}}}"]
        lines += [
            f"\\sbox0{{\\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            *top,
            line(table.header),
            r"\midrule",
        ]
        lines += map(line, table.rows[start : start + _LATEX_PAGE])
        lines += [r"\midrule", *map(line, table.footer)] if last and table.footer else []
        lines += [
            r"\bottomrule",
            r"\end{tabular}}%",
            r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi",
        ]
        lines.append(r"\usebox0")
        if last and table.notes:
            lines += [r"\par\smallskip\raggedright", *(_latex(note) + r"\par" for note in table.notes)]
        lines += [r"\end{table}"] if last else [r"\end{table}", r"\clearpage"]
    return "\n".join(lines) + "\n"


FORMATS: dict[str, Callable[[Table], str]] = {
    "text": as_text,
    "csv": as_csv,
    "markdown": as_markdown,
    "latex": as_latex,
}
SUFFIXES = {"csv": "csv", "md": "markdown", "tex": "latex"}
