"""Reads a user's text file, however Windows or a spreadsheet saved it."""

import codecs
from pathlib import Path

from farm.messages import say
from problems.errors import InputError

MAX_BYTES = 10_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path, encoding: str | None = None) -> str:
    return decoded(read_bytes(path), path, encoding)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")
    return data


def decoded(data: bytes, path: Path, encoding: str | None) -> str:
    """The text with plain line ends and no byte-order mark."""
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"%PDF")):
        raise InputError(f"{path} is a workbook or a PDF, not text. Save a table as xlsx or CSV.")
    encoding = encoding or _encoding(data, path)
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path} is not {encoding} text ({error}). Save it as UTF-8.") from None
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" in data:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeError:
        # Dashes and spaces are the same in all Windows code pages. Letters are not.
        if any(letter.isalpha() and not letter.isascii() for letter in data.decode("cp1252", "replace")):
            say(f"warning: {path} is not UTF-8, and is read as Windows-1252. Check its accented letters.")
        return "cp1252"
    return "utf-8"
