"""A generator that is made without a seed asks the system for one. During a run it asks here."""

import hashlib
import random
import sys
import types
from typing import Any, NamedTuple

import numpy as np

_numpy: Any = np.random.bit_generator
_system_bits, _plain_seed = _numpy.randbits, random.Random.seed
_seed_global: Any = random.seed  # It was bound before `Random.seed` could be replaced.


class Entropy(NamedTuple):
    key: bytes
    asked: dict[str, int]  # how often, by each function


_current: Entropy | None = None


def current_entropy() -> Entropy | None:
    return _current and Entropy(_current.key, dict(_current.asked))


def set_entropy(entropy: Entropy | None) -> None:
    """None hands the task back to the system."""
    global _current
    _current = entropy and Entropy(entropy.key, dict(entropy.asked))
    _numpy.randbits = _bits if entropy else _system_bits
    random.Random.seed = _seed if entropy else _plain_seed  # type: ignore[method-assign]
    random.seed = types.MethodType(_seed, _seed_global.__self__) if entropy else _seed_global


def _bits(count: int) -> int:
    """Each function has a stream of its own. A library that asks once, as it loads, then moves no other's."""
    if not (entropy := _current):
        return int(_system_bits(count))
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__") in (__name__, "random"):
        frame = frame.f_back
    asker = frame.f_code.co_qualname
    entropy.asked[asker] = entropy.asked.get(asker, 0) + 1
    digest = hashlib.blake2b(f"{asker} {entropy.asked[asker]}".encode(), key=entropy.key).digest()
    return int.from_bytes(digest) % (1 << count)


def _seed(self: random.Random, a: Any = None, version: int = 2) -> None:
    _plain_seed(self, _bits(128) if a is None else a, version)
