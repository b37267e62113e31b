"""The cache of compiled code on disk, keyed on the source that it was made from."""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.compiler_lock import global_compiler_lock

from problems.native.compiler import FLAGS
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
    machine = (numba.__version__, llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
    code = module_digest(function.__module__), module_digest(__name__), variant
    key = hashlib.blake2b(repr((machine, code)).encode(), digest_size=8).hexdigest()
    folder = _cache_root() / f"{function.__module__}.{function.__name__}-{key}"
    with global_compiler_lock, _one_compiler(folder):
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            yield
        finally:
            numba.config.CACHE_DIR = before


@contextlib.contextmanager
def _one_compiler(folder: Path) -> Iterator[None]:
    """Let one process fill a cache folder while the others wait for it."""
    ready = folder / "ready"
    if ready.exists():
        yield
        return
    from filelock import FileLock

    folder.mkdir(exist_ok=True)
    with FileLock(folder / "lock"):
        yield
        ready.touch()


@functools.cache
def compiled(function: Callable[..., Any], *arguments: Any) -> Any:
    """A function of ours, compiled for the given argument types and cached on disk."""
    with cache_for(function, repr(arguments)):
        return numba.njit([arguments], cache=True, nogil=True, no_cfunc_wrapper=True, **FLAGS)(function)
