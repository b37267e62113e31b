"""The cells of a table that was pasted from a PDF, where a space may or may not end a cell.

Every row gets two cells for labels, and then one for each figure.
"""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from farm.experiment.sheet import words
from farm.experiment.sheet.grid import Row, tidy_rows
from farm.experiment.sheet.names import Names
from farm.experiment.sheet.numbers import absence, check_exponents, is_mark, parts_of
from problems.errors import InputError

_DASH = "[-‐‑‒–—―−]"
# Spaces that lie within a figure: around ±, in a power of ten, before a bracket and in an interval.
_WITHIN = re.compile(
    rf" ?(?:±|\+/-) ?|(?<=\d) ?[×·] ?10 ?(?:{_DASH} ?(?=\d+\b(?![.,])))?|(?<=\d) ?[eE] ?(?:{_DASH}|\+) ?(?=\d)"
    r"|(?<=\d) (?=\([^a-zA-Z)]*(?:[eE][^a-zA-Z)]*)?\))|(?<=\()[^a-zA-Z()]*(?=\))|\[[^\]]*,[^\]]*\]"
)
_HEADING = re.compile(
    r"functions|problems|benchmarks|modal|separable|hybrid|composit|constrained|dimension|continued|results", re.I
)


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    label: list[str]  # all its phrases, if it has no figures
    figures: list[str]
    known: int  # how many of its first words name a problem


def spaced_rows(text: str, names: Names, also_figures: frozenset[str]) -> list[Row]:
    raw = text.split("\n")
    rows = tidy_rows([Row(number, [line]) for number, line in enumerate(raw, 1)])
    lines = [_line(row.line, row.cells[0], names, also_figures) for row in rows]
    data = [line for line in lines if line.figures]
    second_labels = _second_labels(data)
    runs = [list(run) for _, run in itertools.groupby(lines, lambda line: bool(line.figures))]
    found: list[Row] = []
    header: list[str] = []
    for above, below in zip([[], *runs], [*runs, []]):
        if (below and not below[0].figures) or (above and above[0].figures):
            continue
        heads = _header_rows(above, below, header, raw, 1 + bool(second_labels))
        header = next((row.cells for row in heads[::-1] if len(row.cells) > 1), header)
        found += heads
        for line in below:
            found.append(Row(line.number, [*_labels(line, second_labels), *_cells(line, len(header) - 2, data)]))
    return found


def _line(number: int, text: str, names: Names, also_figures: frozenset[str]) -> _Line:
    try:
        check_exponents(text)
    except InputError as error:
        raise InputError(f"line {number}: {text!r} {error}") from None
    tokens = _WITHIN.sub(lambda match: match[0].replace(" ", ""), text).split()
    if text.startswith("±"):
        tokens = " ".join(tokens).replace("±", " ±").split()
    if tokens[1:] and parts_of(tokens[0]) and re.match(r"[^\W\d]+", tokens[1]) and not absence(tokens[1]):
        tokens = tokens if names.meant(tokens[0]) else tokens[1:]  # It is a row's number, or the optimum.
    known = _problem_words(tokens, names)
    heading = words.is_title(text) or words.heads_labels(tokens[0]) or (tokens[1:] == ["*"])

    def is_figure(token: str) -> bool:
        return bool(parts_of(token) or absence(token) or is_mark(token) or token.lower() in also_figures)

    start = next((i for i in range(known, len(tokens)) if is_figure(tokens[i]) and not _is_reference(tokens[i])), None)
    heading |= not known and bool(words.dimensions_in(text)) and len(tokens) - (start or 0) < 2
    if heading or start is None or not (known or is_figure(tokens[-1])) or all(map(words.is_citation, tokens)):
        return _Line(number, text, _phrases(tokens, names), [], 0)
    return _Line(number, text, tokens[:start], tokens[start:], known)


def _problem_words(tokens: list[str], names: Names) -> int:
    """How many of the first words name a problem."""
    size = next((n for n in range(min(len(tokens), 6), 0, -1) if names.meant(" ".join(tokens[:n]))), 0)
    if size > 1 and names.mapped(tokens[0]):  # What follows may be its name, or an algorithm's.
        return 1 + _problem_words(tokens[1:], names)
    return size


def _is_reference(token: str) -> bool:
    return bool(re.fullmatch(r"\[\d+\]|\((19|20)\d\d\)", token))


def _second_labels(data: list[_Line]) -> set[str]:
    """The statistics or algorithms that follow a problem's name. Lines without a problem repeat them."""
    named = [" ".join(line.label[line.known :]) for line in data if line.known]
    alone = Counter(" ".join(line.label) for line in data if not line.known)
    if not named:  # The problems head the columns.
        endings = (words.name_and_statistic(label) for label in alone)
        return {pair[1] for pair in endings if pair} | set(filter(words.usual_statistic, alone))
    if not any(named):
        return set()
    repeated = {label for label, lines in alone.items() if lines > 1 or len(named) == 1}
    return {label for label in (*named, *repeated) if label and not re.match(r"[Ff]\d+\b", label)}


def _labels(line: _Line, second_labels: set[str]) -> list[str]:
    """A problem, and a statistic or an algorithm. A line may leave out the first."""
    label = line.label
    split = line.known or len(label)
    if not line.known:
        among_statistics = any(map(words.usual_statistic, second_labels))
        for i in range(len(label)):
            rest = " ".join(label[i:])
            if rest in second_labels or ((i or among_statistics) and words.usual_statistic(rest)):
                return [" ".join(label[:i]), rest]
    return [" ".join(label[:split]), " ".join(label[split:])]


def _is_dash(token: str) -> bool:
    return bool(re.fullmatch(_DASH, token))


def _widths(line: _Line) -> set[int]:
    """How many figures it has if its lone dashes are figures, and if they are signs or marks."""
    cells = [token for token in line.figures if _is_dash(token) or not is_mark(token)]
    return {len(cells), sum(not _is_dash(token) for token in cells)}


def _cells(line: _Line, width: int, data: list[_Line]) -> list[str]:
    """Its figures. A lone dash is a figure if the header has room for it, and otherwise a sign or a mark."""
    cells = [token for token in line.figures if _is_dash(token) or not is_mark(token)]
    numbers = [token for token in cells if not _is_dash(token)]
    if len(cells) <= width or len(numbers) > width or words.is_aside(" ".join(line.label)):
        return cells
    full = [other.figures for other in data if len(_widths(other)) > 1 and min(_widths(other)) == width]
    signs = any(_is_dash(figures[0]) for figures in full)
    marks = any(_is_dash(figures[-1]) for figures in full) or any(
        is_mark(token) and not _is_dash(token) for other in data for token in other.figures
    )
    if len(numbers) < width or signs == marks:
        raise InputError(
            f"line {line.number}: a lone dash in {line.text!r} may be a minus sign, a mark or a missing figure. "
            "Join each sign to its number, or put tabs between the columns."
        )
    if marks:
        return numbers
    return [("-" if _is_dash(before) else "") + cell for before, cell in zip(["", *cells], cells) if not _is_dash(cell)]


def _header_rows(above: list[_Line], below: list[_Line], header: list[str], raw: list[str], labels: int) -> list[Row]:
    """Each line of words as a row of a header, or as a heading in one cell."""
    counts = Counter(n for line in [line for line in below if line.known] or below for n in _widths(line))
    widths = {n for n, lines in counts.items() if lines == max(counts.values())}
    rows = {line.number: Row(line.number, [line.text]) for line in above}
    lines = [line for line in above if below and not words.is_title(line.text) and not words.only_dimension(line.text)]
    lower = next((line for line in lines[::-1] if _repeats_statistics(line.label)), None)
    stated = [line for line in lines if words.heads_labels(line.label[0]) and line is not lower]
    others = [line for line in lines if line is not lower and line not in stated]
    if stated:
        others = [line for line in others if line.number > stated[0].number and _has_acronyms(line)]
    for line in stated + [line for line in others if _has_acronyms(line) or not _HEADING.search(line.text)]:
        phrases = line.label
        if lower:
            return sorted((rows | _two_levels(line, lower, widths)).values(), key=lambda row: row.line)
        if all(map(words.is_citation, phrases)):
            continue
        aligned = re.split(r"\s\s+", raw[line.number - 1].strip())
        cells = _fitted(phrases, widths, labels, line) or (
            _fitted(aligned, widths, labels, line) if aligned[1:] else None
        )
        if cells and header and not stated and not any(cells[:2]) and set(cells[2:]).isdisjoint(header):
            cells[0] = "?"  # It may as well be a heading.
        if cells:
            rows[line.number] = Row(line.number, cells)
        elif line in stated[-1:] or (not header and line is lines[-1] and below[0].known and len(lines) == 1):
            raise InputError(
                f"line {line.number}: the words of {line.text!r} do not pair off with the {min(widths)} figures of "
                f"line {below[0].number}. Put tabs between the columns, and NA where a figure is missing."
            )
    return list(rows.values())


def _has_acronyms(line: _Line) -> bool:
    return sum(bool(re.search(r"[A-Z].*[A-Z]", phrase)) for phrase in line.label) > 1


def _fitted(phrases: list[str], widths: set[int], labels: int, line: _Line) -> list[str] | None:
    """The header's cells, if it has a name for each figure."""
    stub = len(list(itertools.takewhile(words.heads_labels, phrases)))
    fits = [n for n in range(stub, max(stub, labels) + 1) if len(phrases) - n in widths]
    if len(fits) > 1:
        raise InputError(
            f"line {line.number}: {phrases[0]!r} may head the problems or a column of figures. "
            "Begin the line with 'Problem', or put tabs between the columns."
        )
    if not fits:
        return None
    first, *others = phrases[: fits[0]] or [""]
    return [first, " ".join(others), *phrases[fits[0] :]]


def _phrases(tokens: list[str], names: Names) -> list[str]:
    """A header's words, joined where they make one term. A citation is dropped, unless it tells two names apart."""
    phrases: list[str] = []
    while tokens:
        size = next((n for n in (4, 3, 2) if words.is_term(" ".join(tokens[:n]))), 1)
        size = max(size, _problem_words(tokens, names) * (not re.fullmatch(r"[Ff]\d+", tokens[0])))
        phrase, tokens = " ".join(tokens[:size]), tokens[size:]
        if phrases and re.fullmatch(r"\[.*\]|\(.*\)|et|al\.?,?", phrase):
            phrases[-1] += f" {phrase}"
        else:
            phrases.append(phrase)
    bare = [re.sub(r" \[[\d,–-]+\]$", "", phrase) for phrase in phrases]
    return [name if bare.count(name) == 1 else phrase for name, phrase in zip(bare, phrases)]


def _repeats_statistics(phrases: list[str]) -> bool:
    statistics = [phrase for phrase in phrases if words.usual_statistic(phrase)]
    return len(set(statistics)) < len(statistics)


def _two_levels(upper: _Line, lower: _Line, widths: set[int]) -> dict[int, Row]:
    """Algorithms over their statistics: each name is put above the first of its own."""
    names, statistics = (list(itertools.dropwhile(words.heads_labels, line.label)) for line in (upper, lower))
    if names[:1] in (["F"], ["f"]):  # short for function
        names = names[1:]
    facts = list(itertools.takewhile(lambda name: words.may_be_dimension(name) or words.is_optimum(name), names))
    first = next(filter(words.usual_statistic, statistics))
    starts = [i for i, name in enumerate(statistics) if name == first]
    if len(names) - len(facts) == len(statistics):  # Each name is repeated.
        starts = list(range(len(statistics)))
    if len(names) - len(facts) != len(starts) or len(facts) + len(statistics) not in widths:
        raise InputError(
            f"line {upper.number}: its names do not pair off with the statistics of line {lower.number} and the "
            "figures below. Put tabs between the columns."
        )
    name_at = dict(zip(starts, names[len(facts) :]))
    return {
        upper.number: Row(upper.number, ["Problem", "", *facts, *(name_at.get(i, "") for i in range(len(statistics)))]),
        lower.number: Row(lower.number, ["", "", *[""] * len(facts), *statistics]),
    }
