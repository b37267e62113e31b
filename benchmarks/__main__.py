"""Runs the benchmarks, each in a process of its own: python -m benchmarks [PART ...]"""

import os
import platform
import subprocess
import sys

QUICK = [
    "per_evaluation",
    "modern_rivals",
    "rotated",
    "population",
    "own_work",
    "commands",
    "live_rivals",
    "distant_store",
    "feeding",
    "scale",
]
SLOW = ["fidelity", "record"]
PARTS = QUICK + SLOW


def main(names: list[str]) -> None:
    if strangers := set(names) - {*PARTS, "quick"}:
        sys.exit(f"unknown part {min(strangers)!r}: the parts are {', '.join(PARTS)}, or quick for all but the slow")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    print(f"{os.cpu_count()} CPUs, {platform.machine()}, Python {platform.python_version()}")
    failed = []
    for part in PARTS:
        if not names or part in names or ("quick" in names and part in QUICK):
            print(f"\n# {part}", flush=True)
            if subprocess.run([sys.executable, "-c", f"from benchmarks.{part} import main; main()"]).returncode:
                failed.append(part)
    if failed:
        sys.exit(f"These parts failed: {', '.join(failed)}")


main(sys.argv[1:])
