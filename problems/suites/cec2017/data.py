"""The organisers' shifts and matrices, as `farm data` has installed them."""

import functools
import hashlib
import io
import os
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError

SUITE = "cec2017-constrained"
DIMS = (10, 30, 50, 100)
# Each array by our name: the organisers' file, its name there, and its shape.
ARRAYS: dict[str, tuple[str, str, tuple[int, ...]]] = {
    **{f"o{k}": (f"Function{k}.mat", "o", (1, 100)) for k in range(1, 12)},
    **{f"M{dim}": ("Function2.mat", f"M_{dim}", (dim, dim)) for dim in DIMS},
    **{f"A{dim}": ("Function5.mat", f"M1_{dim}", (dim, dim)) for dim in DIMS},
    **{f"B{dim}": ("Function5.mat", f"M2_{dim}", (dim, dim)) for dim in DIMS},
}
ORGANISERS_DIGEST = "c592e61895ceb43e8dc5b548080f306374410cb7915f0bb7eabb3199f190c3c8"
FOREIGN = "data that is not the organisers'"  # A remark in the version of a problem that is made from it.

Arrays = dict[str, Floats]


def place() -> Path:
    """Not in the compiler's cache, which users may delete."""
    shared = Path(os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share"))
    return Path(os.environ.get("FARM_DATA_DIR") or shared / "solver-farm").expanduser() / f"{SUITE}.npz"


def are_the_organisers(arrays: Arrays) -> bool:
    numbers = b"".join(arrays[name].astype("<f8").tobytes() for name in ARRAYS)
    return hashlib.sha256(numbers).hexdigest() == ORGANISERS_DIGEST


def save(arrays: Arrays) -> Path:
    """In one step, so that a job that starts meanwhile reads the old data or the new."""
    path = place()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            np.savez(file, **arrays)  # type: ignore[arg-type]
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return path


def load() -> Arrays:
    path = place()
    try:
        return _decoded(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        trouble = f"the organisers' shifts and matrices are not installed in {path.parent}"
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        trouble = f"{path} cannot be read ({error})"
    raise InputError(
        f"{trouble}. Install them with\n  farm data {SUITE}\n"
        "which downloads them, or add the path of the organisers' zip or folder to that command."
    )


@functools.lru_cache(maxsize=1)
def _decoded(content: bytes) -> Arrays:
    with np.load(io.BytesIO(content)) as stored:
        return {name: stored[name].reshape(shape) for name, (_, _, shape) in ARRAYS.items()}
