"""A job at the terminal: what it prints when it ends, however it ends."""

import os
import re
import shlex
import sys
from typing import TYPE_CHECKING, Any

import typer

import farm

if TYPE_CHECKING:
    from farm.plan.expand import Plan


def carry_out(plan: "Plan", dry_run: bool, *where: Any) -> None:
    from farm.job import Job
    from farm.messages import say

    if dry_run:
        from farm.report.dry_run import plan_summary

        print(plan_summary(plan.record))
        return
    job = Job(plan, *where, command=_command_line())  # type: ignore[misc]
    resume = f"Finished runs are kept. To resume, run the same command again:\n  {job.command}"
    try:
        view, outputs = job.carry_out()
    except KeyboardInterrupt:
        say(f"\nInterrupted. {resume}")
        os._exit(130)  # A compiler that is still at work on another thread must not hold this up.
    except farm.StoreError as error:
        say(f"error: {error}\n{resume}")
        raise typer.Exit(1) from None
    print(outputs.text(str(view.reader.folder)))
    if view.evidence.failures:
        say(f"Some runs failed; see `farm status`. {resume}")
        raise typer.Exit(1)


def _command_line() -> str:
    """The command line, without any keys in an S3 address: it is stored, and shown in the report."""
    return shlex.join(["farm", *(re.sub(r"(?<=s3://)[^/]*@", "", word) for word in sys.argv[1:])])
