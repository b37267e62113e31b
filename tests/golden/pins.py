"""Ties results to the revisions that gave them. `make pins` records new cases and raised revisions."""

import json
import sys
from pathlib import Path

import made_data
from golden import cases

import farm
from farm.own_code.fingerprint import Fingerprints
from farm.plan.versions import version_of
from problems.registry import PROBLEMS
from problems.spec import format_value
from solvers.registry import SOLVERS, get_solver
from solvers.run import runner

FOLDER = Path(__file__).with_name("pinned")
GROUPS = ["machinery", "problems", *SOLVERS]


def measure(group):
    """For each case: the revisions that it rests on, and what it gives."""
    machinery = f"machinery {runner.REVISION}"
    if group == "machinery":
        return {s.__name__: [machinery, cases.users_run(s)] for s in (cases.users_solver, cases.without_cycles)}
    if group == "problems":
        specs = [spec for name in PROBLEMS for spec in cases.problem_cases(name)]
        with made_data.installed():
            return {s: [_revision(s), f"{cases.values(s)} {_version(farm.get_problem(s))}"] for s in specs}
    solver = get_solver(group)
    own = f"{group} {solver.revision}"
    found = {f"default {key}": [own, format_value(value)] for key, value in solver.parameters.items()}
    found["version"] = [f"{own}, {machinery}", _version(solver)]
    for spec, problem in cases.solver_cases(group):
        found[f"{spec} on {problem}"] = [f"{own}, {machinery}, {_revision(problem)}", cases.short_run(spec, problem)]
    return found


def _revision(spec):
    return f"{spec} {farm.get_problem(spec).revision}"


def _version(thing):
    return version_of(thing, Fingerprints())


def pinned(group):
    path = FOLDER / f"{group}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def unannounced(group, found):
    """What to do about the cases that have changed under the same revisions, if any have."""
    pins = pinned(group)
    changed = [case for case in found if case in pins and pins[case][0] == found[case][0] and pins[case] != found[case]]
    if not changed:
        return None
    where = {
        "machinery": "REVISION in solvers/run/runner.py",
        "problems": "the `revision` of each of those problems",
    }.get(group, f"the `revision` of {group}, at the end of its file")
    return (
        f"These results have changed, and their revisions have not: {', '.join(changed)}.\n"
        "Users' stores would mix old runs with new ones. If the change is a mistake, undo it. "
        f"If it is meant, raise {where}, and run `make pins`.\n"
        "If the pins of the machinery or of the problems fail too, see to those first."
    )


def record(group):
    found = measure(group)
    if complaint := unannounced(group, found):
        sys.exit(complaint)
    lines = ",\n".join(f" {json.dumps(case)}: {json.dumps(pin)}" for case, pin in found.items())
    (FOLDER / f"{group}.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    for name in sys.argv[1:] or GROUPS:
        record(name)
