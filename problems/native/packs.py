"""Packs: four numbers in one vector register, with +, -, *, <, <= and the functions here.

The compiler's own vector loops pay off only beyond some 30 variables. Below that, their checks for
overlap and their scalar ends cost more than they save. Each place of a pack rounds as a lone number does.
In plain Python a pack is a short array, so a step that uses them can still be called by a test.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from problems.arrays import Floats
from problems.native.compiler import F, allocating, step
from problems.native.pointers import VECTOR

Pack = Any  # So a step written for floats, with `where` for its choices, also takes packs.

WIDTH = 4


class _PackType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, element: Any) -> None:
        self.vector = ir.VectorType(element, WIDTH)
        super().__init__(name)


register_model(_PackType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))
_PACK, _MASK = _PackType("FarmPack", ir.DoubleType()), _PackType("FarmMask", ir.IntType(1))
_NUMBER, _INDEX = types.float64, types.intp
_PLACE, _INTEGERS = ir.IntType(32), ir.VectorType(ir.IntType(64), WIDTH)


def compiles_to(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Callable[[F], F]:
    """In compiled code, a call with such arguments becomes `emit(builder, ...)`. An array comes as a pointer."""

    def match(_: Any, given: Any, named: Any) -> Any:
        fits = [a == b or (isinstance(a, types.Number) and b in (_NUMBER, _INDEX)) for a, b in zip(given, arguments)]
        return result(*arguments) if len(given) == len(arguments) and all(fits) else None

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        plain = (
            context.make_array(kind)(context, builder, value).data if kind == VECTOR else value
            for kind, value in zip(arguments, values)
        )
        made = emit(builder, *plain)
        return context.get_dummy_value() if result == types.void else made

    def enter(function: F) -> F:
        template = type("PackTemplate", (AbstractTemplate,), {"key": function, "generic": match})
        infer_global(function, types.Function(template))
        lower_builtin(function, *arguments)(generate)
        return function

    return enter


def _join(builder: Any, *numbers: Any) -> Any:
    joined = _PACK.vector(ir.Undefined)
    for place, number in enumerate(numbers):
        joined = builder.insert_element(joined, number, _PLACE(place))
    return joined


def _spread(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A number among the arguments stands for a pack of itself."""
    return lambda builder, *values: emit(
        builder, *(_join(builder, *[v] * WIDTH) if v.type == ir.DoubleType() else v for v in values)
    )


def _at(builder: Any, data: Any, j: Any) -> Any:
    return builder.bitcast(builder.gep(data, [j]), _PACK.vector.as_pointer())


def _rint(builder: Any, values: Any) -> Any:
    name = f"llvm.rint.v{WIDTH}f64" if values.type == _PACK.vector else "llvm.rint.f64"
    kind = ir.FunctionType(values.type, [values.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [values])


def _has_bit(builder: Any, values: Any, place: Any) -> Any:
    bit = builder.shl(place.type(1), place)
    if values.type == _PACK.vector:
        bit = builder.bitcast(_join(builder, *[builder.bitcast(bit, ir.DoubleType())] * WIDTH), _INTEGERS)
    return builder.icmp_unsigned("!=", builder.and_(builder.bitcast(values, bit.type), bit), bit.type(None))


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), cgutils.intp_t)


@allocating
def padded(length: int) -> Floats:
    """Zeros, with the spare memory that `load` and `store` need."""
    return np.zeros(length + WIDTH)[:length]


@allocating
def padded_rows(rows: int, length: int) -> Floats:
    """A matrix of zeros. Each row's padding is the start of the next, so `store` must fill them in order."""
    return np.zeros((rows + WIDTH, length))[:rows]


@compiles_to(_PACK, (_NUMBER,) * WIDTH, _join)
def pack(a: float, b: float, c: float, d: float) -> Pack:
    return np.array([a, b, c, d])


@compiles_to(
    types.UniTuple(_NUMBER, WIDTH),
    (_PACK,),
    lambda builder, values: cgutils.pack_array(
        builder, [builder.extract_element(values, _PLACE(place)) for place in range(WIDTH)]
    ),
)
def unpack(values: Pack) -> tuple[float, ...]:
    return tuple(values)


@compiles_to(
    _PACK, (VECTOR, _INDEX), lambda builder, data, j: builder.load(_at(builder, data, j), align=8, typ=_PACK.vector)
)
def load(array: Any, j: int) -> Pack:
    """The numbers from j on. Unless WIDTH divides its length, the array must be `padded`."""
    return array[j : j + WIDTH]


@compiles_to(
    types.void,
    (VECTOR, _INDEX, _PACK),
    lambda builder, data, j, values: builder.store(values, _at(builder, data, j), 8),
)
def store(array: Floats, j: int, values: Pack) -> None:
    """The reverse of `load`. It overwrites the padding."""
    array[j : j + len(values)] = values


@compiles_to(_NUMBER, (types.boolean, _NUMBER, _NUMBER), ir.IRBuilder.select)
@compiles_to(_PACK, (_MASK, _PACK, _PACK), ir.IRBuilder.select)
@compiles_to(_PACK, (_MASK, _PACK, _NUMBER), _spread(ir.IRBuilder.select))
def where(mask: Any, chosen: float, otherwise: float) -> float:
    return cast(float, np.where(mask, chosen, otherwise) * 1.0)  # The product makes a lone number a scalar.


@compiles_to(_NUMBER, (_NUMBER,), _rint)
@compiles_to(_PACK, (_PACK,), _rint)
def rint(values: Pack) -> Pack:
    return np.rint(values)


@compiles_to(types.boolean, (_NUMBER, _INDEX), _has_bit)
@compiles_to(_MASK, (_PACK, _INDEX), _has_bit)
def has_bit(values: Pack, place: int) -> Pack:
    """Whether this bit of a number is set, as it is stored. Place 0 is the last of the mantissa."""
    return np.asarray(values, np.float64).view(np.int64) & 1 << place != 0


@compiles_to(_INDEX, (_MASK,), _bits)
def bits(mask: Pack) -> int:
    """An integer whose bit k is set if place k is true."""
    return sum(1 << place for place, true in enumerate(mask) if true)


@step
def any_below(array: Floats, limit: float) -> bool:
    """`(array < limit).any()`. What is in the padding does not count."""
    for j in range(0, len(array), WIDTH):
        if bits(load(array, j) < limit) & (1 << min(len(array) - j, WIDTH)) - 1:
            return True
    return False


for _operands in ((_PACK, _PACK), (_PACK, _NUMBER), (_NUMBER, _PACK)):
    compiles_to(_PACK, _operands, _spread(ir.IRBuilder.fadd))(operator.add)
    compiles_to(_PACK, _operands, _spread(ir.IRBuilder.fsub))(operator.sub)
    compiles_to(_PACK, _operands, _spread(ir.IRBuilder.fmul))(operator.mul)
    compiles_to(_MASK, _operands, _spread(lambda builder, a, b: builder.fcmp_ordered("<", a, b)))(operator.lt)
    compiles_to(_MASK, _operands, _spread(lambda builder, a, b: builder.fcmp_ordered("<=", a, b)))(operator.le)
