"""Finds the random generators that a user's solver or problem holds, and tells whether its code draws from any."""

import importlib.util
import random
import sys
import types
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from farm.own_code.reach import Reach, is_users_function
from farm.own_code.references import instructions, references, words
from problems.problem import Problem
from solvers.run.seeding import Held, Holdings
from solvers.solver import Solver

GLOBALS: dict[str, Held] = {"numpy": np.random.mtrand._rand, "random": random.random.__self__}  # type: ignore[attr-defined]

_MAKERS = ("default_rng", "RandomState", "SeedSequence", "PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")
_MAKER_IDS = {id(random.Random), *(id(getattr(np.random, name)) for name in _MAKERS)}
_SETTERS, _GETTERS = {"seed", "set_state", "setstate"}, {"get_state", "getstate"}


def held_generators(problem: Problem, solver: Solver) -> Holdings:
    """In an order that is the same in every process. The problem's are first, so no solver's can move them."""

    def contents() -> list[Any]:
        return list({id(item): item for thing in (problem, solver) for item in Reach([thing]).everything()}.values())

    items = contents()
    functions = [item for item in items if type(item) is types.FunctionType and is_users_function(item)]
    makes_more = any(map(_is_maker, items)) and any(_is_maker(v) for f in functions for v, _ in references(f))
    find = (lambda: generators_among(contents())) if makes_more else None
    return Holdings(generators_among(items), find, any(map(_may_run_pygmo, functions)))


def _may_run_pygmo(function: types.FunctionType) -> bool:
    """Its algorithms run by `evolve`. Merely holding one of its problems draws nothing."""
    names = words(function.__code__)
    if "evolve" not in names:
        return False
    return "pygmo" in sys.modules or ("pygmo" in names and importlib.util.find_spec("pygmo") is not None)


def generators_among(items: Iterable[Any]) -> list[Held]:
    generators = [item for item in items if issubclass(type(item), Held)]
    return [item for item in generators if not global_name(item) and not isinstance(item, random.SystemRandom)]


def global_name(thing: Any) -> str | None:
    """Its key in GLOBALS, if it is one of them."""
    return next((name for name, generator in GLOBALS.items() if thing is generator), None)


def draws_of_its_own(reach: Reach) -> bool:
    """Whether the code can be seen to draw from a generator that it neither gets from the run nor seeds itself."""
    functions = list(filter(is_users_function, reach.functions()))
    uses = [(value, given in ((), (None,))) for function in functions for value, given in references(function)]
    drawn = {_owner(item) for item in reach.used if _owner(item) and item.__name__ not in _SETTERS | _GETTERS}
    seeded = {_owner(value) for value, bare in uses if _owner(value) and value.__name__ in _SETTERS and not bare}
    if any("spawn" in reach.names or type(held) is not np.random.SeedSequence for held in generators_among(reach.used)):
        drawn.add("held")
    elif "rvs" in reach.names and not any("random_state" in _keywords(function) for function in functions):
        drawn.add("numpy")
    if any(map(_seeds_an_object, functions)):
        seeded.add("held")
    unseeded = any(bare and _is_maker(value) for value, bare in uses)
    return unseeded or bool(drawn - seeded)


def constant_seeding(reach: Reach, search: Any, settings: Mapping[str, Any]) -> str | None:
    """A call that gives every run the same numbers: of a global generator, or of one that `search` makes."""
    functions = list(filter(is_users_function, reach.functions()))
    assigned = {op.argval for function in functions for op in instructions(function.__code__) if "STORE" in op.opname}
    for function in functions:
        named = {**function.__globals__, **(settings if function is search else {})}
        if function is not search:
            named = {name: value for name, value in named.items() if name not in function.__code__.co_varnames}
        constants = {name: value for name, value in named.items() if type(value) is int and name not in assigned}
        for value, given in references(function, constants):
            seeds = (_owner(value) and value.__name__ == "seed") or (function is search and _is_maker(value))
            if seeds and given and given[0] is not None:
                return f"{value.__name__}({given[0]!r}) in {function.__name__}"
    return None


def _is_maker(item: Any) -> bool:
    return id(item) in _MAKER_IDS


def _owner(item: Any) -> str | None:
    """The global generator behind a function such as `np.random.rand`."""
    if item is np.random.seed or item is np.random.ranf or item is np.random.sample:
        return "numpy"
    return global_name(item.__self__) if type(item) in (types.MethodType, types.BuiltinMethodType) else None


def _keywords(function: types.FunctionType) -> list[Any]:
    return [word for constant in function.__code__.co_consts if type(constant) is tuple for word in constant]


def _seeds_an_object(function: types.FunctionType) -> bool:
    calls = (op for op in instructions(function.__code__) if op.opname == "LOAD_METHOD" or "NULL|self" in op.argrepr)
    return any(op.argval == "seed" for op in calls)
