"""Makes a plan from an experiment: resolves its names, unfolds its sweeps and checks that all fits."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from farm.experiment.budget import Budget, checkpoint_at, parse_budget
from farm.experiment.model import Conditions, Experiment, Override, SharedOverride, SolverSection
from farm.experiment.naming import file_of, find_solver
from farm.experiment.run_files import IMPORTED
from farm.experiment.section import MAX_RUNS
from farm.experiment.table_section import TableSection
from farm.own_code.fingerprint import Fingerprints
from farm.own_code.loading import forget_files
from farm.own_code.shipping import pack
from farm.plan.cell import Cell
from farm.plan.lineup import Lineup
from farm.plan.publications import read_publications
from farm.plan.record import Entry, ProblemFacts, Record
from farm.plan.versions import Versions
from problems.benchmark import Benchmark
from problems.errors import InputError, unknown
from problems.problem import Problem, evaluator_of
from problems.spec import format_value
from solvers.run.result import Terms
from solvers.solver import Solver, algorithm_of, check_suits

MAX_CELLS = 50_000
_Layer = TypeVar("_Layer", bound=Conditions)


@dataclass(frozen=True)
class Plan:
    record: Record
    work: dict[int, tuple[Cell, Problem, Solver]]
    code: Fingerprints
    first_versions: dict[tuple[str, str], str] = field(default_factory=dict)  # see Versions.first

    def pack(self, things: Any) -> bytes:
        """Some of the plan's work, for a process that lacks the user's modules."""
        members = {id(member): member for _, *pair in self.work.values() for member in pair}
        return pack(self.code, things, members.values())


def make_plan(experiment: Experiment) -> Plan:
    if not experiment.solver:
        raise InputError("name at least one solver, as in --solver abc. `farm list solvers` shows them.")
    if not (experiment.problems or experiment.problem):
        raise InputError("name at least one problem, as in --problem classic13. `farm list problems` shows them.")
    forget_files()
    return _Planner(experiment).plan()


def without_runs(plan: Plan) -> Plan:
    """The plan's tables with each solver's published figures in place of runs."""
    record = plan.record
    names = {entry.label: entry.published for entry in record.entries}
    subject = names.get(record.subject or "")
    tables = [
        table.model_copy(update={"subject": names.get(table.subject or "", table.subject or subject)})
        for table in record.tables
        if table.printed
    ]
    if not tables:
        raise InputError(f"--published-only needs a study with printed head-to-head tables, and {record.name} has none")
    bare = replace(record, name=f"{record.name}-published", subject=subject, cells={}, entries=[], tables=tables)
    return Plan(bare, {}, plan.code)


class _Planner:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.versions = experiment, Versions()
        self.lineup = Lineup(experiment, self.versions)
        self.problems, self.named = self.lineup.problems, self.lineup.named
        self.families: dict[str, list[str]] = {}  # the labels that each solver's section has unfolded into
        self.swept: set[tuple[str, str]] = set()  # each label with a parameter that its section sweeps
        self.work: dict[int, tuple[Cell, Problem, Solver]] = {}
        self.shared: dict[str, list[SharedOverride]] = {}  # the experiment's overrides of each problem

    def plan(self) -> Plan:
        experiment = self.experiment
        self.shared = self.overrides(experiment.override)
        entries: dict[str, Entry] = {}
        bases = [find_solver(s.name, experiment.origin.folder).configure(**s.params) for s in experiment.solver]
        solvers = [(base, self.versions.of(base)) for base in bases]
        for section, (base, version), title in zip(experiment.solver, solvers, self.titles(solvers)):
            for entry in self.entries(section, base, version, title):
                if entry.cells and entries.setdefault(entry.label, entry) != entry:
                    raise InputError(
                        f"two solvers are labelled {entry.label!r}: give each a label of its own, "
                        'with label = "..." in the file, or from Python solvers={"old": ..., "new": ...}'
                    )
        others = read_publications(experiment, self.problems, self.lineup.by_any_name())
        if taken := entries.keys() & {group.solver + IMPORTED for group in others.imported}:
            raise InputError(f"the label {min(taken)!r} is that of imported runs: give the solver another")
        names = [*entries, *others.labels]
        tables = [table for section in experiment.table if (table := self.table(section, names))]
        if len({table.name.lower() for table in tables}) < len(tables):
            raise InputError("two tables have the same name")
        described = any(table.kind == "problems" for table in tables)
        record = Record(
            name=experiment.name,
            title=experiment.title or experiment.name,
            seed=experiment.seed,
            subject=self.subject(experiment.subject, names) if experiment.subject else next(iter(entries), None),
            problems={name: _facts(problem, described) for name, problem in self.problems.items()},
            cells={key: cell for key, (cell, _, _) in self.work.items()},
            entries=list(entries.values()),
            figures=others.figures,
            decimals_from=next((s.decimals_from for s in experiment.published if s.decimals_from), None),
            tables=tables,
            imported=others.imported,
            readings=others.readings,
            noise_floor=experiment.noise_floor,
        )
        if (total := sum(record.runs_due().values())) > MAX_RUNS:
            raise InputError(f"the experiment has {total:,} runs, and the limit is {MAX_RUNS:,}")
        return Plan(record, self.work, self.versions.code, self.versions.first)

    def titles(self, solvers: list[tuple[Solver, str]]) -> list[str]:
        """Without a label, a solver goes by its name, and by its file's too if another has that name."""
        versions: dict[str, set[str]] = {}
        for section, (solver, version) in zip(self.experiment.solver, solvers):
            versions.setdefault(section.label or solver.spec, set()).add(version)
        files = [file_of(section.name) for section in self.experiment.solver]
        titles = []
        for section, (solver, _), file in zip(self.experiment.solver, solvers, files):
            title = section.label or solver.spec
            if file and not section.label and len(versions[title]) > 1:
                others = [other for other in files if other and other != file and other.name == file.name]
                title = f"{Path(*file.parts[-2:]) if others else file.name}:{title}"
            titles.append(title)
        return titles

    def overrides(self, overrides: list[_Layer]) -> dict[str, list[_Layer]]:
        """Those that apply to each problem."""
        if any(override.evals and len(override.evals) > 1 for override in overrides):
            raise InputError("an override takes one number of evals, not a list")
        covered = [(override, set(self.named(override.problems))) for override in overrides]
        return {name: [override for override, names in covered if name in names] for name in self.problems}

    def entries(self, section: SolverSection, base: Solver, version: str, title: str) -> Iterator[Entry]:
        budgets = [parse_budget(evals) for evals in section.evals or self.experiment.evals]
        problems = self.named(section.problems)
        sizes = [len(levels) for levels in section.sweep.values()] or [1]
        size = (math.prod(sizes) if section.grid else sum(sizes)) * len(budgets) * len(problems) + len(self.work)
        if size > MAX_CELLS:
            raise InputError(f"the experiment has {size:,} pairs of solver and problem; the limit is {MAX_CELLS:,}")
        overrides = self.overrides(section.override)
        if clashes := section.sweep.keys() & {key for override in section.override for key in override.params}:
            raise InputError(f"{min(clashes)} is swept, so an override cannot set it too")
        swept = {(title, key) for key in section.sweep if problems}
        if twice := swept & self.swept:
            _, key = min(twice)
            raise InputError(f"two sections sweep {key} of {title!r}: join them, or give each a label of its own")
        self.swept |= swept
        family = self.families.setdefault(title, [])
        for budget, settings in itertools.product(budgets, _levels(section)):
            solver, cells = base.configure(**settings), {}
            for name in problems:
                cells[name] = self.cell(solver, version, name, budget, section, overrides[name])
            levels = {key: format_value(solver.parameters[key]) for key in settings}
            group = title + (f" @{budget}" if len(budgets) > 1 else "")
            label = " ".join([group, *(f"{key}={level}" for key, level in levels.items())])
            parameters = {key: format_value(value) for key, value in solver.parameters.items()}
            if cells:
                family.append(label)
            runs = section.runs or self.experiment.runs
            penalties = {name: words for name, key in cells.items() if (words := _penalty(*self.work[key][1:]))}
            published, sweep = section.published or label, group if levels else ""
            yield Entry(label, runs, cells, parameters, published, sweep, levels, penalties=penalties)

    def cell(
        self, solver: Solver, version: str, label: str, budget: Budget, section: Conditions, own: list[Override]
    ) -> int:
        """For the problem that has this label."""
        problem = self.problems[label]
        for override in own:
            solver = solver.configure(**override.params)
        layers = [*own[::-1], section, *self.shared[label][::-1], self.experiment]

        def deciding(key: str) -> Any:
            return next(layer for layer in layers if getattr(layer, key) is not None)

        if isinstance(layer := deciding("evals"), SharedOverride) and layer.evals:
            budget = parse_budget(layer.evals[0])
        evals = budget.evals(problem.dim)
        marks = tuple(checkpoint_at(mark, problem.dim, evals) for mark in self.experiment.checkpoints)
        settings = {key: getattr(deciding(key), key) for key in ("tolerance", "target_error", "stop_at_target")}
        terms = Terms(evals, checkpoints=marks, **settings)
        check_suits(solver, problem, terms.max_evals)
        versions = version, self.lineup.versions[label]
        cell = Cell(solver.spec, problem.name, self.experiment.seed, terms, *versions, reckoned=versions).labelled(
            label
        )
        self.work[cell.id] = cell, problem, solver
        return cell.id

    def subject(self, name: str, names: list[str]) -> str:
        if self.families.get(name, [name]) not in ([name], []):
            raise InputError(f"the subject must be one of {', '.join(map(repr, self.families[name]))}, not {name!r}")
        return _known(name, names)

    def table(self, table: TableSection, names: list[str]) -> TableSection | None:
        """The table with its names checked, or None if the experiment has none of its problems or solvers."""
        problems = self.named(table.problems)
        solvers = [_known(label, names) for name in table.solvers or () for label in self.families.get(name, [name])]
        if not problems or (table.solvers and not solvers) or self.families.get(table.subject or "") == []:
            return None
        subject = table.subject and self.subject(table.subject, names)
        return table.model_copy(update={"problems": problems, "solvers": solvers or None, "subject": subject})


def _levels(section: SolverSection) -> list[dict[str, Any]]:
    if section.grid:
        return [dict(zip(section.sweep, values)) for values in itertools.product(*section.sweep.values())]
    return [{key: value} for key, values in section.sweep.items() for value in values] or [{}]


def _penalty(problem: Problem, solver: Solver) -> str:
    return "" if evaluator_of(problem).counts == (0, 0) else algorithm_of(solver).penalty(solver.parameters)


def _known(name: str, names: list[str]) -> str:
    if name not in names and name + IMPORTED in names:
        return name + IMPORTED
    if name.removesuffix(" (published)") not in names:
        raise unknown("label", name, names)
    return name


def _facts(problem: Problem, described: bool) -> ProblemFacts:
    kinds = problem.constraint_kinds() if described and isinstance(problem, Benchmark) else {}
    return ProblemFacts(problem.dim, problem.maximize, problem.optimum, kinds)
