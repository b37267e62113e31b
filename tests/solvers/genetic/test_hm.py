"""Homomorphous mapping and its decoder, against closed forms."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scripted import solve, sphere

from farm import get_problem
from problems.problem import Problem
from solvers.genetic import decoder, hm


class Probed:
    """What the decoder needs of a run, in the box [0, 10]^2 with a tolerance of 0.01."""

    dim, tolerance, lower, upper, probes = 2, 0.01, np.zeros(2), np.full(2, 10.0), -1

    def __init__(self, reference, g=lambda x: [], h=lambda x: []):
        self.functions = g, h
        self.probe(np.array(reference))
        self.decoder = decoder.empty_decoder(self, 20)
        self.decoder.reference[:] = reference
        decoder.record_reference(self, self.decoder)

    def probe(self, x):
        self.g, self.h = (np.array(function(x), float) for function in self.functions)
        self.probes += 1

    def probe_constraints(self, points, values, first, end):
        for row in range(first, end):
            self.probe(points[row, :2])
            values[row, : len(self.g) + len(self.h)] = *self.g, *self.h

    def decode(self, y):
        x = np.empty(2)
        with np.errstate(all="ignore"):
            decoder.decode(self, self.decoder, np.array(y), x)
        return x


@pytest.mark.parametrize("y", [(1.0, 0.3), (-0.2, 0.5), (0.01, -0.01)])
def test_the_decoder_maps_squares_to_circles_in_a_disc_with_one_probe_for_the_boundary(y):
    run = Probed((5.0, 5.0), g=lambda x: [sphere(x - 5) - 3.1**2])
    radius = 3.1 * np.abs(y).max()
    assert run.decode(y) == pytest.approx(5 + radius * np.array(y) / math.hypot(*y), abs=1e-7)
    assert run.probes == 20 + 1


@pytest.mark.parametrize(("y", "x"), [(0.25, 1.6), (0.5, 6.8), (1.0, 10.0)])
def test_the_decoder_skips_an_infeasible_gap(y, x):
    """The feasible parts are [0, 2.3] and [5.9, 10], which are 6.4 long together."""
    run = Probed((0.0, 5.0), g=lambda x: [(x[0] - 2.3) * (5.9 - x[0])])
    assert run.decode((y, 0.0)) == pytest.approx([x, 5], abs=1e-7)


def test_the_decoder_finds_an_equality_band_that_lies_within_one_piece():
    """The bands are [1.2, 1.21] from the reference point on, and about 0.02 wide around 7.3."""
    run = Probed((1.2, 5.0), h=lambda x: [min(x[0] - 1.2, 7.3 - x[0])])
    assert run.decode((2 / 3, 0.0)) == pytest.approx([7.3, 5], abs=1e-7)


@pytest.mark.parametrize(
    "g",
    [
        lambda s: math.exp(9 * s) - 1,
        lambda s: max(s, 0),
        lambda s: 1e20 if s > 0 else -1,
        lambda s: math.nan if s > 0 else -1,
        lambda s: math.inf if s > 0 else s,
    ],
    ids=["steep", "flat", "jump", "nan", "inf"],
)
def test_the_decoder_stops_just_inside_an_awkward_boundary(g):
    run = Probed((0.0, 5.0), g=lambda x: [g(x[0] - 3.21), x[0] - 3.4])
    assert 3.21 - 1e-7 < run.decode((1.0, 0.0))[0] <= 3.21


def test_gray_codes_count_evenly_across_the_cube():
    counts, y = np.array([0, 1, 2, 12345678, 2**25 - 1]), np.empty(5)
    hm.read_genes(counts ^ (counts >> 1), y, 25)
    assert y == pytest.approx(np.interp(counts, [0, 2**25 - 1], [-1, 1]), abs=1e-15)


@pytest.mark.parametrize("cut", range(1, 13))
def test_one_point_crossover_cuts_anywhere_in_the_bit_string(cut):
    child = np.empty(3, np.int64)
    hm.cross(np.full(3, 15), np.zeros(3, np.int64), cut, child, 4)
    assert "".join(f"{gene:04b}" for gene in child) == "1" * cut + "0" * (12 - cut)


def test_every_bit_flips_at_the_mutation_rate():
    run, genes = SimpleNamespace(uniform=np.random.default_rng(1).random), np.zeros((4000, 2), np.int64)
    for row in genes:
        hm.mutate(run, row, math.log(1 - 0.2), 3)
    assert (genes[..., None] >> np.arange(3) & 1).mean(axis=0) == pytest.approx(0.2, abs=0.025)


def test_fitness_is_two_at_the_best_one_at_the_mean_and_never_negative():
    fitness = np.empty(6)
    hm.scale_fitness(np.array([10, 11, 12, 10, 17, math.inf]), fitness, 2.0)
    assert fitness == pytest.approx([2, 1.5, 1, 2, 0, 0])


def test_hm_evaluates_only_feasible_points_where_the_constraints_are_convex():
    result = solve("hm:patience=1e4", get_problem("g01"), 20_000)
    assert result.feasible_evals == result.evals


@pytest.mark.parametrize("name", ["g02", "g11"])
def test_probes_without_f_give_the_run_that_whole_calls_give(name):
    native = get_problem(name)
    twin = Problem("twin", model=native.evaluate, bounds=np.c_[native.lower, native.upper], maximize=native.maximize)
    ours, whole = (solve("hm", problem, 300, tolerance=0.05) for problem in (native, twin))
    assert (ours.x.tolist(), ours.probes) == (whole.x.tolist(), whole.probes) and ours.probes > 3000


def test_hm_needs_no_probes_without_constraints():
    result = solve("hm", Problem("bowl", sphere, [(-1, 3)] * 2), 3000)
    assert (result.evals, result.probes) == (3000, 0)


def test_hm_without_a_reference_point_spends_its_budget_and_reports_the_least_violation():
    seen = []
    problem = Problem("none", lambda x: seen.append(x[0]) or 0.0, [(1, 2)], lambda x: [x[0]])
    result = solve("hm:patience=3", problem, 200)
    assert (result.evals, result.probes, result.feasible) == (200, 600, False)
    assert result.violation == min(seen)
