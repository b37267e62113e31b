"""What a user waits for."""

import os
import tempfile

import farm
from benchmarks.watch import command


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cache = {"FARM_CACHE_DIR": f"{folder}/cache"}
        first = command("replicate", "--out", f"{folder}/first", **cache)
        warm = command("replicate", "--out", f"{folder}/warm", **cache)
        solving = farm.load(f"{folder}/warm").runs["seconds"].sum() / (os.cpu_count() or 1)
        print(f"farm replicate, first run: {first.seconds:.1f} s, driver {first.megabytes:.0f} MB")
        print(f"farm replicate, warm: {warm.seconds:.1f} s, driver {warm.megabytes:.0f} MB")
        print(f"  solver time over workers {solving:.1f} s, all else {warm.seconds - solving:.1f} s")
        print(f"farm report (tables and report, with imports): {command('report', f'{folder}/warm').seconds:.1f} s")
        for words in (["solve", "g06", "--solver", "abc"], ["--help"]):
            print(f"farm {' '.join(words)}: {sorted(command(*words, **cache).seconds for _ in range(3))[1]:.2f} s")

        # The same long job each time, less a job of two runs: that leaves out starting and reporting.
        job = ["run", "--solver", "abc:colony=400", "--problem", "g02", "--evals", 2_000_000]
        seconds = {
            (workers, runs): command(
                *job, "--runs", runs, "--workers", workers, "--out", f"{folder}/{workers}-{runs}"
            ).seconds
            for workers, runs in ((1, 2), (1, 160), (2, 2), (2, 160))
        }
        one, two = (seconds[workers, 160] - seconds[workers, 2] for workers in (1, 2))
        print(f"a long job: {one:.1f} s on one worker, {two:.1f} s on two, {one / two:.2f} times the throughput")
        print(f"  with starting and reporting: {seconds[1, 160] / seconds[2, 160]:.2f} times")
