"""Call counters and logs. Using a problem changes them, but they do not change the problem."""

import collections
import dis
import itertools
import re
import types
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from farm.own_code.reach import Reach, is_users_function, state_of
from farm.own_code.references import LOOKUPS, instructions

_LOADS = {"LOAD_ATTR", "LOAD_METHOD", "LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CONST", "IMPORT_FROM"}
_EVALUATIONS = re.compile(r"eval|call|fev|n_?fe", re.IGNORECASE)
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
        for item in reach.used:
            if _is_pymoo_problem(item) and "cache" in vars(item):  # Asking for its optimum leaves this behind.
                restore.callback(vars(item).__setitem__, "cache", vars(item).pop("cache"))
                cleared = True
        yield cleared


def _written_and_never_read(reach: Reach) -> set[str]:
    """The names that the code uses only as in `calls += 1` or `log.append(x)`.

    A library may also read its count of evaluations, to report it or to keep a limit.
    """
    reads: collections.Counter[str] = collections.Counter()
    written: set[str] = set()
    for function in [*reach.functions(), *reach.methods]:
        ops = [op for op in instructions(function.__code__) if op.opname not in ("SWAP", "EXTENDED_ARG")]
        loaded = collections.Counter(op.argval for op in ops if op.opname in _LOADS and isinstance(op.argval, str))
        updated, users = collections.Counter(_updates(ops)), is_users_function(function)
        if users and loaded.keys() & {*LOOKUPS, "vars", "__dict__"}:
            return set()
        reads.update({name: n for name, n in (loaded - updated).items() if users or not _EVALUATIONS.search(name)})
        written.update(updated)
    return written - reads.keys()


def _updates(ops: list[dis.Instruction]) -> Iterator[str]:
    """The name in each `name += ...`, `name = name + 1` and `name.append(...)`."""
    for k, (before, op) in enumerate(itertools.pairwise(ops), 1):
        if op.argval == "append" and before.opname in _LOADS:
            yield before.argval
        elif op.opname in _STORES:
            value = [(step.opname in _LOADS, step.argrepr) for step in ops[: k - (op.opname == "STORE_ATTR")][-3:]]
            if before.argrepr == "+=" or value == [(True, op.argval), (True, "1"), (False, "+")]:
                yield op.argval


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
        (type if isinstance(holder, type) else object).__setattr__(holder, name, value)


def _is_pymoo_problem(item: Any) -> bool:
    return any(kind.__module__ == "pymoo.core.problem" and kind.__name__ == "Problem" for kind in type(item).__mro__)
