"""Text for LaTeX: escaped, measured and broken into lines."""

import functools
import re
import unicodedata

from farm.report.formats import printable

_SYMBOLS = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": "$<$", ">": "$>$",
    "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", "`": "{`}", '"': "''", "–": "--", "—": "---", "−": "$-$",
    "…": r"\ldots{}", "×": r"$\times$", "±": r"$\pm$", "ß": r"\ss{}", "ø": r"\o{}", "ı": r"\i{}", "µ": r"$\mu$",
    "\u2009": r"\kern.1em{}",
}  # fmt: skip
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma "
    "tau upsilon phi chi psi omega"
)
_SYMBOLS |= {chr(0x3B1 + i): "$o$" if name == "o" else f"$\\{name}$" for i, name in enumerate(_GREEK.split())}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0306\u0308\u030a\u030c\u0327", "`'^~u\"rvc"))
_MINUS = re.compile(r"(?:^|(?<= )|(?<==/)|(?<=\de))-(?=$|[\d ,])")
_MARK = re.compile(r"(?<=\w) (?=[+=−]$)")

# In ems of Computer Modern, which is as wide as any usual text font. Other characters are taken to be as wide as +.
_WIDTHS = {
    c: width
    for width, characters in {
        0.1: "\u2009", 0.28: "il.,:;'![]|`", 0.34: "fj -", 0.4: "rst()I", 0.45: "cez_",
        0.5: "0123456789ago/*–$?", 0.56: "bdhknpquvxyJS", 0.69: "BEFLPZ", 0.84: "m%#", 1.03: "MW—", 1.4: "…",
    }.items()
    for c in characters
}  # fmt: skip
_PLUS, _CODE_POINT = 0.79, 6.0
_BREAK = re.compile(r"(?<=[ _:,=/-])|(?<=\.)(?!\d)|(?<=[a-z]{2})(?=[A-Z])")
_LONGEST_WORD = 24  # characters


def escape(text: str) -> str:
    """Plain ASCII, which compiles under any engine and font encoding."""
    return "".join(map(_character, _signed(text)))


def paragraph(text: str) -> str:
    """Running text, in which even a long name can be broken."""
    pieces = re.split(rf"(?<=\S{{{_LONGEST_WORD}}})(?=\S)", _signed(text))
    return r"\allowbreak{}".join("".join(map(_character, piece)) for piece in pieces)


def ems(text: str) -> float:
    return sum(map(_width, _signed(text)))


def broken(text: str, room: float, most: float) -> list[str]:
    """Lines of `room` ems. A word may take up to `most` ems before it is cut."""
    if ems(text) <= room:
        return [text]
    lines = [""]
    for word in _BREAK.split(text):
        for piece in [word] if ems(word) <= most else word:
            if lines[-1] and ems((lines[-1] + piece).rstrip()) > room:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def _signed(text: str) -> str:
    """With minus signs for hyphens. The sign of a test stays close to its figure, or it would seem to join the next."""
    return _MARK.sub("\u2009", _MINUS.sub("−", printable(text)))


@functools.cache
def _character(c: str) -> str:
    if c in _SYMBOLS or c.isascii():
        return _SYMBOLS.get(c, c)
    base, *marks = list(unicodedata.normalize("NFD", c))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(c):04X})"


@functools.cache
def _width(c: str) -> float:
    return _CODE_POINT if _character(c).startswith("(U+") else _WIDTHS.get(c, _PLUS)
