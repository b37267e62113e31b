"""Sorts a grid's rows into headers, headings and rows of figures. A table may go on under a new header."""

import re
from dataclasses import dataclass, field, replace

from farm.experiment.sheet import words
from farm.experiment.sheet.grid import Grid, Row
from farm.experiment.sheet.names import Names
from farm.experiment.sheet.numbers import absence, is_mark, parts_of
from problems.errors import InputError


@dataclass(frozen=True)
class Context:
    """What the titles and headings above a row say of it."""

    heading: str = ""  # the latest, which may name a problem
    statistic: str = ""
    dim: int | None = None

    def under(self, text: str) -> "Context":
        # In a sentence, n is as likely to count runs or a population.
        dims = words.dimensions_in(text if words.only_dimension(text) else re.sub(r"\b[nN] ?[=:]", "", text))
        statistic = self.statistic
        bare = re.sub(r"^\(?\w[).] ", "", text)
        if (words.usual_statistic(bare) and "bold" not in bare) or (statistic and words.is_aside(bare)):
            statistic = bare
        elif words.is_title(text) and "continued" not in text.lower():
            statistic = ""
        several = len(dims) > 1 or re.search(r"\d(,| and| &) \d+\b(?! ?(runs|indep))", text.partition("=")[2])
        dim = self.dim if not dims else None if several else min(dims)
        return Context(self.heading if words.only_dimension(text) else text, statistic, dim)


def _has_digits(cells: list[str]) -> bool:
    """Such cells are refused later, each with its line."""
    return any(re.match(r"\W*\d", cell) for cell in cells)


@dataclass
class Block:
    header: list[Row]
    rows: list[Row] = field(default_factory=list)
    contexts: list[Context] = field(default_factory=list)  # one for each row


class Sorter:
    def __init__(self, grid: Grid, names: Names, also_figures: frozenset[str]) -> None:
        self._names, self._also_figures = names, also_figures
        self.blocks: list[Block] = []
        self.prose: list[Row] = []  # titles, headings and notes
        data = [row for row in grid.rows if len(row.filled) > 1 and any(map(self.is_figure, row.cells))]
        data = data or [row for row in grid.rows if names.meant(row.filled[0]) and _has_digits(row.filled[1:])]
        self.margin = min((row.start for row in data), default=0)
        self._problem_columns = {j for row in data for j in range(len(row.cells)) if self.is_problem(row, j)}
        self._sort(grid.rows, Context().under(grid.sheet) if grid.sheet else Context())

    def is_figure(self, cell: str) -> bool:
        return bool(parts_of(cell)) or cell.lower() in self._also_figures

    def is_problem(self, row: Row, column: int) -> bool:
        """A number may be mapped to a problem, but only in the first column."""
        cell = row.at(column)
        return bool(cell) and (column == self.margin or not parts_of(cell)) and self._names.is_in(cell)

    def _has_problem(self, row: Row) -> bool:
        return any(self.is_problem(row, column) for column in self._problem_columns)

    def _sort(self, rows: list[Row], context: Context) -> None:
        waiting: list[Row] = []
        for before, row in zip([None, *rows], rows):
            if not waiting and before and self._may_be_header(before) and self._has_problem(row):
                waiting.append(self.prose.pop())
            if self._is_prose(row):
                self.prose.append(row)
                context = context.under(", ".join(row.filled))
            elif not self._is_data(row):
                waiting.append(row)
                corner = row.at(self.margin)
                if len(row.filled) == 1 and self.blocks and not waiting[1:]:
                    context = context.under(row.filled[0])
                elif self._names.meant(corner) or words.usual_statistic(corner) or words.only_dimension(corner):
                    context = context.under(corner)
            elif not self.blocks and not waiting:
                waiting.append(self._header_of_numbers(row))
            else:
                if waiting and self._is_new_header(waiting, row):
                    self.blocks.append(Block(waiting))
                else:
                    self.prose += waiting
                waiting = []
                self.blocks[-1].rows.append(row)
                self.blocks[-1].contexts.append(context)
        self.prose = sorted([*self.prose, *waiting], key=lambda row: row.line)

    def _is_prose(self, row: Row) -> bool:
        first = row.filled[0]
        if len(row.filled) == 1:
            return row.start <= self.margin or words.is_title(first)
        if any(map(words.heads_labels, row.filled)):
            return words.is_title(first) and not words.heads_labels(first.lstrip("# ")) and len(first.split()) > 2
        return words.is_title(first) or (words.is_aside(first) and not self._is_data(row) and first != "p")

    def _may_be_header(self, row: Row) -> bool:
        """A header's corner may hold a title, as in "Table 2, ABC, PSO"."""
        return self.prose[-1:] == [row] and len(row.filled) > 1 and (words.is_title(row.filled[0]) or not self.blocks)

    def _is_data(self, row: Row) -> bool:
        filled = row.filled
        if self._has_problem(row) and not words.heads_labels(filled[0]):
            return True
        if any(map(words.heads_labels, filled)):
            return False
        figures = list(filter(self.is_figure, filled))
        if figures and not self.blocks and all(re.fullmatch(r"\[\d+\]", cell) for cell in figures):
            return False
        if not row.at(self.margin) and all(words.is_citation(cell) and "." not in cell for cell in filled):
            return bool(self.blocks) and all(map(self.is_figure, filled))
        return bool(figures) or (len(filled) > 1 and bool(absence(filled[-1]) or is_mark(filled[-1])))

    def _header_of_numbers(self, row: Row) -> Row:
        """The levels of a parameter may head the columns."""
        if self._has_problem(row) or re.fullmatch(r"[A-Za-z]{1,3}\d+", row.filled[0]):
            raise InputError(f"line {row.line}: a header with the names of the columns must come first")
        return row

    def _is_new_header(self, rows: list[Row], below: Row) -> bool:
        if not self.blocks:
            return True
        block = self.blocks[-1]
        before = {cell.lower() for row in block.header for cell in row.filled}
        columns = {j for row in block.rows for j, cell in enumerate(row.cells) if self.is_figure(cell)}
        if self._problem_columns and not any(map(self._has_problem, block.rows)):
            return True
        for row in rows:
            known = [c for c in row.filled if c.lower() in before or words.heads_labels(c) or self._names.meant(c)]
            if known and len(row.filled) > 1:
                return True
        for row in rows:
            named = [j for j in columns if row.at(j)]
            if len(named) == len(columns) > 1 and len(row.filled) == len(named):
                return True
            if len(named) > 1 or (named and not any(map(below.at, columns.difference(named)))):
                raise InputError(
                    f"line {row.line} may be a new header. If it is, begin it as the first one; else remove it."
                )
        return False

    def side_by_side(self, block: Block) -> list[Block]:
        """A long table may be printed in halves, each with its own column of problems."""
        figures = {j for row in block.rows for j, cell in enumerate(row.cells) if self.is_figure(cell)}
        heads = [cell for row in block.header for cell in enumerate(row.cells) if words.heads_problems(cell[1])]
        columns = {j for j in self._problem_columns if any(self.is_problem(row, j) for row in block.rows)}
        columns |= {j for j, text in heads if sum(text == other for _, other in heads) > 1}
        starts = [0]
        for before, column in zip(sorted(columns), sorted(columns)[1:]):
            if any(before < j < column for j in figures) and any(j > column for j in figures):
                starts.append(column)
        halves = []
        for start, stop in zip(starts, [*starts[1:], None]):
            header, rows = ([Row(r.line, r.cells[start:stop]) for r in part] for part in (block.header, block.rows))
            kept = [i for i, row in enumerate(rows) if row.filled]
            contexts = [block.contexts[i] for i in kept]
            halves.append(replace(block, header=header, rows=[rows[i] for i in kept], contexts=contexts))
        return halves
