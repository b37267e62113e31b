"""Makes a user's code work in another process as in the one that loaded it: its alarms, and its own pools.

The code travels by value, so the top level of its file does not run again, and its module is not there.
"""

import functools
import gc
import multiprocessing
import signal
import sys
import types
from dataclasses import dataclass
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from typing import Any

from farm.own_code.loading import is_users_file
from farm.own_code.references import CACHED_FUNCTION
from farm.own_code.shipping import unpack
from farm.processes import PAYLOAD

_TIMERS = (signal.SIGALRM, signal.SIGVTALRM, signal.SIGPROF)
_NAMED = (types.FunctionType, type, CACHED_FUNCTION)  # What pickle sends by name.

Name = tuple[str, str, str | None, int | None]

_received: list[Any] = []


@dataclass(frozen=True)
class Luggage:
    """Some things to pack, with what the top level of a user's file may have set for the whole process."""

    things: Any
    handlers: dict[int, Any]
    start_method: str | None


def with_settings(things: Any) -> Luggage:
    handlers = {int(number): handler for number in _TIMERS if _is_users(handler := signal.getsignal(number))}
    return Luggage(things, handlers, multiprocessing.get_start_method(allow_none=True))


def settle_in(folder: str) -> Any:
    """The things in the folder's packed `Luggage`. Call it on the main thread."""
    luggage = _receive(folder)
    for number, handler in luggage.handlers.items():
        signal.signal(number, handler)
    multiprocessing.set_start_method(luggage.start_method, force=True)
    return luggage.things


def _is_users(handler: Any) -> bool:
    scope = getattr(handler, "__globals__", {})
    return scope.get("__name__") == "__main__" or is_users_file(scope.get("__file__"))


def _receive(folder: str) -> Luggage:
    def by_our_name(pickler: ForkingPickler, thing: Any) -> Any:
        if isinstance(thing, _NAMED) and _is_homeless(thing):
            return _recall, (folder, _name(thing))
        return NotImplemented

    luggage: Luggage = unpack(Path(folder, PAYLOAD).read_bytes())
    _received.append(luggage)
    ForkingPickler.reducer_override = by_our_name  # type: ignore[method-assign, assignment]
    return luggage


def _is_homeless(thing: Any) -> bool:
    """Whether pickle would have found it in its module, but cannot here."""
    if "<" in thing.__qualname__ or thing.__module__ in (None, "builtins"):
        return False
    found: Any = sys.modules.get(thing.__module__)
    for part in thing.__qualname__.split("."):
        found = getattr(found, part, None)
    return found is not thing


def _name(thing: Any) -> Name:
    """A decorator gives its wrapper the name of the function inside, so the code tells them apart."""
    code = thing.__code__ if isinstance(thing, types.FunctionType) else None
    return thing.__module__, thing.__qualname__, code and code.co_name, code and code.co_firstlineno


@functools.cache
def _recall(folder: str, name: Name) -> Any:
    if not _received:  # A process that was spawned, and not forked.
        _receive(folder)
    candidates = (thing for thing in gc.get_objects() if issubclass(type(thing), _NAMED))
    for thing in candidates:
        if getattr(thing, "__qualname__", None) == name[1] and _name(thing) == name:
            return thing
    raise AttributeError(f"{name[1]} was made after this process started, so it cannot be sent here")
