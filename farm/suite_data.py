"""Installs the organisers' data of CEC 2017's constrained suite. This is the only code that downloads anything."""

import functools
import hashlib
import http.client
import io
import urllib.request
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePath

import numpy as np
import scipy.io

from farm.messages import say
from problems.errors import InputError
from problems.suites.cec2017 import data

ZIP_NAME = "CEC2017 Matlab-Sept-2024.zip"
ADDRESS = (
    "https://raw.githubusercontent.com/P-N-Suganthan/CEC2017/a8426383a5afd171ca0474d02c9eb030518e0344/"
    + ZIP_NAME.replace(" ", "%20")
)
SHA256 = "5188e0c57a221bec82c7326b0e22cf1524c997e59d5291a04ff309c9f609d8dd"
MOST_BYTES = 20_000_000  # The zip has less than half a megabyte.
PATIENCE_SECONDS = 30

FILES = list(dict.fromkeys(file for file, _, _ in data.ARRAYS.values()))
_BY_HAND = f"Get {ZIP_NAME} by other means, and run: farm data {data.SUITE} PATH"

Tree = dict[PurePath, Callable[[], bytes]]  # The files of a folder or a zip, each with what reads it.


def install(source: Path | None) -> Path:
    """From a zip or folder, or else from the pinned address. Nothing is replaced until all has been checked."""
    title = ADDRESS if source is None else str(source)
    try:
        arrays = _arrays(_unzipped(_download()) if source is None else _opened(source.expanduser()))
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{title} cannot be read as a zip ({error}). Give {ZIP_NAME}, or its folder.") from None
    except InputError as error:
        raise InputError(f"{title}: {error}") from None
    if not data.are_the_organisers(arrays):
        say(f"warning: the numbers in {title} are not the organisers'. Results on them will not match published ones.")
    try:
        return data.save(arrays)
    except OSError as error:
        raise InputError(f"{data.place()} cannot be written ({error}). Set FARM_DATA_DIR to another folder.") from None


def _download() -> bytes:
    say(f"Downloading {ADDRESS}")
    try:
        with urllib.request.urlopen(ADDRESS, timeout=PATIENCE_SECONDS) as response:
            content: bytes = response.read(MOST_BYTES)
    except (OSError, http.client.HTTPException) as error:
        raise InputError(f"the download failed ({error}). {_BY_HAND}") from None
    if (found := hashlib.sha256(content).hexdigest()) != SHA256:
        raise InputError(f"the download's SHA-256 is {found}, and should be {SHA256}. Nothing is installed. {_BY_HAND}")
    return content


def _opened(source: Path) -> Tree:
    if not source.exists():
        raise InputError(f"there is no such file or folder. Give {ZIP_NAME} or its folder, or no path to download it.")
    if not source.is_dir():
        return _unzipped(source.read_bytes())
    return {PurePath(path): path.read_bytes for name in ("Function*.mat", ZIP_NAME) for path in source.rglob(name)}


def _unzipped(content: bytes) -> Tree:
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {PurePath(member): functools.partial(archive.read, member) for member in archive.namelist()}


def _find(tree: Tree, name: str) -> list[PurePath]:
    """The files of that name at any depth, the nearest first."""
    return sorted((path for path in tree if path.name == name), key=lambda path: (len(path.parts), path))


def _arrays(tree: Tree) -> data.Arrays:
    """A copy of the organisers' whole repository will do too: it holds their zip."""
    if not _find(tree, FILES[0]) and (zips := _find(tree, ZIP_NAME)):
        tree = _unzipped(tree[zips[0]]())
    folders = [path.parent for file in FILES for path in _find(tree, file)] or [PurePath()]
    folder = max(folders, key=lambda folder: sum(folder / file in tree for file in FILES))
    if missing := [file for file in FILES if folder / file not in tree]:
        raise InputError(f"it lacks {', '.join(missing)}. The organisers' {ZIP_NAME} has them all.")
    contents = {file: _variables(file, tree[folder / file]()) for file in FILES}
    arrays = {}
    for name, (file, variable, shape) in data.ARRAYS.items():
        array = np.asarray(contents[file].get(variable))
        if shape[0] == 1:  # A shift may stand as a column.
            array = array.reshape(1, -1)
        if array.shape != shape or array.dtype.kind not in "fiu" or not np.isfinite(array).all():
            raise InputError(f"{file} must hold {variable}, an array of {shape[0]} by {shape[1]} finite numbers")
        arrays[name] = np.ascontiguousarray(array, dtype=np.float64)
    return arrays


def _variables(file: str, content: bytes) -> dict[str, object]:
    try:
        return dict(scipy.io.loadmat(io.BytesIO(content)))
    except Exception as error:  # SciPy raises many kinds for a damaged file.
        raise InputError(f"{file} cannot be read as a MATLAB file ({error})") from None
