"""On the same seed, an adapter's best is that of its library called directly. Each budget ends on a generation."""

import numpy as np
import pytest
from scipy import optimize

import farm

SEED = 5
LOWER, UPPER = np.array([-2.0, -1.0, -3.0]), np.array([2.0, 4.0, 3.0])
BOUNDS = list(zip(LOWER, UPPER))


def f(x):
    return float(optimize.rosen(x))


def g(x):
    return [x[0] + x[1] - 1, x[2] - 0.5]


def h(x):
    return [x[0] - x[2]]


def violation(x, tolerance):
    return sum(max(value, 0) for value in [*g(x), abs(h(x)[0]) - tolerance])


def ours(name, evals, constrained=False, tolerance=0.3):
    problem = farm.Problem("p", f, BOUNDS, *([g, h] if constrained else []))
    result = farm.solve(problem, name, evals=evals, seed=SEED, tolerance=tolerance)
    assert result.feasible and result.evals == evals
    return result.objective


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
@pytest.mark.parametrize("constrained", [False, True])
def test_scipys_differential_evolution(updating, constrained):
    limits = [optimize.NonlinearConstraint(g, -np.inf, 0), optimize.NonlinearConstraint(h, -0.3, 0.3)]
    own = {"popsize": 4, "mutation": (0.4, 0.9), "updating": updating}
    theirs = optimize.differential_evolution(
        f, BOUNDS, constraints=limits * constrained, maxiter=19, tol=0, polish=False, rng=SEED, **own
    )
    name = f"scipy.differential_evolution:popsize=4,mutation=0.4/0.9,updating={updating}"
    assert ours(name, 12 * 20, constrained) == theirs.fun


def test_scipys_other_methods():
    theirs = optimize.dual_annealing(f, BOUNDS, maxiter=30, no_local_search=True, rng=SEED)
    assert ours("scipy.dual_annealing:no_local_search=true", theirs.nfev) == theirs.fun
    theirs = optimize.direct(f, BOUNDS, maxiter=15)
    assert ours("scipy.direct", theirs.nfev) == theirs.fun
    start = np.random.default_rng(SEED).uniform(LOWER, UPPER)
    theirs = optimize.minimize(f, start, method="Nelder-Mead", bounds=BOUNDS, options={"maxiter": 60})
    assert (
        ours("scipy.Nelder-Mead", theirs.nfev) == ours("scipy.minimize:method=nelder-mead", theirs.nfev) == theirs.fun
    )


@pytest.mark.parametrize(
    "module, name, own", [("de", "DE", {"pop_size": 20, "CR": 0.9}), ("ga", "GA", {"pop_size": 20}), ("pso", "PSO", {})]
)
def test_pymoo(module, name, own):
    kind = getattr(pytest.importorskip(f"pymoo.algorithms.soo.nonconvex.{module}"), name)
    from pymoo.optimize import minimize
    from pymoo.problems.functional import FunctionalProblem

    limits = [lambda x: g(x)[0], lambda x: g(x)[1], lambda x: abs(h(x)[0]) - 0.3]
    problem = FunctionalProblem(3, f, constr_ieq=limits, xl=LOWER, xu=UPPER)
    theirs = minimize(problem, kind(**own), ("n_gen", 10), seed=SEED)
    spec = f"pymoo.{name}:" + ",".join(f"{key}={value}" for key, value in own.items())
    assert ours(spec, theirs.algorithm.evaluator.n_eval, constrained=True) == theirs.F[0]


class Free:
    def get_bounds(self):
        return LOWER, UPPER

    def fitness(self, x):
        return [f(x)]


class Constrained(Free):
    def get_nec(self):
        return 1

    def get_nic(self):
        return 2

    def fitness(self, x):
        return [f(x), *h(x), *g(x)]


@pytest.mark.parametrize(
    "name, own",
    [
        ("sade", {"gen": 15}),
        ("de", {"gen": 15}),
        ("de1220", {"gen": 15}),
        ("gwo", {"gen": 15}),
        ("pso", {"gen": 15}),
        ("pso_gen", {"gen": 15}),
        ("sga", {"gen": 15}),
        ("bee_colony", {"gen": 7}),
        ("cmaes", {"gen": 15, "force_bounds": True}),
        ("simulated_annealing", {}),
        ("sea", {"gen": 300}),
        ("xnes", {"gen": 15, "force_bounds": True}),
        ("ihs", {"gen": 300}),
    ],
)
def test_pygmo(name, own):
    pygmo = pytest.importorskip("pygmo")
    problem = pygmo.problem(Constrained() if name == "ihs" else Free())
    problem.c_tol = [0.3, 0, 0][: problem.get_nc()]
    algorithm = pygmo.algorithm(getattr(pygmo, name)(seed=SEED, **own))
    theirs = algorithm.evolve(pygmo.population(problem, 20, seed=SEED))
    assert ours(f"pygmo.{name}:pop_size=20", theirs.problem.get_fevals(), name == "ihs") == theirs.champion_f[0]


@pytest.mark.parametrize("constrained", [False, True])
def test_cma(constrained):
    cma = pytest.importorskip("cma")
    start = np.random.default_rng(SEED).uniform(LOWER, UPPER)
    options = {"bounds": [LOWER, UPPER], "CMA_stds": UPPER - LOWER, "popsize": 10, "seed": SEED}
    options |= {"maxiter": 20, "eval_final_mean": False, "verbose": -9}
    if constrained:
        _, strategy = cma.fmin_con2(f, start, 0.2, lambda x: [*g(x), h(x)[0] - 0.3, -h(x)[0] - 0.3], options=options)
        theirs = strategy.best_feasible.f
    else:
        theirs = cma.fmin2(f, start, 0.2, options)[1].result.fbest
    assert ours("cma.CMAES:popsize=10,sigma0=0.2", 200, constrained) == theirs


@pytest.mark.parametrize("name", ["jSO", "LSHADE", "ARRDE", "CMAES"])
def test_minionpy_with_the_penalty_that_the_tables_name(name):
    minionpy = pytest.importorskip("minionpy")
    costs = []

    def penalised(points):
        costs.extend(f(x) + 1e9 * violation(x, 0.3) for x in points)
        return costs[-len(points) :]

    minionpy.Minimizer(
        penalised, BOUNDS, algo=name, maxevals=300, seed=SEED, options={"population_size": 20}
    ).optimize()
    assert ours(f"minionpy.{name}:population_size=20", 300, constrained=True) == min(costs[:300])


@pytest.mark.parametrize("name, each", [("OriginalGWO", 10), ("OriginalWOA", 10), ("OriginalTLO", 20), ("JADE", 10)])
def test_mealpy_with_the_epochs_that_fill_the_budget(name, each):
    mealpy = pytest.importorskip("mealpy")
    problem = {"obj_func": f, "bounds": mealpy.FloatVar(LOWER, UPPER), "minmax": "min", "log_to": None}
    np.random.seed(SEED)
    theirs = mealpy.get_optimizer_by_class(name)(epoch=12, pop_size=10).solve(problem, seed=SEED)
    assert ours(f"mealpy.{name}:pop_size=10", 10 + 12 * each) == theirs.target.fitness
