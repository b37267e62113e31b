"""What the sections of an experiment file share."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from problems.errors import whole

MAX_RUNS = 10_000_000


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _label(value: Any) -> Any:
    if not isinstance(value, str) or not value.strip() or not value.isprintable():
        raise ValueError(f"a label is a line of text, not {value!r}")
    return value


Label = Annotated[str, BeforeValidator(_label)]
Several = Annotated[list[Any], BeforeValidator(_listed), Field(min_length=1)]
Names = Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
Runs = Annotated[int, BeforeValidator(lambda value: whole("runs", value, 1, MAX_RUNS))]
Seed = Annotated[int, BeforeValidator(lambda value: whole("seed", value, 0, 2**63 - 1))]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)
