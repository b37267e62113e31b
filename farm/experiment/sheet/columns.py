"""Sorts a block's columns by what they hold: labels, dimensions, figures or nothing that we need."""

import re
from dataclasses import dataclass, field

from farm.experiment.sheet import words
from farm.experiment.sheet.blocks import Block, Sorter
from farm.experiment.sheet.grid import Row
from farm.experiment.sheet.names import Names
from farm.experiment.sheet.numbers import absence, is_mark, parts_of, whole_number


@dataclass
class Columns:
    problems: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)  # with those of problems and dimensions
    dimensions: list[int] = field(default_factory=list)
    figures: list[int] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)


def heads_of(block: Block, column: int) -> list[str]:
    return [row.at(column) for row in block.header if row.at(column)]


def sort_columns(block: Block, sorter: Sorter, names: Names, algorithms: list[str]) -> Columns:
    """`algorithms` are those that the user has named, which are never taken for anything else."""
    columns, width = Columns(), max(len(row.cells) for row in [*block.header, *block.rows])
    columns.problems = [j for j in range(width) if any(sorter.is_problem(row, j) for row in block.rows)]
    results = _rows_of_results(block, columns.problems, sorter)
    named_once = {name for name in algorithms if sum(row.cells.count(name) for row in block.header) == 1}
    for j in range(width):
        cells, heads = [row.at(j) for row in results if row.at(j)], heads_of(block, j)
        numbers = sum(sorter.is_figure(cell) or bool(absence(cell)) for cell in cells)
        describes = not heads or any(words.heads_labels(head) or words.is_aside(head) for head in heads[-1:])
        if j in columns.problems:
            columns.labels.append(j)
        elif not named_once.intersection(heads) and _holds_dimensions(Block(block.header, results), j, columns, names):
            columns.labels.append(j)
            columns.dimensions.append(j)
        elif set(heads) & set(algorithms):
            columns.figures.append(j)
        elif not cells:
            (columns.unused if describes or j <= sorter.margin else columns.figures).append(j)
        elif all(map(is_mark, cells)) and (describes or not all(map(absence, cells))):
            columns.unused.append(j)
        elif 2 * numbers >= len(cells) or (not describes and (numbers or _meant_as_numbers(cells))):
            first = not heads and not columns.figures and not columns.labels
            numbering = (first or any(map(words.heads_labels, heads[-1:]))) and None not in map(whole_number, cells)
            (columns.unused if numbering else columns.figures).append(j)
        else:
            columns.labels.append(j)
    return columns


def _rows_of_results(block: Block, problems: list[int], sorter: Sorter) -> list[Row]:
    """Summaries and unknown problems are passed over, so their cells say nothing of a column."""
    rows, known = [], True
    for row in block.rows:
        if any(row.at(j) and not parts_of(row.at(j)) and not words.usual_statistic(row.at(j)) for j in problems):
            known = False
        known |= any(sorter.is_problem(row, j) for j in problems)
        if known and not words.is_aside(row.filled[0]):
            rows.append(row)
    return rows or block.rows


def _meant_as_numbers(cells: list[str]) -> bool:
    """Then they are refused one by one, where a column of remarks is passed over."""
    return 2 * sum(bool(re.search(r"^[^\w\[(]*\d|^[^\[(]* \W?\d+[.,]\d|^[#=]", cell)) for cell in cells) > len(cells)


def _holds_dimensions(block: Block, column: int, columns: Columns, names: Names) -> bool:
    """An algorithm may be called D, so the cells and their place must agree."""
    heads, rows = heads_of(block, column), [row for row in block.rows if row.at(column)]
    if rows and all(words.only_dimension(row.at(column)) for row in rows):
        return True
    if any(map(words.is_dimension, heads)):
        return True
    sizes = [whole_number(row.at(column)) for row in rows if not absence(row.at(column))]
    if not sizes or not all(sizes) or not any(map(words.may_be_dimension, heads)):
        return False
    results = [
        j for j in columns.figures if not any(words.is_optimum(h) or words.is_aside(h) for h in heads_of(block, j))
    ]
    problems = [(row, row.at(j)) for row in rows for j in columns.problems if names.meant(row.at(j))]
    sized = [
        names.problems[name].dim == whole_number(row.at(column))
        for row, label in problems
        if (name := names.in_experiment(label, None))
    ]
    return not results or (bool(sized) and all(sized))


def join_spreads(block: Block) -> Block:
    """Put a "± 0.3" or "(0.3)" that has a row or a column of its own, without a label, into its mean's cell."""
    joined = Block(block.header)
    for row, context in zip(block.rows, block.contexts):
        if joined.rows and any(map(_is_spread, row.cells)) and all(_is_spread(c) or absence(c) for c in row.cells):
            above = joined.rows[-1]
            joined.rows[-1] = Row(above.line, [_joined(cell, row.at(j)) for j, cell in enumerate(above.cells)])
        else:
            joined.rows.append(Row(row.line, list(row.cells)))
            joined.contexts.append(context)
    for row in joined.rows:
        for j in range(len(row.cells) - 1, 0, -1):
            cell, before = row.cells[j], row.cells[j - 1]
            if cell and not heads_of(block, j) and (before == "±" or (_is_spread(cell) and parts_of(before))):
                row.cells[j - 1 : j + 1] = [f"{before} {cell}", ""]
    return joined


def _is_spread(cell: str) -> bool:
    parts = parts_of(cell)
    return parts is not None and not parts.first


def _joined(cell: str, below: str) -> str:
    return f"{cell} {below}" if _is_spread(below) and not absence(cell) else cell
