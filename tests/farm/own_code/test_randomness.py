"""Code that draws from generators of its own gets independent, replayable runs, and leaves the caller's alone."""

import random
from pathlib import Path

import numba
import numpy as np
import pytest
import scipy.stats

import farm
from farm.api import plan_for

pytestmark = pytest.mark.usefixtures("no_report")

SOURCES = {
    "numpy": "def draw(): return np.random.rand()",
    "imported": "from numpy.random import normal\ndef draw(): return normal()",
    "random": "import random\ndef draw(): return random.gauss(0, 1)",
    "bound": "from random import random as draw",
    "generator": "rng = np.random.default_rng(0)\ndef draw(): return rng.random()",
    "unseeded": "rng = np.random.default_rng()\ndef draw(): return rng.random()",
    "fresh": "def draw(): return np.random.default_rng().random()",
    "fresh_plain": "import random\ndef draw(): return random.Random().random()",
    "spawned": "rng = np.random.default_rng(0)\ndef draw(): return rng.spawn(1)[0].random()",
    "sequence": "seeds = np.random.SeedSequence(0)\ndef draw(): return np.random.default_rng(*seeds.spawn(1)).random()",
    "reseeded": "import random\ndef draw(): return random.seed() or random.random()",
    "iterator": "numbers = iter(np.random.default_rng(0).random, 2)\ndef draw(): return next(numbers)",
    "legacy": "def draw(rng=np.random.RandomState(0)): return rng.randn()",
    "method": "draw = np.random.Generator(np.random.Philox(1)).random",
    "member": "import random\nclass N:\n    def __init__(self): self.all = {'a': [random.Random(1)]}\n"
    "    def __call__(self): return self.all['a'][0].random()\ndraw = N()",
    "scipy": "import scipy.stats\ndef draw(): return scipy.stats.norm.rvs()",
    "frozen": "import scipy.stats\nn = scipy.stats.norm()\nn.random_state = 3\ndef draw(): return n.rvs()",
}
MADE_ON_FIRST_USE = {
    "lazy": "rng = None\ndef draw():\n    global rng\n    rng = rng or np.random.default_rng(0)\n"
    "    return rng.random()",
    "cached": "import functools\nrng = functools.cache(lambda: np.random.RandomState(0))\n"
    "def draw(): return rng().rand()",
    "by_key": "import collections\nrngs = collections.defaultdict(lambda: np.random.default_rng(0))\n"
    "def draw(): return rngs[0].random()",
    "attribute": "import functools\nclass N:\n    rng = functools.cached_property(lambda _: np.random.default_rng())\n"
    "    def __call__(self): return self.rng.random()\ndraw = N()",
}
USES = """
problem = farm.Problem({name!r}, lambda x: draw(), [(0, 1)], lambda x: [-1.0])
def {name}_solver(run):
    while True:
        run.evaluate([draw() % 1])
"""


def written(name):
    source = (SOURCES | MADE_ON_FIRST_USE)[name]
    Path(f"{name}_file.py").write_text(f"import farm, numpy as np\n{source}\n{USES.format(name=name)}")
    return f"{name}_file.py:{name}_solver", f"{name}_file.py:problem"


def test_runs_are_independent_replayable_and_the_same_on_any_workers(shared_ray):
    pairs = [written(name) for name in SOURCES | MADE_ON_FIRST_USE]
    sections = "".join(f"[[solver]]\nname = '{solver}'\nproblems = ['{problem}']\n" for solver, problem in pairs)
    Path("e.toml").write_text(f"runs = 4\nevals = 5\nproblems = {[problem for _, problem in pairs]}\n{sections}")
    here, there = farm.run("e.toml", workers=0, out="here").runs, farm.run("e.toml", address=shared_ray).runs
    here["x"], there["x"] = here["x"].str[0], there["x"].str[0]
    assert here["objective"].nunique() == here["x"].nunique() == 4 * len(pairs)
    assert here[["objective", "x"]].equals(there[["objective", "x"]])
    for row in there[there["run"] == 3].itertuples():
        solver, problem = written(row.problem)
        assert farm.solve(problem, solver, evals=5, seed=row.seed).objective == row.objective


@pytest.mark.parametrize("name", SOURCES)
def test_the_version_says_that_it_draws_and_ignores_the_generators_state(name):
    solver, problem = written(name)
    used = farm.get_problem(problem)
    used.evaluate([0])
    [first], [second] = (plan_for(None, solver, given).record.cells.values() for given in (problem, used))
    assert first == second
    assert "random numbers" in first.solver_version and "random numbers" in first.problem_version


@pytest.mark.parametrize("name", MADE_ON_FIRST_USE)
def test_a_generator_that_an_objective_makes_on_first_use_is_seeded(name):
    problem = farm.get_problem(written(name)[1])
    first, other, again = (farm.solve(problem, "random-search", evals=1, seed=s).objective for s in (1, 2, 1))
    assert first == again != other


def test_a_solver_that_keeps_a_new_generator_for_each_run_costs_no_evaluation():
    calls, kept = [], []

    def search(run):
        kept.append(np.random.default_rng(run.rng.integers(99)))
        while True:
            run.evaluate([kept[-1].random()])

    farm.solve(farm.Problem("p", lambda x: calls.append(x) or 0, [(0, 1)]), search, evals=7)
    assert len(calls) == 7


def test_the_callers_generators_are_left_as_they_were_even_by_a_failure():
    held, legacy, plain = np.random.default_rng(1), np.random.RandomState(1), random.Random(1)
    np.random.randn(), legacy.randn(), plain.gauss(0, 1)  # Each now holds the second of a pair.

    def states():
        return np.random.get_state(), random.getstate(), held.bit_generator.state, legacy.get_state(), plain.getstate()

    def search(run, fails=False):
        np.random.seed(3)
        run.evaluate([held.random() * legacy.rand() * plain.random() * random.random()])
        assert not fails

    before, problem = states(), farm.Problem("p", lambda x: np.random.randn(), [(0, 1)])
    Path("own.py").write_text("import random\nrandom.seed(1)\ndef search(run): run.evaluate(run.lower)")
    farm.run(solvers={"a": search, "b": "own.py:search"}, problems=problem, runs=2, workers=0, out="out")
    farm.solve(problem, "own.py:search")
    with pytest.raises(AssertionError):
        farm.solve(problem, farm.Solver(search).configure(fails=True))
    np.testing.assert_equal(states(), before)
    assert np.random.default_rng().random() != np.random.default_rng().random()
    assert random.Random.seed.__module__ == "random"


def test_a_library_that_makes_a_generator_as_it_loads_moves_no_other():
    loaded = []

    def load():
        loaded.extend([np.random.default_rng(), random.Random()])

    def search(run):
        loaded or load()
        run.evaluate([np.random.default_rng().random() * random.Random().random()])

    first, second = (farm.solve("sphere:dim=1", search).objective for _ in range(2))
    assert first == second


def test_the_generator_of_an_installed_package_is_seeded_too():
    package = {"__name__": "installed", "rng": np.random.default_rng(0)}
    source = "def draw(): return rng.random()\ndef search(run): run.evaluate([draw()])"
    exec(compile(source, "site-packages/installed.py", "exec"), package)
    first, again, other = (farm.solve("sphere:dim=1", package["search"], seed=s).objective for s in (1, 1, 2))
    assert first == again != other


def test_pygmos_own_generator_is_seeded_and_does_not_stay_so():
    pygmo = pytest.importorskip("pygmo")

    def search(run):
        population = pygmo.algorithm(pygmo.de(gen=2)).evolve(pygmo.population(pygmo.rosenbrock(2), 9))
        run.evaluate(population.champion_x)

    rounds = [(farm.solve("sphere:dim=2", search, seed=s).objective, pygmo.de().get_seed()) for s in (1, 1, 2)]
    (first, drawn), (again, drawn_again), (other, _) = rounds
    assert first == again != other and drawn != drawn_again


def test_a_seed_sequence_that_stands_for_fixed_data_stays_that_seed():
    seeds = np.random.SeedSequence(7)
    problem = farm.Problem("p", lambda x: np.random.default_rng(seeds).random(), [(0, 1)])
    assert farm.solve(problem, "random-search", evals=1).objective == np.random.default_rng(7).random()
    assert seeds.n_children_spawned == 0


class Sampler:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def search(self, run):
        run.evaluate(self.rng.uniform(run.lower, run.upper, (5, run.dim)))
        run.evaluate(np.zeros((1, run.dim)))


def test_runs_that_repeat_each_other_are_warned_of_but_not_those_that_only_end_alike(capsys):
    solvers = {"fixed": lambda run: Sampler(42).search(run), "sound": lambda run: Sampler(run.rng).search(run)}
    runs = farm.run(solvers=solvers, problems="sphere:dim=2", runs=3, workers=0, out="out").runs
    said = capsys.readouterr().err
    assert runs["objective"].tolist() == [0] * 6
    assert "runs 0 and 1 of fixed are the same" in said and "of sound" not in said


def test_compiled_code_that_draws_is_replayable():
    problem = farm.Problem("p", numba.njit(lambda x: np.random.random()), [(0, 1)])
    first, again, other = (farm.solve(problem, "random-search", evals=5, seed=s).objective for s in (1, 1, 2))
    assert first == again != other


class Shifted:
    def __init__(self):
        self.rng = np.random.default_rng(0)
        self.shift = self.rng.random()

    def __call__(self, x):
        return x[0] - self.shift


def seeds_numpy(run):
    np.random.seed(run.rng.integers(2**32))
    run.evaluate([np.random.rand()])


SEED = 42
NORMAL = scipy.stats.norm()


@pytest.mark.parametrize(
    "objective", [Shifted(), lambda x: np.random.default_rng(1).random(), lambda x: NORMAL.pdf(x[0])]
)
def test_code_whose_results_do_not_change_keeps_its_version(objective):
    plan = plan_for(None, seeds_numpy, farm.Problem("p", objective, [(0, 1)]))
    [(cell, problem, solver)] = plan.work.values()
    assert (cell.solver_version, cell.problem_version) == (plan.code.of(solver), plan.code.of(problem))


@pytest.mark.parametrize(
    "search, warned",
    [
        (lambda run: np.random.seed(42), True),
        (lambda run: random.seed(0), True),
        (lambda run: np.random.default_rng(seed=1), True),
        (lambda run: np.random.seed(SEED), True),
        (lambda run, seed=0: np.random.default_rng(seed), True),
        (lambda run, seed=None: np.random.default_rng(seed), False),
        (lambda run, seed=0: np.random.default_rng(seed := run.rng.integers(99)) and np.random.seed(seed), False),
        (lambda run: np.random.seed(None), False),
        (seeds_numpy, False),
    ],
)
def test_a_solver_that_gives_every_run_one_seed_is_warned_of(search, warned, capsys):
    plan_for(None, search, "g08")
    assert ("draw the same numbers" in capsys.readouterr().err) == warned
