"""Problems that cannot be pickled are built by each worker."""

import functools
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest

import farm
from farm.api import plan_for

pytestmark = pytest.mark.usefixtures("no_report")

FILE = """
import farm, struct, rigid_part

def make(k=1):
    data = struct.Struct(f"{k}x")
    return farm.Problem("made", lambda x: data.size + rigid_part.OFFSET, [(0, 1)])

DATA = struct.Struct("7x")
both = [farm.Problem(f"p{i}", lambda x, i=i: DATA.size + i, [(0, 1)]) for i in (0, 1)]
"""


@pytest.fixture(autouse=True)
def files(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("code").mkdir()
    Path("code/own.py").write_text(FILE)
    Path("code/rigid_part.py").write_text("OFFSET = 100")
    yield
    sys.modules.pop("rigid_part", None)


def make(k):
    data = struct.Struct(f"{k}x")
    return farm.Problem("function", lambda x: data.size, [(0, 1)])


def test_a_node_without_the_files_builds_each_problem():
    given = {"two": "code/own.py:make:k=2", "three": "code/own.py:make:k=3", "four": functools.partial(make, 4)}
    given |= {"five": lambda: make(5), "got": farm.get_problem("code/own.py:make:k=6")}
    plan = plan_for(None, "abc", given)
    listed = plan_for(None, "abc", "code/own.py:both")
    payloads = [each.pack(each.work) for each in (plan, listed)]
    shutil.rmtree("code")
    script = (
        "from farm.own_code.shipping import unpack\nfor payload in eval(input()):\n"
        "    print(*[problem.evaluate([0])[0] for _, problem, _ in unpack(payload).values()])"
    )
    done = subprocess.run([sys.executable, "-c", script], input=repr(payloads), capture_output=True, text=True)
    assert done.stdout.split() == ["102.0", "103.0", "4.0", "5.0", "106.0", "7.0", "8.0"], done.stderr


def test_what_builds_a_problem_is_its_identity(capsys):
    def cells(problem):
        return set(plan_for(None, "abc", problem).work)

    first = cells("code/own.py:make:k=2")
    assert first == cells("code/own.py:make:k=2") != cells("code/own.py:make:k=3")
    assert cells(functools.partial(make, 1)) == cells(functools.partial(make, 1)) != cells(functools.partial(make, 2))
    assert "warning" not in capsys.readouterr().err
    Path("code/own.py").write_text(FILE.replace("{k}", "{k + 1}"))
    assert cells("code/own.py:make:k=2") != first


def test_a_problem_that_nothing_can_build_is_refused_with_the_remedy():
    with pytest.raises(farm.InputError, match=r"cannot be pickled.*problems=\[make\]"):
        farm.run(solvers="abc", problems=make(1), out="out", runs=1, evals=1)


def test_a_recipe_that_gives_another_problem_each_time_is_refused():
    counts = iter(range(1, 9))

    def changing():
        data = struct.Struct("x")
        return farm.Problem("p", lambda x: data.size, [(0, next(counts))])

    with pytest.raises(farm.InputError, match="another problem each time"):
        farm.run(solvers="abc", problems=changing, out="out", runs=1, evals=1)
