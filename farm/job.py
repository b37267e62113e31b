"""Carries out a plan: from its store's lock to its tables and report."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from farm.engine.execution import check_users_code, complete
from farm.engine.sigterm import sigterm_interrupts
from farm.messages import if_slow
from farm.plan.cell import Cell
from farm.plan.expand import Plan
from farm.plan.takeover import taking_over
from farm.store.derived import write_outputs
from farm.store.folder import Folder
from farm.store.manifest import DamagedManifestError, read_manifest
from farm.store.writer import open_writer
from problems.errors import InputError, number, whole

if TYPE_CHECKING:
    from farm.report.outputs import Outputs
    from farm.view import StoreView

Place = str | os.PathLike[str]
MAX_WORKERS = 10_000


@dataclass(frozen=True)
class Job:
    plan: Plan
    out: Place | None = None
    workers: int | None = None
    address: str | None = None
    timeout: float | None = None
    command: str = ""

    @property
    def place(self) -> Place:
        name = re.sub(r"[^\w.-]+", "-", self.plan.record.name).strip(".-")[:80]
        return self.out or f"results/{name or 'experiment'}"

    def carry_out(self) -> tuple["StoreView", "Outputs"]:
        workers = None if self.workers is None else whole("workers", self.workers, 0, MAX_WORKERS)
        timeout = None if self.timeout is None else number("timeout", self.timeout, 0.001)
        if workers == 0 and self.address:
            raise InputError("--workers 0 runs in this process, so it does not go with --address")
        folder = Folder(self.place)
        with sigterm_interrupts():
            check_users_code(self.plan, workers)
            with open_writer(folder) as writer:
                plan = taking_over(self.plan, _stored_cells(folder))
                with if_slow(f"Checking the runs that {folder} already holds."):
                    writer.adopt(plan.record, self.command)
                complete(plan, writer, workers, self.address, timeout, ["farm.view", "farm.report.page"])
                from farm.report.outputs import Outputs
                from farm.twin_runs import warn_of_twins
                from farm.view import StoreView

                view = StoreView(folder, whole_store=False)
                with if_slow("Making the tables and the report."):
                    outputs = Outputs.of(view.evidence)
                    write_outputs(folder, outputs.table_files())
                    write_outputs(folder, outputs.report_files(view.reader))
                warn_of_twins(plan, view)
        return view, outputs


def _stored_cells(folder: Folder) -> list[Cell]:
    with suppress(DamagedManifestError):  # The writer will rebuild it.
        if manifest := read_manifest(folder):
            return [*manifest.kept.values(), *manifest.experiment.cells.values()]
    return []
