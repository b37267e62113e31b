"""What the labels along one side of a table mean. Rows and columns are treated alike."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from farm.experiment.sheet import words
from farm.experiment.sheet.names import Names
from farm.experiment.sheet.words import Statistic
from problems.errors import InputError


@dataclass(frozen=True)
class Level:
    """A row of the header, or a column of labels: it has a label, or a blank, for each column or row of figures."""

    place: str  # such as "line 2"
    head: str  # such as "Algorithm"
    labels: list[str]

    @property
    def filled(self) -> list[str]:
        return [label for label in self.labels if label]


@dataclass(frozen=True)
class Meaning:
    """What a row or a column says of its figures."""

    problem: str = ""
    algorithm: str = ""
    statistic: Statistic | None = None
    dim: int | None = None
    optimum: bool = False
    unused: bool = False


class Side:
    """The levels of one side, each with its role."""

    def __init__(self, levels: list[Level], size: int, names: Names, named: Sequence[str], problems: bool) -> None:
        """`named` are the algorithms that the user has listed. Without `problems`, the other side has them."""
        self._names, self._named, self._size = names, named, size
        own = [[level.labels[i] for level in levels if level.labels[i]] for i in range(size)]
        self.texts = [" ".join(labels) for labels in own]
        self._optima = {i for i in range(size) if own[i] and words.is_optimum(own[i][0]) and own[i][0] not in named}
        if any(words.key(labels[0]) == "fmax" for labels in own if labels):  # Then fmin is a run's, and no optimum.
            self._optima = {i for i in self._optima if words.key(own[i][0]) != "fmin"}
        levels = [replace(v, labels=["" if i in self._optima else x for i, x in enumerate(v.labels)]) for v in levels]
        self._levels = [part for level in levels if level.filled for part in self._split(level)]
        self.problems = [v for v in self._levels if problems and any(map(names.meant, v.filled))]
        rest = [level for level in self._levels if level not in self.problems]
        self.dimensions = next((level for level in rest if all(map(words.only_dimension, level.filled))), None)
        self.statistics = next((level for level in rest[::-1] if self._lists_statistics(level)), None)
        self.others = [level for level in rest if level is not self.dimensions and level is not self.statistics]
        self.algorithms: list[Level] = []

    def _lists_statistics(self, level: Level) -> bool:
        labels = [label for label in level.filled if not words.is_aside(label)]
        usual = [label for label in labels if words.usual_statistic(label) and label not in self._named]
        sure = [x for x in labels if words.any_statistic(x) or words.is_value(x) or x.upper() in ("SR", "MV")]
        if not usual:  # FES and SR are also algorithms, but not under each of several names.
            others = [label for other in self._levels if other is not level for label in other.filled]
            named = any(not (words.any_statistic(x) or words.only_dimension(x) or self._names.meant(x)) for x in others)
            return (
                named
                and len(sure) == len(labels) > len(set(labels)) > 0
                and not any(map(words.usual_statistic, others))
            )
        repeats = len(self._levels) > 1 and len(set(usual)) < len(usual)
        return len(sure) == len(labels) or repeats or len({words.usual_statistic(label) for label in usual}) > 1

    def _split(self, level: Level) -> list[Level]:
        """Labels such as "ABC mean" and "ABC sd" are two levels in one. So are "ABC" and the "SD" after it."""
        labels = [label for label in level.filled if not words.is_aside(label)]
        pairs = {label: pair for label in labels if (pair := self._pair(label, labels))}
        alone = {label: ("", label) for label in labels if label not in pairs and words.usual_statistic(label)}
        kinds = {statistic.name for _, text in pairs.values() if (statistic := words.usual_statistic(text))}
        spreads = all(words.usual_statistic(label) == Statistic("sd") for label in alone)
        alternate = bool(alone) and spreads and all((label in alone) == bool(i % 2) for i, label in enumerate(labels))
        alternate &= not any(map(words.any_statistic, labels[::2]))
        if not (alternate or len(kinds) > 1 or "sd" in kinds or len(pairs) == len(labels) > 1 or (pairs and alone)):
            return [level]
        parts = [(pairs | alone).get(label, (label, "")) for label in level.labels]
        return [replace(level, labels=[name for name, _ in parts]), Level(level.place, "", [text for _, text in parts])]

    def _pair(self, label: str, labels: list[str]) -> tuple[str, str] | None:
        """The name and the statistic in a label. "Mean (ABC)" is one if there is also a "Mean (PSO)"."""
        if label in self._named or self._names.meant(label):
            return None
        if whole := words.any_statistic(label):
            if whole.beside != "" or not any(words.usual_statistic(x) == whole and x != label for x in labels):
                return None
            statistic, _, name = label.partition("(")
            return (name.removesuffix(")"), statistic.strip()) if name else None
        return words.name_and_statistic(label)

    def take_as_statistics(self, level: Level) -> None:
        self.others.remove(level)
        self.statistics = level

    def candidates(self) -> list[Level]:
        """The levels that might name algorithms."""
        levels = [v for v in self.others if not all(words.is_citation(x) or words.is_aside(x) for x in v.filled)]
        levels = [v for v in levels if not all(words.is_value(x) or words.heads_labels(x) for x in v.filled)] or levels
        listed = [level for level in levels if set(level.labels) & set(self._named)]
        return listed or levels or [v for v in self.others if not all(map(words.is_aside, v.filled))]

    def tells_apart(self, levels: list[Level]) -> bool:
        """Whether no two rows or columns would mean the same, with these levels as the algorithms."""
        used = [*self.problems[:1], *filter(None, (self.dimensions, self.statistics)), *levels]
        keys = [
            key for key in zip(*map(self.spread, used)) if any(key) and not any(map(words.is_aside, filter(None, key)))
        ]
        return len(set(keys)) == len(keys) if used else self._size - len(self._optima) <= 1

    def spread(self, level: Level) -> list[str]:
        """Its labels, each repeated over all that it spans."""
        depth, labels = self._levels.index(level), list(level.labels)
        inner = [v for v in self._levels[depth + 1 :] if len(v.filled) >= len(level.filled)]
        places = [i for i in range(self._size) if any(v.labels[i] for v in self._levels[depth:])]
        if not inner or all(labels[i] for i in places):
            return labels
        if labels[places[0]]:
            for before, i in itertools.pairwise(places):
                if not labels[i] and not any(
                    outer.labels[i] for outer in self._levels[:depth] if outer in self._used()
                ):
                    labels[i] = labels[before]
            return labels
        for group in _cycles(self.spread(inner[0]), places):  # A label may stand in the middle of what it spans.
            found = {labels[i] for i in group} - {""}
            if len(found) != 1:
                raise InputError(
                    f"{level.place}: it is not clear which figures {min(found or level.filled)!r} stands for. "
                    "Put each label at the first of its rows or columns."
                )
            for i in group:
                labels[i] = min(found)
        return labels

    def _used(self) -> list[Level]:
        return [*self.problems, *filter(None, (self.dimensions, self.statistics)), *self.algorithms]

    def meanings(self) -> list[Meaning]:
        blank = [""] * self._size
        problems, algorithms = ([self.spread(level) for level in role] for role in (self.problems, self.algorithms))
        dims, statistics = (self.spread(level) if level else blank for level in (self.dimensions, self.statistics))
        meanings = []
        for i in range(self._size):
            parts = [labels[i] for labels in algorithms if labels[i]]
            algorithm, statistic = " ".join(parts), words.any_statistic(statistics[i])
            aside = any(map(words.is_aside, parts)) and algorithm not in self._named
            unknown = bool(statistics[i]) and not statistic and not words.is_value(statistics[i])
            problem, dim = (
                self._problem([labels[i] for labels in problems]),
                min(words.dimensions_in(dims[i]), default=None),
            )
            optimum = i in self._optima or (words.is_optimum(algorithm) and algorithm not in self._named)
            meanings.append(Meaning(problem, algorithm, statistic, dim, optimum, aside or unknown))
        return meanings

    def _problem(self, labels: list[str]) -> str:
        """A problem may have a number in one column and a name in the next. The user's mapping goes first."""
        known = [label for label in labels if self._names.meant(label)]
        mapped = [label for label in known if self._names.mapped(label)]
        if not mapped and len({self._names.meant(label) for label in known}) > 1:
            raise InputError(f"{known[0]!r} and {known[1]!r} label the same figures, and are different problems")
        return next(filter(None, [*mapped, *known, *labels]), "")


def _cycles(labels: list[str], places: list[int]) -> list[list[int]]:
    """The places in groups, such as Best, Mean and SD. A new one begins when a label comes round again."""
    groups: list[list[int]] = []
    for i in places:
        seen = [labels[j] for j in groups[-1]] if groups else [""]
        if not labels[i] or "" in seen or (labels[i] in seen and labels[i] != seen[-1]):
            groups.append([])
        groups[-1].append(i)
    return groups
