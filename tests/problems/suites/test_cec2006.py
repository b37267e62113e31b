"""g01 to g24 against pygmo's independent C++ implementation."""

import numpy as np
import pytest

from farm import get_problem
from problems.registry import SUITES

pygmo = pytest.importorskip("pygmo")


@pytest.mark.parametrize("name", SUITES["cec2006"])
def test_bounds_and_values_equal_pygmo(name):
    ours, theirs = get_problem(name), pygmo.problem(pygmo.cec2006(int(name[1:])))
    np.testing.assert_array_equal([ours.lower, ours.upper], theirs.get_bounds())
    for x in np.random.default_rng(0).uniform(ours.lower, ours.upper, (300, ours.dim)):
        f, g, h = ours.evaluate(x)
        assert (len(g), len(h)) == (theirs.get_nic(), theirs.get_nec())
        np.testing.assert_allclose([-f if ours.maximize else f, *h, *g], theirs.fitness(x), rtol=1e-11, atol=1e-11)
