import os
import platform
import sys

os.environ.setdefault("OMP_NUM_THREADS", "1")

from benchmarks import commands, per_evaluation, scale

PARTS = {"solvers": per_evaluation.main, "jobs": commands.main, "scale": scale.main}

if unknown := set(sys.argv[1:]) - PARTS.keys():
    sys.exit(f"unknown part {unknown.pop()!r}: the parts are {', '.join(PARTS)}")
print(f"{os.cpu_count()} CPUs, {platform.machine()}, Python {platform.python_version()}")
for name in sys.argv[1:] or PARTS:
    print(f"\n# {name}", flush=True)
    PARTS[name]()
