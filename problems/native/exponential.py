"""The C library's exp, called directly. `math.exp` gives the same bits, but through two wrappers."""

import ctypes
import math
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils

from problems.native.packs import compiles_to

_SYMBOL = "farm_exp"
llvm.add_symbol(_SYMBOL, ctypes.cast(ctypes.pythonapi.exp, ctypes.c_void_p).value)


def _call(builder: Any, x: Any) -> Any:
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(x.type, [x.type]), _SYMBOL)
    function.attributes.add("readnone")
    return builder.call(function, [x])


@compiles_to(types.float64, (types.float64,), _call)
def exp(x: float) -> float:
    return math.exp(x)
