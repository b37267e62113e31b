"""The random stream, and the compiler's settings."""

import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from driving import ROOT
from scipy import stats

import farm
from problems.native.compiler import step
from solvers.run.state import LANES


def draws(draw, seed=5):
    found = []

    def search(run):
        found.extend(draw(run))
        run.evaluate(run.lower)

    farm.solve("g06", search, seed=seed)
    return np.array(found)


def test_each_lane_is_numpys_sfc64():
    ours = draws(lambda run: run.uniforms(9 * LANES)).reshape(9, LANES)
    words = np.random.SeedSequence(5).generate_state(3 * LANES, np.uint64).reshape(3, LANES)
    for lane in (0, 1, LANES - 1):
        generator = np.random.SFC64()
        generator.state = generator.state | {"state": {"state": np.array([*words[:, lane], 1], np.uint64)}}
        assert ours[:, lane].tolist() == np.random.Generator(generator).random(9).tolist()


def test_normal_draws_are_normal_into_the_tails():
    sample = draws(lambda run: [run.normal() for _ in range(200_000)])
    edges = np.r_[-np.inf, -3.7, np.linspace(-3, 3, 61), 3.7, np.inf]
    assert stats.chisquare(np.histogram(sample, edges)[0], np.diff(stats.norm.cdf(edges)) * len(sample)).pvalue > 1e-3


def test_other_never_draws_the_excluded_index():
    assert set(draws(lambda run: [run.other(4, 2) for _ in range(200)])) == {0, 1, 3}


def test_noise_comes_from_the_runs_stream():
    first, again, other = (farm.solve("noisy-quartic:dim=2", "abc", evals=50, seed=seed) for seed in (1, 1, 2))
    assert first.objective == again.objective != other.objective
    assert 0 < first.objective - farm.get_problem("noisy-quartic:dim=2").evaluate(first.x)[0] < 1


def test_a_step_is_compiled_without_numbas_runtime():
    """The speed of every solver rests on this private option."""
    allocates = step(lambda n: np.empty(n).size)
    with pytest.raises(numba.core.errors.NumbaError, match="NRT"):
        numba.njit(lambda: allocates(3))()


def test_the_cache_notices_an_edit_to_another_file(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "problems", "problems")
    monkeypatch.setenv("FARM_CACHE_DIR", str(tmp_path / "cache"))

    def value():
        script = "from problems.suites.tawhid import PROBLEMS; print(PROBLEMS['tm05']().evaluate([0] * 5)[0])"
        return float(subprocess.check_output([sys.executable, "-B", "-c", script]))

    assert value() == -40792.141
    helper = Path("problems/suites/classic.py")
    helper.write_text(helper.read_text().replace("40792.141", "7"))
    assert value() == -7
