"""Calls between parts in a few instructions each. Numba's own prepare for a `try`, which few parts have."""

import copy
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import callconv, cgutils
from numba.core.cpu import CPUContext

_SUCCESSES = callconv.RETCODE_OK, callconv.RETCODE_NONE
_infallible: set[str] = set()  # The symbols of functions that cannot raise.


class _Status(NamedTuple):
    code: Any
    is_error: Any


def note_if_infallible(function: Any) -> None:
    """Let later calls of a finished function skip their test for an exception."""
    ends = [block.terminator for block in function.blocks if isinstance(block.terminator, ir.Ret)]
    if all(end.return_value in _SUCCESSES for end in ends):
        _infallible.add(function.name)


def with_brief_calls(context: Any, function: Any) -> Any:
    """A copy of Numba's context, for lowering this one function."""
    context = copy.copy(context)
    context.__class__, context.caller = _Context, function
    return context


class _Context(CPUContext):  # type: ignore[misc]
    @property
    def call_conv(self) -> Any:
        return _BriefCalls(self)


class _BriefCalls(callconv.CPUCallConv):  # type: ignore[misc]
    """The callee writes an exception straight to where the caller would pass it on."""

    def call_function(self, builder: Any, callee: Any, result: Any, kinds: Any, values: Any, attrs: Any = None) -> Any:
        if builder.function is not self.context.caller or isinstance(result, types.Optional) or attrs:
            return super().call_function(builder, callee, result, kinds, values, attrs)
        slot = cgutils.alloca_once(builder, self.get_return_type(result).pointee)
        arguments = self._get_arg_packer(kinds).as_arguments(builder, values)
        code = builder.call(callee, [slot, self._get_excinfo_argument(builder.function), *arguments])
        if callee.name in _infallible:
            status = _Status(None, cgutils.false_bit)
        else:
            status = _Status(code, builder.and_(*(builder.icmp_signed("!=", code, fine) for fine in _SUCCESSES)))
        return status, self.context.get_returned_value(builder, result, builder.load(slot))

    def return_status_propagate(self, builder: Any, status: Any) -> None:
        if not isinstance(status, _Status):
            super().return_status_propagate(builder, status)
        elif status.code is None:
            builder.unreachable()
        else:
            builder.ret(status.code)
