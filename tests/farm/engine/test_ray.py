"""Jobs on a Ray of their own, and on one that the caller started."""

import os
import re
import shutil
import threading
from pathlib import Path

import numba
import pytest
import ray
from driving import assert_same_store, finish, spawn

import farm
from farm.engine.session import ray_session

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_our_own_ray_stays_on_loopback_and_is_quiet():
    Path("solvers.py").write_text("def guess(run):\n    run.evaluate(run.lower)\n")
    Path("problems.py").write_text(
        "import os, farm, solvers\n"
        "home = farm.Problem('home', lambda x: float(len(os.environ['HOME'])) + 0 * id(solvers.guess), [(0, 1)])\n"
    )
    watch = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind,sendto,sendmsg", "-o", "calls"]
    words = ["run", "--solver", "solvers.py:guess", "--problem", "problems.py:home", "--runs", 2, "--workers", 1]
    ended = finish(spawn(*words, "--out", "out", before=watch))
    assert ended.returncode == 0, ended.stderr
    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', Path("calls").read_text()))
    assert "127.0.0.1" in addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert all(" runs, " in line for line in ended.stderr.splitlines())
    assert farm.load("out").runs["objective"].tolist() == [len(os.environ["HOME"])] * 2


@pytest.mark.xdist_group("shared-ray")
class TestOnTheCallersRay:
    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def session(cls):
        with ray_session(None, 2):
            yield
            assert ray.is_initialized()

    def test_workers_do_not_change_a_bit_and_every_row_replays(self):
        job = {"solvers": ["abc", "abc:mr=0.3"], "problems": ["g03", "g05", "noisy-quartic:dim=3"], "evals": 3000}
        for workers in (0, 1, 2):
            results = farm.run(**job, runs=6, tolerance=1e-3, workers=workers, out=f"w{workers}")
        assert_same_store("w0", "w1")
        assert_same_store("w0", "w2")
        assert results.runs["seed"].nunique() == 36
        for row in results.runs.itertuples():
            again = farm.solve(row.problem, row.solver, evals=row.max_evals, seed=row.seed, tolerance=row.tolerance)
            assert (again.objective, again.violation, again.x.tolist()) == (row.objective, row.violation, list(row.x))
        trace = results.trace(solver=row.solver, problem=row.problem, run=row.run)
        assert trace[list(again.trace)].equals(again.trace)

    def test_closures_and_compiled_functions_reach_the_actors(self):
        centre = 0.25
        problems = [
            farm.Problem("closure", lambda x: (x[0] - centre) ** 2, [(0, 1)], lambda x: [0.5 - x[0]]),
            farm.Problem("compiled", numba.njit(lambda x: (x[0] - centre) ** 2), [(0.5, 1)]),
        ]
        runs = farm.run(solvers="abc", problems=problems, runs=2, evals=3000, out="out").runs
        assert runs["objective"].tolist() == pytest.approx([0.0625] * 4, abs=1e-5)

    def test_an_object_that_cannot_be_pickled_is_named_before_the_job(self):
        lock = threading.Lock()
        problem = farm.Problem("locked", lambda x: x[0] + lock.locked(), [(0, 1)])
        with pytest.raises(farm.InputError, match=r"'locked'.*cannot be pickled"):
            farm.run(solvers="abc", problems=problem, out="out")
        assert not Path("out").exists()
        assert len(farm.run(solvers="abc", problems=problem, runs=1, evals=10, workers=0, out="out").runs) == 1
