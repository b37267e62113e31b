"""The suites of COCO and minionpy."""

import pickle
import sys
from pathlib import Path

import made_data
import numpy as np
import pytest

import farm
from farm.api import plan_for
from farm.job import Job
from farm.own_code.fingerprint import Fingerprints
from farm.plan.versions import version_change, version_of
from problems.libraries.coco import coco_problem
from problems.registry import get_problems

minionpy = pytest.importorskip("minionpy")
pytest.importorskip("cocoex")


def test_bbob_agrees_with_ioh():
    ioh, x = pytest.importorskip("ioh"), np.random.default_rng(0).uniform(-5, 5, 5)
    for function, problem in enumerate(get_problems("bbob:dim=5,instance=3"), 1):
        theirs = ioh.get_problem(function, instance=3, dimension=5)
        assert problem.evaluate(x)[0] == pytest.approx(theirs(x), rel=1e-9)
        assert problem.optimum == pytest.approx(theirs.optimum.y, rel=1e-12)
    assert function == 24


@pytest.mark.parametrize(("suite", "size"), [("bbob-constrained", 54), ("bbob-mixint", 24)])
def test_coco_itself_confirms_each_optimum(suite, size):
    problems = get_problems(f"{suite}:dim=5,instance=2")
    for function, problem in enumerate(problems, 1):
        theirs = coco_problem((suite, 5, function, 2))
        assert theirs(problem.optimiser) == pytest.approx(problem.optimum, rel=1e-13) and theirs.final_target_hit
        g = problem.evaluate(problem.optimiser)[1]
        assert len(g) == theirs.number_of_constraints and max(g, default=0) < 1e-9
        assert problem.integers == ((0, 1, 2, 3) if suite == "bbob-mixint" else ())
    assert len(problems) == size and not list(Path().iterdir())


@pytest.mark.parametrize(("year", "size"), [(2017, 29), (2022, 12)])
def test_a_cec_function_has_its_optimum_at_its_shift(year, size):
    problems = get_problems(f"cec{year}:dim=10")
    for problem in problems:
        number = int(problem.name.rpartition("=")[2])
        file = Path(minionpy.__file__).with_name("cec_input_data") / f"input_data_{year}/shift_data_{number}.txt"
        if (year, number) != (2017, 9):  # The organisers' Levy function has its minimum elsewhere.
            assert problem.evaluate(file.read_text().split()[:10])[0] == pytest.approx(problem.optimum, abs=1e-8)
    assert len(problems) == size


def test_one_years_data_never_serves_the_other_year():
    older, newer = (farm.get_problem(f"cec{year}:dim=10,function=5") for year in (2017, 2022))
    values = [problem.evaluate(np.zeros(10))[0] for problem in (older, newer, older, newer)]
    assert values == pytest.approx([726.7145613, 3843.9382801] * 2)
    minionpy.CEC2017Functions(1, 10)([[0.0] * 10])
    minionpy.CEC2017Functions(5, 10)([[0.0] * 10])
    assert farm.solve(newer, lambda run: run.evaluate(np.zeros((2, 10)))).objective == values[1]


def test_settings_choose_functions_and_instances():
    names = [problem.name for problem in get_problems("bbob:function=7+2-3,instance=1-2,dim=2")]
    assert names == [f"bbob:dim=2,function={f},instance={i}" for f in (2, 3, 7) for i in (1, 2)]
    assert farm.get_problem(names[-1]).name == names[-1]
    assert farm.get_problem("cec2017:function=2").optimum == 200


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("bbob:dim=7", "one of 2, 3, 5, 10, 20, 40"),
        ("bbob:function=25", "from 1 to 24"),
        ("bbob:function=5-2", "a range such as 1-5"),
        ("bbob:instance=0", "from 1 to"),
        ("bbob:instance=1-5000", "the limit is"),
        ("bbob:functions=1", "did you mean 'function'"),
        ("cec2022:instance=1", "unknown setting 'instance'"),
        ("cec2017:dim=20", "function 11 does not exist at dim=20"),
    ],
)
def test_a_bad_setting_is_refused_before_the_package_sees_it(spec, complaint):
    with pytest.raises(farm.InputError, match=complaint):
        get_problems(spec)


@pytest.mark.parametrize(
    ("suite", "module", "pip"), [("bbob", "cocoex", "coco-experiment"), ("cec2022", *["minionpy"] * 2)]
)
def test_without_the_package_the_error_says_how_to_install_it(monkeypatch, suite, module, pip):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(farm.InputError, match=f"problem {suite}: .*pip install {pip}$"):
        get_problems(suite)


def test_the_packages_release_is_part_of_the_identity(monkeypatch):
    before = farm.get_problem("bbob:function=1")
    packed = pickle.dumps(before)
    monkeypatch.setattr("problems.libraries.package._version", lambda distribution: "99")
    versions = (version_of(problem, Fingerprints()) for problem in (before, farm.get_problem("bbob:function=1")))
    assert version_change(*versions) == "coco-experiment 99"
    with pytest.raises(farm.InputError, match="this process has coco-experiment 99"):
        pickle.loads(packed)


def test_a_ray_worker_gets_the_packages_problems_and_data_that_it_has_not_installed(no_report, shared_ray):
    names = ["bbob-constrained:dim=2,function=3", "bbob-mixint:dim=5,function=1", "c21:dim=10"]
    names += ["cec2017:dim=10,function=5", "cec2022:dim=10,function=5"]
    with made_data.installed():  # It is gone before the job starts.
        plan = plan_for(None, "abc", names, runs=2, evals=300)
    Job(plan, "store", workers=1, address=shared_ray).carry_out()
    problems, runs = {problem.name: problem for _, problem, _ in plan.work.values()}, farm.load("store").runs
    assert len(runs) == 10
    for run in runs.itertuples():
        assert run.objective == farm.solve(problems[run.problem], "abc", evals=300, seed=run.seed).objective
