"""The keys of a [[published]] section."""

from typing import Literal

from farm.experiment.section import Runs, Section


class PublishedSection(Section):
    file: str
    statistic: str = "mean"
    algorithm: str | None = None
    runs: Runs = 30
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    decimals_from: str | None = None
    doubtful: dict[str, dict[str, str]] = {}
