"""Names, parameters, identity and penalties of other packages' solvers."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import farm
from farm.own_code.fingerprint import Fingerprints
from farm.plan.versions import version_change, version_of
from farm.report.solver_list import solvers
from solvers.libraries.catalogue import PACKAGES, adapter_of
from solvers.registry import get_solver
from solvers.solver import algorithm_of


def named(spec):
    pytest.importorskip(spec.partition(".")[0].lower())
    return get_solver(spec)


@pytest.mark.parametrize("package", PACKAGES)
def test_solvers_keep_the_budget_and_the_box_and_say_nothing(package, capfd, tmp_path, monkeypatch):
    pytest.importorskip(package)
    monkeypatch.chdir(tmp_path)
    seen = []

    def model(x):
        seen.append(x)
        return x @ x, [0.5 - x[0]], [x[0] - x[2]]

    for name in adapter_of(package).names()[:: 20 if package == "mealpy" else 1]:
        seen.clear()
        problem = farm.Problem("p", model=model, bounds=[(-1, 1), (2, 2), (0, 3)])
        assert farm.solve(problem, f"{package}.{name}", evals=23).evals == len(seen) == 23, name
        assert (np.array(seen) >= problem.lower).all() and (np.array(seen) <= problem.upper).all()
    printed = capfd.readouterr()
    assert not printed.out and "Compiling" in (printed.err or "Compiling") and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "spec",
    [
        "cma.CMAES:popsize=20",
        "minionpy.DE:population_size=20",
        "pygmo.pso_gen:pop_size=20",
        "pymoo.DE:pop_size=20",
        "scipy.differential_evolution:popsize=10,updating=deferred",
    ],
)
def test_a_vectorised_problem_gets_whole_populations(spec):
    sizes = []

    def objective(points):
        sizes.append(len(points))
        return (points**2).sum(axis=1)

    farm.solve(farm.Problem("p", objective, [(-1, 1)] * 2, vectorized=True), named(spec), evals=70)
    assert sizes == [20, 20, 20, 10]


@pytest.mark.parametrize("spec", ["scipy.SLSQP", "pygmo.nlopt:solver=slsqp", "pygmo.scipy_optimize"])
@pytest.mark.parametrize("problem", ["g06", "g11"])
def test_local_methods_get_both_kinds_of_constraint_and_end_feasible(spec, problem):
    result = farm.solve(problem, named(spec), evals=500)
    assert result.feasible and result.objective == pytest.approx(farm.get_problem(problem).optimum, rel=1e-6, abs=1e-3)


def test_one_spelling_for_a_name_and_its_parameters():
    solver = named("SciPy.Differential_Evolution").configure(mutation=[0.4, 1.0], popsize=20.0, recombination=0.7)
    assert solver.spec == get_solver(solver.spec).spec == "scipy.differential_evolution:mutation=0.4/1,popsize=20"


@pytest.mark.parametrize(
    "spec, message",
    [
        ("pymo.DE", "did you mean 'pymoo'"),
        ("mealpy.OrignalGWO", "did you mean 'mealpy.OriginalGWO'"),
        ("pymoo.DE:popsize=10", "did you mean 'pop_size'"),
        ("minionpy.jSO:populaton_size=10", "did you mean 'population_size'"),
        ("minionpy.jSO:population_size=2", "population_size=2 is out of range"),
        ("minionpy.DE:mutation_strategy=rand1bim", "did you mean 'rand1bin'"),
        ("cma.CMAES:seed=3", "each run seeds the solver"),
        ("pygmo.de:F=big", "F must be a number"),
        ("pygmo.de:F=7", "pygmo refuses it: The F and CR parameters"),
        ("pygmo.sade:pop_size=3", "pygmo refuses it: .* 7 individuals"),
        ("pygmo.nlopt:solver=praxis", "could not be replayed"),
        ("mealpy.OriginalGWO:pop_size=2", "mealpy refuses it: 'pop_size'"),
        ("scipy.differential_evolution:strategy=best", "scipy refuses it"),
        ("scipy.minimize:method=Powell,xatol=1", "xatol is no option of method=Powell"),
    ],
)
def test_mistakes_are_refused_before_the_job(spec, message, tmp_path):
    if (package := spec.partition(".")[0]) in PACKAGES:
        pytest.importorskip(package)
    with pytest.raises(farm.InputError, match=message):
        farm.run(solvers=spec, problems="g06", runs=1, evals=1000, out=tmp_path / "store", workers=0)
    assert not (tmp_path / "store").exists()


def test_a_missing_package_gets_the_line_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo", None)
    with pytest.raises(farm.InputError, match="not installed: pip install pymoo"):
        get_solver("pymoo.DE")
    listing = solvers()
    assert "pip install pymoo" in listing and "scipy.differential_evolution" in listing and "pymoo.GA" not in listing


def test_a_package_is_imported_only_when_it_is_named():
    code = "import sys; from solvers.registry import get_solver; get_solver('scipy.direct'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert set(modules) & set(PACKAGES) == {"scipy"}


def test_the_packages_version_is_part_of_the_identity(monkeypatch):
    solver = named("pymoo.DE")
    before, shipped = version_of(solver, Fingerprints()), pickle.dumps(solver)
    assert before == version_of(pickle.loads(shipped), Fingerprints())
    monkeypatch.setattr("pymoo.__version__", "99.1")
    assert version_change(before, version_of(named("pymoo.DE"), Fingerprints())) == "pymoo 99.1"
    with pytest.raises(farm.InputError, match=r"this machine has pymoo 99\.1"):
        pickle.loads(shipped)


@pytest.mark.parametrize(
    "spec, penalty",
    [
        ("scipy.dual_annealing", "f + 1e9 × violation"),
        ("scipy.minimize:method=Powell,penalty=12.3456789", "f + 12.3456789 × violation"),
        ("scipy.minimize:method=COBYLA", ""),
        ("pygmo.nlopt:solver=bobyqa", "f + 1e9 × violation"),
        ("pygmo.cstrs_self_adaptive", ""),
        ("pymoo.DE", ""),
    ],
)
def test_a_penalty_is_named_where_one_is_used(spec, penalty):
    solver = named(spec)
    assert algorithm_of(solver).penalty(solver.parameters) == penalty
