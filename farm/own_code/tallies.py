"""Call counters and logs. Using a problem changes them, but they do not change the problem."""

import collections
import dis
import itertools
import re
import types
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from farm.own_code.library_problems import unused_state
from farm.own_code.reach import Reach, is_users_function, state_of
from farm.own_code.references import LOOKUPS, instructions

_LOADS = {"LOAD_ATTR", "LOAD_METHOD", "LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CONST", "IMPORT_FROM"}
_EVALUATIONS = re.compile(r"eval|call|fev|n_?fe", re.IGNORECASE)
_STORES = {"STORE_ATTR", "STORE_GLOBAL", "STORE_DEREF"}
_ITEM_UPDATE = ["LOAD_CONST", "COPY", "COPY"]  # What follows the name in `name[0] += 1`.


@contextmanager
def tallies_cleared(reach: Reach) -> Iterator[bool]:
    """For a moment, have them as they were before the first call. Yields whether any was otherwise."""
    with ExitStack() as restore:
        cleared = False
        ways = _written_and_never_read(reach)
        for holder, name, value in _variables(reach, set(ways)) if ways else ():
            if not isinstance(holder, type) and type(getattr(type(holder), name, None)) is type(value) is int:
                # A count that starts as the class's becomes the object's own at the first call.
                restore.callback(_put, holder, "__dict__", vars(holder))
                _put(holder, "__dict__", {key: kept for key, kept in vars(holder).items() if key != name})
                cleared = True
            elif (blank := _blank(value, ways[name])) is not None:
                with suppress(AttributeError, TypeError):  # A holder that cannot be changed.
                    _put(holder, name, blank)
                    restore.callback(_put, holder, name, value)
                    cleared = True
        for item in reach.used:
            if (unused := unused_state(item)) is not None:
                restore.callback(_put, item, "__dict__", vars(item))
                _put(item, "__dict__", unused)
                cleared = True
        yield cleared


def _blank(value: Any, by_item: bool) -> Any:
    """A tally as it starts. None if it is still so, or is of no kind that we know."""
    if type(value) in ((collections.Counter, collections.defaultdict) if by_item else (collections.deque,)) and value:
        blank = value.copy()
        blank.clear()
        return blank
    if by_item and type(value) is np.ndarray and value.dtype.kind in "iuf" and value.any():
        return np.zeros_like(value)
    if not by_item:
        return type(value)() if type(value) in (int, float, list) and value else None
    if type(value) not in (list, dict):
        return None
    keys = range(len(value)) if type(value) is list else list(value)
    counted = [key for key in keys if type(value[key]) in (int, float) and value[key]]
    blank = value.copy()
    for key in counted:
        blank[key] = type(value[key])()
    return blank if counted else None


def _written_and_never_read(reach: Reach) -> dict[str, bool]:
    """The names that the code uses only as in `calls += 1` or `log.append(x)`. True if it is as in `calls[0] += 1`.

    A library may also read its count of evaluations, to report it or to keep a limit.
    """
    reads: collections.Counter[str] = collections.Counter()
    written: dict[str, bool] = {}
    for function in [*reach.functions(), *reach.methods]:
        ops = [op for op in instructions(function.__code__) if op.opname not in ("SWAP", "EXTENDED_ARG")]
        loaded = collections.Counter(op.argval for op in ops if op.opname in _LOADS and isinstance(op.argval, str))
        updates, users = list(_updates(ops)), is_users_function(function)
        updated = collections.Counter(name for name, _ in updates)
        if users and loaded.keys() & {*LOOKUPS, "vars", "__dict__"}:
            return {}
        reads.update({name: n for name, n in (loaded - updated).items() if users or not _EVALUATIONS.search(name)})
        written.update(updates)
    return {name: by_item for name, by_item in written.items() if name not in reads}


def _updates(ops: list[dis.Instruction]) -> Iterator[tuple[str, bool]]:
    """The name in each `name += ...`, `name = name + 1` and `name.append(...)`, and with True `name[0] += ...`."""
    for k, (before, op) in enumerate(itertools.pairwise(ops), 1):
        if op.argval in ("append", "extend") and before.opname in _LOADS:
            yield before.argval, False
        elif before.opname in _LOADS and [step.opname for step in ops[k : k + 3]] == _ITEM_UPDATE:
            yield before.argval, True
        elif op.opname in _STORES:
            value = [(step.opname in _LOADS, step.argrepr) for step in ops[: k - (op.opname == "STORE_ATTR")][-3:]]
            if before.argrepr == "+=" or value == [(True, op.argval), (True, "1"), (False, "+")]:
                yield op.argval, False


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
