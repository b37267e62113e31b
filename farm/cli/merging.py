"""The command that merges stores."""

from typing import Annotated

from typer import Argument, Option


def merge(
    dirs: Annotated[
        list[str], Argument(metavar="DIR...", help="Stores, or CSV or xlsx files of other software's runs.")
    ],
    out: Annotated[str, Option(metavar="DIR", help="The merged store. Any runs that it holds stay.")],
) -> None:
    """Merge stores into one, with its tables and report. Runs that conflict are refused."""
    from farm.merger import merge_stores

    view, outputs = merge_stores(dirs, out)
    print(outputs.text(str(view.reader.folder)))
