"""Many short runs: how the time grows, and what the driver holds in memory, tables and report included."""

import tempfile
from pathlib import Path

from benchmarks.watch import command

JOB = ["run", "--solver", "abc", "--problem", "g06", "--problem", "g08", "--evals", 1000]


def main(sizes: tuple[int, ...] = (10_000, 1_000_000)) -> None:
    with tempfile.TemporaryDirectory(dir=".") as folder:
        for runs in sizes:
            job = [*JOB, "--runs", runs // 2, "--out", store := f"{folder}/{runs}"]
            cost, files = command(*job), sum(path.is_file() for path in Path(store).rglob("*"))
            print(
                f"{runs:,} runs: {cost.seconds:.1f} s, {files} files, driver {cost.megabytes:.0f} MB "
                f"(target: under 600), its relay to Ray {cost.relay_megabytes:.0f} MB",
                flush=True,
            )
        for name, cost in (("resume", command(*job)), ("status", command("status", store))):
            print(f"  {name}: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
