"""Packs solvers and problems, with the user's own modules, for processes that lack them."""

import functools
import io
import marshal
import pickle
import sys
import types
from collections.abc import Iterable
from typing import Any

import cloudpickle

from farm.own_code.fingerprint import Fingerprints
from farm.own_code.generators import GLOBALS, global_name
from farm.own_code.loading import is_users_file
from problems.errors import InputError

_CACHED = type(functools.cache(len))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        """Keep the file names of code, which cloudpickle drops and a user's traceback needs."""
        if isinstance(thing, types.CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        if isinstance(thing, _CACHED) and _is_users(thing.__wrapped__):  # It would go by its name.
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if name := global_name(thing):  # A copy would not be the generator that each run seeds.
            return _global_generator, (name,)
        return super().reducer_override(thing)


def _is_users(function: Any) -> bool:
    return function.__module__ == "__main__" or is_users_file(getattr(function, "__globals__", {}).get("__file__"))


def _global_generator(name: str) -> Any:
    return GLOBALS[name]


def _cached(function: Any, parameters: Any) -> Any:
    return functools.lru_cache(**parameters)(function)


def pack(code: Fingerprints, things: Any, members: Iterable[Any]) -> bytes:
    """Pickle `things`, which hold the solvers and problems in `members`. An error names the one in the way."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in code.user_modules.keys() - already if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(buffer := io.BytesIO()).dump((code.late_imports, things))
        return buffer.getvalue()
    except Exception as error:
        culprit = next((repr(thing) for thing in members if not _pickles(thing)), "a module of yours")
        raise InputError(
            f"{culprit} cannot be pickled, and so cannot be sent to the workers: {error}. Create that object "
            "inside the function, or run in this process with --workers 0."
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


def _pickles(thing: Any) -> bool:
    try:
        cloudpickle.dumps(thing)
    except Exception:
        return False
    return True
