"""A run's random numbers: SFC64 generators side by side, which fill a block at a time."""

import math
from typing import Any

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine, step
from problems.native.pointers import doubles
from solvers.run.state import LANES, aligned, array_method, method, state

_TOP_53_BITS = np.uint64(2**64 - 2**11)
_HASH_KEYS = np.cumprod([0x8B51F9DD] + [0x58F38DED] * 6 * LANES, dtype=np.uint32)  # O'Neill's, as in SeedSequence


def seed_stream(s: Any, seed: int, dim: int) -> Floats:
    """Seed the generators of the record `s`, and return the block that they will fill."""
    s["a"], s["b"], s["c"] = _first_states(seed).reshape(3, -1)
    block: Floats = aligned(LANES * (4 + 4 * dim // LANES))
    s["counter"], s["block"], s["block_size"], s["drawn"] = 1, block.ctypes.data, len(block), len(block)
    return block


def _first_states(seed: int) -> Any:
    """`SeedSequence(seed).generate_state(3 * LANES, np.uint64)`, which alone would take longer than a short run."""
    words = (np.tile(np.random.SeedSequence(seed).pool, 6 * LANES // 4) ^ _HASH_KEYS[:-1]) * _HASH_KEYS[1:]
    return (words ^ words >> 16).astype("<u4").view("<u8")


@routine
def _refill(run: Any) -> None:
    s = state(run)
    for start in range(0, s.block_size, LANES):
        out, counter = doubles(s.block + 8 * start, LANES), s.counter
        for i in range(LANES):
            a, b, c = s.a[i], s.b[i], s.c[i]
            bits = a + b + counter
            s.a[i] = b ^ (b >> np.uint64(11))
            s.b[i] = c + (c << np.uint64(3))
            s.c[i] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + bits
            out[i] = (bits & _TOP_53_BITS) * 2.0**-64  # AVX2 converts unsigned integers together, and signed singly.
        s.counter = counter + np.uint64(1)
    s.drawn = 0


@method
def uniform(run: Any) -> float:
    """A draw from [0, 1)."""
    s = state(run)
    if s.drawn == s.block_size:
        _refill(run)
    s.drawn += 1
    return float(doubles(s.block + 8 * (s.drawn - 1), 1)[0])


@array_method
def uniforms(run: Any, n: int) -> Floats:
    """`n` draws from [0, 1), valid until the next draw. `n` is at most 1024, or 4 times the dimension."""
    s = state(run)
    if s.drawn + n > s.block_size:
        if n > s.block_size:
            raise ValueError("run.uniforms(n) gives at most max(1024, 4 * run.dim) numbers at a time")
        _refill(run)
    s.drawn += n
    return doubles(s.block + 8 * (s.drawn - n), n)


@method
def integer(run: Any, n: int) -> int:
    """A draw from 0 to n - 1."""
    return int(run.uniform() * n)


@method
def other(run: Any, n: int, excluded: int) -> int:
    """A draw from 0 to n - 1 that is not `excluded`."""
    k: int = run.integer(n - 1)
    return k + (k >= excluded)


def _ziggurat(layers: int, tail: float, area: float) -> Floats:
    """The right edges of layers of equal area under exp(-x^2/2) (Marsaglia and Tsang 2000)."""
    edges = [area / math.exp(-0.5 * tail**2), tail]
    while len(edges) < layers:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-0.5 * edges[-1] ** 2))))
    return np.array([*edges, 0.0])


_LAYERS, _TAIL = 256, 3.6541528853610088
_EDGES = _ziggurat(_LAYERS, _TAIL, 0.00492867323399)
_HEIGHTS = np.array([math.exp(-0.5 * edge**2) for edge in _EDGES])


@method
def normal(run: Any) -> float:
    """A standard normal draw."""
    while True:
        u = run.uniform() * _LAYERS
        layer = np.uint32(u)
        x: float = (2.0 * (u - layer) - 1.0) * _EDGES[layer]
        if abs(x) < _EDGES[layer + 1]:
            return x
        x = _normal_at_edge(run, layer, x)
        if not math.isnan(x):
            return x


@routine
def _normal_at_edge(run: Any, layer: Any, x: float) -> float:
    """The rare draw outside its layer's core: from the tail, accepted, or NaN if rejected."""
    while layer == 0:
        beyond = -math.log(1.0 - run.uniform()) / _TAIL
        if -2.0 * math.log(1.0 - run.uniform()) > beyond**2:
            return math.copysign(_TAIL + beyond, x)
    height = _HEIGHTS[layer] + run.uniform() * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
    return x if height < math.exp(-0.5 * x * x) else math.nan


@step
def sample(run: Any, x: Floats) -> None:
    """Set `x` to a uniform point of the box."""
    lower, upper = run.lower, run.upper
    for j in range(len(lower)):
        x[j] = min(lower[j] + run.uniform() * (upper[j] - lower[j]), upper[j])
