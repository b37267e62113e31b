"""The commands that read a store."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from farm.cli.options import Store, Subject
from problems.errors import InputError


def status(store: Store) -> None:
    """Show how a job stands: done, running, failed, time left and the bests so far."""
    from farm.report.status import status
    from farm.view import StoreView

    view = StoreView(store)
    print(status(view.reader, view.evidence))


def table(
    store: Store,
    name: Annotated[str | None, Argument(help="Such as results or table5. Without it, the names are listed.")] = None,
    solver: Annotated[list[str] | None, Option(metavar="S", help="Only this solver. Repeat it for more.")] = None,
    problem: Annotated[list[str] | None, Option(metavar="P", help="Only this problem. Repeat it for more.")] = None,
    evals: Annotated[str | None, Option(metavar="N", help='An earlier budget, such as 50000 or "1000*D".')] = None,
    subject: Subject = None,
    statistic: Annotated[str | None, Option(metavar="NAME", help="mean, median, best or worst.")] = None,
    holm: Annotated[bool | None, Option("--holm/--no-holm", help="Correct the tests. [default: holm]")] = None,
    alpha: Annotated[float | None, Option(metavar="A", help="The level of the tests. [default: 0.05]")] = None,
    noise_floor: Annotated[
        float | None, Option(metavar="E", help="Smaller errors count as 0. With 0, every difference counts.")
    ] = None,
    form: Annotated[
        str | None, Option("--format", metavar="FORMAT", help="text, csv, markdown, latex or xlsx.")
    ] = None,
    output: Annotated[Path | None, Option(metavar="FILE", help="Write it there, in the format of its name.")] = None,
) -> None:
    """Print a table of a store, finished or not, for any solvers, problems or earlier budget. Nothing is run."""
    from farm.messages import say
    from farm.reduce.table_kinds import all_tables
    from farm.report.export import TEXT_FORMATS, chosen_format, encoded, save
    from farm.view import StoreView

    options = {"statistic": statistic, "holm": holm, "alpha": alpha, "noise_floor": noise_floor}
    if name is None and (solver or problem or evals or output or any(value is not None for value in options.values())):
        raise InputError("name the table, as in: farm table DIR results")
    form, view = chosen_format(form, output), StoreView(store)
    if name is None:
        print("\n".join(all_tables(view.evidence)))
        return
    made = view.table(name, subject, solver or None, problem or None, evals, **options)
    if output:
        save(encoded(made, form), output, view.reader.folder)
        print(output)
    else:
        print(TEXT_FORMATS[form](made), end="")
    if form == "csv":  # It has no room for notes.
        for line in made.caveats:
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
