"""An experiment's problems, each under its label or else its name."""

from typing import Any, NamedTuple

from farm.experiment.model import Experiment, ProblemSection
from farm.experiment.naming import find_problems
from farm.plan.versions import Versions
from problems.errors import InputError, unknown
from problems.problem import Problem


class _Member(NamedTuple):
    problem: Problem
    version: str
    label: str | None


class Lineup:
    def __init__(self, experiment: Experiment, versions: Versions) -> None:
        self._origin = experiment.origin
        self._members: dict[tuple[str, str], _Member] = {}  # by name and version
        self._given: list[tuple[Any, list[tuple[str, str]]]] = []
        for section in experiment.problem_sections():
            self._add(section, versions)
        self.problems: dict[str, Problem] = {}
        self.versions: dict[str, str] = {}
        for problem, version, label in self._members.values():
            if (label := label or problem.name) in self.problems:
                raise InputError(
                    f"two different problems are called {label!r}: give each a name of its own, or a label, as in "
                    'problems = [{ name = "...", label = "first" }, ...], or from Python problems={"first": ...}'
                )
            self.problems[label], self.versions[label] = problem, version

    def _add(self, section: ProblemSection, versions: Versions) -> None:
        """A problem that a suite has already brought in keeps its place, and takes the label."""
        found = find_problems(section.name, self._origin.folder)
        if section.label and len(found) > 1:
            raise InputError(f"the label {section.label!r} is for one problem, and {section.name} has {len(found)}")
        keys = [(problem.name, versions.of(problem)) for problem in found]
        for problem, key in zip(found, keys):
            earlier = self._members[key].label if key in self._members else None
            if earlier and section.label not in (None, earlier):
                raise InputError(f"{problem.name!r} is labelled both {earlier!r} and {section.label!r}: keep one")
            self._members[key] = _Member(problem, key[1], section.label or earlier)
        self._given.append((section.name, keys))

    def by_any_name(self) -> dict[str, str]:
        """The label for each label, and for each own name that is of one problem alone."""
        labels: dict[str, list[str]] = {}
        for label, problem in self.problems.items():
            labels.setdefault(problem.name, []).append(label)
        return {name: own[0] for name, own in labels.items() if len(own) == 1} | {key: key for key in self.problems}

    def named(self, names: list[Any] | None) -> list[str]:
        """The labels of those that `names` covers."""
        if names is None:
            return list(self.problems)
        wanted = {label for name in names for label in self._labels(name)}
        return [label for label in self.problems if label in wanted]

    def _labels(self, name: Any) -> list[str]:
        if isinstance(name, str) and name in self.problems:
            return [name]
        for given, keys in self._given:
            if given == name:
                return [self._members[key].label or key[0] for key in keys]
        if any(name == section.label for section in self._origin.labelled):
            return []  # An option has left it out.
        own = {problem.name for problem in self.problems.values()}
        known = isinstance(name, str) and name in own
        wanted = {name} if known else {problem.name for problem in find_problems(name, self._origin.folder)}
        if (strangers := wanted - own) and not self._origin.narrowed:
            complaint = unknown("problem", min(strangers), self.problems)
            raise InputError(f"{complaint} It is not among the experiment's problems.")
        return [label for label, problem in self.problems.items() if problem.name in wanted]
