"""Seeds from a run the generators that a user's code may draw from, and puts them back afterwards."""

import importlib
import pickle
import random
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.random import BitGenerator, RandomState, SeedSequence

from problems.native.numba_random import numba_states, seed_numba, set_numba_states
from solvers.run.entropy import Entropy, current_entropy, set_entropy

Held = BitGenerator | RandomState | SeedSequence | random.Random  # A generator that a solver or problem holds.
_numpy: Any = np.random  # Its stubs lack some of its functions.


class Holdings(NamedTuple):
    """The generators of a solver and its problem. Where their code may make more, `find` lists them anew."""

    held: Sequence[Held] = ()
    find: Callable[[], Sequence[Held]] | None = None
    pygmo: bool = False  # Whether the solver calls that library, which has a global generator of its own.


class _Source(NamedTuple):
    get: Callable[[], Any]
    put: Callable[[Any], Any]
    seed: Callable[[SeedSequence], Any]


class Snapshot(NamedTuple):
    states: list[Any]
    mark: bytes  # Equal in two snapshots with no draw between them.


def _key(seed: SeedSequence) -> bytes:
    return seed.generate_state(8).tobytes()


def _held(generator: Held) -> _Source:
    if isinstance(generator, random.Random):
        return _Source(generator.getstate, generator.setstate, lambda seed: generator.seed(_key(seed)))
    if isinstance(generator, SeedSequence):
        return _children_of(generator)
    held: Any = generator

    def fresh(seed: SeedSequence) -> Any:
        if isinstance(held, BitGenerator):
            return type(held)(seed)
        return RandomState(getattr(np.random, held.get_state(legacy=False)["bit_generator"])(seed))

    return _Source(held.__getstate__, held.__setstate__, lambda seed: held.__setstate__(fresh(seed).__getstate__()))


def _children_of(parent: Any) -> _Source:
    """A seed sequence stays the seed that it is. Each run spawns other children of it."""

    def put(spawned: int) -> None:
        SeedSequence.__init__(parent, **parent.state | {"n_children_spawned": spawned})

    return _Source(lambda: parent.n_children_spawned, put, lambda seed: put(int(seed.generate_state(1)[0]) // 2))


@contextmanager
def pygmo_seeded(seed: int) -> Iterator[None]:
    """It has no way to read its state. So afterwards it goes on from a seed that it drew before."""
    pygmo = importlib.import_module("pygmo")
    later = pygmo.population().get_seed()
    pygmo.set_global_rng_seed(int(SeedSequence([seed, 3]).generate_state(1)[0]))
    try:
        yield
    finally:
        pygmo.set_global_rng_seed(later)


def _set_numpy(state: tuple[BitGenerator, Any]) -> None:
    _numpy.set_bit_generator(state[0])
    np.random.set_state(state[1])


_OF_THE_PROCESS = [
    _Source(
        lambda: (_numpy.get_bit_generator(), np.random.get_state(legacy=False)),
        _set_numpy,
        lambda seed: _numpy.set_bit_generator(np.random.MT19937(seed)),
    ),
    _Source(random.getstate, random.setstate, lambda seed: random.seed(_key(seed))),
    _Source(current_entropy, set_entropy, lambda seed: set_entropy(Entropy(_key(seed), {}))),
]
_OF_THE_THREAD = _Source(numba_states, set_numba_states, lambda seed: seed_numba(*map(_key, seed.spawn(2))))

_lock = threading.Lock()
_under_way: dict[object, list[Any]] = {}  # For each run of this process, oldest first, the states that it found.


class Generators:
    """The global generators and the `held` ones. Each has a stream of its own, decided by its place in the list."""

    def __init__(self, held: Sequence[Held] = (), *, needed: bool = True) -> None:
        self._sources = [*_OF_THE_PROCESS, _OF_THE_THREAD, *map(_held, held)] if needed else []

    @contextmanager
    def seeded(self, seed: int) -> Iterator[None]:
        with self.restored():
            for k, source in enumerate(self._sources):
                source.seed(SeedSequence([seed, 2], spawn_key=[k]))
            yield

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Leave them as they were found, even where this overlaps a run on another thread."""
        if not self._sources:
            yield
            return
        run = object()
        with _lock:
            _under_way[run] = self._states()
        try:
            yield
        finally:
            with _lock:
                self._leave(run)

    @contextmanager
    def undisturbed(self) -> Iterator[None]:
        """For the farm's own work in the middle of a run, whose draws must not move the run's streams."""
        states = self._states()
        try:
            yield
        finally:
            self._put(states)

    def snapshot(self) -> Snapshot:
        states = self._states()
        return Snapshot(states, pickle.dumps(states))

    def repeat_draws(self, before: Snapshot, after: Snapshot) -> bool:
        """Move on as if the draws between two snapshots were made again. False if they would now be others."""
        if before.mark == after.mark:
            return True
        if self.snapshot().mark != before.mark:
            return False
        self._put(after.states)
        return True

    def _states(self) -> list[Any]:
        return [source.get() for source in self._sources]

    def _put(self, states: list[Any], start: int = 0) -> None:
        for source, state in zip(self._sources[start:], states[start:]):
            source.put(state)

    def _leave(self, run: object) -> None:
        """Where runs on several threads overlap, the last to end puts back what the first one found."""
        order, shared = list(_under_way), len(_OF_THE_PROCESS)
        found, later = _under_way.pop(run), order[order.index(run) + 1 :]
        if later:
            _under_way[later[0]][:shared] = found[:shared]
        self._put(found, shared if later else 0)
