"""Many short runs, and how many of them one driver can commit."""

import tempfile
import time
from pathlib import Path

import farm
from benchmarks.watch import command
from farm.api import plan_for
from farm.engine.ledger import Ledger
from farm.engine.worker import Reply
from farm.store.folder import Folder
from farm.store.parts import Part
from farm.store.writer import open_writer

BATCHES = 300


def commit_rate(folder: str, evals: int, batch: int) -> None:
    """The driver's own work on real parts: scheduling, syncing to disk and merging. Ray's call comes on top."""
    record = plan_for(None, "abc", "g06", evals=evals, runs=BATCHES * batch).record
    [cell], result = record.cells.values(), farm.solve("g06", "abc", evals=evals)
    with open_writer(Folder(f"{folder}/commit-{batch}"), record, "") as writer:
        ledger, seconds = Ledger(record, writer), 0.0
        for first in range(0, BATCHES * batch, batch):
            runs = range(first, first + batch)
            reply = Reply(
                Part.of_results([(cell, run, result) for run in runs]), [((cell.id, run), 1 / batch) for run in runs]
            )
            start = time.perf_counter()
            ledger.schedule.batch(1)
            ledger.settle(reply)
            ledger.store(reply)
            seconds += time.perf_counter() - start
    print(
        f"batches of {batch} runs of {evals:,} evaluations: {BATCHES / seconds:.0f} batches, "
        f"{BATCHES * batch / seconds:,.0f} runs a second"
    )


def main() -> None:
    with tempfile.TemporaryDirectory(dir=".") as folder:
        job = ["run", "--solver", "abc", "--problem", "g06", "--problem", "g08", "--evals", 1000]
        few, many = (command(*job, "--runs", runs // 2, "--out", f"{folder}/{runs}") for runs in (10_000, 100_000))
        store = f"{folder}/100000"
        print(
            f"10,000 runs {few.seconds:.1f} s, 100,000 runs {many.seconds:.1f} s: "
            f"{many.seconds / few.seconds:.1f} times"
        )
        print(f"  driver {many.megabytes:.0f} MB, {sum(path.is_file() for path in Path(store).rglob('*'))} files")
        print(
            f"  resume {command(*job, '--runs', 50_000, '--out', store).seconds:.1f} s, status "
            f"{command('status', store).seconds:.1f} s"
        )
        for evals, batch in ((240_000, 1), (240_000, 80), (1000, 2000)):
            commit_rate(folder, evals, batch)
