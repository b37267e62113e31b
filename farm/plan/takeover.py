"""Fits a plan to the runs that release 0.1.0 left in its store."""

import inspect
from collections.abc import Iterable
from dataclasses import replace

from farm.messages import say
from farm.own_code.reach import Reach, is_users_function
from farm.own_code.references import instructions
from farm.plan.cell import Cell
from farm.plan.expand import Plan
from solvers.algorithm import UserAlgorithm
from solvers.solver import Solver, algorithm_of


def taking_over(plan: Plan, stored: Iterable[Cell]) -> Plan:
    """That release counted more in a fingerprint, such as a call counter. Its cells keep the versions that it gave."""
    held: dict[tuple[int, str, str], str] = {}  # by side, name and today's version
    inherited = set()
    heirs: dict[tuple[str, str], list[str]] = {}
    for (name, version), first in plan.first_versions.items():
        heirs.setdefault((name, first), []).append(version)
    today = {key: versions[0] for key, versions in heirs.items() if len(versions) == 1}
    for cell in stored:
        own = cell.solver_version, cell.problem_version
        reckoned = cell.reckoned or tuple(today.get((name, version), version) for _, name, version in _sides(cell, own))
        held.update({key: version for key, version in zip(_sides(cell, reckoned), own) if key[2] != version})
        if not cell.reckoned:
            inherited.add(cell.id)
    if not (held or inherited):
        return plan
    work, keys = {}, {}
    for key, (cell, problem, solver) in plan.work.items():
        versions = [held.get(side, side[2]) for side in _sides(cell, cell.reckoned)]
        fitted = replace(cell, solver_version=versions[0], problem_version=versions[1])
        work[fitted.id], keys[key] = (fitted, problem, solver), fitted.id
    _warn_of_overwriting(solver for key, (_, _, solver) in work.items() if key in inherited)
    entries = [replace(e, cells={name: keys[key] for name, key in e.cells.items()}) for e in plan.record.entries]
    record = replace(plan.record, cells={key: cell for key, (cell, _, _) in work.items()}, entries=entries)
    return replace(plan, record=record, work=work)


def _sides(cell: Cell, versions: Iterable[str]) -> list[tuple[int, str, str]]:
    return list(zip(range(2), (cell.solver.partition(":")[0], cell.problem_name), versions))


def _warn_of_overwriting(solvers: Iterable[Solver]) -> None:
    """Whether it mattered cannot be read from the code, so the runs stay."""
    for name, solver in {solver.name: solver for solver in solvers}.items():
        if arrays := _arrays_read(solver):
            say(
                f"warning: the stored runs of {name} are from a release in which each evaluation overwrote "
                f"{' and '.join(arrays)}. They are wrong if it, or a library that it calls, keeps those without a "
                'copy. To do them again, make it a farm.Solver(..., version="2"). This is said only once.'
            )


def _arrays_read(solver: Solver) -> list[str]:
    """Those that it does not copy at once. A compiled solver's are overwritten still."""
    algorithm, found = algorithm_of(solver), set()
    if not isinstance(algorithm, UserAlgorithm) or hasattr(algorithm.search, "py_func"):
        return []
    runs = ("run", "_run", next(iter(inspect.signature(algorithm.search).parameters)))
    for function in filter(is_users_function, Reach([solver]).functions()):
        ops = instructions(function.__code__)
        for owner, op, use in zip(ops, ops[1:], ops[2:]):
            if owner.argval in runs and op.argval in ("g", "h", "best_x") and use.argval != "copy":
                found.add(f"run.{op.argval}")
    return sorted(found)
