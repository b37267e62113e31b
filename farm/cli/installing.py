"""The command that installs a suite's data."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from problems.errors import InputError


def data(
    suite: Annotated[str, Argument(metavar="SUITE", help="cec2017-constrained, the one suite that needs data.")],
    source: Annotated[
        Path | None,
        Argument(metavar="ZIP_OR_FOLDER", help="The organisers' zip or folder. Without it, the zip is downloaded."),
    ] = None,
) -> None:
    """Install the organisers' shifts and matrices for a suite."""
    from farm.suite_data import install
    from problems.suites.cec2017.data import SUITE

    if suite.lower() != SUITE:
        raise InputError(f"there is no data to install for {suite!r}: the one suite that needs any is {SUITE}")
    print(f"Installed the data of {SUITE} in {install(source)}")
