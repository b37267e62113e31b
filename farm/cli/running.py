"""The commands that do runs."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import farm
from farm.cli.carrying_out import carry_out
from farm.cli.options import (
    Address,
    DryRun,
    Evals,
    Out,
    Problems,
    Runs,
    Seed,
    Solvers,
    Stop,
    Subject,
    TargetError,
    Timeout,
    Tolerance,
    Workers,
)
from problems.errors import InputError


def replicate(
    study: Annotated[str, Argument(help="See `farm list studies`.")] = "karaboga2011",
    live_rivals: Annotated[bool, Option("--live-rivals", help="Run the rivals too.")] = False,
    published_only: Annotated[bool, Option("--published-only", help="Judge the printed means; run nothing.")] = False,
    show: Annotated[bool, Option("--print", help="Print the study's file, as a starting point.")] = False,
    solver: Solvers = None,
    problem: Problems = None,
    out: Out = None,
    runs: Runs = None,
    evals: Evals = None,
    seed: Seed = None,
    workers: Workers = None,
    address: Address = None,
    timeout: Timeout = None,
    dry_run: DryRun = False,
) -> None:
    """Run a paper's study, and set it beside the published figures."""
    from farm.experiment.files import study_path

    path = study_path(study, live_rivals)
    if show:
        print(path.read_text("utf-8"), end="")
        return
    from farm.api import plan_for, published_plan

    if published_only:
        plan = published_plan(study, live_rivals)
    else:
        plan = plan_for(path, solver, problem, runs=runs, evals=evals, seed=seed)
    carry_out(plan, dry_run, out, workers, address, timeout)


def run(
    experiment: Annotated[Path | None, Argument(metavar="[EXPERIMENT.toml]", help="Options override it.")] = None,
    solver: Solvers = None,
    problem: Problems = None,
    out: Out = None,
    runs: Runs = None,
    evals: Evals = None,
    seed: Seed = None,
    tolerance: Tolerance = None,
    target_error: TargetError = None,
    stop_at_target: Stop = False,
    subject: Subject = None,
    workers: Workers = None,
    address: Address = None,
    timeout: Timeout = None,
    dry_run: DryRun = False,
) -> None:
    """Run an experiment, or what is missing of it.

    The defaults are 30 runs of 240,000 evaluations, seed 1, and 1e-4 for the tolerance and the target error.
    """
    from farm.api import plan_for

    terms = {"tolerance": tolerance, "target_error": target_error, "stop_at_target": stop_at_target or None}
    plan = plan_for(experiment, solver, problem, runs=runs, evals=evals, seed=seed, subject=subject, **terms)
    carry_out(plan, dry_run, out, workers, address, timeout)


def solve(
    problem: Annotated[str, Argument(help="Such as g06, sphere:dim=60 or file.py:name.")],
    solver: Annotated[str, Option(metavar="S", help="Such as abc:mr=0.5 or file.py:name.")] = "abc-sqp",
    evals: Evals = "240000",
    seed: Annotated[int, Option(metavar="N", help="The run's seed, as in a stored row.")] = 1,
    tolerance: Tolerance = 1e-4,
    target_error: TargetError = 1e-4,
    stop_at_target: Stop = False,
) -> None:
    """Do one run in this process, and print its best point."""
    from farm.messages import explain, say

    terms: dict[str, Any] = {"evals": evals, "tolerance": tolerance, "target_error": target_error}
    try:
        result = farm.solve(problem, solver, seed=seed, stop_at_target=stop_at_target, **terms)
    except InputError:
        raise
    except Exception as error:
        say(f"The run failed.\n{explain(error)}")
        raise typer.Exit(1) from None
    facts = {
        "problem": problem,
        "solver": solver,
        "objective": result.objective,
        "violation": result.violation,
    }
    facts |= {
        "feasible": "yes" if result.feasible else "no",
        "evals": result.evals,
        "probes": result.probes or None,
    }
    facts |= {"evals_to_target": result.evals_to_target, "x": result.x.tolist()}
    print("\n".join(f"{name:16}{value}" for name, value in facts.items() if value is not None))
