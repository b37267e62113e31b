"""Rows are reused only while the user's code and data are the same."""

import subprocess
import sys
from pathlib import Path

import numba
import pytest

import farm

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture(autouse=True)
def fresh_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("cost_model", None)


def write(path, body, name="p"):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(f"import farm, numpy as np\n{body}\np = farm.Problem({name!r}, f, [(0, 0)])\n")
    return f"{path}:p"


def values(*problems, workers=0):
    runs = farm.run(solvers="random-search", problems=problems, runs=1, evals=2, workers=workers, out="out").runs
    return runs.sort_values("problem")["objective"].tolist()


@pytest.mark.parametrize(
    "body",
    [
        "def f(x): return f.k\nf.k = K",
        "def f(x): return globals()['k']\nk = K",
        "def f(x): return eval('k')\nk = K",
        "import sys\ndef f(x): return getattr(sys.modules[__name__], 'k')\nk = K",
        "np.savez('d.npz', k=K)\nd = np.load('d.npz')\nf = lambda x: d['k']",
        "k = np.frompyfunc(lambda v: K, 1, 1)\nf = lambda x: k(0)",
        "k = {'a': K}.values()\ndef f(x): return sum(k)",
        "from scipy.sparse import *\nA = linalg.splu(csc_array([[1 / K]]))\nf = lambda x: A.solve(x + 1)",
    ],
)
def test_a_change_is_seen_wherever_it_hides(body):
    assert [values(write("own.py", body.replace("K", k))) for k in "12"] == [[1], [2]]


def test_swapped_names_of_arguments_are_a_change():
    body = "def g({0}, {1}): return {0} - {1}\ndef f(x): return g(a=3, b=1)"
    assert [values(write("own.py", body.format(*names))) for names in ("ab", "ba")] == [[2], [-2]]


def test_only_what_cannot_be_read_is_warned_of(capsys):
    values(write("own.py", "import re, threading\nk = re.compile('a'), np.sin, threading.Lock()\nf = lambda x: len(k)"))
    assert "warning" not in capsys.readouterr().err
    values(write("own.py", "k = memoryview(b'a')\nf = lambda x: len(k)"))
    assert "uses a memoryview, where a change cannot be seen" in capsys.readouterr().err


def test_unchanged_library_objects_resume_in_another_process():
    body = "import pydantic, scipy.stats\nclass M(pydantic.BaseModel):\n    k: float = 1\n"
    problem = write("own.py", body + "n, m = scipy.stats.norm(), M()\nf = lambda x: n.pdf(x[0]) + m.k")
    job = f"-m farm run --solver random-search --problem {problem} --runs 1 --evals 2 --workers 0 --out out"
    values(problem)
    assert "1 of 1 run already" in subprocess.run([sys.executable, *job.split()], capture_output=True, text=True).stderr


@pytest.mark.parametrize(
    "use", ["import cost_model\nf = lambda x: cost_model.k", "def f(x):\n import cost_model\n return cost_model.k"]
)
def test_an_edit_to_a_module_beside_the_file_is_seen_in_the_same_process(use):
    problem = write("own.py", use)
    for k in (1, 100):
        Path("cost_model.py").write_text(f"k = {k}")
        assert values(problem) == [k]


def test_a_class_in_a_problems_py_beside_the_file_counts():
    problem = write("own.py", "from problems import Model\nf = Model()")
    for k in (1, 100):
        Path("problems.py").write_text(f"class Model:\n    def __call__(self, x): return {k}")
        assert values(problem) == [k]


def test_data_that_the_file_loads_is_read_again():
    problem = write("own.py", "k = np.loadtxt('k.txt')\nf = lambda x: k")
    for k in (1, 100):
        Path("k.txt").write_text(str(k))
        assert values(problem) == [k]


def two_folders(body):
    problems = [write(f"{name}/own.py", body, name) for name in "ab"]
    for name, k in (("a", 1), ("b", 100)):
        Path(name, "cost_model.py").write_text(f"k = {k}\ndef cost(x): return k")
    return problems


@pytest.mark.parametrize("workers", [0, 1])
def test_modules_of_one_name_in_two_folders_stay_apart(workers):
    body = "import cost_model\nfrom cost_model import cost\nf = lambda x: cost(x) + cost_model.k"
    assert values(*two_folders(body), workers=workers) == [2, 200]


def test_such_modules_are_refused_where_a_function_imports_them():
    with pytest.raises(farm.InputError, match="imports cost_model, but that name is taken"):
        values(*two_folders("def f(x):\n from cost_model import cost\n return cost(x)"))


def test_a_global_that_numba_froze_is_compiled_in_again():
    names = {"numba": numba, "__name__": "__main__", "k": 1.0}
    exec("inner = numba.njit(lambda: k)\nf = numba.njit(lambda x: inner() + x[0])", names)
    problem = farm.Problem("p", names["f"], [(0, 0)])
    assert farm.solve(problem, "random-search", evals=2).objective == 1
    for k in (2.0, 3.0):
        names["k"] = k
        assert values(problem) == [k]


def test_a_cached_function_reaches_the_workers():
    body = "import functools\n@functools.cache\ndef c(n): return n * c(n - 1) if n else 1\nf = lambda x: c(4)"
    assert values(write("own.py", body), workers=1) == [24]
