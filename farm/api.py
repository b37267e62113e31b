"""Whole experiments: from what the user asks for to a store with its tables."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from farm.experiment.files import read_experiment, study_path, with_options
from farm.experiment.model import Experiment
from farm.experiment.naming import ProblemLike, SolverLike, from_here
from farm.plan.expand import Plan, make_plan, without_runs
from problems.errors import InputError
from solvers.run.seeding import Generators

if TYPE_CHECKING:
    from farm.job import Place
    from farm.results import Results
    from farm.view import StoreView


def run(
    experiment: "Place | None" = None,
    *,
    solvers: SolverLike | Iterable[SolverLike] | Mapping[str, SolverLike] | None = None,
    problems: ProblemLike | Iterable[ProblemLike] | Mapping[str, ProblemLike] | None = None,
    runs: int | None = None,
    evals: int | str | Sequence[int | str] | None = None,
    seed: int | None = None,
    tolerance: float | None = None,
    target_error: float | None = None,
    stop_at_target: bool | None = None,
    subject: str | None = None,
    out: "Place | None" = None,
    workers: int | None = None,
    address: str | None = None,
    timeout: float | None = None,
) -> "Results":
    """Do the runs that the store `out` lacks, and write its tables and report.

    `experiment` is a TOML file. The other arguments stand in for one, or override it. By default
    there are 30 runs of 240,000 evaluations, with seed 1 and tolerance 1e-4, on a worker for each CPU.
    A dict of solvers or of problems gives each a label.
    """
    if not isinstance(experiment, str | os.PathLike | None):
        raise InputError(
            "farm.run's first argument is an experiment file: pass solvers=[...] and problems=[...] by name"
        )
    options = {"runs": runs, "evals": evals, "seed": seed, "tolerance": tolerance, "subject": subject}
    options |= {"target_error": target_error, "stop_at_target": stop_at_target}
    with Generators().restored():  # A user's file may draw as it loads, and so does rich, which a job imports.
        from farm.job import Job

        plan = plan_for(None if experiment is None else Path(experiment), solvers, problems, **options)
        return _results(Job(plan, out, workers, address, timeout).carry_out()[0])


def replicate(
    study: str = "karaboga2011", *, live_rivals: bool = False, published_only: bool = False, **options: Any
) -> "Results":
    """Run a built-in study. It takes the options of `run`."""
    if not published_only:
        return run(study_path(study, live_rivals), **options)
    from farm.job import Job

    return _results(Job(published_plan(study, live_rivals), options.get("out")).carry_out()[0])


def load(out: "Place") -> "Results":
    """Open a store, finished or not."""
    from farm.view import StoreView

    return _results(StoreView(out))


def _results(view: "StoreView") -> "Results":
    from farm.results import Results

    return Results(view.held())


def plan_for(path: Path | None, solvers: Any = None, problems: Any = None, **options: Any) -> Plan:
    experiment = read_experiment(path) if path else Experiment()
    if solvers is not None:
        options["solver"] = _sections(solvers)
    if problems is not None:
        options["problems"] = [given if "label" in given else given["name"] for given in _sections(problems)]
    return make_plan(with_options(experiment, **options))


def published_plan(study: str, live_rivals: bool) -> Plan:
    if live_rivals:
        raise InputError("--published-only runs nothing, so it does not go with --live-rivals")
    return without_runs(plan_for(study_path(study)))


def _sections(given: Any) -> list[dict[str, Any]]:
    if isinstance(given, Mapping):
        return [{"name": from_here(named), "label": label} for label, named in given.items()]
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [{"name": from_here(named)} for named in (given if several else [given])]
