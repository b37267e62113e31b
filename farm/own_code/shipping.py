"""Packs solvers and problems, with the user's own modules, for processes that lack them."""

import functools
import io
import marshal
import pickle
import sys
import types
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import cloudpickle

from farm.own_code.fingerprint import Fingerprints
from farm.own_code.generators import GLOBALS, global_name
from farm.own_code.loading import is_users_file
from farm.own_code.recipes import Recipe, provenance_of
from farm.own_code.references import CACHED_FUNCTION
from farm.own_code.repeatability import check_repeats
from problems.errors import InputError
from problems.evaluator import Evaluator
from problems.problem import Problem, evaluator_of

_FOR_A_PROBLEM = (
    "Let each worker build its own, from a function that creates that object and returns the problem "
    "(problems=[make]) or from a file (--problem file.py:name)"
)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        """Keep the file names of code, which cloudpickle drops and a user's traceback needs."""
        if isinstance(thing, types.CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        if isinstance(thing, CACHED_FUNCTION) and _is_users(thing.__wrapped__):  # It would go by its name.
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if type(thing) is functools.cached_property:  # Before Python 3.12 it holds a lock.
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        if name := global_name(thing):  # A copy would not be the generator that each run seeds.
            return _global_generator, (name,)
        return super().reducer_override(thing)


def _is_users(function: Any) -> bool:
    return function.__module__ == "__main__" or is_users_file(getattr(function, "__globals__", {}).get("__file__"))


def _global_generator(name: str) -> Any:
    return GLOBALS[name]


def _cached(function: Any, parameters: Any) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Rebuilding(_Pickler):
    """Sends the recipe in place of a problem's functions that cannot be pickled."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._kits: dict[Recipe, _Kit] = {}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, Evaluator) and (found := provenance_of(thing)) and not _pickles(thing, _Pickler):
            if found.recipe not in self._kits:
                self._kits[found.recipe] = _Kit(_dumps(found.recipe.portable(), _Pickler))
                check_repeats(found.recipe)
            return _rebuilt, (self._kits[found.recipe], found.place)
        return super().reducer_override(thing)


class _Kit:
    """A recipe on its way. It is followed once for all its problems."""

    def __init__(self, recipe: bytes) -> None:
        self._recipe = recipe

    @functools.cached_property
    def problems(self) -> list[Problem]:
        recipe: Recipe = pickle.loads(self._recipe)
        return recipe.again()


def _rebuilt(kit: _Kit, place: int) -> Evaluator:
    return evaluator_of(kit.problems[place])


def _dumps(thing: Any, pickler: type[_Pickler]) -> bytes:
    pickler(buffer := io.BytesIO()).dump(thing)
    return buffer.getvalue()


def _pickles(thing: Any, pickler: type[_Pickler]) -> bool:
    try:
        _dumps(thing, pickler)
    except Exception:
        return False
    return True


def pack(code: Fingerprints, things: Any, members: Iterable[Any]) -> bytes:
    """Pickle `things`, which hold the solvers and problems in `members`. An error names the one in the way."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in code.user_modules.keys() - already if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(Exception):
            return _dumps((code.late_imports, things), _Pickler)
        return _dumps((code.late_imports, things), _Rebuilding)
    except InputError:
        raise
    except Exception as error:
        culprit = next((thing for thing in members if not _pickles(thing, _Rebuilding)), None)
        remedy = _FOR_A_PROBLEM if isinstance(culprit, Problem) else "Create that object inside the function"
        raise InputError(
            f"{culprit or 'a module of yours'} cannot be pickled, and so cannot be sent to the workers: {error}. "
            f"{remedy}, or run in this process with --workers 0."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(payload: bytes) -> Any:
    modules, things = pickle.loads(payload)
    for name, module in modules.items():
        parent = name
        while (parent := parent.rpartition(".")[0]) and parent not in sys.modules:
            sys.modules[parent] = type(sys)(parent)
        sys.modules[name] = module
    for name, module in modules.items():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, module)
    return things
