"""Call counters and logs. Using a problem changes them, but they do not change the problem."""

import collections
import itertools
import types
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from farm.own_code.reach import Reach, is_users_function, state_of
from farm.own_code.references import LOOKUPS, instructions

_LOADS = {"LOAD_ATTR", "LOAD_METHOD", "LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CONST", "IMPORT_FROM"}
_STORES = {"STORE_ATTR", "STORE_GLOBAL", "STORE_DEREF"}


@contextmanager
def tallies_cleared(reach: Reach) -> Iterator[bool]:
    """For a moment, have them as they were before the first call. Yields whether any was otherwise."""
    with ExitStack() as restore:
        cleared = False
        names = _written_and_never_read(reach)
        for holder, name, value in _variables(reach, names) if names else ():
            if type(value) in (int, list) and value:
                with suppress(AttributeError, TypeError):  # A holder that cannot be changed.
                    _put(holder, name, type(value)())
                    restore.callback(_put, holder, name, value)
                    cleared = True
        yield cleared


def _written_and_never_read(reach: Reach) -> set[str]:
    """The names that the code uses only as in `calls += 1` or `log.append(x)`."""
    reads: collections.Counter[str] = collections.Counter()
    written = set()
    for function in [*reach.functions(), *reach.methods]:
        ops = [op for op in instructions(function.__code__) if op.opname not in ("SWAP", "EXTENDED_ARG")]
        for before, op in itertools.pairwise(ops):
            if op.opname in _LOADS and isinstance(op.argval, str):
                reads[op.argval] += 1
                if op.argval in LOOKUPS | {"vars", "__dict__"} and is_users_function(function):
                    return set()
            adds = op.opname in _STORES and before.argrepr == "+="
            if adds or (op.argval == "append" and before.opname in _LOADS):
                name = op.argval if adds else before.argval
                reads[name] -= 1
                written.add(name)
    return {name for name in written if not reads[name]}


def _variables(reach: Reach, names: set[str]) -> Iterator[tuple[Any, str, Any]]:
    """Each attribute, global or enclosed variable that has one of these names: its holder, name and value."""
    for item in reach.used:
        if type(item) is types.FunctionType:
            for name, cell in zip(item.__code__.co_freevars, item.__closure__ or ()):
                with suppress(ValueError):  # A variable that is not yet set.
                    yield from [(cell, "cell_contents", cell.cell_contents)] if name in names else ()
            holder, values = item.__globals__, item.__globals__ if is_users_function(item) else {}
            yield from ((holder, name, values[name]) for name in names & values.keys())
        state = state_of(item)
        yield from ((item, name, state[name]) for name in names & state.keys())


def _put(holder: Any, name: str, value: Any) -> None:
    if type(holder) is dict:
        holder[name] = value
    else:
        (type if isinstance(holder, type) else object).__setattr__(holder, name, value)  # type: ignore[arg-type]
