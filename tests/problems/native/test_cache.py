"""A damaged cache of compiled code costs a compilation, and nothing else."""

import numba
import pytest
from numba.core import event

from problems.native import cache
from solvers.run.rules import beats


def flip_a_byte(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 3] ^= 0xFF
    file.write_bytes(content)


DAMAGES = {
    "emptied": lambda file: file.write_bytes(b""),
    "truncated": lambda file: file.write_bytes(file.read_bytes()[: file.stat().st_size // 2]),
    "altered": flip_a_byte,
    "deleted": lambda file: file.unlink(),
}


def compiles():
    """Load `beats` as a new process would, check that it works, and tell whether the compiler ran."""
    with event.install_recorder("numba:run_pass") as passes:
        function = cache.compiled.__wrapped__(beats, *[numba.float64] * 4)
    assert function(1, 0, 2, 0) and not function(1, 3, 2, 0)
    return bool(passes.buffer)


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "seal"])
def test_a_damaged_file_is_compiled_again_once(damage, pattern, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_cache_root", lambda: tmp_path)
    assert compiles() and not compiles()
    [file] = tmp_path.rglob(pattern)
    DAMAGES[damage](file)
    assert compiles() and not compiles()
