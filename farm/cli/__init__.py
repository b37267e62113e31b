"""The `farm` command: a thin layer over the Python API. Heavy imports wait until a command needs them."""

import gc
import os
import sys
from typing import Annotated

import typer
from typer import Option

import farm
from farm.cli import installing, listing, merging, plotting, reading, running
from farm.cli.outlets import outlets
from problems.errors import InputError

app = typer.Typer(
    help="Compare stochastic optimisers: many seeded runs, on a laptop or a cluster, reduced to tables.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"solver-farm {farm.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    pass


app.command()(running.replicate)
app.command()(running.run)
app.command()(running.solve)
app.command()(reading.status)
app.command()(reading.table)
app.command()(plotting.plot)
app.command()(reading.report)
app.command()(merging.merge)
app.command()(installing.data)
app.command("list")(listing.list_)


def command() -> None:
    """`main`, for a process of its own. Importing and compiling are quicker with less collecting of garbage."""
    gc.set_threshold(100_000)
    try:
        main()
    finally:
        gc.freeze()


def main() -> None:
    """Exit status: 0 done, 1 some runs failed, or the store or Ray was lost, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Runs are parallel already, and idle threads of a linear algebra library only compete with them.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own pool holds on to freed memory.
    with outlets():
        try:
            app(prog_name="farm")
        except (InputError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 1)
