"""Numbers as journals print them: with any typography, a spread beside them and a mark after them."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from farm.experiment.sheet import NO_RESULT, NOT_AVAILABLE
from farm.experiment.sheet.grid import Exact
from problems.errors import InputError

_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_MISSING = {"", "na", "n/a", "n.a.", "n.a", "#n/a", "nan", "null", "none", "nr", "n.r.", "n/r"}
_INFEASIBLE = {"nf", "n.f.", "infeasible", "inf", "+inf", "infinity", "∞"}
_GROUPED = r"[1-9]\d{{0,2}}(\{0}\d{{3}})+"

_NUMBER = r"[-+]?[\d.,]*\d[\d.,]*(?:e[-+]?\d{1,3})?"
_SIGN = r"[-+=≈~∼≃≅†‡§*∗↑↓↔▲▼△▽●○•◦✓]"
_MARK = rf" ?\^?(?:{_SIGN}|[(\[]{_SIGN}[)\]]|[abc])"
_RANK = r" ?[(\[]\d{1,2}[)\]]"
_CELL = re.compile(
    rf"(?P<first>{_NUMBER})?(?P<percent> ?%)?(?P<early>(?:{_MARK})*)"
    rf"(?: ?(?P<joint>±|/) ?(?P<second>{_NUMBER})| ?[(\[] ?(?P<inner>±)? ?(?P<bracketed>{_NUMBER}) ?[)\]])?"
    rf"(?P<late>(?:{_MARK})*)(?:{_RANK}(?:{_MARK})*)?"
)
_LONGEST = 100  # characters of a cell that holds a figure
_LOST_SIGN = "has an exponent that may have lost its minus in copying. Give it a sign, + or -."


@dataclass(frozen=True)
class Parts:
    """A cell such as "1.2 ± 0.3 +". Its numbers still have the file's decimal mark."""

    first: str  # empty in a cell that goes on from the one before, such as "(0.3)"
    second: str = ""
    joint: str = ""  # "±", "(" or "/"
    marks: str = ""
    percent: bool = False


def plain(text: str) -> str:
    """In lower case, without typography, and with each power of ten as an exponent."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"(?<=\d)[₀-₉][₀-₉.]*", r" (\g<0>)", text)  # Else it would pass for further digits.
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).lower().removeprefix("'")
    text = re.sub(r"\+ ?/ ?-", "±", re.sub(r"\^[({]([^)}]*)[)}]", r"^\1", text))
    text = re.sub(r"(?<=\d)(?<![.,]\d)(?<![.,]\d\d)[ '’](?=\d{3}(?!\d))|(?<=[-+]) (?=[\d.])", "", text)
    text = re.sub(r"(?<=[\d.]) ?(?:[ed]|[x×·⋅∙*] ?10 ?(?:\^|(?=[-+]))) ?(?=[-+]?\d)", "e", text)
    text = re.sub(r"(\d[.,]\d+) ?× ?10(?=\d)", r"\1e", text)  # A PDF's text has no superscripts.
    return re.sub(r"^(-?)10\^(?=-\d)", r"\g<1>1e", text)


@functools.lru_cache(maxsize=4096)
def parts_of(text: str) -> Parts | None:
    if re.fullmatch(r"-?[0-9]{1,40}(\.[0-9]{1,40})?(e[-+]?[0-9]{1,3})?", text):  # as nearly all are
        return Parts(text)
    match = _CELL.fullmatch(plain(text)) if len(text) <= _LONGEST else None
    if not match or not (match["first"] or match["second"] or match["bracketed"]):
        return None
    if not match["first"] and (match["early"] or match["joint"] == "/"):
        return None
    joint = match["joint"] or match["inner"] or ("(" if match["bracketed"] else "")
    second, marks = match["second"] or match["bracketed"] or "", (match["early"] + match["late"]).replace(" ", "")
    return Parts(match["first"] or "", second, joint, marks, bool(match["percent"]))


def absence(text: str) -> str | None:
    """NOT_AVAILABLE for a blank or NA, NO_RESULT for a dash or the like, and otherwise None."""
    words = {word.strip() for word in re.split(r"±|[()]", plain(text))} - {""}  # also "NA (NA)"
    if words <= _MISSING and (words or not text):
        return NOT_AVAILABLE
    if words and all(word in _INFEASIBLE | _MISSING or not word.strip("-") for word in words):
        return NO_RESULT
    return None


def is_mark(text: str) -> bool:
    """Such as the + that says a difference is significant. A dash is one too."""
    return bool(re.fullmatch(rf"±|(?:{_SIGN}|[(\[]{_SIGN}[)\]]){{1,3}}", plain(text)))


def check_exponents(text: str) -> None:
    """Text that is copied from a PDF may have a space where a minus was."""
    if re.search(r"\d[.,]\d+ ?[eE] \d", text):
        raise InputError(_LOST_SIGN)


def whole_number(text: str) -> int | None:
    """Also 30.0 and 3.0E+01, as a spreadsheet may save 30."""
    plain_number = re.fullmatch(r"\d{1,9}(\.\d+)?([eE]\+?0?\d)?", text)
    return int(float(text)) if plain_number and float(text).is_integer() else None


class Notation:
    """How one file writes its numbers, as far as all its cells together tell."""

    def __init__(self, cells: Iterable[str], stated: str | None, usual: str | None) -> None:
        parts = [found for cell in cells if not isinstance(cell, Exact) and (found := parts_of(cell))]
        digits = [number.lstrip("+-") for p in parts for number in (p.first, p.second) if number]
        self._grouping_known = stated is not None or any("." in text and "," in text for text in digits)
        self.decimal = stated or next(filter(None, map(_decimal_mark, digits)), usual)
        self._marked = any(set(p.marks) & set("+=≈~∼") for p in parts)
        signs = {sign for number in digits for sign in re.findall("e([-+])", number)}
        self._only_plus_survives = signs == {"+"}

    def first(self, cell: str, parts: Parts) -> str:
        """The cell's first number, with a decimal point and its printed decimals."""
        if isinstance(cell, Exact):
            return parts.first
        check_exponents(cell)
        if parts.marks == "-" and not (self._marked or parts.second or re.search("[-e]", parts.first)):
            raise InputError("ends in a minus, which may be its sign or a mark. Put it in front, or remove it.")
        if parts.joint == "(" and "e" not in parts.first and re.fullmatch(r"[-+]\d+|0\d", parts.second):
            raise InputError("may have a power of ten in its brackets. Write it as in 1.2e-3, or remove the brackets.")
        return self.number(parts.first)

    def number(self, text: str) -> str:
        digits, e, power = text.lstrip("+-").partition("e")
        mark = self.decimal or "."
        other = "," if mark == "." else "."
        whole, _, fraction = digits.partition(mark)
        ungrouped = other in whole and not re.fullmatch(_GROUPED.format(other), whole)
        if other in fraction or mark in fraction or ungrouped:
            raise InputError(f"does not fit the decimal mark {mark!r} that this file uses")
        if whole.count(other) == 1 and not self._grouping_known:
            raise InputError('may have decimals or thousands. Set decimal = "." or "," for this file.')
        if self._only_plus_survives and fraction and re.fullmatch(r"\d\d+", power) and int(power):
            raise InputError(_LOST_SIGN)
        sign = "-" if text.startswith("-") else ""
        number = f"{sign}{whole.replace(other, '') or 0}{'.' if fraction else ''}{fraction}{e}{power}"
        if abs(float(number)) > 1e300:
            raise InputError("is too large")
        return number


def _decimal_mark(number: str) -> str | None:
    """The mark, if this number can be read in one way only."""
    digits, e, _ = number.partition("e")
    marks = re.sub(r"\d", "", digits)
    if len(marks) > 1:
        return marks[-1] if len(set(marks)) > 1 else {".": ",", ",": "."}[marks[0]]
    return marks if marks and (e or not re.fullmatch(_GROUPED.format(marks), digits)) else None
