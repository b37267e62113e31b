"""The files that are derived from a store's datasets: its tables, figures and report."""

from collections.abc import Mapping

from farm.store.folder import Folder

TABLES, FIGURES, REPORT = "tables", "figures", "report.html"
OUTPUTS = ".outputs"  # Lists the files that we wrote, since users put their own beside them.


def _written(folder: Folder) -> set[str]:
    return set((folder.read(OUTPUTS) or b"").decode(errors="replace").split())


def write_outputs(folder: Folder, files: Mapping[str, bytes]) -> None:
    folder.write({OUTPUTS: "\n".join(sorted({*_written(folder), *files})).encode()}, durable=False)
    folder.write(files, durable=False)


def clear_outputs(folder: Folder) -> None:
    """Remove what is about to go stale, so that no table is taken for that of another experiment."""
    if written := _written(folder):
        present = {REPORT, *(f"{place}/{name}" for place in (TABLES, FIGURES) for name in folder.names(place))}
        folder.delete(*(present & written))
