"""What a user waits for, now and with release 0.1.0."""

import os
import statistics
import tempfile

import pandas as pd

import farm
from benchmarks.first_release import both_versions
from benchmarks.watch import command, python

REPEATS = 3
MINIMIZE = "import farm; farm.minimize(lambda x: x @ x, [(-1, 1)] * 3, evals=1000)"


def waits(version: dict[str, str]) -> dict[str, float]:
    """Seconds, starting from an empty cache of compiled code."""
    with tempfile.TemporaryDirectory() as folder:
        version = version | {"FARM_CACHE_DIR": f"{folder}/cache"}
        seconds = {
            "farm.minimize, first call": python("-c", MINIMIZE, **version).seconds,
            "farm.minimize, warm": python("-c", MINIMIZE, **version).seconds,
            "farm replicate, first run": command("replicate", "--out", f"{folder}/first", **version).seconds,
            "farm replicate, warm": command("replicate", "--out", f"{folder}/warm", **version).seconds,
        }
        solving = farm.load(f"{folder}/warm").runs["seconds"].sum() / (os.cpu_count() or 1)
        return seconds | {
            "  of which not solving": seconds["farm replicate, warm"] - solving,
            "farm report on that store": command("report", f"{folder}/warm", **version).seconds,
            "farm solve g06 --solver abc": command("solve", "g06", "--solver", "abc", **version).seconds,
            "farm --help": command("--help", **version).seconds,
        }


def second_worker() -> None:
    """The same long job on one worker and on two, less a job of two runs: that leaves out starting and reporting."""
    job = ["run", "--solver", "abc:colony=400", "--problem", "g02", "--evals", 2_000_000]
    with tempfile.TemporaryDirectory() as folder:
        seconds = {
            (workers, runs): command(
                *job, "--runs", runs, "--workers", workers, "--out", f"{folder}/{workers}-{runs}"
            ).seconds
            for workers, runs in ((2, 1), (1, 2), (1, 160), (2, 2), (2, 160))  # The first may compile.
        }
    one, two = (seconds[workers, 160] - seconds[workers, 2] for workers in (1, 2))
    print(f"a long job: {one:.1f} s on one worker, {two:.1f} s on two, {one / two:.2f} times the throughput")
    print(f"  with starting and reporting: {seconds[1, 160] / seconds[2, 160]:.2f} times")


def main(repeats: int = REPEATS) -> None:
    with both_versions() as versions:
        rounds = [pd.DataFrame({name: waits(version) for name, version in versions.items()}) for _ in range(repeats)]
    table = pd.concat(rounds).groupby(level=0, sort=False).agg(statistics.median)
    table["share"] = table["now"] / table["0.1.0"]
    print(f"Seconds, as the median of {repeats} rounds")
    print(table.round(2).to_string(), flush=True)
    second_worker()
