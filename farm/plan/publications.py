"""Gathers an experiment's published figures, and checks them against each other and its solvers."""

from farm.experiment.model import Experiment
from farm.experiment.published import Figure, read_figures
from problems.errors import InputError, unknown
from problems.problem import Problem


def published_figures(experiment: Experiment, problems: dict[str, Problem]) -> list[Figure]:
    found: dict[tuple[str, str, str], Figure] = {}
    for section in experiment.published:
        for figure in read_figures(section, experiment.origin.folder, problems):
            first = found.setdefault((figure.statistic, figure.algorithm, figure.problem), figure)
            if first.text != figure.text:
                raise InputError(
                    f"{section.file} gives {figure.text} as the {figure.statistic} of {figure.algorithm} on "
                    f"{figure.problem}, and an earlier file {first.text}. Rename one of the columns."
                )
    return list(found.values())


def check_published_names(experiment: Experiment, figures: list[Figure]) -> None:
    algorithms = sorted({figure.algorithm for figure in figures})
    named = [s.published for s in experiment.solver] + [s.decimals_from for s in experiment.published]
    for name in named:
        if name and name not in algorithms and not experiment.origin.narrowed:
            raise unknown("published column", name, algorithms)
