"""Finds a table's layout, and so the problem, algorithm and statistic of each cell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from farm.experiment.published_section import PublishedSection
from farm.experiment.sheet import words
from farm.experiment.sheet.blocks import Block, Context, Sorter
from farm.experiment.sheet.columns import Columns, heads_of, join_spreads, sort_columns
from farm.experiment.sheet.grid import Grid, Row
from farm.experiment.sheet.labels import Level, Meaning, Side
from farm.experiment.sheet.names import Names
from farm.experiment.sheet.numbers import parts_of, whole_number
from problems.errors import InputError, unknown


@dataclass(frozen=True)
class Printed:
    line: int
    row: str
    column: str
    text: str
    meaning: Meaning

    def refused(self, why: object) -> InputError:
        return InputError(f"line {self.line}, row {self.row!r}, column {self.column!r}: {self.text!r} {why}")


@dataclass
class Layout:
    cells: list[Printed] = field(default_factory=list)  # those of problems that we know
    shapes: list[str] = field(default_factory=list)  # a sentence for each header
    strangers: list[str] = field(default_factory=list)  # labels in a problem's place that we do not know
    unused: list[str] = field(default_factory=list)  # rows and columns that hold no results
    prose: list[Row] = field(default_factory=list)


def find_layout(grids: list[Grid], names: Names, section: PublishedSection, also_figures: frozenset[str]) -> Layout:
    layout = Layout()
    for grid in grids:
        sorter = Sorter(grid, names, also_figures)
        layout.prose += sorter.prose
        for block in (half for whole in sorter.blocks for half in sorter.side_by_side(whole)):
            _BlockReader(_with_dimension_row(join_spreads(block), section), sorter, names, section).add_to(layout)
    return layout


def _with_dimension_row(block: Block, section: PublishedSection) -> Block:
    """A first row such as "D, 10, 30" belongs to the header."""
    label, *cells = block.rows[0].filled
    sizes = [whole_number(cell) or 0 for cell in cells]
    if (
        len(block.rows) < 2
        or not words.may_be_dimension(label)
        or min(sizes, default=0) < 2
        or label in section.algorithms
    ):
        return block
    row = Row(block.rows[0].line, [f"D={size}" if (size := whole_number(c)) else "" for c in block.rows[0].cells])
    return Block([*block.header, row], block.rows[1:], block.contexts[1:])


class _BlockReader:
    def __init__(self, block: Block, sorter: Sorter, names: Names, section: PublishedSection) -> None:
        self.block, self.names, self.section, self.line = block, names, section, block.header[0].line
        self.columns: Columns = sort_columns(block, sorter, names, section.algorithms)
        stub = [self._column_level(j) for j in self.columns.labels]
        if self.columns.problems[:1] > self.columns.figures[-1:]:  # Labels on the right have the outermost last.
            stub.reverse()
        self.down = Side(stub, len(block.rows), names, section.algorithms, problems=True)
        header = [self._row_level(row) for row in block.header]
        self.across = Side(
            header, len(self.columns.figures), names, section.algorithms, problems=not self.down.problems
        )

    def _column_level(self, column: int) -> Level:
        labels = [row.at(column) for row in self.block.rows]
        if column in self.columns.dimensions:
            labels = [f"D={size}" if (size := whole_number(x)) else x * words.only_dimension(x) for x in labels]
        if column in self.columns.problems:  # The optimum may be printed under the name.
            labels = ["" if "." in x and parts_of(x) and not self.names.meant(x) else x for x in labels]
        head = "".join(heads_of(self.block, column)[-1:])
        return Level(f"line {self.line}, column {head or column + 1!r}", head, labels)

    def _row_level(self, row: Row) -> Level:
        heads = [row.at(j) for j in self.columns.labels if row.at(j)]
        head = next(filter(words.heads_labels, heads), "".join(heads[:1]))
        return Level(f"line {row.line}", head, [row.at(j) for j in self.columns.figures])

    def add_to(self, layout: Layout) -> None:
        down, across, block = self.down, self.across, self.block
        headed = any(self.names.meant(context.heading) for context in block.contexts)
        if not (down.problems or across.problems or headed or self.section.problem):
            layout.strangers += [row.filled[0] for row in block.rows]
            return
        self._check_widths()
        self._find_algorithms()
        rows, columns = down.meanings(), across.meanings()
        if down.problems and not down.texts[0]:
            raise InputError(f"line {block.rows[0].line} has figures and no label. Name its problem, or remove it.")
        self._check_unlabelled_rows()
        layout.shapes.append(self._shape())
        for row, context, label, meaning in zip(block.rows, block.contexts, down.texts, rows):
            if meaning.unused or not (label or len(rows) == 1):
                layout.unused.append(f"row {label!r}" if label else f"line {row.line}, which has no label")
            else:
                layout.cells += self._cells(row, context, label, meaning, columns, layout)
        idle = [
            j
            for j in self.columns.labels
            if self._column_level(j) in down.others and self._column_level(j) not in down.algorithms
        ]
        names = [" ".join(heads_of(block, j)) for j in (*self.columns.unused, *idle)]
        names += [label for label, meaning in zip(across.texts, columns) if meaning.unused]
        layout.unused += [f"column {name!r}" for name in names if name]

    def _check_widths(self) -> None:
        """A missing cell would shift the others. Rows of problems that we do not know may be as they like."""
        width = 1 + max(j for row in self.block.header for j, cell in enumerate(row.cells) if cell)
        widest = max(len(row.cells) for row in self.block.header)
        problems = self.down.spread(self.down.problems[0]) if self.down.problems else None
        for i, row in enumerate(self.block.rows):
            if (problems and not self.names.meant(problems[i])) or any(map(words.is_aside, row.filled[:1])):
                continue
            if len(row.cells) < width or any(row.cells[widest:]):
                idle = sum(j < len(row.cells) and not row.at(j) and not heads_of(self.block, j) for j in range(width))
                raise InputError(
                    f"line {row.line}, row {row.filled[0]!r}: {len(row.cells) - idle} cells under a header of "
                    f"{width - idle}. Write NA where a figure is missing, and quote cells that hold the delimiter."
                )

    def _check_unlabelled_rows(self) -> None:
        """One at the end is a summary, and whole numbers are ranks. Any other leaves the row above it in doubt."""
        texts = self.down.texts
        for i, row in enumerate(self.block.rows):
            figures = [row.at(j) for j in self.columns.figures if parts_of(row.at(j))]
            if not texts[i] and any(texts[i:]) and None in map(whole_number, figures):
                raise InputError(
                    f"line {row.line} has figures and no label, so it is not clear what the line above holds. "
                    "Add a column that names each line's statistic, such as Mean and SD, or remove it."
                )

    def _find_algorithms(self) -> None:
        """They head the columns, or label the rows, or the section names the only one."""
        down, across = self.down, self.across
        in_rows = [level for level in down.candidates() if words.heads_algorithms(level.head)]
        named_elsewhere = bool(in_rows or self.section.algorithm)
        in_columns = [] if across.problems and across.tells_apart([]) else across.candidates()
        if named_elsewhere and not any(self.section.algorithm in level.labels for level in in_columns):
            if across.others and not across.statistics and not across.problems:
                levels = [level for level in across.others if any(map(words.any_statistic, level.filled))]
                level = (levels or in_columns or across.others)[-1]
                self._check_statistics(level)
                across.take_as_statistics(level)
            if across.tells_apart([]):
                in_columns = []
            in_columns = [level for level in in_columns if level is not across.statistics]
        if in_columns:
            across.algorithms = self._header_level(in_columns)
        elif in_rows or not down.problems or not down.tells_apart([]):
            down.algorithms = (in_rows or [v for v in down.candidates() if down.tells_apart([v])] or down.candidates())[
                :1
            ]
        for level in [*across.algorithms, *down.algorithms]:
            for label in level.filled:
                if words.usual_statistic(label) and not words.is_aside(label) and not self.section.algorithms:
                    others = [
                        x for x in dict.fromkeys(level.filled) if not (words.usual_statistic(x) or words.is_aside(x))
                    ]
                    raise InputError(
                        f"{level.place}: {label!r} may be a statistic, the optimum or an algorithm. "
                        f"List the algorithms in this file's section, as in algorithms = {others}."
                    )

    def _check_statistics(self, level: Level) -> None:
        if any(map(words.any_statistic, level.filled)):
            return
        if not any(map(words.is_value, level.filled)):
            raise InputError(f"{level.place}: {unknown('statistic', level.filled[0], words.STATISTICS)}")
        if len(level.filled) > 1 and "statistic" not in self.section.model_fields_set:
            value = next(filter(words.is_value, level.filled))
            raise InputError(f'{level.place}: say what {value!r} holds, as in statistic = "best"')

    def _header_level(self, levels: list[Level]) -> list[Level]:
        """The row of the header that names the columns, or the rows that do so together."""
        across = self.across
        reach = max(len(level.filled) for level in levels)
        enough = [
            level
            for level in levels
            if (len(level.filled) == reach or across.statistics) and across.tells_apart([level])
        ]
        first = [v for v in enough if words.heads_labels(v.head)] or [v for v in enough if v.head][-1:] or enough[:1]
        if first and (rivals := enough[enough.index(first[-1]) + 1 :]):
            raise InputError(
                f"{first[-1].place} and {rivals[0].place} may each name the algorithms. Remove one, or list them "
                f"in this file's section, as in algorithms = {first[-1].filled}."
            )
        if first:
            return first[-1:]
        if across.tells_apart(across.others):
            lower = across.others[-1]
            if not self.section.algorithms and not all(
                words.is_citation(x) or re.search(r"\d", x) for x in lower.filled
            ):
                joined = " ".join(filter(None, (level.labels[0] for level in across.others)))
                raise InputError(
                    f"{lower.place}: {lower.filled[0]!r} may be a statistic or part of an algorithm's name. Call it "
                    f"Mean, Best or SD, or list the algorithms in this file's section, as in algorithms = {[joined]}."
                )
            return list(across.others)
        twice = max(levels[-1].filled, key=levels[-1].filled.count)
        raise InputError(f"{levels[-1].place}: two columns are called {twice!r}")

    def _cells(
        self, row: Row, context: Context, label: str, own: Meaning, columns: list[Meaning], layout: Layout
    ) -> Iterator[Printed]:
        for j, head, column in zip(self.columns.figures, self.across.texts, columns):
            meaning = self._joined(own, column, context)
            cell = Printed(row.line, label or meaning.problem, head, row.at(j), meaning)
            if meaning.unused or (meaning.optimum and not (cell.text and meaning.problem)):
                continue
            if not self.names.meant(meaning.problem):
                if not meaning.problem and cell.text and head:
                    raise cell.refused("belongs to no problem. Name the problem at the first of its rows.")
                layout.strangers.append(meaning.problem)
            elif not head:
                if cell.text:
                    raise cell.refused("is in a column without a name")
            elif words.has_factor(f"{head} {label}") and not meaning.optimum:
                raise cell.refused("stands under a power of ten. Write it into the figures, as in 1.2e-3.")
            elif meaning.algorithm or meaning.optimum:
                yield cell
            elif self.across.algorithms or self.down.algorithms:
                raise cell.refused("belongs to no algorithm. Name the algorithm at the first of its rows or columns.")
            else:
                raise InputError(
                    f"line {self.line}: the table gives statistics, and does not say of which algorithm. "
                    'Name it in this file\'s section, as in algorithm = "ABC".'
                )

    def _joined(self, row: Meaning, column: Meaning, context: Context) -> Meaning:
        section, labelled = self.section, self.down.problems or self.across.problems
        statistic = row.statistic or column.statistic or words.usual_statistic(context.statistic)
        if row.statistic and column.statistic and row.statistic.name != column.statistic.name:
            raise InputError(f"line {self.line}: both the rows and the columns name statistics. Keep one of the two.")
        algorithm = row.algorithm or column.algorithm or section.algorithm or ""
        wanted = section.algorithms or [section.algorithm or algorithm]
        optimum = row.optimum or column.optimum
        meaning = Meaning(
            problem=row.problem or column.problem or ("" if labelled else section.problem or context.heading),
            algorithm=algorithm,
            statistic=statistic,
            dim=row.dim or column.dim or section.dim or context.dim,
            optimum=optimum,
        )
        aside = row.unused or column.unused or (not statistic and bool(context.statistic))
        return replace(meaning, unused=not optimum and (aside or (bool(algorithm) and algorithm not in wanted)))

    def _shape(self) -> str:
        def roles(side: Side) -> str:
            found = {"problem": side.problems, "dimension": side.dimensions, "algorithm": side.algorithms}
            return " and ".join(role for role, level in (found | {"statistic": side.statistics}).items() if level)

        lines = [row.line for row in self.block.header]
        where = f"line {lines[0]}" if len(lines) == 1 else f"lines {lines[0]} to {lines[-1]}"
        sides = [
            f"a {name} for each {roles(side)}"
            for name, side in (("row", self.down), ("column", self.across))
            if roles(side)
        ]
        return f"The header is {where}, with {' and '.join(sides) or 'one figure'}."
