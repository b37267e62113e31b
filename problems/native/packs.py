"""Packs: four numbers in one vector register, with +, -, *, < and the functions here.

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
from problems.native.compiler import F, allocating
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
_PLACE = ir.IntType(32)


def _compiles_to(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Callable[[F], F]:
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


def _any_of_first(builder: Any, mask: Any, n: Any) -> Any:
    places = builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), n.type)
    first = builder.cttz(places, cgutils.false_bit)
    return builder.and_(cgutils.is_not_null(builder, places), builder.icmp_signed("<", first, n))


@allocating
def padded(length: int) -> Floats:
    """Zeros, with the spare memory that `load` and `store` need."""
    return np.zeros(length + WIDTH)[:length]


@allocating
def padded_rows(rows: int, length: int) -> Floats:
    """A matrix of zeros. Each row's padding is the start of the next, so `store` must fill them in order."""
    return np.zeros((rows + WIDTH, length))[:rows]


@_compiles_to(_PACK, (_NUMBER,) * WIDTH, _join)
def pack(a: float, b: float, c: float, d: float) -> Pack:
    return np.array([a, b, c, d])


@_compiles_to(
    types.UniTuple(_NUMBER, WIDTH),
    (_PACK,),
    lambda builder, values: cgutils.pack_array(
        builder, [builder.extract_element(values, _PLACE(place)) for place in range(WIDTH)]
    ),
)
def unpack(values: Pack) -> tuple[float, ...]:
    return tuple(values)


@_compiles_to(
    _PACK, (VECTOR, _INDEX), lambda builder, data, j: builder.load(_at(builder, data, j), align=8, typ=_PACK.vector)
)
def load(array: Any, j: int) -> Pack:
    """The numbers from j on. Unless WIDTH divides its length, the array must be `padded`."""
    return array[j : j + WIDTH]


@_compiles_to(
    types.void,
    (VECTOR, _INDEX, _PACK),
    lambda builder, data, j, values: builder.store(values, _at(builder, data, j), 8),
)
def store(array: Floats, j: int, values: Pack) -> None:
    """The reverse of `load`. It overwrites the padding."""
    array[j : j + WIDTH] = values


@_compiles_to(_NUMBER, (types.boolean, _NUMBER, _NUMBER), ir.IRBuilder.select)
@_compiles_to(_PACK, (_MASK, _PACK, _PACK), ir.IRBuilder.select)
@_compiles_to(_PACK, (_MASK, _PACK, _NUMBER), _spread(ir.IRBuilder.select))
def where(mask: Any, chosen: float, otherwise: float) -> float:
    return cast(float, np.where(mask, chosen, otherwise) * 1.0)  # The product makes a lone number a scalar.


@_compiles_to(_NUMBER, (_NUMBER,), _rint)
@_compiles_to(_PACK, (_PACK,), _rint)
def rint(values: Pack) -> Pack:
    return np.rint(values)


@_compiles_to(types.boolean, (_MASK, _INDEX), _any_of_first)
def any_of_first(mask: Pack, n: int) -> bool:
    """Whether one of the first `n` places is true: those beyond an array's end do not count."""
    return bool(mask[:n].any())


for _operands in ((_PACK, _PACK), (_PACK, _NUMBER), (_NUMBER, _PACK)):
    _compiles_to(_PACK, _operands, _spread(ir.IRBuilder.fadd))(operator.add)
    _compiles_to(_PACK, _operands, _spread(ir.IRBuilder.fsub))(operator.sub)
    _compiles_to(_PACK, _operands, _spread(ir.IRBuilder.fmul))(operator.mul)
    _compiles_to(_MASK, _operands, _spread(lambda builder, a, b: builder.fcmp_ordered("<", a, b)))(operator.lt)
