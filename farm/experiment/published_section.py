"""The keys of the sections [[published]] and [[imported]]."""

from typing import Annotated, Literal

from pydantic import Field

from farm.experiment.section import Runs, Section


class FileSection(Section):
    """How to read a table that others made."""

    file: str
    problems: dict[str, str] = {}  # our name for each of its names
    problem: str | None = None  # that of the whole file
    dim: Annotated[int, Field(ge=1)] | None = None
    errors: bool | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


class PublishedSection(FileSection):
    statistic: str = "mean"
    algorithm: str | None = None
    algorithms: list[str] = []
    runs: Runs = 30
    decimals_from: str | None = None
    doubtful: dict[str, dict[str, str]] = {}


class ImportedSection(FileSection):
    solver: str | None = None
    column: str | None = None  # that of the results
