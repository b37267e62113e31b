"""The keys of an experiment file."""

from pathlib import Path
from typing import Any, NamedTuple, Self

from pydantic import Field, PrivateAttr, ValidationError

from farm.experiment.published_section import ImportedSection, PublishedSection
from farm.experiment.section import Label, Runs, Section, Seed, Several
from farm.experiment.table_section import TableSection
from problems.errors import InputError, unknown


class Conditions(Section):
    """What may differ between solvers and between problems."""

    problems: Several | None = None
    evals: Several | None = None
    tolerance: Any = None
    target_error: Any = None
    stop_at_target: bool | None = None


class SharedOverride(Conditions):
    """For every solver that does not set its own."""

    problems: Several


class Override(SharedOverride):
    params: dict[str, Any] = {}


class SolverSection(Conditions):
    name: Any
    params: dict[str, Any] = {}
    label: str | None = None
    published: str | None = None
    runs: Runs | None = None
    sweep: dict[str, Several] = {}
    grid: bool = False
    override: list[Override] = []


class ProblemSection(Section):
    name: Any
    label: Label | None = None


class Origin(NamedTuple):
    """What is known of an experiment besides its keys."""

    folder: Path = Path()  # Paths in the file start here.
    narrowed: bool = False  # Whether its problems were replaced, so that it may name absent ones.
    labelled: tuple[ProblemSection, ...] = ()  # those of the replaced problems that had a label


class Experiment(Section):
    name: str = "experiment"
    title: str = ""
    problems: Several | None = None
    runs: Runs = 30
    seed: Seed = 1
    evals: Several = [240_000]
    tolerance: Any = 1e-4
    target_error: Any = 1e-4
    stop_at_target: bool = False
    checkpoints: list[Any] = []
    noise_floor: float | None = Field(default=None, ge=0, allow_inf_nan=False)
    subject: str | None = None
    override: list[SharedOverride] = []
    problem: list[ProblemSection] = []
    solver: list[SolverSection] = []
    published: list[PublishedSection] = []
    imported: list[ImportedSection] = []
    table: list[TableSection] = []
    _origin: Origin = PrivateAttr(Origin())

    @property
    def origin(self) -> Origin:
        return self._origin

    def problem_sections(self) -> list[ProblemSection]:
        """Those in `problems`, where a section may stand in place of a name, and then those headed [[problem]]."""
        listed = [item if isinstance(item, dict) else {"name": item} for item in self.problems or ()]
        return [*validate({"problem": listed}).problem, *self.problem]

    def with_origin(self, **changes: Any) -> Self:
        changed = self.model_copy()
        changed._origin = self._origin._replace(**changes)
        return changed


_SECTIONS: dict[str, type[Section]] = {
    "solver": SolverSection,
    "problem": ProblemSection,
    "override": Override,
    "published": PublishedSection,
    "imported": ImportedSection,
    "table": TableSection,
}


def validate(document: dict[str, Any]) -> Experiment:
    """The experiment, or an error that names the first key that is wrong."""
    try:
        return Experiment.model_validate(document)
    except ValidationError as failure:
        errors = failure.errors()
    error = next((error for error in errors if error["type"] == "extra_forbidden"), errors[0])
    *path, key = error["loc"]
    place = "".join(f" number {part + 1}, " if isinstance(part, int) else f"[[{part}]]" for part in path)
    if error["type"] == "extra_forbidden":
        section = _SECTIONS[str(path[-2])] if path else Experiment
        section = SharedOverride if path[:1] == ["override"] else section
        raise InputError(f"{place}{unknown('key', str(key), section.model_fields)}")
    if error["type"] == "value_error":
        raise InputError(f"{place}{error['ctx']['error']}")
    if error["type"] == "missing":
        raise InputError(f"{place}the key {key!r} is missing")
    if error["type"] in ("list_type", "model_type") and (name := (path or [key])[-1]) in _SECTIONS:
        hint = ", or list them in `problems`" if name == "problem" else ""
        raise InputError(f"write each {name} as a section headed [[{name}]], with two pairs of brackets{hint}")
    raise InputError(f"{place}{key} = {error['input']!r}: {error['msg']}")
