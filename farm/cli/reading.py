"""The commands that read a store."""

from typing import Annotated

from typer import Argument, Option

from farm.cli.options import Store, Subject
from problems.errors import unknown


def status(store: Store) -> None:
    """Show how a job stands: done, running, failed, time left and the bests so far."""
    from farm.report.status import status
    from farm.view import StoreView

    view = StoreView(store)
    print(status(view.reader, view.evidence))


def table(
    store: Store,
    name: Annotated[str | None, Argument(help="Such as summary or table5. Without it, the names are listed.")] = None,
    form: Annotated[str, Option("--format", metavar="FORMAT", help="text, csv, markdown or latex.")] = "text",
    subject: Subject = None,
) -> None:
    """Print a table of a store, finished or not."""
    from farm.messages import say
    from farm.reduce.catalogue import all_tables, state_of
    from farm.report.formats import FORMATS
    from farm.view import StoreView

    if form not in FORMATS:
        raise unknown("format", form, FORMATS)
    view = StoreView(store)
    if name is None:
        print("\n".join(all_tables(view.evidence)))
        return
    print(FORMATS[form](view.table(name, subject)), end="")
    if form == "csv":  # It has no room for notes.
        for line in state_of(view.evidence):
            say(line)


def report(
    store: Store, pdf: Annotated[bool, Option("--pdf", help="Also save each figure in DIR/figures.")] = False
) -> None:
    """Write a store's report.html and its tables."""
    from farm.report.outputs import Outputs
    from farm.store.derived import write_outputs
    from farm.view import StoreView

    view = StoreView(store)
    outputs, reader = Outputs.of(view.evidence), view.reader
    write_outputs(reader.folder, outputs.table_files() | outputs.report_files(reader, pdf))
    print(f"{reader.folder}/report.html")
