"""A built-in problem's formula behind the kernel's C signature."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numba

from problems.native.cache import cache_for
from problems.native.compiler import FLAGS, step
from problems.native.pointers import KERNEL, WITHOUT_F, doubles
from problems.native.sources import module_digest


@functools.cache
def builtin_kernel(formula: Callable[..., float]) -> Any:
    """The kernel of `formula(x, g, h, data)`, `formula(x, g, h)`, `formula(x, data)` or `formula(x)`.

    For the last, `data` is empty, or holds a shift followed by room for the shifted point.
    """
    inner = step(formula)

    def constrained(x: int, values: int, data: int, n: int, n_g: int, n_h: int, n_data: int) -> float:
        point, g, h = doubles(x, n), doubles(values, n_g), doubles(values + 8 * n_g, n_h)
        if n_data == WITHOUT_F:
            inner(point, g, h)  # From this copy the compiler drops all that only f needs.
            return 0.0
        return inner(point, g, h)

    def constrained_with_data(x: int, values: int, data: int, n: int, n_g: int, n_h: int, n_data: int) -> float:
        return inner(doubles(x, n), doubles(values, n_g), doubles(values + 8 * n_g, n_h), doubles(data, n_data))

    def fitted(x: int, values: int, data: int, n: int, n_g: int, n_h: int, n_data: int) -> float:
        return inner(doubles(x, n), doubles(data, n_data))

    def shifted(x: int, values: int, data: int, n: int, n_g: int, n_h: int, n_data: int) -> float:
        if n_data:
            given, shift, moved = doubles(x, n), doubles(data, n), doubles(data + 8 * n, n)
            for j in range(n):
                moved[j] = given[j] - shift[j]
        return inner(doubles(data + 8 * n if n_data else x, n))

    entry = (shifted, fitted, constrained, constrained_with_data)[len(inspect.signature(formula).parameters) - 1]
    # Cached kernels meet in one process, where each needs a symbol of its own.
    entry.__qualname__ = f"{formula.__module__}.{formula.__name__}_kernel"
    with cache_for(formula, module_digest(__name__)):
        return numba.cfunc(KERNEL, cache=True, _nrt=False, **FLAGS)(entry)
