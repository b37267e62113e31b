"""The cells of a LaTeX table."""

import re
import unicodedata
from collections.abc import Iterator

from farm.experiment.sheet.grid import Row

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_OPTION = r"(?:\[[^\]]*\])?"
_SYMBOLS = {"pm": "±", "times": "×", "cdot": "·", "approx": "≈", "sim": "~", "simeq": "≈", "infty": "∞", "ast": "*"}
_SYMBOLS |= {"dag": "†", "dagger": "†", "ddag": "‡", "ddagger": "‡", "star": "*", "uparrow": "↑", "downarrow": "↓"}
_SYMBOLS |= {"textminus": "-", "textendash": "–", "textemdash": "–", "textpm": "±", "bullet": "•", "circ": "◦"}
_SYMBOLS |= {"textsuperscript": "^", "min": "min", "max": "max"}
_STYLES = re.compile(
    r"(top|mid|bottom)rule|hline|addlinespace|bf|it|em|rm|sf|tt|\w+series|\w+shape|boldmath|centering|tiny|small"
    r"|\w+size|q?quad|left|right|end\w*(head|foot)|bigstrut|strut"
)
# Commands whose first argument is no text.
_WITH_ARGUMENT = re.compile(
    r"\\(?:cite\w*|label|ref|\w*color|cline|hhline|cmidrule|[hv]space|[hv]?phantom|tnote|footnote|rotatebox|noalign)"
    rf"\*?{_OPTION}(?:\(\w*\))?{_GROUP}|\\multirow{_OPTION}{_GROUP}{_OPTION}(?:{_GROUP}|\*){_OPTION}"
)
_SPAN = re.compile(rf"\\multicolumn\{{(\d{{1,3}})\}}{_GROUP}")
_SUBSCRIPT = re.compile(
    r"(\d[}$]*)_\s*(?:\{\s*([-+]?[\d.][^{}]*(?:\{[^{}]*\}[^{}]*)*)\}|(\d))"
)  # of a figure: its spread
_BEGIN = rf"\\begin\{{(?:tabular[*xy]\}}{_GROUP}|(?:tabular|longtable|array)\}}){_OPTION}\s*{_GROUP}"
_END = r"\\end\{(?:tabular[*xy]?|longtable|array)\}"


def is_latex(text: str) -> bool:
    return bool(re.search(r"\\begin\{(tabular|longtable)|&.*\\\\", text))


def latex_rows(text: str) -> list[Row]:
    """A caption is a row of one cell. It is put before its table, wherever it stood."""
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = re.sub(rf"{_BEGIN}([^&\n]*?){_END}", r"{\1}", text)  # a cell of several lines
    captions = list(re.finditer(rf"\\caption{_OPTION}({_GROUP})", text))
    for caption in captions:
        text = text.replace(caption[0], re.sub(".", " ", caption[0]))
    bodies = [match.span(1) for match in re.finditer(rf"{_BEGIN}(.*?)(?:{_END}|\Z)", text, re.DOTALL)]
    rows = []
    for i, (start, stop) in enumerate(bodies or [(0, len(text))]):
        if len(captions) == max(len(bodies), 1):
            rows.append(Row(text.count("\n", 0, captions[i].start()) + 1, [plain_text(captions[i][1])]))
        rows += _rows(text[start:stop], text.count("\n", 0, start) + 1)
    return rows


def _rows(body: str, line: int) -> Iterator[Row]:
    cells: list[str] = []
    depth = start = 0
    for token in re.finditer(rf"\\\\\*?{_OPTION}|\\tabularnewline|\\.|[{{}}&]|\Z", body):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        ends_row = not token[0] or token[0].startswith(("\\\\", "\\tabularnewline"))
        if (depth > 0 and token[0]) or not (ends_row or token[0] == "&"):
            continue
        cell, start = body[start : token.start()], token.end()
        span, line = _SPAN.search(cell), line + cell.count("\n")
        cells += [plain_text(_SPAN.sub("", cell)), *[""] * (int(span[1]) - 1 if span else 0)]
        if ends_row:
            yield Row(line, cells)
            cells = []


def plain_text(cell: str) -> str:
    cell = _WITH_ARGUMENT.sub("", cell).replace("\\\\", " ")
    cell = re.sub(r'\\(["\'`^~])\{?([a-zA-Z])\}?', _accented, cell)
    cell = re.sub(r"\\([a-zA-Z]+)((?:\[[^\]]*\])?\s*\{(?!\}))?", _command, cell)
    cell = _SUBSCRIPT.sub(lambda match: f"{match[1]} ({match[2] or match[3]})", cell)
    cell = re.sub(r"\\[,!]|\\[()]|(?<!\\)\$|(?<!\\)_", "", re.sub(r"(?<!\\)~|\\[ ;:]", " ", cell))
    return re.sub(r"-{2,3}", "–", re.sub(r"\\(.)|[{}]", r"\1", cell)).strip()


def _accented(match: re.Match[str]) -> str:
    return match[2] + dict(zip("\"'`^~", "\u0308\u0301\u0300\u0302\u0303"))[match[1]]


def _command(match: re.Match[str]) -> str:
    """A symbol, or nothing for a style. An unknown macro leaves its name, so that it is not taken for a blank."""
    name = match[1]
    if name in _SYMBOLS:
        return _SYMBOLS[name]
    try:
        case = "CAPITAL" if name[0].isupper() else "SMALL"
        return unicodedata.lookup(f"GREEK {case} LETTER {name.removeprefix('var').upper()}")
    except KeyError:
        return "" if match[2] or _STYLES.fullmatch(name) else name
