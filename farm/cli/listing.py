"""The command that shows what there is to choose from."""

from typing import Annotated

from typer import Argument

from problems.errors import unknown


def list_(what: Annotated[str | None, Argument(metavar="[solvers|problems|studies]")] = None) -> None:
    """List the solvers, problems and studies."""
    from farm.report.problem_list import problems, studies
    from farm.report.solver_list import solvers

    lists = {"solvers": solvers, "problems": problems, "studies": studies}
    if what is not None and what not in lists:
        raise unknown("list", what, lists)
    print("\n".join(make() for name, make in lists.items() if what in (None, name)), end="")
