"""A table as LaTeX floats that fit the class `article`, in one column or two, in type of 7 pt or more.

What is too wide is tried with broken headings, in smaller type and in its narrow layout, and is then split by columns.
What is too long continues in further floats.
"""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from farm.reduce.table import Table, figure_and_marks
from farm.report.latex_text import broken, ems, escape, paragraph
from farm.report.short_names import shortened

# In points. They are those of `article`, whose page is smaller than a journal's.
_PAGE, _COLUMN, _HEIGHT = 345.0, 229.0, 545.0
_EM = {8: 8.5, 7: 8.0}  # Small sizes of Computer Modern are cut wide.
_LEADING = {8: 9.5, 7: 8.5}
_LEAST_GAP, _USUAL_GAP = 4.0, 12.0
_RULES, _CAPTION_LINE, _SPACE = 45.0, 15.0, 2.0
# In ems: all the label columns together, any other cell, and a word of a heading.
_WIDEST_STUB, _WIDEST_CELL, _WIDEST_WORD = 21.0, 17.0, 7.5
_FLOATS_IN_A_ROW = 8  # LaTeX can hold only so many.

Cell = list[str]  # its lines


@dataclass(frozen=True)
class _Layout:
    table: Table
    groups: list[str]  # the heading above each column's
    header: list[Cell]
    rows: list[list[Cell]]
    footer: list[list[Cell]]
    widths: list[float]  # in ems
    spaced: set[int]  # the rows that begin a group of lines
    size: int = 8

    def gap(self, columns: list[int], room: float) -> float:
        """What is left between these columns on a page so wide."""
        groups = itertools.groupby(columns, lambda j: self.groups[j])
        needed = sum(max(ems(heading), sum(self.widths[j] for j in own)) for heading, own in groups)
        return (room - _EM[self.size] * needed) / max(len(columns) - 1, 1)

    def height(self, *rows: list[Cell]) -> float:
        return _LEADING[self.size] * sum(max(map(len, row)) for row in rows)


def as_latex(table: Table) -> str:
    table = shortened(table)
    layout, panels = _fitted(table)
    title, notes = re.sub(r"^Table \d+\. ", "", table.title), table.notes
    room = _COLUMN if len(panels) == 1 and layout.gap(panels[0], _COLUMN) >= 2 * _LEAST_GAP else _PAGE
    frame = (
        _RULES + layout.height(layout.header, *layout.footer) + _CAPTION_LINE * math.ceil(12 * ems(title) / room + 0.3)
    )
    below = _LEADING[layout.size] * sum(math.ceil(1.1 * _EM[layout.size] * ems(note) / room) for note in notes)
    apart = below > _HEIGHT / 2  # Such notes follow as running text.
    floats = [
        (columns, page)
        for columns in panels
        for page in _pages(layout, _HEIGHT - frame, 0 if apart or columns is not panels[-1] else below)
    ]
    kind = "table" if room == _COLUMN else "table*"
    font = f"\\fontsize{{{layout.size}}}{{{_LEADING[layout.size]}}}\\selectfont"
    footnotes = [r"\raggedright", *(paragraph(note) + r"\par" for note in notes)]
    lines = [r"% Needs \usepackage{booktabs}."]
    for number, (columns, page) in enumerate(floats, 1):
        lines += [f"\\begin{{{kind}}}[tp]", r"\centering"]
        if number == 1:
            lines.append(f"\\caption{{{paragraph(title)}}}\\label{{tab:{table.name}}}")
        else:
            lines.append(r"\tablename~\thetable{} (continued)\par")
        gap = min(_USUAL_GAP, layout.gap(columns, room))
        lines.append(f"\\smallskip{font}\\setlength{{\\tabcolsep}}{{{math.floor(5 * gap) / 10}pt}}")
        lines += _tabular(layout, columns, page, stretch=gap < _USUAL_GAP)
        if number == len(floats) and notes and not apart:
            lines += [r"\par\smallskip", *footnotes]
        lines.append(f"\\end{{{kind}}}")
        if number % _FLOATS_IN_A_ROW == 0:
            lines.append(r"\clearpage")
    if apart:
        lines += [f"{{{font}", r"Notes to \tablename~\thetable:\par", *footnotes, "}"]
    return "\n".join(lines) + "\n"


def _fitted(table: Table) -> tuple[_Layout, list[list[int]]]:
    """The layout, and the columns of each part that it is split into."""
    everything = list(range(len(table.header)))
    for variant in filter(None, (table, table.narrow)):
        loose, tight = _layouts(variant)
        for layout, gap in ((loose, 2 * _LEAST_GAP), (tight, _LEAST_GAP), (replace(tight, size=7), _LEAST_GAP)):
            if layout.gap(everything, _PAGE) >= gap:
                return layout, [everything]
    fewest = _panels(tight, len(everything))
    even = (_panels(tight, most) for most in range(math.ceil(len(everything) / len(fewest)), len(everything) + 1))
    return tight, next(panels for panels in even if len(panels) <= len(fewest))


def _layouts(table: Table) -> tuple[_Layout, _Layout]:
    """With each heading on one line, and with each broken to its column's width."""

    def cells(row: list[str]) -> list[Cell]:
        stub = [broken(text, share, share) for text in row[: table.stub]]
        return stub + [broken(text, _WIDEST_CELL, _WIDEST_CELL) for text in row[table.stub :]]

    def layout(header: list[Cell]) -> _Layout:
        widths = [max(width, *map(ems, heading)) for width, heading in zip(body, header)]
        return _Layout(
            table, table.headings(), header, rows, footer, widths, labelled if len(labelled) < len(rows) else set()
        )

    share = _share([max(map(ems, {row[j] for row in table.rows})) for j in range(table.stub)])
    labelled = {i for i, row in enumerate(table.rows) if row[0]}
    rows, footer = [cells(row) for row in table.rows], [cells(row) for row in table.footer]
    body = [max(map(ems, {line for cell in column for line in cell})) for column in zip(*rows, *footer)]
    headings = [broken(text, max(width, 4), max(width, _WIDEST_WORD)) for text, width in zip(table.header, body)]
    return layout([[text] for text in table.header]), layout(headings)


def _share(needs: list[float]) -> float:
    """How wide a label column may be. One that needs less leaves the rest to the others."""
    room, left = _WIDEST_STUB if needs[1:] else _WIDEST_STUB / 2, len(needs)
    for need in sorted(needs)[:-1]:
        if need < room / left:
            room, left = room - need, left - 1
    return room / left


def _panels(layout: _Layout, most: int) -> list[list[int]]:
    """Each repeats the label columns, and has at most so many others."""
    stub = list(range(layout.table.stub))
    panels = [stub]
    for block in layout.table.blocks()[len(stub) :]:
        wider = panels[-1] + block
        if panels[-1] != stub and (len(wider) > len(stub) + most or layout.gap(wider, _PAGE) < _LEAST_GAP):
            panels.append(stub + block)
        else:
            panels[-1] = wider
    return panels


def _pages(layout: _Layout, room: float, notes: float) -> list[range]:
    """About equally full. A row without a label stays with the one above, if it can."""
    heights = [layout.height(row) + _SPACE * (i in layout.spaced) for i, row in enumerate(layout.rows)]
    pages, start, left = [], 0, sum(heights) + notes
    while left > room and start < len(heights) - 1:
        aim, stop, used = left / math.ceil(left / room), start + 1, heights[start]
        while stop < len(heights) - 1 and used + heights[stop] <= room:
            if used >= aim and layout.table.rows[stop][0]:
                break
            stop, used = stop + 1, used + heights[stop]
        stop = next((i for i in range(stop, start, -1) if layout.table.rows[i][0]), stop)
        pages.append(range(start, stop))
        start, left = stop, left - sum(heights[start:stop])
    return [*pages, range(start, len(heights))]


def _tabular(layout: _Layout, columns: list[int], page: range, stretch: bool) -> Iterator[str]:
    table, left = layout.table, layout.table.left_columns()
    sides = ["l" if j in left else "r" for j in range(len(table.header))]

    def line(row: list[Cell], anchor: str = "t", number: int = -1) -> str:
        cells = []
        for j in columns:
            text = r"\\".join(map(escape, row[j]))
            if len(row[j]) > 1:
                text = f"\\begin{{tabular}}[{anchor}]{{@{{}}{sides[j]}@{{}}}}{text}\\end{{tabular}}"
            if (number, j) in table.bold:  # \textbf would be wider than the other figures of its column.
                figure = text if len(row[j]) > 1 else escape(figure_and_marks(row[j][0])[0])
                text = f"{{\\fontseries{{b}}\\selectfont {figure}}}{text.removeprefix(figure)}"
            cells.append(text)
        return " & ".join(cells) + r" \\"

    opening = r"\begin{tabular*}{\linewidth}{@{\extracolsep{\fill}}" if stretch else r"\begin{tabular}{@{}"
    yield opening + "".join(sides[j] for j in columns) + "@{}}"
    yield r"\toprule"
    yield from _groups([layout.groups[j] for j in columns])
    yield from (line(layout.header, "b"), r"\midrule")
    for i in page:
        if i != page.start and i in layout.spaced:
            yield f"\\addlinespace[{_SPACE:g}pt]"
        yield line(layout.rows[i], number=i)
    if layout.footer and page.stop == len(layout.rows):
        yield from (r"\midrule", *map(line, layout.footer))
    yield from (r"\bottomrule", r"\end{tabular*}" if stretch else r"\end{tabular}")


def _groups(headings: list[str]) -> list[str]:
    cells, rules, at = [], [], 1
    for heading, run in itertools.groupby(headings):
        size = len(list(run))
        cells.append(f"\\multicolumn{{{size}}}{{@{{}}c@{{}}}}{{{escape(heading)}}}")
        if heading:
            rules.append(f"\\cmidrule(lr){{{at}-{at + size - 1}}}")
        at += size
    return [" & ".join(cells) + r" \\", "".join(rules)] if rules else []
