"""The cache of compiled code on disk, keyed on the source that it was made from."""

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.caching import UserProvidedCacheLocator
from numba.core.compiler_lock import global_compiler_lock

from problems.native.compiler import FLAGS
from problems.native.pipeline import in_haste
from problems.native.sources import module_digest


@functools.cache
def _cache_root() -> Path:
    """The user's cache folder, so that the installation may be read-only. Else a temporary one."""
    shared = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    root = Path(os.environ.get("FARM_CACHE_DIR") or shared / "solver-farm")
    with contextlib.suppress(OSError):
        root.mkdir(parents=True, exist_ok=True)
    return root if os.access(root, os.W_OK) else Path(tempfile.mkdtemp(prefix="solver-farm-"))


@contextlib.contextmanager
def cache_for(function: Callable[..., Any], variant: str = "") -> Iterator[None]:
    """Give one function a cache folder of its own, named for all the code that it is made from.

    Numba watches only the function's own file, and would serve stale code after an edit elsewhere.
    """
    cpu = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    machine = numba.__version__, sys.implementation.cache_tag, cpu
    code = module_digest(function.__module__), module_digest(__name__), variant
    key = hashlib.blake2b(repr((machine, code)).encode(), digest_size=8).hexdigest()
    folder = _cache_root() / f"{function.__module__}.{function.__name__}-{key}"
    with global_compiler_lock, _sound(folder), in_haste():
        before = numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = str(folder / "code"), f"{__name__}._Locator"
        try:
            yield
        finally:
            numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = before


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """The folder's name stands for the source, so neither its place nor its date nor its comments matter."""

    @classmethod
    def get_suitable_cache_subpath(cls, file: str) -> str:
        return ""

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return "0"


@contextlib.contextmanager
def _sound(folder: Path) -> Iterator[None]:
    """Let Numba see only whole files, and let one process fill a folder while the others wait for it.

    Numba fails on a truncated file, and would run the machine code of an altered one.
    """
    if _is_sealed(folder):
        yield
        _seal(folder)  # Numba may have added a variant.
        return
    from filelock import FileLock

    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not _is_sealed(folder):
            shutil.rmtree(folder / "code", ignore_errors=True)
        yield
        _seal(folder)


def _checksum(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for file in sorted(folder.glob("code/*.nb[ic]")):
        digest.update(file.name.encode() + file.read_bytes())
    return digest.digest()


def _seal(folder: Path) -> None:
    if not _is_sealed(folder):
        with contextlib.suppress(OSError):  # Without its seal the code is merely compiled again.
            (folder / "seal").write_bytes(_checksum(folder))


def _is_sealed(folder: Path) -> bool:
    """Do its files still have the checksum that was noted when it was filled?"""
    try:
        return (folder / "seal").read_bytes() == _checksum(folder)
    except OSError:
        return False


@functools.cache
def compiled(function: Callable[..., Any], *arguments: Any) -> Any:
    """A function of ours, compiled for the given argument types and cached on disk."""
    with cache_for(function, repr(arguments)):
        return numba.njit([arguments], cache=True, nogil=True, no_cfunc_wrapper=True, **FLAGS)(function)
