"""DE, judged from the points that it evaluates."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from scripted import generations, solve, sphere

from problems.problem import Problem
from solvers.differential import de


def test_de_draws_every_triple_of_other_members_equally_often():
    grid = itertools.product(*[(np.arange(n) + 0.5) / n for n in (5, 4, 3)])
    drawn = [de.donors(SimpleNamespace(uniforms=lambda n, u=u: u), 6, 2) for u in grid]
    assert sorted(drawn) == list(itertools.permutations([0, 1, 3, 4, 5], 3))


@pytest.mark.parametrize("objective", [sphere, lambda x: 0 * sphere(x)], ids=["bowl", "plateau"])
def test_de_makes_trials_from_the_last_generation_and_keeps_those_no_worse(objective):
    members, *later = generations("de:population=5,cr=1,f=0.6", objective, 5, 8)
    for trials in later:
        for i, trial in enumerate(trials):
            others = itertools.permutations(np.delete(members, i, axis=0), 3)
            assert any((np.clip(a + 0.6 * (b - c), -1, 1) == trial).all() for a, b, c in others)
        members = np.where((objective(trials) <= objective(members))[:, None], trials, members)


@pytest.mark.parametrize("cr", [0, 0.5])
def test_de_takes_one_variable_from_the_mutant_and_the_rest_by_chance(cr):
    members, trials = generations(f"de:population=1000,cr={cr}", sphere, 1000, 2, dim=5)
    changed = (members != trials).sum(axis=1)
    assert changed.min() == 1
    assert changed.mean() == pytest.approx(1 + 4 * cr, abs=0.1)


def test_de_can_redraw_what_it_would_have_clipped():
    clipped, redrawn = (
        generations(f"de:population=1000,f=2,bounds={rule}", sphere, 1000, 2)[1] for rule in ("clip", "redraw")
    )
    assert (abs(clipped) == 1).mean() > 0.3
    assert (abs(redrawn) < 1).all()


def test_de_follows_its_constraint_handling():
    """x^2 + penalty * (1 - x) is least at x = penalty / 2, where Deb's rules lead to 1."""
    seen = []
    problem = Problem("wall", lambda x: seen.append(x[0]) or x[0] ** 2, [(-2, 2)], lambda x: [1 - x[0]])
    for spec, end in [("de", 1.0), ("de:handling=static,penalty=0.5", 0.25)]:
        solve(spec, problem, 2000)
        assert seen[-1] == pytest.approx(end, abs=1e-3)
