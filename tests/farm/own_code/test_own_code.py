"""Users' own problems and solvers."""

import math
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from driving import ROOT, call
from scipy.optimize import NonlinearConstraint

import farm
from farm.api import plan_for
from problems.problem import evaluator_of

BOX = [(-2, 2)] * 2


def solve(problem, solver="abc", evals=300):
    return farm.solve(problem, solver, evals=evals)


def test_a_function_may_change_and_keep_its_x():
    kept = []

    def vandal(x):
        value = x @ x
        kept.append(x)
        for earlier in kept[-3:]:
            earlier[:] = 99
        return value

    polite = solve(farm.Problem("p", lambda x: x @ x, BOX, lambda x: x - 1))
    assert solve(farm.Problem("p", vandal, BOX, lambda x: x - 1)).trace.equals(polite.trace)


def test_compiled_functions_run_without_python_and_give_the_same_run(monkeypatch):
    def f(x):
        x[1] *= 2
        return x[0] ** 2 + x[1] ** 2

    def g(x):
        return 1 - x[0], -1

    plain = solve(farm.Problem("p", f, BOX, g))
    compiled = farm.Problem("p", numba.njit(f), BOX, numba.njit(g))
    compiled.evaluate([0, 0])
    monkeypatch.setattr(evaluator_of(compiled), "_call", None)
    assert solve(compiled).trace.equals(plain.trace)


def test_an_exception_in_compiled_code_is_raised_with_its_x():
    @numba.njit
    def model(x):
        if x[0] > 1.9:
            raise ValueError("too far")
        return x[0], np.array([x[1]]), ()

    with pytest.raises(ValueError, match=r"(?s)too far.*at x = \[(1\.9|2)"):
        solve(farm.Problem("p", model=model, bounds=BOX, maximize=True), evals=5000)


@pytest.mark.parametrize(
    "arguments, complaint",
    [
        ({"bounds": [(1, 0)]}, "reversed"),
        ({"bounds": [(0, math.inf)]}, "finite"),
        ({"bounds": [(math.nan, 1)]}, "finite"),
        ({"bounds": [0, 1]}, "pair"),
        ({"bounds": [(0, 1)] * 10_001}, "10,000"),
        ({"bounds": [(0.2, 0.8)], "integers": [0]}, "holds none"),
        ({"integers": [2]}, "from 0 to 1"),
        ({"objective": lambda x: x}, "one real number"),
        ({"objective": lambda x: None}, "one real number"),
        ({"objective": lambda x: 1j}, "one real number"),
        ({"inequalities": [lambda x: 0]}, "one function"),
        ({"inequalities": lambda x: [x[0] < 1]}, "sequence of numbers"),
        ({"inequalities": lambda x: [None if x[0] > 1.5 else 0.0]}, "sequence of numbers"),
        ({"equalities": lambda x: np.eye(2)}, "flat sequence"),
        ({"inequalities": lambda x: x[x > 0]}, "must not vary"),
    ],
)
def test_a_bad_problem_is_refused_with_the_cause(arguments, complaint):
    with pytest.raises(farm.InputError, match=complaint):
        solve(farm.Problem("p", **{"objective": lambda x: x[0], "bounds": BOX} | arguments))


def test_functions_may_return_one_buffer():
    buffer = np.empty(1)

    def times(factor):
        return lambda x: np.multiply(x[:1], factor, out=buffer)

    f, g, h = farm.Problem("p", times(1), BOX, times(2), times(3)).evaluate([1, 0])
    assert (f, *g, *h) == (1, 2, 3)


def test_a_wrong_shape_and_an_unsuitable_solver_are_refused_before_the_job():
    with pytest.raises(farm.InputError, match="one real number"):
        farm.run(solvers="abc", problems=farm.Problem("p", lambda x: x, BOX), out="out")
    with pytest.raises(farm.InputError, match="does not handle constraints"):
        farm.run(solvers=farm.Solver(lambda run: None, constraints=False), problems="g06", out="out")
    assert not Path("out").exists()


def test_a_vectorised_function_that_mixes_its_rows_is_refused_before_the_job(monkeypatch):
    monkeypatch.setattr("farm.own_code.rehearsal._SECONDS", 120)
    functions = {
        "sound": lambda x: np.linalg.norm(x, axis=1),
        "noisy": lambda x: x[:, 0] + np.random.randint(2, size=len(x)),
        "mixed": lambda x: x[:, 0] + np.linalg.norm(x),
    }
    problems = [farm.Problem(name, function, BOX, vectorized=True) for name, function in functions.items()]
    with pytest.raises(farm.InputError, match=r"'mixed' is vectorized.* lacks axis=1"):
        farm.run(solvers="abc", problems=problems, out="out", workers=0)


def test_a_python_solver_is_stopped_at_its_budget_and_gets_a_trace():
    def endless(run):
        while True:
            run.evaluate(run.rng.uniform(run.lower, run.upper))

    result = solve("sphere:dim=2", endless, 500)
    assert result.evals == result.trace["evals"].iloc[-1] == 500
    assert len(result.trace) > 2 and result.trace["objective"].is_monotonic_decreasing


def test_one_source_gives_one_run_in_python_and_compiled():
    def walk(run, step=0.1):
        x = np.empty(run.dim)
        run.sample(x)
        run.evaluate(x)
        while run.next_cycle():
            for j in range(run.dim):
                x[j] = min(max(run.best_x[j] + step * run.normal(), run.lower[j]), run.upper[j])
            run.evaluate(x)

    assert solve("g09", walk).trace.equals(solve("g09", numba.njit(walk)).trace)


@pytest.mark.parametrize(
    "x, complaint", [([0, 0], "outside the bounds"), ([20, math.nan], "outside"), ([20], "2 numbers")]
)
def test_a_solver_cannot_score_a_point_outside_the_box(x, complaint):
    with pytest.raises(farm.InputError, match=complaint):
        solve("g06", lambda run: run.evaluate(x))


def test_a_solver_that_swallows_the_problems_exception_still_fails():
    def careless(run):
        try:
            run.evaluate(run.lower)
        except ZeroDivisionError:
            return

    with pytest.raises(ZeroDivisionError):
        solve(farm.Problem("p", lambda x: 1 / 0, BOX), careless)


def test_a_file_travels_with_the_modules_beside_it_and_their_changes_count():
    Path("code").mkdir()
    Path("code/early_part.py").write_text("class Part:\n    def size(self): return 2\n")
    Path("code/late_part.py").write_text("SIZE = 40\n")
    Path("code/main.py").write_text(
        "import farm, early_part\n"
        "def f(x):\n    from late_part import SIZE\n    return early_part.Part().size() + SIZE\n"
        "p = farm.Problem('p', f, [(0, 1)])\n"
    )
    plan = plan_for(None, "abc", "code/main.py:p")
    payload = plan.pack(plan.work)
    sys.modules["late_part"].SIZE = 41
    assert plan_for(None, "abc", "code/main.py:p").work.keys() != plan.work.keys()
    shutil.rmtree("code")
    script = (
        "import sys; from farm.own_code.shipping import unpack\n"
        "[(_, problem, _)] = unpack(sys.stdin.buffer.read()).values(); print(problem.evaluate([0])[0])"
    )
    assert subprocess.run([sys.executable, "-c", script], input=payload, capture_output=True).stdout.strip() == b"42.0"


def test_a_script_beside_a_problems_py_is_told_why_it_fails():
    Path("problems.py").touch()
    Path("script.py").write_text("import farm")
    assert "problems.py hides" in subprocess.run([sys.executable, "script.py"], capture_output=True, text=True).stderr


def test_solve_shows_the_users_traceback_and_none_of_ours():
    Path("bad.py").write_text("import farm\ndef f(x):\n    return {}['key']\np = farm.Problem('p', f, [(0, 1)])\n")
    ended = call("solve", "bad.py:p", "--solver", "abc")
    assert ended.returncode == 1
    assert 'bad.py", line 3, in f' in ended.stderr and "at x = [" in ended.stderr and "runner.py" not in ended.stderr


def test_the_example_solver_meets_the_published_table(no_report):
    results = farm.run(ROOT / "examples/against_table4.toml", runs=1, evals=300, workers=0)
    table = results.table("head-to-head")
    assert len(table) == 130 and table["outcome"].isna().sum() == 4  # HM and ASCHEA have no g12 or g13.
    assert table.set_index(["problem", "rival"]).loc[("g10", "ASCHEA"), "rival_mean"] == "7497.434"


def test_the_example_of_scipys_differential_evolution_solves_a_design():
    result = solve("three-bar-truss", f"{ROOT}/examples/scipy_de.py:scipy_de", 1500)
    assert result.evals == 1500 and result.objective == pytest.approx(263.8958, abs=1e-2)


def test_the_example_of_a_population_solver_solves_a_design():
    result = solve("three-bar-truss", f"{ROOT}/examples/grey_wolf.py:grey_wolf", "2500*D")
    assert result.feasible and result.objective == pytest.approx(263.8958, abs=0.1)
    assert result.trace["evals"].tolist() == [*range(30, 5000, 30), 5000]


def test_the_example_design_reaches_its_known_optimum(capsys):
    runpy.run_path(str(ROOT / "examples/cantilever.py"), run_name="__main__")
    assert "weight 1.33996" in capsys.readouterr().out


@pytest.mark.parametrize(
    "main",
    [
        "class A:\n    @staticmethod\n    def size(): return SIZE\ndef f(x): return A.size()",
        "import loose.part\ndef f(x): return loose.part.size",
        "def f(x):\n    from loose import part\n    return part.size",
        "import functools\nclass A:\n    def __init__(self): functools.update_wrapper(self, sum); self.size = SIZE\n"
        "    def __call__(self, x): return self.size\nf = A()",
        "import numba\n@numba.njit\ndef size(): return SIZE\n@numba.njit\ndef f(x): return size()",
    ],
)
def test_a_problems_version_follows_its_code_from_process_to_process(main):
    Path("loose").mkdir()
    script = (
        "import farm; from farm.own_code.fingerprint import *; print(Fingerprints().of(farm.get_problem('main.py:p')))"
    )

    def version(size):
        Path("loose/part.py").write_text(f"size = {size}")
        Path("main.py").write_text(
            f"import farm\n{main}\np = farm.Problem('p', f, [(0, 1)])".replace("SIZE", str(size))
        )
        return subprocess.check_output([sys.executable, "-B", "-c", script])

    assert version(1) == version(1) != version(2)


def test_a_masked_value_is_undefined():
    assert farm.minimize(lambda x: np.ma.sqrt(x[0]) + 5, [(-1, 1)], solver="abc", evals=300).fun >= 5
    assert solve(farm.Problem("p", np.sum, [(-1, 1)], lambda x: np.ma.sqrt(x) - 2)).x[0] >= 0
    limit = NonlinearConstraint(np.ma.sqrt, -np.inf, 2)
    assert farm.minimize(np.sum, [(-1, 1)], constraints=limit, solver="abc", evals=300).x[0] >= 0


def test_a_mask_is_refused_as_the_indices_of_integers():
    with pytest.raises(farm.InputError, match="is no mask"):
        farm.Problem("p", np.sum, [(0, 5)] * 3, integers=[0, 0, 1])
