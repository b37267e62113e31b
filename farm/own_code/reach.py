"""What a user's solver or problem may use during a run, found by following the names in its code."""

import collections
import functools
import gc
import inspect
import random
import sys
import types
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from farm.own_code.library_problems import is_pygmo_problem, python_part
from farm.own_code.loading import OUR_NAMES, is_users_file
from farm.own_code.references import CACHED_FUNCTION, closure, references, words
from problems.functions import UserFunctions
from problems.problem import Problem, evaluator_of
from solvers.algorithm import UserAlgorithm
from solvers.solver import Solver, algorithm_of

_PLAIN = {int, float, complex, bool, str, bytes, type(None), np.float64, np.int64}
_WRAPPERS = (types.MethodType, types.BuiltinMethodType, types.MappingProxyType, functools.partial)
_ITERATORS = (types.GeneratorType, type(iter(int, 0)))
_DESCRIPTORS = (staticmethod, classmethod, property)
_BUILDERS = ("__new__", "__init__", "__post_init__")  # They have done their work on an object that is already there.
_IDLE = (*_BUILDERS, "__repr__", "__str__", "__getstate__", "__setstate__", "__reduce__")
_DESCRIPTIONS = ("__signature__", "__annotations__")
_HEAP_TYPE = 1 << 9  # The flag of a class that may have methods written in Python.
_GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)


class Reach:
    """Its lists are in an order that is the same in every process. It runs none of the user's code."""

    def __init__(self, things: Iterable[Any]) -> None:
        self.names: set[str] = set()
        self.methods: list[types.FunctionType] = []  # those of libraries' classes that are named
        self._seen: dict[int, Any] = {}
        self._waiting: collections.deque[Any] = collections.deque(things)
        self._unnamed: dict[str, list[Any]] = {}  # members that no code has named so far
        self._unnamed_methods: dict[str, list[types.FunctionType]] = {}
        self._follow()
        self.used = list(self._seen.values())

    def everything(self) -> list[Any]:
        """What is `used`, and then all else that is held."""
        self._unnamed_methods.clear()
        for scope in {id(method.__globals__): method.__globals__ for method in self.methods}.values():
            for name, generator in _generators_in(scope).items():
                self._unnamed.setdefault(name, []).append(generator)
        while self._unnamed:
            self._name(sorted(self._unnamed))
            self._follow()
        return list(self._seen.values())

    def functions(self) -> list[types.FunctionType]:
        return [item for item in self.used if type(item) is types.FunctionType]

    def _follow(self) -> None:
        while self._waiting:
            item = self._waiting.popleft()
            if id(item) not in self._seen:
                self._seen[id(item)] = item
                self._waiting.extend([part for part in self._parts(item) if type(part) not in _PLAIN])

    def _name(self, names: Iterable[str]) -> None:
        fresh = list(names)
        while fresh:
            self.names.add(name := fresh.pop())
            self._waiting += self._unnamed.pop(name, ())
            for method in self._unnamed_methods.pop(name, ()):
                self.methods.append(method)
                fresh += words(method.__code__)

    def _is_named(self, name: Any) -> bool:
        return name in self.names or (str(name).startswith("__") and name not in _IDLE)

    def _members(self, members: Mapping[str, Any]) -> Iterator[Any]:
        """By name, since pickling changes their order."""
        for name in sorted(members, key=str):
            if self._is_named(name):
                yield members[name]
            else:
                self._unnamed.setdefault(str(name), []).append(members[name])

    def _parts(self, item: Any) -> Iterator[Any]:
        kind = type(item)
        if kind is np.ndarray:
            yield from item.flat if item.dtype.hasobject else ()
        elif issubclass(kind, _GENERATORS):
            yield from [item.bit_generator] if issubclass(kind, np.random.Generator) else ()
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
            yield from self._class(item)
        else:
            yield from self._instance(item)

    def _class(self, kind: type) -> Iterator[Any]:
        """Of a library's methods only the names count. What else they refer to is not the user's to hold."""
        yield from kind.__bases__
        if _is_users_class(kind):
            yield from self._members(vars(kind))
            return
        methods = _methods_of(kind)
        for name, method in methods.items():
            self._unnamed_methods.setdefault(name, []).append(method)
        self._name(filter(self._is_named, methods))

    def _instance(self, item: Any) -> Iterator[Any]:
        kind, state = type(item), state_of(item)
        if "py_func" in state:  # The rest is Numba's.
            yield state["py_func"]
            return
        if kind.__flags__ & _HEAP_TYPE:
            yield kind
        if issubclass(kind, dict):
            yield from dict.values(item)
            yield from [item.default_factory] if issubclass(kind, collections.defaultdict) else ()
        elif issubclass(kind, list | tuple | collections.deque):
            yield from item
        elif issubclass(kind, _WRAPPERS + _DESCRIPTORS + _ITERATORS):
            yield from gc.get_referents(item)
        elif kind is CACHED_FUNCTION:  # As `@cache def get_rng()` holds one. A cache is no part of a fingerprint.
            caches = [part.values() if type(part) is dict else [part] for part in gc.get_referents(item)]
            held = [value for cache in caches for value in cache if issubclass(type(value), _GENERATORS)]
            self._unnamed.setdefault("", []).extend(held)
        elif is_pygmo_problem(item):
            yield python_part(item)
        yield from self._members({k: v for k, v in state.items() if k not in _DESCRIPTIONS})

    def _function(self, function: types.FunctionType) -> Iterator[Any]:
        yield from closure(function).values()
        yield from filter(None, (function.__defaults__, function.__kwdefaults__, vars(function)))
        self._name(words(function.__code__))
        if not is_users_function(function):
            yield from self._members(_generators_in(function.__globals__))
            return
        for value, _ in references(function):
            yield value
            if isinstance(value, type) and _is_users_class(value):
                yield from (getattr(value, name, None) for name in _BUILDERS)


def _generators_in(scope: dict[str, Any]) -> dict[str, Any]:
    """Of a library's module, whose other globals are not followed."""
    return {name: value for name, value in list(scope.items()) if issubclass(type(value), _GENERATORS)}


def state_of(item: Any) -> dict[str, Any]:
    """Its attributes, read without running any code of its class."""
    state: dict[str, Any] = {}
    with suppress(AttributeError, TypeError):
        state |= object.__getattribute__(item, "__dict__")
    members = [member for base in type(item).__mro__ if "__slots__" in vars(base) for member in vars(base).values()]
    for slot in (member for member in members if isinstance(member, types.MemberDescriptorType)):
        with suppress(AttributeError):
            state[slot.__name__] = slot.__get__(item)
    return state


def is_users_function(function: types.FunctionType) -> bool:
    return _is_users(function.__code__.co_filename) or function.__globals__.get("__name__") == "__main__"


@functools.lru_cache(maxsize=1024)
def _methods_of(kind: type) -> dict[str, types.FunctionType]:
    return {name: method for name, member in list(vars(kind).items()) if (method := _function_in(member))}


def _function_in(member: Any) -> types.FunctionType | None:
    if issubclass(type(member), _DESCRIPTORS):
        member = member.fget if isinstance(member, property) else member.__func__
    member = inspect.unwrap(member) if type(member) is types.FunctionType else None
    return member if type(member) is types.FunctionType else None


_is_users = functools.cache(is_users_file)


def _is_users_class(kind: type) -> bool:
    """A worker has no module for a class that reached it by value."""
    name = str(kind.__module__)
    module = sys.modules.get(name)
    return module is None or name in ("__main__", *OUR_NAMES) or _is_users(vars(module).get("__file__"))
