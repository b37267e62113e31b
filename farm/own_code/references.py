"""What a function's bytecode refers to."""

import dis
import functools
import itertools
import sys
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from farm.own_code.loading import import_if_users

LOOKUPS = {"globals", "eval", "exec", "__import__", "import_module"}  # They find code by a name made at run time.
CACHED_FUNCTION = type(functools.cache(len))
_NO_EFFECT = {"PUSH_NULL", "EXTENDED_ARG"}


class Reference(NamedTuple):
    value: Any
    arguments: tuple[Any, ...] | None  # If it is called at once with none, or with one constant.


@functools.lru_cache(maxsize=1024)
def instructions(code: types.CodeType) -> list[dis.Instruction]:
    """Those of the functions inside it too."""
    inner = [op for part in code.co_consts if isinstance(part, types.CodeType) for op in instructions(part)]
    return [*dis.get_instructions(code), *inner]


@functools.lru_cache(maxsize=4096)
def words(code: types.CodeType) -> list[str]:
    """The names and texts in it, any of which may be that of an attribute."""
    found, constants = list(code.co_names), list(code.co_consts)
    for constant in constants:
        if isinstance(constant, types.CodeType):
            found += words(constant)
        elif isinstance(constant, tuple):
            constants += constant
        elif isinstance(constant, str) and constant.isidentifier():
            found.append(constant)
    return found


def closure(function: types.FunctionType) -> dict[str, Any]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with suppress(ValueError):  # A variable that is not yet set.
            found[name] = cell.cell_contents
    return found


def references(function: types.FunctionType, constants: Mapping[str, Any] | None = None) -> Iterator[Reference]:
    """The globals, enclosed variables and imports that it uses. `np.random.rand` gives all three in turn.

    As an argument, a variable named in `constants` counts as that constant.
    """
    ops = [op for op in instructions(function.__code__) if op.opname not in _NO_EFFECT]
    local, imported = closure(function), ""
    value: Any = None
    for k, (op, following) in enumerate(itertools.pairwise(ops)):
        if op.opname in ("STORE_FAST", "STORE_DEREF") and value is not None:
            local[op.argval], value = value, None
        elif op.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            value = function.__globals__.get(op.argval)
        elif op.opname.startswith(("LOAD_FAST", "LOAD_DEREF")):
            value = local.get(op.argval)
        elif op.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, types.ModuleType):
            value = vars(value).get(op.argval)
        elif op.opname == "IMPORT_NAME":
            imported, value = op.argval, _module(op.argval)
            if following.opname != "IMPORT_FROM":
                value = _module(imported.partition(".")[0])
        elif op.opname == "IMPORT_FROM":
            members = getattr(_module(imported), "__dict__", {})
            value = members[op.argval] if op.argval in members else _module(f"{imported}.{op.argval}")
        else:
            value = None
        if value is not None:
            yield Reference(value, _constant_arguments(ops[k + 1 : k + 4], constants or {}))


def _constant_arguments(ops: list[dis.Instruction], constants: Mapping[str, Any]) -> tuple[Any, ...] | None:
    given: tuple[Any, ...] = ()
    if ops[0].opname in ("LOAD_CONST", "LOAD_SMALL_INT"):
        given = (ops[0].argval,)
    elif ops[0].opname.startswith(("LOAD_GLOBAL", "LOAD_FAST")) and ops[0].argval in constants:
        given = (constants[ops[0].argval],)
    call = next((op for op in ops[len(given) :] if op.opname != "KW_NAMES"), None)
    return given if call and call.opname in ("PRECALL", "CALL") and call.arg == len(given) else None


def _module(name: str) -> types.ModuleType | None:
    return sys.modules.get(name) or import_if_users(name)
