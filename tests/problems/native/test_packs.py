import math

import numba
import numpy as np
import pytest

from problems.native import trig
from problems.native.packs import WIDTH, any_of_first, load, padded, store
from solvers.run.rules import clip


def move(x, r, result):
    any_small = False
    for j in range(0, len(x), WIDTH):
        store(result, j, clip(2 * load(x, j) - load(r, j) * load(x, j), 0.0 * load(r, j), load(r, j) + 1))
        any_small |= any_of_first(load(r, j) < 0.1, len(x) - j)
    return any_small


@pytest.mark.parametrize("function", [move, numba.njit(move)], ids=["plain", "compiled"])
def test_packs_round_as_lone_numbers_do_and_ignore_the_padding(function):
    rng = np.random.default_rng(0)
    for n in list(range(1, 10)) * 20:
        x, r, result = padded(n), padded(n), padded(n)  # The padding's zeros are small, and must not count.
        x[:], r[:] = rng.choice([*rng.normal(size=8), math.nan], n), rng.random(n)
        assert function(x, r, result) == (r < 0.1).any()
        assert result.tolist() == np.clip(np.nan_to_num(2 * x - r * x), 0, r + 1).tolist()


def test_a_pack_of_sines_or_cosines_equals_each_alone():
    sines, cosines = (
        numba.njit(lambda x: trig.sines(x[0], x[1], x[2], x[3])),
        numba.njit(lambda x, y: trig.cosines(x, y)),
    )
    for x in np.random.default_rng(0).uniform(-100, 100, (200, 8)):
        result = np.empty(8)
        cosines(x, result)
        assert result.tolist() == [trig.cos(value) for value in x]
        assert sines(x) == tuple(trig.sin(value) for value in x[:4])
