"""Gathers an experiment's published figures and imported runs, and checks them against each other and its solvers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from farm.experiment.account import Reading
from farm.experiment.figure import Figure
from farm.experiment.model import Experiment
from farm.experiment.published import read_figures
from farm.experiment.run_files import IMPORTED, ImportedRuns, read_runs
from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.sheet.names import Names
from problems.errors import InputError, unknown
from problems.problem import Problem


@dataclass(frozen=True)
class Publications:
    figures: list[Figure]
    imported: list[ImportedRuns]
    readings: list[Reading]

    @property
    def labels(self) -> list[str]:
        """Those that they have in tables."""
        published = (figure.algorithm for figure in self.figures if figure.statistic != "optimum")
        return list(dict.fromkeys([*(group.solver + IMPORTED for group in self.imported), *published]))


def read_publications(
    experiment: Experiment, problems: Mapping[str, Problem], labels: Mapping[str, str]
) -> Publications:
    """`labels` has each problem's label under its own name."""
    folder = experiment.origin.folder
    published = [read_figures(s, folder, Names(problems, s.problems, labels)) for s in experiment.published]
    imported = [read_runs(s, folder, Names(problems, s.problems, labels)) for s in experiment.imported]
    figures = joined_figures((reading.file, figures) for figures, reading in published)
    _check_names(experiment, figures)
    groups = joined_runs(group for groups, _ in imported for group in groups)
    return Publications(figures, groups, [reading for _, reading in (*published, *imported)])


def joined_figures(sources: Iterable[tuple[str, list[Figure]]]) -> list[Figure]:
    """Each figure once. Papers round the optimum as they like, so the first that is given stands."""
    found: dict[tuple[str, str, str], tuple[Figure, str]] = {}
    for source, figures in sources:
        for figure in figures:
            key = figure.statistic, figure.algorithm, figure.problem
            first, earlier = found.setdefault(key, (figure, source))
            if first.text == NOT_AVAILABLE:
                found[key] = figure, source
            elif figure.text not in (first.text, NOT_AVAILABLE) and figure.statistic != "optimum":
                raise InputError(
                    f"{source} gives {figure.text} as the {figure.statistic} of {figure.algorithm} on "
                    f"{figure.problem}, and {earlier} gives {first.text}. Rename one of the columns."
                )
    return [figure for figure, _ in found.values()]


def joined_runs(groups: Iterable[ImportedRuns]) -> list[ImportedRuns]:
    """Each solver's runs on a problem once. Two different sets may overlap, so they are not pooled."""
    found: dict[tuple[str, str], ImportedRuns] = {}
    for group in groups:
        first = found.setdefault((group.solver, group.problem), group)
        if (first.objective, first.violation) != (group.objective, group.violation):
            raise InputError(
                f"{first.file} and {group.file} give different runs of {group.solver} on {group.problem}. "
                "Put them in one file, or give each its own solver's name."
            )
    return list(found.values())


def _check_names(experiment: Experiment, figures: list[Figure]) -> None:
    algorithms = sorted({figure.algorithm for figure in figures})
    named = [s.published for s in experiment.solver] + [s.decimals_from for s in experiment.published]
    for name in named:
        if name and name not in algorithms and not experiment.origin.narrowed:
            raise unknown("published column", name, algorithms)
