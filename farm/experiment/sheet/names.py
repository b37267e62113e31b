"""Which of an experiment's problems a table means by "G1", "Schwefel 2.22" or, through a mapping, "F1"."""

import inspect
import re
import unicodedata
from collections.abc import Mapping
from typing import Protocol

from farm.experiment.sheet.words import dimensions_in, name_and_statistic, without_dimension
from problems.errors import InputError
from problems.registry import PACKAGE_SUITES, PROBLEMS, SUITES
from problems.spec import parse_spec

_NUMBERED = r"[Ff][ _]?\d+"
# What may stand around a name without changing its meaning. "Shifted" would.
_TRIMMINGS = re.compile(
    rf"^{_NUMBERED}\b[ :.,–-]*\(?|^\d+[.)] |[ ,]*\({_NUMBERED}\)$| ?\((min|max)\w*\.?\)$|[*†‡]+$|\^\w$"
    r"| ?\( ?[-−–]?[\d.,]+ ?\)$| ?/ ?[-−–]?[\d.,]+$| ?\[\d+\]$",
    re.IGNORECASE,
)


class Facts(Protocol):
    """What is known of a problem, whether it comes from an experiment or from a store."""

    @property
    def dim(self) -> int: ...
    @property
    def maximize(self) -> bool: ...
    @property
    def optimum(self) -> float | None: ...


class Names:
    def __init__(self, problems: Mapping[str, Facts], mapping: Mapping[str, str], labels: Mapping[str, str]) -> None:
        """`problems` go by their labels, and `labels` has these under the problems' own names."""
        self.problems = problems
        self._ours = {**labels, **{label: label for label in problems}}
        self._mapping = {_spelling(label): name for label, name in mapping.items() if "*" not in label}
        self._patterns = {_spelling(label.replace("*", "")): name for label, name in mapping.items() if "*" in label}
        bases = [*PROBLEMS, *PACKAGE_SUITES, *(name.partition(":")[0] for name in self._ours)]
        self._bases = {_spelling(base): base for base in bases} | {base: base for base in bases}
        self._cases: dict[tuple[str, frozenset[tuple[str, object]]], list[str]] = {}
        for name, label in self._ours.items():
            if label not in self._cases.setdefault(_family(name), []):
                self._cases[_family(name)].append(label)
        self._meant: dict[str, str | None] = {}
        for label, name in mapping.items():
            if "*" in label and not (label.endswith("*") and "*" in name):
                raise InputError(f'a * stands for a number on both sides, as in "F*" = "c*", not {label!r} = {name!r}')

    def meant(self, label: str) -> str | None:
        """The name that a label stands for, if it is that of a problem. The experiment need not have it."""
        if label not in self._meant:
            bare = without_dimension(label)
            forms = [label, bare, _TRIMMINGS.sub("", bare).removesuffix(")")]
            numbered = re.fullmatch(rf"({_NUMBERED})[ :.–-]+(\(.*\)|[^\W\d].*)", bare)  # as in "F1 Bent Cigar"
            if numbered and not name_and_statistic(bare[:100]) and (self._known(forms[2]) or not bare[-1].isdigit()):
                forms.insert(2, numbered[1])
            mapped = next(filter(None, map(self.mapped, forms)), None)
            self._meant[label] = next(filter(None, map(self._known, [mapped] if mapped else forms)), None)
        return self._meant[label]

    def is_in(self, label: str) -> bool:
        """Whether the label names a problem, perhaps with a statistic, as "g01 mean" does."""
        return bool(self.meant(label) or ((pair := name_and_statistic(label[:100])) and self.meant(pair[0])))

    def mapped(self, label: str) -> str | None:
        """What the user's mapping makes of a label."""
        spelling = _spelling(label)
        numbered = re.fullmatch(r"(\D*)(\d+)", spelling)
        if spelling not in self._mapping and numbered and numbered[1] in self._patterns:
            return self._patterns[numbered[1]].replace("*", numbered[2])
        return self._mapping.get(spelling)

    def in_experiment(self, label: str, dim: int | None) -> str | None:
        """The experiment's problem for a label, at the dimension that the table gives for it."""
        name = self.meant(label)
        if name is None:
            return None
        if label not in self._ours:
            in_brackets = re.findall(r"\((\d+)\)$", label)
            dim = next(iter(dimensions_in(label)), dim or (int(in_brackets[0]) or None if in_brackets else None))
        if (ours := self._ours.get(name)) and (dim in (None, self.problems[ours].dim) or _has_one_size(name)):
            return ours
        dim = dim or _stated_dim(name)
        if dim is None and len(self.cases(name)) == 1 and _has_no_usual_size(name):
            return self.cases(name)[0]
        return next((case for case in self.cases(name) if self.problems[case].dim == dim), None)

    def assumes_dimension(self, label: str, dim: int | None) -> bool:
        """Whether nothing says at which dimension the label is meant, so that the experiment's is taken."""
        name = self.meant(label) or ""
        return not (dim or self.states_dimension(label)) and _has_no_usual_size(name)

    def states_dimension(self, label: str) -> bool:
        return bool(dimensions_in(label) or _stated_dim(self.meant(label) or ""))

    def mapping_hint(self) -> str:
        first = next(iter(self.problems), "sphere")
        numbered = re.sub(r"(?<=function=)\d+|^(g|c|rc|tm)\d+", r"\1*", first)
        example = f'"F*" = "{numbered}"' if "*" in numbered else f'F1 = "{first}"'
        return f"Map its names to ours in the file's section, as in problems = {{ {example} }}."

    def cases(self, name: str) -> list[str]:
        """The experiment's problems that differ from this one in their dimension at most."""
        return self._cases.get(_family(name), [])

    def _known(self, label: str) -> str | None:
        if label in self._ours:
            return label
        base, colon, settings = label.partition(":")
        known = self._bases.get(base) or self._bases.get(_spelling(base))
        if not known or (colon and "=" not in settings):
            return None
        return known + colon + settings


def _spelling(label: str) -> str:
    """The same for "G1" and "g01", and for "Schwefel's problem 2.22" and "schwefel222"."""
    label = unicodedata.normalize("NFKC", label).lower().strip()
    if numbered := re.fullmatch(r"([a-z]*)[ _-]?0*(\d+)", label):
        return numbered[1] + numbered[2]
    if not re.search(r"[^\W\d]{4}", label):
        return label
    return re.sub(r"['’]s\b|\b(the|function|problem|design)\b|[ _.-]", "", label) or label


def _settings(name: str) -> dict[str, object]:
    try:
        return dict(parse_spec(name)[1])
    except InputError:  # A user's problem may have any name.
        return {"": name}


def _family(name: str) -> tuple[str, frozenset[tuple[str, object]]]:
    return name.partition(":")[0], frozenset((key, value) for key, value in _settings(name).items() if key != "dim")


def _stated_dim(name: str) -> int | None:
    dim = _settings(name).get("dim")
    return dim if isinstance(dim, int) else None


def _has_no_usual_size(name: str) -> bool:
    return name.partition(":")[0] in (*PACKAGE_SUITES, *SUITES["cec2017-constrained"])


def _has_one_size(name: str) -> bool:
    return name in PROBLEMS and "dim" not in inspect.signature(PROBLEMS[name]).parameters
