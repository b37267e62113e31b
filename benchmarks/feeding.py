"""How busy one driver keeps many workers that each finish a run a second.

The dispatch loop and the store are the real ones. The thousand workers are a SIMULATION, which leaves out Ray and
the network. It is checked against as many real actors as this machine's memory holds.

Finished runs may wait in memory for the store. The store has kept up only if the last one is stored soon after it ends.
"""

import os
import pickle
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import psutil

import farm
from benchmarks import simulated_workers, waiting_model
from benchmarks.s3_server import BUCKET, distant_s3
from benchmarks.watch import command
from farm.api import plan_for
from farm.engine.ledger import Ledger
from farm.engine.pool import Pool
from farm.engine.session import Line
from farm.engine.worker import Reply
from farm.plan.record import Record
from farm.processes import PAYLOAD, Child
from farm.store.folder import Folder
from farm.store.parts import Parcel, decode
from farm.store.reader import part_names
from farm.store.writer import open_writer

DELAY = 0.03
WORKER_BYTES = 330e6  # An actor with its process, and some room to spare.

Spells = list[list[tuple[float, float]]]  # for each worker: when each of its runs began and ended


def busy_share(spells: Spells, workers: int) -> float:
    """From when the last worker has begun until the last run is handed out. One that never begins counts as idle."""
    start, end = max(own[0][0] for own in spells), max(own[-1][0] for own in spells)
    busy = sum(max(0.0, min(ended, end) - max(began, start)) for own in spells for began, ended in own)
    return busy / (workers * (end - start))


def prepare(workers: int, rounds: int) -> tuple[Record, int, bytes]:
    """Each reply holds a real row, and the 6,000 cycles of a run of abc with the default budget."""
    record = plan_for(None, "abc", "g06", runs=workers * rounds).record
    [cell], result = record.cells.values(), farm.solve("g06", "abc")
    replies: dict[tuple[int, int] | None, bytes] = {None: pickle.dumps(Reply())}
    for run in range(workers * rounds):
        finished = [((cell.id, run), waiting_model.RUN_SECONDS)]
        replies[cell.id, run] = pickle.dumps(Reply(Parcel.of_results([(cell, run, result)]), finished))
    return record, workers, pickle.dumps((workers, replies))


def simulate(record: Record, workers: int, payload: bytes, out: str) -> str:
    scratch, folder = tempfile.mkdtemp(), Folder(out)
    Path(scratch, PAYLOAD).write_bytes(payload)
    with Child(simulated_workers.__name__, scratch, None) as crew, open_writer(folder) as writer:
        writer.adopt(record, "")
        with patch("farm.engine.progress.say"), Ledger(record, writer) as ledger:
            Pool(Line(crew.connection, "the simulation", private=True), ledger, None).complete()
            dispatched = time.perf_counter()
        lag = time.perf_counter() - dispatched
        crew.connection.send(None)
        while not isinstance(notes := crew.connection.recv(), dict):
            pass
    files = list(folder.read_all(f"runs/{name}" for name in part_names(folder, "runs")))
    stored = [run for data in files for run in decode(data or b"", ["run"])["run"].to_pylist()]
    if sorted(stored) != list(range(ledger.total)):
        raise RuntimeError(f"{out} does not hold each run once")
    busy = busy_share(notes["spells"], workers)
    return f"{busy:.1%} busy; {len(stored):,} runs in {len(files)} parts, the last stored {lag:.1f} s after it ended"


def real(workers: int, rounds: int, folder: str) -> str:
    os.mkdir(notes := f"{folder}/notes")
    job = ["run", "--solver", "abc", "--problem", f"{waiting_model.__file__}:noting", "--evals", 1]
    job += ["--runs", workers * (rounds + 1), "--workers", workers, "--out", f"{folder}/real"]
    command(*job, NOTES=notes, WORKERS=str(workers))
    lines = [path.read_text().splitlines() for path in Path(notes).iterdir()]
    spells = [[(float(began), float(ended)) for began, ended in map(str.split, own)] for own in lines]
    return f"{busy_share(spells, workers):.1%} busy"


def main(workers: int = 1000, rounds: int = 30, actors: int | None = None) -> None:
    actors = actors or min(workers, int(psutil.virtual_memory().available / WORKER_BYTES))
    with tempfile.TemporaryDirectory(dir=".") as relative, distant_s3(DELAY) as settings:
        folder, job = os.path.abspath(relative), prepare(workers, rounds)
        print(f"SIMULATION of {workers:,} workers (target: 95% busy)")
        print(f"  local folder: {simulate(*job, f'{folder}/local')}", flush=True)
        with patch.dict(os.environ, settings):
            print(f"  S3 at {DELAY * 1000:.0f} ms a request: {simulate(*job, f's3://{BUCKET}/feeding')}", flush=True)
        print(f"{actors} workers, local folder")
        print(f"  simulated: {simulate(*prepare(actors, rounds), f'{folder}/few')}", flush=True)
        print(f"  real actors that wait: {real(actors, rounds, folder)}")


if __name__ == "__main__":
    main()
