"""The problems and studies that there are to choose from."""

from farm.experiment.files import read_experiment, study_names, study_path
from farm.reduce.table import NOTHING
from farm.report.formats import listing, wrapped
from problems.libraries import coco, minion
from problems.registry import PROBLEMS, SUITES
from problems.suites.cec2017 import constrained, data


def problems() -> str:
    rows = [_row(name) for name in PROBLEMS]
    header = ["Problem", "Sense", "Variables", "Integers", "Inequalities", "Equalities", "Optimum"]
    suites = [wrapped(f"  {name:21}{' '.join(members)}", " " * 23) for name, members in SUITES.items()]
    dims = ", ".join(map(str, data.DIMS))
    suites.append(wrapped(f"  c01 to c28 take dim={dims}, and need `farm data {data.SUITE}`.", "  "))
    packaged = [
        [name, package.distribution, str(family.functions), " ".join(map(str, family.dims)), settings]
        for package, families, settings in (
            (coco.COCO, coco.FAMILIES, "dim, function, instance"),
            (minion.MINION, minion.FAMILIES, "dim, function"),
        )
        for name, family in families.items()
    ]
    title = "Suites of other packages, named as in bbob:dim=10,function=1-5"
    others = listing(title, ["Suite", "pip install", "Functions", "Dimensions", "Settings"], packaged, 5)
    return "\n".join([listing("Problems", header, sorted(rows), 2), "Suites", *suites, "", others.rstrip()]) + "\n"


def _row(name: str) -> list[str]:
    if name in constrained.OUTLINES:  # Its data may not be installed.
        n_g, n_h, optimum = constrained.OUTLINES[name]
        sense, sizes = "min", (constrained.USUAL_DIM, 0, n_g, n_h)
    else:
        problem = PROBLEMS[name]()
        sense, optimum = "max" if problem.maximize else "min", problem.optimum
        n_g, n_h = problem.compiled.counts
        sizes = problem.dim, len(problem.integers), n_g, n_h
    return [name, sense, *map(str, sizes), NOTHING if optimum is None else f"{optimum:.10g}"]


def studies() -> str:
    lines = [wrapped(f"  {name:25}{read_experiment(study_path(name)).title}", " " * 27) for name in study_names()]
    return "\n".join(["Studies", *lines]) + "\n"
