"""The keys of a [[table]] section."""

from typing import Any, Literal

from pydantic import Field, ValidationError

from farm.experiment.section import Names, Section
from problems.errors import InputError

KINDS = Literal[
    "results", "summary", "comparison", "agreement", "head-to-head", "rank-sum", "p-values", "ranks", "wins", "rates",
    "effort", "errors", "performance", "anova", "anom", "ranges", "problems",
    "competition", "competition-checkpoints", "cec2017-ranks", "cec2017-problem-ranks", "cec2020-score",
    "cec2020-problem-scores",
]  # fmt: skip


class TableSection(Section):
    name: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,59}$")
    kind: KINDS
    title: str = ""
    notes: list[str] = []
    solvers: Names | None = None
    problems: Names | None = None
    subject: str | None = None
    statistic: Literal["best", "mean", "median", "worst"] = "mean"
    printed: str | None = None
    decimals: int | None = Field(default=None, ge=0, le=300)
    parameter: str | None = None
    alpha: float = Field(default=0.05, ge=0.001, le=0.5)
    holm: bool = True
    noise_floor: float | None = Field(default=None, ge=0, allow_inf_nan=False)


def with_options(section: TableSection, options: dict[str, Any]) -> TableSection:
    """The section with those keys changed that are not None."""
    given = {key: value for key, value in options.items() if value is not None}
    try:
        return TableSection.model_validate(section.model_dump(exclude_defaults=True) | given)
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(f"{error['loc'][0]} = {error['input']!r}: {error['msg']}") from None
