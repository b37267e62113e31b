"""The rivals of Karaboga and Akay's Table 4 come near known optima."""

import pytest
from scripted import solve

from farm import get_problem


@pytest.mark.parametrize(("spec", "evals"), [("de", 240_000), ("pso", 350_000), ("ga", 240_000), ("hm", 100_000)])
@pytest.mark.parametrize("name", ["g04", "g09"])
def test_a_rival_comes_within_one_percent_of_the_optimum(spec, evals, name):
    problem = get_problem(name)
    result = solve(spec, problem, evals)
    assert result.feasible
    assert result.objective == pytest.approx(problem.optimum, rel=0.01)
