"""Named numbers and arrays in one block of memory, which compiled code passes around by its address.

A tuple of arrays is copied into each call, seven words for each array, and that is slow to compile.
"""

from typing import Any, ClassVar, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import lower_builtin, lower_getattr_generic, lower_setattr_generic, models, register_model

_LINE = 64  # Each array starts on a cache line.


class _Array(NamedTuple):
    dtype: Any
    shape: tuple[str | int, ...]

    def lengths(self, sizes: dict[str, Any]) -> list[Any]:
        return [sizes[length] if isinstance(length, str) else length for length in self.shape]


def floats(*shape: str | int) -> Any:
    """Declares an array of a `Workspace`. Each length is a number, or the name of one of its sizes."""
    return _Array(np.float64, shape)


def indices(*shape: str | int) -> Any:
    return _Array(np.int64, shape)


class Workspace:
    """A subclass annotates its fields, and is called with its sizes. All starts as zero.

        class Hive(Workspace, sizes="sources dim"):
            age: int
            foods: Floats = floats("sources", "dim")

    In compiled code, only an `allocating` function can make one.
    """

    _sizes: ClassVar[list[str]]

    def __init_subclass__(cls, sizes: str = "") -> None:
        cls._sizes = sizes.split()
        _teach_numba(cls, cls._sizes)

    def __init__(self, *sizes: int) -> None:
        named = dict(zip(self._sizes, sizes, strict=True))
        for name, field in _fields(type(self)).items():
            setattr(self, name, np.zeros(field.lengths(named), field.dtype) if isinstance(field, _Array) else field())


def _fields(cls: type) -> dict[str, Any]:
    return {name: getattr(cls, name, kind) for name, kind in cls.__annotations__.items()}


class _WorkspaceType(types.Type):  # type: ignore[misc]
    def __init__(self, cls: type) -> None:
        self.members = {
            name: types.Array(numba.from_dtype(field.dtype), len(field.shape), "C")
            if isinstance(field, _Array)
            else numba.typeof(field())
            for name, field in _fields(cls).items()
        }
        super().__init__(f"{cls.__module__}.{cls.__qualname__}")


@register_model(_WorkspaceType)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _WorkspaceType) -> None:
        super().__init__(manager, kind, [("meminfo", types.MemInfoPointer(types.voidptr)), ("data", types.voidptr)])


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _WorkspaceType

    def generic_resolve(self, kind: _WorkspaceType, name: str) -> Any:
        return kind.members.get(name)


def _offset(kind: _WorkspaceType, name: str | None = None) -> int:
    """Of a member in the block, or of their end. An array's description takes five words, and two for each axis."""
    offset = 0
    for other, member in kind.members.items():
        if other == name:
            break
        offset += 8 * (5 + 2 * member.ndim if isinstance(member, types.Array) else 1)
    return offset


def _member(context: Any, builder: Any, kind: _WorkspaceType, value: Any, name: str) -> Any:
    address = builder.gep(builder.extract_value(value, 1), [cgutils.intp_t(_offset(kind, name))])
    return builder.bitcast(address, context.get_value_type(kind.members[name]).as_pointer())


@lower_getattr_generic(_WorkspaceType)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, kind: _WorkspaceType, value: Any, name: str) -> Any:
    content = builder.load(_member(context, builder, kind, value, name))
    return impl_ret_borrowed(context, builder, kind.members[name], content)


@lower_setattr_generic(_WorkspaceType)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (kind, given), (value, content) = signature.args, arguments
    if isinstance(kind.members[name], types.Array):
        raise TypeError(f"the array {name} of a workspace cannot be replaced")
    content = context.cast(builder, content, given, kind.members[name])
    builder.store(content, _member(context, builder, kind, value, name))


def _teach_numba(cls: type, sizes: list[str]) -> None:
    kind, word = _WorkspaceType(cls), cgutils.intp_t
    arrays = {name: field for name, field in _fields(cls).items() if isinstance(field, _Array)}
    signature = kind(*[types.intp] * len(sizes))
    template = type("Maker", (AbstractTemplate,), {"key": cls, "generic": lambda *_: signature})
    infer_global(cls, types.Function(template))

    def make(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        end, places = word(_offset(kind)), {}
        for name, array in arrays.items():
            shape = [word(n) if isinstance(n, int) else n for n in array.lengths(dict(zip(sizes, arguments)))]
            start, strides = builder.and_(builder.add(end, word(_LINE - 1)), word(-_LINE)), [word(8)]
            for length in reversed(shape):
                strides.insert(0, builder.mul(strides[0], length))
            end, places[name] = builder.add(start, strides[0]), (start, shape, strides)
        owner = context.nrt.meminfo_alloc_aligned(builder, end, _LINE)
        data = context.nrt.meminfo_data(builder, owner)
        cgutils.memset(builder, data, end, 0)
        value = cgutils.make_anonymous_struct(builder, [owner, data])
        for name, (start, shape, (size, *strides)) in places.items():
            member = kind.members[name]
            model, view = context.data_model_manager[member], context.get_constant_null(member)
            first = builder.bitcast(builder.gep(data, [start]), context.get_data_type(member.dtype).as_pointer())
            fields = {"meminfo": owner, "nitems": builder.lshr(size, word(3)), "itemsize": word(8), "data": first}
            fields |= {"shape": cgutils.pack_array(builder, shape), "strides": cgutils.pack_array(builder, strides)}
            for field, content in fields.items():
                view = model.set(builder, view, content, field)
            builder.store(view, _member(context, builder, kind, value, name))
        return value

    lower_builtin(cls, *signature.args)(make)
