"""The formats of a table by name, and a table as a file of the user's choice."""

from collections.abc import Callable
from pathlib import Path

from farm.reduce.table import Table
from farm.report.formats import as_csv, as_markdown, as_text
from farm.report.latex import as_latex
from farm.store.derived import OUTPUTS
from farm.store.folder import Folder
from farm.store.manifest import MANIFEST
from problems.errors import InputError, unknown

TEXT_FORMATS: dict[str, Callable[[Table], str]] = {
    "text": as_text,
    "csv": as_csv,
    "markdown": as_markdown,
    "latex": as_latex,
}
SUFFIXES = {"txt": "text", "csv": "csv", "md": "markdown", "tex": "latex", "xlsx": "xlsx"}


def chosen_format(form: str | None, output: Path | None) -> str:
    """The one that was named, or else that of the file's name."""
    by_name = SUFFIXES.get(output.suffix.lower().removeprefix(".")) if output else "text"
    if form is None:
        if by_name is None:
            raise InputError(f"give --format, or end the name of {output} in .{', .'.join(SUFFIXES)}")
        return by_name
    if form not in SUFFIXES.values():
        raise unknown("format", form, SUFFIXES.values())
    if form == "xlsx" and not output:
        raise InputError("a workbook cannot be printed: add --output FILE.xlsx")
    if by_name == "xlsx" != form:
        raise InputError(f"{output} is the name of a workbook, so it does not go with --format {form}")
    return form


def encoded(table: Table, form: str) -> bytes:
    if form in TEXT_FORMATS:
        return TEXT_FORMATS[form](table).encode()
    from farm.report.workbook import as_xlsx

    return as_xlsx(table)


def save(data: bytes, output: Path, store: Folder) -> None:
    """Write the file, unless it is one of the store's own."""
    path, root = output.expanduser().resolve(), Path(store.path("")).resolve()
    if store.local and path.is_relative_to(root):
        name = path.relative_to(root).as_posix()
        ours = [MANIFEST, "runs", "trace", *(store.read(OUTPUTS) or b"").decode(errors="replace").split()]
        if name in ours or name.partition("/")[0] in ours:
            raise InputError(f"{output} belongs to the store, and is not written over. Choose another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        output.expanduser().write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
