"""Release 0.1.0, unpacked from this repository's history, for benchmarks that compare with it."""

import compileall
import contextlib
import itertools
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from problems.native.sources import ROOT

COMMIT = "7e98400"


@contextlib.contextmanager
def both_versions() -> Iterator[dict[str, dict[str, str]]]:
    """For this checkout and for the release, the options with which `watch` and Ray's workers import it."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "-C", ROOT, "archive", COMMIT], stdout=subprocess.PIPE, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for tree, package in itertools.product((ROOT, folder), ("farm", "problems", "solvers")):
            compileall.compile_dir(Path(tree, package), quiet=1)  # As pip does when it installs.
        yield {name: {"cwd": str(path), "PYTHONPATH": str(path)} for name, path in (("now", ROOT), ("0.1.0", folder))}
