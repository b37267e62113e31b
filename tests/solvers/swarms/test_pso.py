"""PSO, judged from the points that it evaluates."""

import numpy as np
import pytest
from scipy import stats
from scripted import generations, sphere

from problems.errors import InputError
from solvers.registry import get_solver


def test_a_particle_without_inertia_flies_towards_the_best_of_its_ring_neighbours():
    start, moved = generations("pso:w_min=0,w_max=0", sphere, 50, 2)
    shares = []
    for i in range(50):
        leader = min((start[(i + k) % 50] for k in (-1, 0, 1)), key=sphere)
        if (leader == start[i]).all():
            assert (moved[i] == start[i]).all()
        else:
            shares.extend((moved[i] - start[i]) / (leader - start[i]))
    assert min(shares) >= 0 and max(shares) <= 1 and len(set(shares)) == len(shares)
    assert stats.kstest(shares, "uniform").pvalue > 0.001


def test_a_coasting_particle_bounces_between_the_walls():
    path = generations("pso:swarm=10,c1=0,c2=0,w_min=1", sphere, 10, 12, dim=1)[:, :, 0]
    for x in path.T:
        # Unfolded, the path is a straight line. Its second point is x[1] or a mirror image of it.
        lines = [x[0] + (second - x[0]) * np.arange(12) for second in (x[1], 2 - x[1], -2 - x[1])]
        assert any(np.allclose(1 - abs((line + 1) % 4 - 2), x) for line in lines)


def test_pso_refuses_an_empty_range_of_inertia():
    with pytest.raises(InputError, match=r"w_min=0\.9 must not exceed w_max=0\.6"):
        get_solver("pso:w_min=0.9,w_max=0.6")
