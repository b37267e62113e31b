"""The command that draws one figure."""

import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from farm.cli.options import Store
from problems.errors import InputError


def plot(
    store: Store,
    kind: Annotated[str, Argument(metavar="KIND", help="convergence, violation, box, ecdf or ranks.")],
    output: Annotated[Path, Option(metavar="FILE", help="Its name ends in .pdf, .svg or .png.")],
    solver: Annotated[list[str] | None, Option(metavar="S", help="Only this solver. Repeat it for more.")] = None,
    problem: Annotated[list[str] | None, Option(metavar="P", help="Only this problem. Repeat it for more.")] = None,
    evals: Annotated[str | None, Option(metavar="N", help='An earlier budget, such as 50000 or "2000*D".')] = None,
    width: Annotated[
        str | None, Option(metavar="W", help="column, page or inches. [default: column for one problem, else page]")
    ] = None,
    xscale: Annotated[str | None, Option(metavar="SCALE", help="linear or log.")] = None,
    yscale: Annotated[str | None, Option(metavar="SCALE", help="linear or log.")] = None,
    columns: Annotated[int | None, Option(metavar="N", help="Panels in a row. [default: as many as fit]")] = None,
) -> None:
    """Draw a figure from a store, for some solvers, some problems or an earlier budget."""
    from farm.messages import say
    from farm.report.plot import file_format
    from farm.results import Results

    form = file_format(output)
    figure = Results(store).figure(
        kind,
        solvers=solver or None,
        problems=problem or None,
        evals=evals,
        width=width,
        xscale=xscale,
        yscale=yscale,
        columns=columns,
    )
    with warnings.catch_warnings(record=True) as caught:
        data = figure.encoded(form)
    if form != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        say("warning: the font lacks some characters of these names. An SVG file leaves the font to its viewer.")
    try:
        output.expanduser().parent.mkdir(parents=True, exist_ok=True)
        output.expanduser().write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    print(output)
