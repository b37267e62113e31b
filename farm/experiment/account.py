"""The account of how a file was read, and the checks that published figures and imported runs share."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field

from farm.experiment.sheet import words
from farm.experiment.sheet.names import Facts, Names
from farm.messages import listed, say
from problems.errors import InputError, unknown

WARNING = "Warning: "
_MOST_LISTED = 40
_SLACK = 0.01  # of the optimum: by so much a looser tolerance for equalities may beat it


@dataclass(frozen=True)
class Reading:
    """How a file was read, in sentences that let its user check."""

    file: str
    lines: list[str] = field(default_factory=list)

    @property
    def has_warning(self) -> bool:
        return any(line.startswith(WARNING) for line in self.lines)

    def note(self, what: str, items: Iterable[str]) -> None:
        if text := some(items):
            self.lines.append(f"{what}: {text}.")

    def warn(self, text: str) -> None:
        self.lines.append(WARNING + text)
        say(f"warning: {self.file}: {text}")


def some(items: Iterable[str], most: int = _MOST_LISTED) -> str:
    return listed(dict.fromkeys(items), most)


def no_problem_named(labels: list[str], names: Names) -> InputError:
    if not labels:
        return InputError("it holds no table: there is no row of figures under a header")
    if target := names.mapped(labels[0]):
        return InputError(f"{labels[0]!r} is mapped to an {unknown('problem', target, names.problems)}")
    return InputError(
        f"no row or column bears the name of a problem; its rows begin with {some(map(repr, labels), 4)}. "
        f'{names.mapping_hint()} If it is all of one problem, name that, as in problem = "g01".'
    )


def account_for_problems(
    reading: Reading,
    names: Names,
    labels: Iterable[tuple[str, int | None]],
    strangers: Iterable[str],
    built_in: bool = False,
) -> None:
    """`labels` are those that name a problem, each with the dimension that the file gives for it.

    A file that is `built_in` may well lack the experiment's dimension.
    """
    found = {(label, dim): names.in_experiment(label, dim) for label, dim in labels}
    shown = {(label, dim): label + (f" at D = {dim}" if dim else "") for label, dim in found}
    used = {key: name for key, name in found.items() if name}
    reading.note("Problems", (name if key[0] == name else f"{shown[key]} is {name}" for key, name in used.items()))
    reading.note("Not in this experiment", (shown[key] for key in found if key not in used))
    if assumed := [name for key, name in used.items() if names.assumes_dimension(*key)]:
        dim = names.problems[assumed[0]].dim
        reading.warn(f"it gives no dimension, and is used for {some(assumed, 2)}. If that is right, set dim = {dim}.")
    if lost := [f"{label!r} is mapped to {to!r}" for label, _ in found if not used and (to := names.mapped(label))]:
        reading.warn(f"nothing in it is used: {lost[0]}, and the experiment has {some(names.problems, 3)}.")
    missed = {
        key: case
        for key in found
        for case in names.cases(names.meant(key[0]) or "")
        if key not in used and case not in used.values() and not (built_in and names.states_dimension(key[0]))
    }
    if missed:
        key, case = next(iter(missed.items()))
        others = f", nor are {len(missed) - 1} more like it" if len(missed) > 1 else ""
        advice = (
            ""
            if key[1] or names.states_dimension(key[0])
            else f" If the file is for that dimension, set dim = {names.problems[case].dim}."
        )
        reading.warn(f"row {shown[key]!r} is not used for {case!r} (D = {names.problems[case].dim}){others}.{advice}")
    strangers = [label for label in dict.fromkeys(strangers) if label]
    summaries = [label for label in strangers if words.is_aside(label) or words.any_statistic(label)]
    reading.note("Passed over as summaries", map(repr, summaries))
    if strangers := [label for label in strangers if label not in summaries]:
        mapped = [
            f"{label!r} (mapped to {to!r})" if (to := names.mapped(label)) else repr(label) for label in strangers
        ]
        near = difflib.get_close_matches((names.mapped(strangers[0]) or strangers[0]).lower(), names.problems, 1, 0.75)
        advice = f"Did you mean {near[0]!r}?" if near else names.mapping_hint()
        reading.warn(f"passing over rows with an unknown problem: {some(mapped)}. {advice}")


def beats_optimum(value: float, facts: Facts, rounding: float = 0.0) -> bool:
    if facts.optimum is None:
        return False
    gain = value - facts.optimum if facts.maximize else facts.optimum - value
    return gain > _SLACK * max(abs(facts.optimum), 0.1) + rounding


def look_like_errors(values: Iterable[tuple[float, Facts]]) -> bool:
    """Whether most lie near 0 where the optimum does not."""
    votes = [
        -1e-3 <= value < abs(facts.optimum) * (0.5 if beats_optimum(value, facts) else 0.1)
        for value, facts in values
        if facts.optimum is not None and abs(facts.optimum) > 0.02
    ]
    return 2 * sum(votes) > len(votes)


def look_like_values(errors: Iterable[tuple[float, Facts]]) -> bool:
    """Whether most lie near the optimum where that is not 0."""
    votes = [abs(error - facts.optimum) < 0.05 * abs(facts.optimum) for error, facts in errors if facts.optimum]
    return 2 * sum(votes) > len(votes)
