"""The options that several commands share."""

from typing import Annotated

from typer import Argument, Option


def _count(text: str) -> int | float:
    """Also 1e5 and 240_000. The API checks the range."""
    try:
        return int(text)
    except ValueError:
        return float(text)


Store = Annotated[str, Argument(metavar="DIR", help="The store: a folder or s3://bucket/prefix.")]
Solvers = Annotated[
    list[str] | None,
    Option("--solver", metavar="S", help="Such as abc:mr=0.5 or file.py:name. Repeat it for more."),
]
Problems = Annotated[
    list[str] | None,
    Option("--problem", metavar="P", help="Such as g06, classic13 or file.py:name. Repeat it for more."),
]
Out = Annotated[str | None, Option(metavar="DIR", help="A folder or s3://bucket/prefix. [default: results/NAME]")]
Runs = Annotated[int | None, Option(parser=_count, metavar="N", help="Runs of each solver on each problem.")]
Evals = Annotated[str | None, Option(metavar="N", help='The budget of each run, such as 50000 or "10000*D".')]
Seed = Annotated[int | None, Option(metavar="N", help="The experiment's seed.")]
Tolerance = Annotated[float | None, Option(metavar="T", help="The largest |h| that is feasible.")]
TargetError = Annotated[float | None, Option(metavar="E", help="The distance from the optimum that is a success.")]
Stop = Annotated[bool, Option("--stop-at-target", help="End a run at its first success.")]
Subject = Annotated[str | None, Option(metavar="LABEL", help="The solver that is set against the others.")]
Workers = Annotated[int | None, Option(metavar="N", help="0 runs in this process. [default: one for each CPU]")]
Address = Annotated[str | None, Option(metavar="RAY_ADDRESS", help="Join a Ray cluster: HOST:PORT, or auto.")]
Timeout = Annotated[float | None, Option(metavar="SECONDS", help="A run that takes longer fails.")]
DryRun = Annotated[bool, Option("--dry-run", help="Show the plan and its size, and run nothing.")]
