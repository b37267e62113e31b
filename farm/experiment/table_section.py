"""The keys of a [[table]] section."""

from typing import Literal

from pydantic import Field

from farm.experiment.section import Names, Section

KINDS = Literal[
    "summary", "comparison", "agreement", "head-to-head", "rank-sum", "ranks", "wins", "rates", "effort",
    "errors", "performance", "anova", "anom", "ranges", "problems",
]  # fmt: skip


class TableSection(Section):
    name: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,59}$")
    kind: KINDS
    title: str = ""
    notes: list[str] = []
    solvers: Names | None = None
    problems: Names | None = None
    subject: str | None = None
    statistic: Literal["best", "mean", "worst"] = "mean"
    printed: str | None = None
    decimals: int | None = Field(default=None, ge=0, le=300)
    parameter: str | None = None
    alpha: float = Field(default=0.05, ge=0.001, le=0.5)
