import math

import numba
import numpy as np
import pytest

from problems.native import trig
from problems.native.packs import WIDTH, any_below, load, padded, store, unpack
from solvers.run.rules import clip


def move(x, r, result):
    for j in range(0, len(x), WIDTH):
        store(result, j, clip(2 * load(x, j) - load(r, j) * load(x, j), 0.0 * load(r, j), load(r, j) + 1))
    return any_below(r, 0.1)


@pytest.mark.parametrize("function", [move, numba.njit(move)], ids=["plain", "compiled"])
def test_packs_round_as_lone_numbers_do_and_ignore_the_padding(function):
    rng = np.random.default_rng(0)
    for n in list(range(1, 10)) * 20:
        x, r, result = padded(n), padded(n), padded(n)  # The padding's zeros are small, and must not count.
        x[:], r[:] = rng.choice([*rng.normal(size=8), math.nan], n), rng.random(n)
        assert function(x, r, result) == (r < 0.1).any()
        assert result.tolist() == np.clip(np.nan_to_num(2 * x - r * x), 0, r + 1).tolist()


def test_a_pack_of_sines_or_cosines_equals_each_alone():
    sines = numba.njit(lambda x: trig.sines(x[0], x[1], x[2], x[3]))
    cosines = numba.njit(lambda x: unpack(trig.cos(load(x, 0))))
    for x in np.random.default_rng(0).uniform(-100, 100, (200, 4)):
        assert cosines(x) == tuple(trig.cos(value) for value in x)
        assert sines(x) == tuple(trig.sin(value) for value in x)
        assert sines(x) + cosines(x) == pytest.approx([*np.sin(x), *np.cos(x)], abs=1e-15)
