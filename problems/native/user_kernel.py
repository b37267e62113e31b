"""A user's Numba functions behind the kernel's C signature, so that they run at native speed."""

from typing import Any

import numba
from numba import literal_unroll, types

from problems.native.compiler import FLAGS, allocating
from problems.native.pointers import KERNEL, doubles


def user_kernel(objective: Any, inequalities: Any, equalities: Any, model: Any) -> Any:
    """The kernel of functions that a user compiled, or None if their types do not allow one."""

    @allocating
    def nothing(x: Any) -> Any:
        return x[:0]

    @allocating
    def fresh(x: int, data: int, n: int) -> Any:
        copy, given = doubles(data, n), doubles(x, n)
        for j in range(n):
            copy[j] = given[j]
        return copy

    g_of, h_of = inequalities or nothing, equalities or nothing

    def separately(x: int, data: int, n: int) -> Any:
        g, h = g_of(fresh(x, data + 8 * n, n)), h_of(fresh(x, data + 16 * n, n))
        return objective(fresh(x, data, n)), g, h

    def together(x: int, data: int, n: int) -> Any:
        return model(fresh(x, data, n))

    call = allocating(together if model else separately)

    def entry(x: int, values: int, data: int, n: int, n_g: int, n_h: int, n_data: int) -> float:
        out = doubles(values, n_g + n_h + 1)
        try:
            f, g, h = call(x, data, n)
            if _put(g, out[:n_g]) and _put(h, out[n_g:-1]):
                return float(f)
        except Exception:  # An exception cannot cross the C call. Python will raise it again.
            pass
        out[-1] = 1.0
        return 0.0

    try:
        return numba.cfunc(KERNEL, **FLAGS)(entry)
    except numba.core.errors.NumbaError:
        return None


def _put(values: Any, out: Any) -> bool:
    """Compiled code only: copy a number, tuple, list or array to `out` if it has that length."""
    raise TypeError("_put works in compiled code only")


def _put_for(values: Any, out: Any) -> Any:
    def scalar(values: Any, out: Any) -> bool:
        out[:] = values
        return len(out) == 1

    def empty(values: Any, out: Any) -> bool:
        return len(out) == 0

    def sequence(values: Any, out: Any) -> bool:
        if len(values) != len(out):
            return False
        i = 0
        for value in literal_unroll(values):
            out[i] = value
            i += 1  # noqa: SIM113 (an unrolled loop cannot enumerate)
        return True

    def indexed(values: Any, out: Any) -> bool:
        for i in range(min(len(values), len(out))):
            out[i] = values[i]
        return len(values) == len(out)

    if isinstance(values, types.Number):
        return scalar
    if isinstance(values, types.NoneType) or values == types.Tuple(()):
        return empty
    return sequence if isinstance(values, types.Tuple) else indexed


numba.extending.overload(_put)(_put_for)
