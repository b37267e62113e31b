"""The problems and studies that there are to choose from."""

from farm.experiment.files import read_experiment, study_names, study_path
from farm.reduce.table import NOTHING
from farm.report.formats import listing, wrapped
from problems.registry import PROBLEMS, SUITES


def problems() -> str:
    rows = []
    for name, make in PROBLEMS.items():
        problem = make()
        optimum = NOTHING if problem.optimum is None else f"{problem.optimum:.10g}"
        sizes = problem.dim, len(problem.integers), *problem.compiled.counts
        rows.append([name, "max" if problem.maximize else "min", *map(str, sizes), optimum])
    header = ["Problem", "Sense", "Variables", "Integers", "Inequalities", "Equalities", "Optimum"]
    suites = [wrapped(f"  {name:17}{' '.join(members)}", " " * 19) for name, members in SUITES.items()]
    return "\n".join([listing("Problems", header, sorted(rows), 2), "Suites", *suites]) + "\n"


def studies() -> str:
    lines = [wrapped(f"  {name:25}{read_experiment(study_path(name)).title}", " " * 27) for name in study_names()]
    return "\n".join(["Studies", *lines]) + "\n"
