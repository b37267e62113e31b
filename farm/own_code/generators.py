"""Finds the random generators that a user's solver or problem holds, and tells whether its code draws from any."""

import collections
import functools
import gc
import random
import sys
import types
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from farm.own_code.loading import OUR_NAMES, is_users_file
from farm.own_code.references import Reference, closure, instructions, references
from problems.functions import UserFunctions
from problems.problem import Problem, evaluator_of
from solvers.algorithm import UserAlgorithm
from solvers.run.seeding import Held
from solvers.solver import Solver, algorithm_of

GLOBALS: dict[str, Held] = {"numpy": np.random.mtrand._rand, "random": random.random.__self__}  # type: ignore[attr-defined]

_PLAIN = {int, float, complex, bool, str, bytes, type(None), np.float64, np.int64}
_WRAPPERS = (types.MethodType, types.BuiltinMethodType, types.MappingProxyType, functools.partial)
_DESCRIPTORS = (staticmethod, classmethod, property)
_BUILDERS = ("__new__", "__init__", "__post_init__")  # They have done their work on an object that is already there.
_MAKERS = {"default_rng", "RandomState", "SeedSequence", "PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64"}
_SETTERS, _GETTERS = {"seed", "set_state", "setstate"}, {"get_state", "getstate"}


def held_generators(*things: Problem | Solver) -> list[Held]:
    """In an order that is the same in every process."""
    return _Search(things).held


def draws_outside_the_run(thing: Problem | Solver) -> bool:
    """Whether its code can be seen to draw from a generator that it neither gets from the run nor seeds itself."""
    return _Search([thing]).draws


def global_name(thing: Any) -> str | None:
    """Its key in GLOBALS, if it is one of them."""
    return next((name for name, generator in GLOBALS.items() if thing is generator), None)


class _Search:
    """First follows what the code names, which it may use during a run, and then all else that it holds."""

    def __init__(self, things: Iterable[Problem | Solver]) -> None:
        self.held: list[Held] = []
        self._seen: dict[int, Any] = {}
        self._waiting: collections.deque[Any] = collections.deque(things)
        self._names: set[str] = set()
        self._unnamed: dict[str, list[Any]] = {}  # members that no code has named so far
        self._drawn: set[str] = set()  # "held", "fresh" and the keys of GLOBALS
        self._seeded: set[str] = set()  # those of them that the code seeds itself
        self._follow()
        if "rvs" in self._names and "random_state" not in self._names and not self.held:
            self._drawn.add("numpy")
        self.draws = bool(self._drawn - self._seeded)
        while self._unnamed:
            self._name(sorted(self._unnamed))
            self._follow()

    def _follow(self) -> None:
        while self._waiting:
            item = self._waiting.popleft()
            if id(item) not in self._seen:
                self._seen[id(item)] = item
                self._waiting.extend([part for part in self._parts(item) if type(part) not in _PLAIN])

    def _name(self, names: Iterable[str]) -> None:
        for name in names:
            self._names.add(name)
            self._waiting += self._unnamed.pop(name, ())

    def _members(self, members: Mapping[str, Any], all_named: bool = False) -> Iterator[Any]:
        """By name, since pickling changes their order."""
        for name in sorted(members, key=str):
            if all_named or name in self._names or (str(name).startswith("__") and name not in _BUILDERS):
                yield members[name]
            else:
                self._unnamed.setdefault(str(name), []).append(members[name])

    def _parts(self, item: Any) -> Iterator[Any]:
        kind = type(item)
        if kind is np.ndarray:
            yield from item.flat if item.dtype.hasobject else ()
        elif issubclass(kind, np.random.Generator):
            yield item.bit_generator
        elif issubclass(kind, Held):
            if not global_name(item) and not isinstance(item, random.SystemRandom):
                self.held.append(item)
                self._drawn.add("held")
        elif issubclass(kind, Problem):
            evaluator = evaluator_of(item)
            yield from evaluator.functions if isinstance(evaluator, UserFunctions) else ()
        elif issubclass(kind, Solver):
            algorithm = algorithm_of(item)
            yield from (algorithm.search, algorithm.defaults) if isinstance(algorithm, UserAlgorithm) else ()
        elif kind is types.FunctionType:
            yield from self._function(item)
        elif issubclass(kind, types.ModuleType):
            if _is_users(vars(item).get("__file__")):
                yield from self._members({k: v for k, v in vars(item).items() if not k.startswith("__")})
        elif issubclass(kind, type):
            if _is_users_class(item):
                yield from item.__bases__
                yield from self._members(vars(item))
        else:
            yield from self._instance(item)

    def _instance(self, item: Any) -> Iterator[Any]:
        kind, state = type(item), _state_of(item)
        if "py_func" in state:  # The rest is Numba's.
            yield state["py_func"]
            return
        yield kind
        if issubclass(kind, dict):
            yield from dict.values(item)
        elif issubclass(kind, list | tuple | collections.deque):
            yield from item
        elif issubclass(kind, _WRAPPERS + _DESCRIPTORS):
            self._note_use(Reference(item, bare_call=True))  # Merely held, as a default may be: it seeds nothing.
            yield from gc.get_referents(item)
        yield from self._members(state, all_named=not _is_users_class(kind))

    def _function(self, function: types.FunctionType) -> Iterator[Any]:
        yield from (*closure(function).values(), function.__defaults__, function.__kwdefaults__, vars(function))
        code = function.__code__
        if not (_is_users(code.co_filename) or function.__globals__.get("__name__") == "__main__"):
            named = map(function.__globals__.get, code.co_names)
            yield from (value for value in named if isinstance(value, Held | np.random.Generator))
            return
        for op in instructions(code):
            self._name([op.argval] if isinstance(op.argval, str) else ())
            if op.argval == "seed" and (op.opname == "LOAD_METHOD" or "NULL|self" in op.argrepr):
                self._seeded.add("held")
        self._name(word for words in code.co_consts if type(words) is tuple for word in words if type(word) is str)
        for reference in references(function):
            self._note_use(reference)
            yield reference.value
            if isinstance(reference.value, type) and _is_users_class(reference.value):
                yield from (getattr(reference.value, name, None) for name in _BUILDERS)

    def _note_use(self, reference: Reference) -> None:
        value, owner = reference.value, None
        if isinstance(value, types.MethodType | types.BuiltinMethodType):
            owner = global_name(value.__self__)
        elif value is np.random.seed or value is np.random.ranf or value is np.random.sample:
            owner = "numpy"
        if owner and value.__name__ in _SETTERS:
            self._seeded.update(() if reference.bare_call else [owner])
        elif owner and value.__name__ not in _GETTERS:
            self._drawn.add(owner)
        elif reference.bare_call and any(value is getattr(np.random, name) for name in _MAKERS):
            self._drawn.add("fresh")


def _state_of(item: Any) -> dict[str, Any]:
    """Its attributes, read without running any code of its class."""
    state: dict[str, Any] = {}
    with suppress(AttributeError, TypeError):
        state |= object.__getattribute__(item, "__dict__")
    for slot in _slots(type(item)):
        with suppress(AttributeError):
            state[slot.__name__] = slot.__get__(item)
    return state


def _slots(kind: type) -> list[types.MemberDescriptorType]:
    members = [member for base in kind.__mro__ if "__slots__" in vars(base) for member in vars(base).values()]
    return [member for member in members if isinstance(member, types.MemberDescriptorType)]


_is_users = functools.cache(is_users_file)


def _is_users_class(kind: type) -> bool:
    """A worker has no module for a class that reached it by value."""
    name = str(kind.__module__)
    module = sys.modules.get(name)
    return module is None or name in ("__main__", *OUR_NAMES) or _is_users(vars(module).get("__file__"))
