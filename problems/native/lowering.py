"""Indexing and loops in a few instructions each, where Numba emits dozens for LLVM to clear away.

Compile time follows the number of instructions. The meaning is Numba's, for code that counts no references.
"""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, ir_utils
from numba.core.lowering import Lower

from problems.native.calls import note_if_infallible, with_brief_calls

_ZERO = cgutils.intp_t(0)


class BriefLower(Lower):  # type: ignore[misc]
    context: Any

    def pre_lower(self) -> None:
        super().pre_lower()
        if not self.func_ir.func_id.code.co_exceptiontable:
            self.context = with_brief_calls(self.context, self.function)

    def post_lower(self) -> None:
        super().post_lower()
        note_if_infallible(self.function)

    def alloca_lltype(self, name: str, kind: Any, datamodel: Any = None) -> Any:
        """Without the description for a debugger."""
        return cgutils.alloca_once(self.builder, kind, name=name)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        """Without releasing the old value."""
        if name in self._singly_assigned_vars:
            super().storevar(value, name)
        else:
            self.builder.store(value, self.getvar(name))

    def lower_expr(self, result: Any, expr: Any) -> Any:
        if expr.op == "getiter" and (stride := self._stride(expr.value)):
            return self._counter(result, expr.value, stride)
        if expr.op == "iternext" and self._is_counter(expr.value):
            return self._next(result, expr.value)
        if expr.op in ("getitem", "static_getitem") and (signature := self.fndesc.calltypes.get(expr)):
            index = expr.index if expr.op == "getitem" else expr.index_var
            if index is not None and _is_plain(signature.args[0]) and result == signature.return_type:
                array, place = signature.args[0], types.unliteral(signature.args[1])
                if _names_element(array, place):
                    return self.builder.load(self._address(expr.value, array, index, place))
                if array.ndim == 2 and place == types.intp:
                    return self._row(result, expr.value, array, index)
                if array.ndim == 1 and place == types.slice2_type and result == array:
                    return self._slice(expr.value, array, index)
        return super().lower_expr(result, expr)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        array, place = signature.args[:2]
        if _is_plain(array) and _names_element(array, place):
            return self.builder.store(self._as(value, array.dtype), self._address(target, array, index, place))
        return super().lower_setitem(target, index, value, signature)

    def post_block(self, block: Any) -> None:
        """Most loops here are a few turns long, and lose by being unrolled for a length that is unknown."""
        targets = [self.blocks[label] for label in block.terminator.get_targets()]
        if any(next(target.find_exprs("iternext"), None) is not None for target in targets):
            self.builder.block.terminator.set_metadata("llvm.loop", self._not_unrolled)
        super().post_block(block)

    @functools.cached_property
    def _not_unrolled(self) -> Any:
        """LLVM takes its orders for a loop from a node that starts with itself."""
        rule = self.module.add_metadata(["llvm.loop.unroll.runtime.disable"])
        node = ir.MDValue(self.module, [], name=str(len(self.module.metadata)))
        node.operands = (node, rule)
        return node

    def _as(self, variable: Any, kind: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(variable.name), self.typeof(variable.name), kind)

    def _get(self, kind: Any, value: Any, *fields: str) -> list[Any]:
        return [self.context.data_model_manager[kind].get(self.builder, value, field) for field in fields]

    def _set(self, kind: Any, value: Any, **fields: Any) -> Any:
        for field, content in fields.items():
            value = self.context.data_model_manager[kind].set(self.builder, value, content, field)
        return value

    def _larger(self, a: Any, b: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed(">", a, b), a, b)

    def _from_start(self, i: Any, length: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed("<", i, _ZERO), self.builder.add(i, length), i)

    def _address(self, variable: Any, array: Any, index: Any, place: Any) -> Any:
        builder, indices = self.builder, self._as(index, place)
        shape, data = self._get(array, self._as(variable, array), "shape", "data")
        offset = None
        for axis, i in enumerate([indices] if place == types.intp else cgutils.unpack_tuple(builder, indices)):
            length = builder.extract_value(shape, axis)
            i = self._from_start(i, length)
            offset = i if offset is None else builder.add(builder.mul(offset, length), i)
        return builder.gep(data, [offset])

    def _row(self, vector: Any, variable: Any, array: Any, index: Any) -> Any:
        whole = self._as(variable, array)
        shape, data, owner = self._get(array, whole, "shape", "data", "meminfo")
        rows, length = cgutils.unpack_tuple(self.builder, shape)
        start = self.builder.mul(self._from_start(self._as(index, types.intp), rows), length)
        size = cgutils.intp_t(vector.dtype.bitwidth // 8)
        row = self._set(
            vector,
            self.context.get_constant_null(vector),
            meminfo=owner,
            itemsize=size,
            strides=cgutils.pack_array(self.builder, [size]),
        )
        return self._view(vector, row, self.builder.gep(data, [start]), length)

    def _slice(self, variable: Any, vector: Any, index: Any) -> Any:
        builder, whole = self.builder, self._as(variable, vector)
        shape, data = self._get(vector, whole, "shape", "data")
        length, ends = builder.extract_value(shape, 0), []
        for end in self._get(types.slice2_type, self._as(index, types.slice2_type), "start", "stop"):
            end = self._larger(self._from_start(end, length), _ZERO)
            ends.append(builder.select(builder.icmp_signed("<", end, length), end, length))
        count = self._larger(builder.sub(ends[1], ends[0]), _ZERO)
        return self._view(vector, whole, builder.gep(data, [ends[0]]), count)

    def _view(self, vector: Any, like: Any, data: Any, length: Any) -> Any:
        return self._set(vector, like, data=data, nitems=length, shape=cgutils.pack_array(self.builder, [length]))

    def _definition(self, variable: Any, op: str) -> Any:
        made = ir_utils.guard(ir_utils.get_definition, self.func_ir, variable)
        return made if getattr(made, "op", "") == op else None

    def _stride(self, variable: Any) -> int:
        """The step of a `range` that counts up by a constant, and 0 for anything else."""
        call = self._definition(variable, "call")
        if self.typeof(variable.name) != types.range_state64_type or not call or call.vararg:
            return 0
        if getattr(self.typeof(call.func.name), "typing_key", None) is not range:
            return 0
        return max(getattr(self.typeof(call.args[2].name), "literal_value", 0), 0) if len(call.args) == 3 else 1

    def _is_counter(self, variable: Any) -> bool:
        start = self._definition(variable, "getiter")
        return bool(start and self._stride(start.value))

    def _counter(self, iterator: Any, variable: Any, stride: int) -> Any:
        start, stop = self._get(types.range_state64_type, self.loadvar(variable.name), "start", "stop")
        builder, step = self.builder, cgutils.intp_t(stride)
        length = self._larger(builder.add(builder.sub(stop, start), cgutils.intp_t(stride - 1)), _ZERO)
        return self._set(
            iterator,
            self.context.get_constant_null(iterator),
            iter=cgutils.alloca_once_value(builder, start),
            stop=stop,
            step=step,
            count=cgutils.alloca_once_value(builder, builder.udiv(length, step)),  # For `enumerate` and the like.
        )

    def _next(self, pair: Any, variable: Any) -> Any:
        """C's loop, with one counter. From it LLVM can tell that an index is not negative."""
        kind, builder = self.typeof(variable.name), self.builder
        place, stop, stride = self._get(kind, self.loadvar(variable.name), "iter", "stop", "step")
        i = builder.load(place)
        builder.store(builder.add(i, stride, flags=["nsw"]), place)
        return self._set(pair, self.context.get_constant_null(pair), first=i, second=builder.icmp_signed("<", i, stop))


def _is_plain(array: Any) -> bool:
    if type(array) is not types.Array:
        return False
    return bool(array.layout == "C" and array.aligned and array.dtype in (types.float64, types.int64))


def _names_element(array: Any, place: Any) -> bool:
    return bool(place == (types.intp if array.ndim == 1 else types.UniTuple(types.intp, array.ndim)))
