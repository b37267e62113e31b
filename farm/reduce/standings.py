"""What the competitions of 2017 and 2020 report of a solver on a problem: from our runs, or as it was published."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from farm.experiment.table_section import TableSection
from farm.messages import listed
from farm.reduce.checkpoints import Points, points_at
from farm.reduce.evidence import PUBLISHED, Evidence, Sample, mean_of, rounding_of, sd_of
from farm.reduce.noise import Noise
from problems.errors import InputError
from problems.suites.cec2017.data import FOREIGN

# By their names among the published figures. "all" says that infeasible runs count too.
STATISTICS = (
    *("all-best", "all-median", "all-worst", "all-mean", "all-sd"),
    *("feasible-rate", "best-violation", "median-violation", "mean-violation"),
)
BANDS = (math.inf, 1, 0.01, 1e-4, 0)  # The median run's violated constraints are counted between these.
RUNS, TOLERANCE = 25, 1e-4  # of both protocols
TIE = 1e-8  # The organisers' later choice. In these two years they stated none.


class Value(NamedTuple):
    number: float = math.nan  # NaN if it is not known.
    rounding: float = 0.0  # Half a unit of the last published digit.
    text: str = ""  # as published

    @property
    def known(self) -> bool:
        return not math.isnan(self.number)

    def below(self, other: "Value", tie: float, sign: int = 1) -> bool:
        """By more than `tie`, and by more than rounding could explain."""
        return sign * (other.number - self.number) > tie + self.rounding + other.rounding


@dataclass(frozen=True)
class Standing:
    values: dict[str, Value]
    sign: int  # The objective times this is to be minimised.
    runs: int
    doubt: str = ""  # Why the published figures cannot be compared with.
    violated: list[int] = field(default_factory=list)  # by BANDS

    def __getitem__(self, statistic: str) -> Value:
        return self.values.get(statistic, Value())


def standing_of(points: Points, sign: int) -> Standing:
    f, v, ranked = points.objective, points.mean_violation, points.ranked(sign)
    median, valued = ranked["median"], f[~np.isnan(f)]
    numbers = {"all-mean": mean_of(valued), "all-sd": sd_of(valued), "feasible-rate": np.mean(v == 0)}
    for name, run in ranked.items():
        numbers |= {f"all-{name}": f[run], f"{name}-violation": v[run]}
    numbers["mean-violation"] = max(v.mean(), math.ulp(0)) if v.any() else 0
    numbers["sd-violation"] = sd_of(v) if np.isfinite(v).all() else math.nan
    violated = []
    if math.isfinite(v[median]):
        own = points.excesses[median]
        violated = [int(((low < own) & (own <= high)).sum()) for high, low in pairwise(BANDS)]
    return Standing({name: Value(float(x)) for name, x in numbers.items()}, sign, len(f), violated=violated)


class Field:
    """The solvers and published entrants of a table, with the final standing of each on each problem that it has."""

    def __init__(self, evidence: Evidence, table: TableSection) -> None:
        self.evidence, self.problems, self.entries = evidence, evidence.problems(table), evidence.live(table)
        self.ours = [entry.label for entry in self.entries]
        self.standings: dict[str, dict[str, Standing]] = {label: {} for label in self.ours}
        for problem, entry, sample in evidence.samples(table):
            if sample.ended:
                self.standings[entry.label][problem] = self._final(entry.label, problem, sample)
        published = [name for name in table.solvers or () if name not in evidence.entries]
        for name in published if table.solvers else evidence.algorithms("all-mean"):
            name = name.removesuffix(PUBLISHED)
            found = {problem: standing for problem in self.problems if (standing := self._published(name, problem))}
            if found:
                self.standings[name + PUBLISHED] = found
        wanted = table.subject or evidence.record.subject
        self.subject = wanted if wanted in self.standings else next(iter(self.standings), "")
        floor = Noise.of(evidence.record, table).floor
        self.tie = TIE if floor is None else floor

    def _final(self, label: str, problem: str, sample: Sample) -> Standing:
        terms, sign, runs = sample.cell.terms, self.evidence.record.problems[problem].sign, sample.runs
        if runs and not sample.imported and terms.max_evals in terms.checkpoints:
            return standing_of(points_at(sample, terms.checkpoints.index(terms.max_evals)), sign)
        if runs["feasible"].all():
            points = Points(runs["objective"], np.zeros(len(runs)), np.zeros((len(runs), 0)))
            return standing_of(points.with_failed(sample.failed), sign)
        remedy = f'The experiment file needs checkpoints = [{terms.max_evals}], or "100%" for each whole budget.'
        raise InputError(
            f"{label} has infeasible runs on {problem}, and the competitions' mean violation needs the value of each "
            f"constraint. {'Imported runs lack them: leave that solver out.' if sample.imported else remedy}"
        )

    def _published(self, algorithm: str, problem: str) -> Standing | None:
        figures = [figure for name in STATISTICS if (figure := self.evidence.figure(name, algorithm, problem))]
        if not figures:
            return None
        values = {
            f.statistic: Value(f.value, rounding_of(f.text) if f.value else 0.0, f.text)
            for f in figures
            if f.value is not None
        }
        doubt = next((figure.doubt for figure in figures if figure.doubt), "")
        return Standing(values, self.evidence.record.problems[problem].sign, figures[0].runs, doubt)

    def present(self, problems: Iterable[str]) -> list[str]:
        """Those who have a result on any of these."""
        problems = set(problems)
        return [label for label, own in self.standings.items() if not problems.isdisjoint(own)]

    def shared(self, labels: Iterable[str], problems: Iterable[str], usable: Callable[[Standing], bool]) -> list[str]:
        """The problems on which all of these have figures that can be used."""
        owns = [self.standings[label] for label in labels]
        return [problem for problem in problems if all(problem in own and usable(own[problem]) for own in owns)]

    def doubts(self) -> list[str]:
        groups: dict[tuple[str, str], list[str]] = {}
        for label, own in self.standings.items():
            for problem, standing in own.items():
                if standing.doubt:
                    groups.setdefault((label, standing.doubt), []).append(problem)
        return [f"? {label} on {listed(problems, 9)}: {doubt}" for (label, doubt), problems in groups.items()]

    def departures(self, budget: Callable[[int], int]) -> list[str]:
        """Where our runs do not follow the protocol, whose `budget` is a function of the dimension."""
        found: dict[str, dict[str, None]] = {}
        for entry in (entry for entry in self.entries if not entry.imported):
            for problem in self.standings[entry.label]:
                sample, dim = self.evidence.sample(entry, problem), self.evidence.record.problems[problem].dim
                terms = sample.cell.terms
                differs = {
                    "budget": terms.max_evals != budget(dim) or terms.stop_at_target,
                    "number of runs": sample.due != RUNS,
                    "problem data": FOREIGN in sample.cell.problem_version,
                    "tolerance": terms.tolerance != TOLERANCE,
                }
                for what in (what for what, it_does in differs.items() if it_does):
                    found.setdefault(what, {})[entry.label] = None
        return [
            f"Not by the protocol: the {what} of {listed(labels)} differs from it." for what, labels in found.items()
        ]

    def terms_notes(self) -> list[str]:
        return self.evidence.terms_notes(self.entries, self.problems)


def places(scores: dict[str, float]) -> dict[str, int]:
    """The lowest score is first. Equal ones share the lowest place: 1, 1, 3."""
    return {label: 1 + sum(other < score for other in scores.values()) for label, score in scores.items()}


def placing(label: str, scores: dict[str, float]) -> str:
    """Such as "a shared place 2 of 7"."""
    shared = list(scores.values()).count(scores[label]) > 1
    return f"{'a shared ' if shared else ''}place {places(scores)[label]} of {len(scores)}"
