"""What makes two solvers or problems the same to a store: counters, versions, namesakes and labels."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import farm
from farm.api import plan_for

pytestmark = pytest.mark.usefixtures("no_report")

BOX = [(-1, 1)] * 2


def corner(run):
    run.evaluate(run.lower)


def cells(problem, solver=corner):
    return set(plan_for(None, solver, problem).work)


def job(solvers=corner, problems="g08", **options):
    return farm.run(solvers=solvers, problems=problems, runs=2, evals=5, workers=0, out="out", **options)


def counting(body):
    Path("own.py").write_text(f"import farm\n{body}\np = farm.Problem('p', f, {BOX})")
    return farm.get_problem("own.py:p")


@pytest.mark.parametrize(
    "library, body",
    [
        ("pygmo", "q = pygmo.problem(pygmo.rosenbrock(2))\nf = lambda x: q.fitness(x)[0]"),
        ("pygmo", "q = pygmo.problem(pygmo.translate(pygmo.rosenbrock(2), [1, 1]))\nf = lambda x: q.fitness(x)"),
        ("pygmo", "q = pygmo.problem(pygmo.rosenbrock(2))\nf = lambda x: q.fitness(x) + q.gradient(x)[0]"),
        ("cma.bbobbenchmarks", "f = cma.bbobbenchmarks.F15(1)"),
        ("math", "calls = [0]\ndef f(x):\n    calls[0] += 1\n    return 0"),
        ("math", "spent = {'seconds': 0.0}\ndef f(x):\n    spent['seconds'] += 0.5\n    return 0"),
        ("cma", "f = cma.fitness_transformations.Function(sum)"),
        ("pymoo.problems", "q = pymoo.problems.get_problem('ackley')\nf = lambda x: q.evaluate(x) - q.pareto_front()"),
        ("math", "calls = 0\ndef f(x):\n    global calls\n    calls = calls + 1\n    return 0"),
        ("math", "calls = 0\ndef f(x):\n    global calls\n    calls += 1\n    return 0"),
        ("math", "log = []\ndef f(x):\n    log.append(x)\n    return 0"),
        ("collections", "log = collections.deque(maxlen=3)\ndef f(x):\n    log.append(x)\n    return 0"),
        ("collections", "calls = collections.Counter()\ndef f(x):\n    calls['f'] += 1\n    return 0"),
        ("numpy", "calls = numpy.zeros(1)\ndef f(x):\n    calls[0] += 1\n    return 0"),
        ("math", "class F:\n    n = 0\n    def __call__(self, x):\n        self.n += 1\n        return 0\nf = F()"),
        (
            "math",
            "class F:\n    def __init__(self): self.n = 0\n    def report(self): return self.n\n"
            "    def __call__(self, x):\n        self.n += 1\n        return 0\nf = F()",
        ),
    ],
)
def test_a_look_at_a_problem_that_counts_its_calls_changes_nothing(library, body):
    pytest.importorskip(library)
    problem = counting(f"import {library}\n{body}")
    plan = plan_for(None, corner, problem)
    assert [cell.problem_version for cell in plan.record.cells.values()] == [plan.code.of(problem)]
    problem.evaluate([0, 0])
    counted = plan.code.of(problem)
    assert cells(problem) == set(plan.work)
    assert plan.code.of(problem) == counted != next(iter(plan.record.cells.values())).problem_version


def test_pygmos_problems_are_told_apart_by_what_they_are_and_not_by_their_use():
    pytest.importorskip("pygmo")
    own = "class U:\n    def get_bounds(self): return [0, 0], [1, 1]\n    def fitness(self, x): return [%d]\nu = U()"
    seen = []
    for body in ("u = pygmo.cec2014(4, 2)", "u = pygmo.cec2014(5, 2)", "u = pygmo.cec2013(4, 2)", own % 1, own % 2):
        source = f"import pygmo\n{body}\nq = pygmo.problem(u)\nf = lambda x: q.fitness(x)"
        seen += cells(problem := counting(source))
        problem.evaluate([0.5, 0])
        assert cells(problem) == cells(counting(source)) == {seen[-1]}
    assert len(set(seen)) == 5


@pytest.mark.parametrize(
    "body",
    [
        "t = 0\ndef f(x):\n    global t\n    t += 1\n    return t",
        "t = [0]\ndef f(x):\n    t[0] += 1\n    return t[0]",
        "log = []\ndef f(x):\n    log.append(x)\n    return len(log)",
        "log = same = []\ndef f(x):\n    log.append(x)\n    return len(same)",
        "class F:\n    t = 0\n    def __call__(self, x):\n        self.t += 1\n"
        "        return getattr(self, 't')\nf = F()",
    ],
)
def test_a_counter_that_the_problem_reads_is_part_of_it(body):
    before = cells(problem := counting(body))
    problem.evaluate([0, 0])
    assert cells(problem) != before


def test_an_edit_to_what_a_library_has_cached_is_a_change():
    function = pytest.importorskip("cma.bbobbenchmarks").F1(1)
    problem = farm.Problem("p", function, BOX)
    problem.evaluate([0, 0])
    before = cells(problem)
    function.arrxopt = function.arrxopt + 1
    assert cells(problem) != before


def as_first_released():
    """Make the store's manifest what release 0.1.0 would have written."""
    manifest = json.loads(Path("out/manifest.json").read_text())
    for cell in manifest["experiment"]["cells"].values():
        del cell["reckoned"], cell["unlabelled"]
    Path("out/manifest.json").write_text(json.dumps(manifest))


def test_runs_that_the_first_release_stored_under_a_counted_call_are_taken_over(monkeypatch, capsys):
    problem = counting("calls = 0\ndef f(x):\n    global calls\n    calls += 1\n    return 0\nf(0)")
    with monkeypatch.context() as patch:
        patch.setattr("farm.own_code.examination._at_rest", lambda *arguments: None)
        job(problems=problem)
    as_first_released()
    for _ in range(2):
        job(problems="own.py:p")
        assert "2 of 2 runs already" in capsys.readouterr().err


def keeps(run):
    run.evaluate(run.lower)
    return run.g


def test_first_release_runs_of_a_solver_that_may_keep_the_constraints_are_warned_of_once(capsys):
    job([keeps, corner])
    as_first_released()
    said = [(job([keeps, corner]), capsys.readouterr().err)[1] for _ in range(2)]
    assert said[0].count("warning") == 1 and "runs of keeps" in said[0] and "4 of 4 runs already" in said[0]
    assert "warning" not in said[1]


def test_a_version_stands_in_for_the_code(capsys):
    def problem(value, version, high=1):
        unreadable = memoryview(bytes([value]))
        return farm.Problem("p", lambda x: unreadable[0], [(0, high)], version=version)

    assert cells(problem(1, "1")) == cells(problem(2, 1)) != cells(problem(1, "1", high=2))
    job(farm.Solver(corner, "s", version="a"), problem(1, "1"))
    assert job(farm.Solver(keeps, "s", version="a"), problem(2, "1")).runs["objective"].tolist() == [1, 1]
    assert job(farm.Solver(keeps, "s", version="b"), problem(2, "2")).runs["objective"].tolist() == [2, 2]
    said = capsys.readouterr().err
    assert "  p: version 2\n" in said and "  s: version b\n" in said and "warning" not in said


def test_namesakes_that_state_one_version_are_refused():
    with pytest.raises(farm.InputError, match="could not tell their runs apart"):
        job({"a": farm.Solver(corner, "s", version=1), "b": farm.Solver(keeps, "s", version=1)})


def two_files(first="v1.py", second="v2.py"):
    for file, bound in ((first, "lower"), (second, "upper")):
        Path(file).parent.mkdir(exist_ok=True)
        Path(file).write_text(f"def alg(run): run.evaluate(run.{bound})")
    return f"{first}:alg", f"{second}:alg"


LINE = farm.Problem("line", sum, [(1, 2)])


@pytest.mark.parametrize("files", [("v1.py", "v2.py"), ("old/v.py", "new/v.py")])
def test_two_files_that_define_one_name_are_compared(files, capsys):
    names = two_files(*files)
    assert job(names, LINE).runs.groupby("label")["objective"].mean().to_dict() == dict(zip(names, [1, 2]))
    labelled = job({"old": names[0], "new": names[1]}, LINE)
    assert labelled.runs.groupby("label")["objective"].mean().to_dict() == {"old": 1, "new": 2}
    assert "4 of 4 runs already" in capsys.readouterr().err
    assert set(labelled.trace(solver="new")["objective"]) == {2}


def means(results):
    return results.table("summary").set_index("problem")["mean"].to_dict()


def test_a_label_names_a_problem_in_tables_and_redoes_no_run(capsys):
    other = farm.Problem("line", sum, [(5, 6)])
    with pytest.raises(farm.InputError, match="two different problems are called 'line'"):
        job(problems=[LINE, other])
    job(problems=LINE)
    results = job(problems={"low": LINE, "high": other})
    assert "2 of 4 runs already" in capsys.readouterr().err
    assert means(results) == {"low": 1, "high": 5}
    assert set(results.trace(problem="high")["objective"]) == {5}
    assert set(results.runs["problem_label"]) == {"low", "high"}
    assert set(pd.read_parquet("out/runs")["problem"]) == {"line"}


def test_a_label_that_passes_to_another_problem_takes_no_runs_along():
    job(problems={"F1": "sphere:dim=2"})
    job(keeps, {"F1": "sphere:dim=3"})
    runs = farm.load("out").runs
    assert set(zip(runs["problem_label"], runs["objective"])) == {("sphere:dim=2", 2e4), ("F1", 3e4)}


def test_a_file_may_use_a_problems_label_or_its_name():
    Path("e.toml").write_text("""
        problems = ["classic13", { name = "g06", label = "Six" }]
        problem = [{ name = "sphere:dim=2", label = "Bowl" }]
        evals = "100*D"
        checkpoints = ["10*D", "50%"]
        override = [{ problems = ["Bowl"], evals = 70 }]
        solver = [{ name = "de", problems = ["g06", "Bowl", "g07"] }]
        published = [{ file = "builtin:karaboga2011-table4.csv" }]
    """)
    record = plan_for(Path("e.toml")).record
    assert list(record.problems)[4:7] == ["g05", "Six", "g07"]
    terms = {cell.problem: (cell.terms.max_evals, cell.terms.checkpoints) for cell in record.cells.values()}
    assert terms == {"Six": (200, (20, 100)), "g07": (1000, (100, 500)), "Bowl": (70, (20, 35))}
    assert {figure.problem for figure in record.figures} == record.problems.keys() - {"Bowl"}
    for chosen in ("Six", "g06"):
        assert list(plan_for(Path("e.toml"), None, chosen).record.problems) == ["Six"]


@pytest.mark.parametrize(
    "problems, complaint",
    [({"a": "classic13"}, "has 13"), ({"a": "g01", "b": "g01"}, "labelled both"), ({" ": "g01"}, "line of text")],
)
def test_a_bad_label_is_refused(problems, complaint):
    with pytest.raises(farm.InputError, match=complaint):
        cells(problems)


@pytest.mark.parametrize("evals, due", [("10*D", 70), ("1e1 * d", 70), ("D*3", 21), ("2_0", 20), (np.int64(9), 9)])
def test_a_budget_may_grow_with_the_dimension(evals, due):
    assert farm.solve("g09", "random-search", evals=evals).evals == due


@pytest.mark.parametrize("evals", ["0*D", "1.5*D", "10*N", "D*D", "", "1e12*D", "nan", True])
def test_a_bad_budget_is_refused(evals):
    with pytest.raises(farm.InputError, match="evals"):
        farm.solve("g09", "random-search", evals=evals)
