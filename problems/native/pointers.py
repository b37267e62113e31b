"""Arrays at raw addresses, and the C signature that every problem stands behind."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils

from problems.arrays import Floats
from problems.native.compiler import primitive

# f = kernel(x, values, data, len(x), len(g), len(h), len(data)), each array given by its address.
# `values` receives g, then h, then a flag that the kernel raises to have the point redone in Python.
KERNEL = types.float64(*[types.intp] * 7)
WITHOUT_F = -1  # In place of a len(data) of 0: the kernel may fill `values` alone, and return anything.
VECTOR = types.float64[::1]


def _array(context: Any, builder: Any, data: Any, length: Any) -> Any:
    array, size = context.make_array(VECTOR)(context, builder), cgutils.intp_t(8)
    context.populate_array(array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()


@primitive
def _doubles(typing: Any, address: Any, length: Any) -> Any:
    """The float64 array at an address. Unlike `carray` it works inside a `step`."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = builder.inttoptr(args[0], context.get_value_type(types.float64).as_pointer())
        return _array(context, builder, data, args[1])

    return VECTOR(types.intp, types.intp), generate


@primitive
def _scratch(typing: Any, length: Any) -> Any:
    """A float64 array of a constant length on the stack, for a `step`. It must not outlive the call."""
    if not isinstance(length, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = cgutils.alloca_once(builder, context.get_value_type(types.float64), size=length.literal_value)
        return _array(context, builder, data, args[0])

    return VECTOR(length), generate


doubles: Callable[[int, int], Floats] = _doubles
scratch: Callable[[int], Floats] = _scratch
