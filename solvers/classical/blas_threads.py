"""Holding SciPy's OpenBLAS to one thread, since its sums round differently on several."""

import contextlib
import ctypes
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any


@functools.cache
def _controls() -> tuple[Any, Any] | None:
    """OpenBLAS's functions that get and set its number of threads. None with another BLAS."""
    import scipy
    from scipy.linalg import cython_blas

    # Linux and macOS find a symbol through a module that links to it. Windows needs the library itself.
    bundled = Path(scipy.__file__).parent.with_name("scipy.libs").glob("*openblas*.dll")
    for path in (cython_blas.__file__, *bundled):
        library = ctypes.CDLL(str(path))
        for prefix in ("scipy_openblas", "openblas"):
            with contextlib.suppress(AttributeError):
                return library[f"{prefix}_get_num_threads"], library[f"{prefix}_set_num_threads"]
    return None


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        if controls := _controls():
            get_threads, set_threads = controls
            stack.callback(set_threads, get_threads())
            set_threads(1)
        yield
