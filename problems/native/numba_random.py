"""Numba's own two generators, which stand behind `np.random` and `random` in a user's compiled code."""

import ctypes

from numba import _helperlib

_SIZE = 2516  # Of its rnd_state_t: an index, 624 words, a normal draw with its flag, and whether it is seeded.


def _addresses() -> tuple[int, int]:
    """Each thread has its own."""
    return _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()


def numba_states() -> list[bytes]:
    return [ctypes.string_at(address, _SIZE) for address in _addresses()]


def set_numba_states(states: list[bytes]) -> None:
    for address, state in zip(_addresses(), states):
        ctypes.memmove(address, state, _SIZE)


def seed_numba(first: bytes, second: bytes) -> None:
    for address, key in zip(_addresses(), (first, second)):
        _helperlib.rnd_seed(address, key)
