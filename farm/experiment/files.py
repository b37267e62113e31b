"""Experiment files: a user's, and the built-in studies."""

import tomllib
from pathlib import Path
from typing import Any

from farm.experiment.model import Experiment, validate
from farm.experiment.text import read_text
from problems.errors import InputError, unknown

STUDIES = Path(__file__).parent.parent / "studies"
LIVE = "-live"  # The ending of a study's name when it runs its rivals too.


def study_names() -> list[str]:
    return sorted(path.stem for path in STUDIES.glob("*.toml"))


def study_path(name: str, live_rivals: bool = False) -> Path:
    if name not in study_names():
        if name.endswith(".toml"):
            raise InputError(f"{name} is a file of your own: use `farm run {name}`")
        raise unknown("study", name, study_names())
    if live_rivals and not name.endswith(LIVE):
        if name + LIVE not in study_names():
            raise InputError(f"--live-rivals does not apply to {name}, which has no copied rivals to replace")
        name += LIVE
    return STUDIES / f"{name}.toml"


def read_experiment(path: Path) -> Experiment:
    text = read_text(path)
    try:
        experiment = validate({"name": path.stem} | tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        hint = " Write a Windows path with / or between 'single quotes'." if "\\" in text else ""
        hint += ' Use straight quotes ("), not curly ones.' if set(text) & set("“”") else ""
        hint += " It holds no-break spaces, as text copied from a page does: retype them." if "\xa0" in text else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return experiment.with_origin(folder=path.parent)


def with_options(experiment: Experiment, **options: Any) -> Experiment:
    """The experiment with the options that are set, which win over all that its file says."""
    options = {key: value for key, value in options.items() if value is not None}
    checked = validate(options)
    changed = experiment.model_copy(deep=False, update={key: getattr(checked, key) for key in options})
    if "problems" in options:
        changed = _narrowed(changed, experiment)
    cleared = dict.fromkeys(options.keys() & {"evals", "tolerance", "target_error", "stop_at_target"})
    changed.override = [override.model_copy(update=cleared) for override in changed.override]
    changed.solver = [
        section.model_copy(
            update=cleared
            | dict.fromkeys(options.keys() & {"runs"})
            | {"override": [override.model_copy(update=cleared) for override in section.override]}
        )
        for section in changed.solver
    ]
    if "evals" in options:  # A title may name the budget.
        changed.table = [table.model_copy(update={"title": ""}) for table in changed.table]
    if "solver" in options:  # What the file says of its own solvers by name no longer applies.
        changed.table = [table for table in changed.table if not (table.solvers or table.subject)]
        changed.subject = options.get("subject")
    return changed


def _narrowed(changed: Experiment, original: Experiment) -> Experiment:
    """A problem that the file labelled keeps its label, and may be chosen by it."""
    labelled = tuple(section for section in original.problem_sections() if section.label)

    def section_for(given: Any) -> Any:
        meant = (section for section in labelled if isinstance(given, str) and given in (section.label, section.name))
        return next(map(dict, meant), given)

    problems = [section_for(given) for given in changed.problems or ()]
    changed = changed.model_copy(update={"problems": problems, "problem": []})
    return changed.with_origin(narrowed=True, labelled=labelled)
