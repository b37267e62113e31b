"""Short runs of every solver and values of every problem, each as a digest."""

import hashlib
from enum import Enum

import numpy as np

import farm
from problems.registry import PROBLEMS, SUITES
from solvers.registry import get_solver

# Inequalities, equalities, integers, noise and many minima. The budget lets scouts and restarts happen.
GROUNDS = ["g07", "g13", "pressure-vessel", "noisy-quartic:dim=3", "rastrigin:dim=5"]
EVALS = 30_000


def digest(*values):
    numbers = np.concatenate([np.ravel(np.asarray(value, float)) for value in values])
    return hashlib.blake2b(np.where(np.isnan(numbers), np.nan, numbers).tobytes(), digest_size=6).hexdigest()


def variants(name):
    """The solver, and the same with each switch and choice set another way."""
    yield name
    for key, default in get_solver(name).parameters.items():
        if isinstance(default, bool):
            yield f"{name}:{key}={str(not default).lower()}"
        elif isinstance(default, Enum):
            yield from (f"{name}:{key}={o.name.lower().replace('_', '-')}" for o in type(default) if o != default)


def solver_cases(name):
    """Pairs of a solver and a problem."""
    plain, *others = variants(name)
    return [(plain, ground) for ground in GROUNDS] + [(other, ground) for other in others for ground in GROUNDS[:2]]


def short_run(solver, problem):
    if solver == "slsqp":  # BLAS rounds differently on each CPU, and the difference grows with each step.
        return digest(float(f"{farm.solve(problem, solver, evals=25).objective:.4g}"))
    result = farm.solve(problem, solver, evals=EVALS, target_error=0.1)
    counts = result.probes, result.feasible_evals, result.evals_to_target or 0
    return digest(result.x, result.objective, result.violation, counts, result.trace)


def users_solver(run):
    """Uses each member of the run."""
    x = np.empty(run.dim)
    while run.next_cycle():
        run.sample(x)
        f, violation = run.evaluate(x)
        draws = [run.uniform(), run.normal(), run.integer(7), run.other(7, 3), run.rng.random(), *run.uniforms(2)]
        state = [f, violation, *run.g, *run.h, run.probe(x), run.best_f, run.best_violation, run.evals, run.cycle]
        share = (sum(draws) + sum(state) + run.tolerance + run.integers.sum()) % 1
        run.evaluate(np.clip(run.best_x + (share - 0.5) * (x - run.best_x), run.lower, run.upper))


def without_cycles(run):
    while True:
        run.evaluate(run.lower + run.uniforms(run.dim) * (run.upper - run.lower))


def users_run(solver):
    def model(x):
        return x[0] * x[1] - x[2], [x[0] + x[1] - 1], [x[2] - x[0] * x[0]]

    problem = farm.Problem("own", model=model, bounds=[(-3, 3)] * 3, integers=[1], maximize=True)
    result = farm.solve(problem, solver, evals=500, tolerance=0.1)
    return digest(result.x, result.probes, result.feasible_evals, result.trace)


def problem_cases(name):
    """The problem, and for a scalable one a second case too."""
    if name in SUITES["cec2017-constrained"]:
        return [f"{name}:dim=10", f"{name}:dim=50"]
    takes = PROBLEMS[name].__code__.co_varnames[: PROBLEMS[name].__code__.co_argcount]
    return [name, f"{name}:dim=7,shift=true"] if "shift" in takes else [name]


def values(spec):
    problem = farm.get_problem(spec)
    points = np.random.RandomState(0).uniform(problem.lower, problem.upper, (50, problem.dim))
    near = [] if problem.optimiser is None else [problem.optimiser]
    facts = problem.lower, problem.upper, problem.integers, problem.maximize, problem.optimum or 0
    return digest(*facts, *(part for x in [*points, *near] for part in problem.evaluate(x)))
