"""A job at the terminal: what it prints when it ends, however it ends."""

import os
import shlex
import sys
from typing import TYPE_CHECKING, Any

import typer

import farm
from farm.cli.outlets import Outlet
from farm.messages import say, without_keys

if TYPE_CHECKING:
    from farm.plan.expand import Plan


def carry_out(plan: "Plan", dry_run: bool, *where: Any) -> None:
    from farm.engine.session import RayLostError
    from farm.job import Job

    if dry_run:
        from farm.report.dry_run import plan_summary

        print(plan_summary(plan.record))
        return
    words = [without_keys(word) for word in sys.argv[1:]]  # The command is stored, and shown in the report.
    job = Job(plan, *where, command=shlex.join(["farm", *words]))  # type: ignore[misc]
    keys = "" if words == sys.argv[1:] else ", with your keys"
    resume = f"Finished runs are kept. To resume, run the same command again{keys}:\n  {job.command}"
    try:
        view, outputs = job.carry_out()
    except KeyboardInterrupt:
        say(f"\nInterrupted. {resume}")
        os._exit(130)  # A compiler that is still at work on another thread must not hold this up.
    except (farm.StoreError, RayLostError) as error:
        say(f"error: {error}\n{resume}")
        raise typer.Exit(1) from None
    print(outputs.text(str(view.reader.folder)), flush=True)
    if isinstance(sys.stdout, Outlet) and sys.stdout.broken:
        say(f"Standard output was closed. The job has ended, and its tables are in {view.reader.folder}/tables.")
    if view.evidence.failures:
        say(f"Some runs failed; see `farm status`. {resume}")
        raise typer.Exit(1)
