"""Jobs on a Ray of their own, and on one that the caller started."""

import os
import re
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import psutil
import pytest
from driving import alive, assert_same_store, call, finish, in_own_mounts, spawn, until

import farm
from farm.engine.cpus import quotas, usable_cpus

pytestmark = pytest.mark.usefixtures("no_report")

G06 = ("run", "--solver", "abc", "--problem", "g06", "--evals", 100, "--runs", 2, "--out", "out")
WITNESS = """
import os, farm, solvers

def objective(x):
    print("token", len(os.environ["RAY_AUTH_TOKEN"]), os.environ["RAY_AUTH_MODE"])
    assert "CUDA_VISIBLE_DEVICES" not in os.environ
    return float(len(os.environ["HOME"])) + 0 * id(solvers.guess)

home = farm.Problem("home", objective, [(0, 1)])
"""
HALF_A_CPU = (
    "mount -t tmpfs none /sys/fs/cgroup && cd /sys/fs/cgroup && mkdir cpu && echo 50000 100000 >cpu.max && "
    "echo 50000 >cpu/cpu.cfs_quota_us && echo 100000 >cpu/cpu.cfs_period_us && cd - >/dev/null"
)


def addresses_in(calls):
    """All that are reached or listened on. Older releases look for a free port by a bind that never listens."""
    found, bound = set(), {}
    for thread, name, socket, rest in re.findall(r"^(\d+) +(\w+)\((\d+)(.*)", calls, re.MULTILINE):
        addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', rest))
        if name == "bind":
            bound[thread, socket] = addresses
        else:
            found |= bound[thread, socket] if name == "listen" else addresses
    return found


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
@pytest.mark.parametrize("shortcut", ["1", "0"])
def test_our_own_ray_stays_on_loopback_is_quiet_and_fits_its_cpus(shortcut):
    Path("solvers.py").write_text("def guess(run):\n    run.evaluate(run.lower)\n")
    Path("problems.py").write_text(WITNESS)
    one_cpu = ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if shortcut == "1" else in_own_mounts(HALF_A_CPU)
    watch = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind,listen,sendto,sendmsg,sendmmsg", "-o", "calls"]
    words = ["run", "--solver", "solvers.py:guess", "--problem", "problems.py:home", "--runs", 4, "--out", "out"]
    plain = {name: value for name, value in os.environ.items() if not re.match("RAY_[A-Z]|CUDA", name)}
    ended = finish(spawn(*words, before=one_cpu + watch, report=False, env=plain | {"FARM_RAY_SHORTCUT": shortcut}))
    assert ended.returncode == 0, ended.stderr
    addresses = addresses_in(Path("calls").read_text())
    assert "127.0.0.1" in addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert all(" runs, " in line or "the tables" in line for line in ended.stderr.splitlines())
    assert set(re.findall(r"(\d+) worker", ended.stderr)) == {"1"}
    assert farm.load("out").runs["objective"].tolist() == [len(os.environ["HOME"])] * 4
    assert next(Path("out/logs").iterdir()).read_text().count("token 64 token") == 4


def test_the_quota_is_that_of_any_group_above_the_process(tmp_path, monkeypatch):
    files = {
        "proc/self/cgroup": "3:cpuset:/\n2:cpu,cpuacct:/job\n0::/slice/job\n",
        "sys/fs/cgroup/cpu/job/cpu.cfs_quota_us": "-1\n",
        "sys/fs/cgroup/cpu/job/cpu.cfs_period_us": "100000\n",
        "sys/fs/cgroup/slice/job/cpu.max": "max 100000\n",
        "sys/fs/cgroup/slice/cpu.max": "250000 100000\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(quotas(tmp_path)) == [2.5]
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert usable_cpus() == 1


def relays():
    return [child for child in alive(psutil.Process().children()) if "farm.engine.relay_process" in child.cmdline()]


def test_a_start_of_ray_that_fails_is_tried_again_by_public_means():
    with ThreadPoolExecutor() as threads:
        job = threads.submit(call, *G06, "--workers", 1)
        [first] = until(relays)
        first.kill()
        [second] = until(lambda: set(relays()) - {first})
        until(lambda: any("log_monitor" in " ".join(child.cmdline()) for child in alive(second.children())))
    ended = job.result()
    assert (ended.returncode, ended.stderr.count("started again")) == (0, 1)


def test_a_ray_that_never_starts_gives_a_short_message(monkeypatch):
    monkeypatch.setattr("farm.engine.session._START_SECONDS", 1)
    stalled = set()

    def stall():
        for relay in set(relays()) - stalled:
            relay.send_signal(signal.SIGSTOP)
            stalled.add(relay)
        return job.done()

    with ThreadPoolExecutor() as threads:
        job = threads.submit(call, *G06)
        until(stall)
    ended = job.result()
    assert (ended.returncode, len(stalled), alive(stalled)) == (1, 3, [])
    error = ended.stderr.split("error: ")[1]
    assert error.startswith("Ray did not start") and "--workers 0" in error and "To resume" in error
    assert len(error.splitlines()) == 4 and "waiting for Ray to start" in ended.stderr


@pytest.mark.xdist_group("callers-ray")
class TestOnTheCallersRay:
    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def ray(cls, shared_ray):
        import ray

        before = signal.getsignal(signal.SIGTERM)
        ray.init(shared_ray, logging_level="ERROR", log_to_driver=False)
        yield ray
        assert ray.is_initialized()
        ray.shutdown()
        signal.signal(signal.SIGTERM, before)

    def test_a_placement_group_that_holds_every_cpu(self, ray, tmp_path, monkeypatch, capsys):
        from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

        def job(out):
            return len(farm.run(solvers="abc", problems="g06", evals=100, runs=1, out=tmp_path / out).runs)

        def trial():
            import farm.report.outputs

            farm.report.outputs.Outputs.report_files = lambda *arguments: {}
            return job("inside")

        group = ray.util.placement_group([{"CPU": 2}])
        try:
            inside = ray.remote(num_cpus=2, max_calls=1, scheduling_strategy=PlacementGroupSchedulingStrategy(group))
            assert ray.get(inside(trial).remote(), timeout=180) == 1
            monkeypatch.setattr("farm.engine.pool.LONG_WAIT", 0.5)
            assert job("beside") == 1
            assert "no CPU free" in capsys.readouterr().err
        finally:
            ray.util.remove_placement_group(group)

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
