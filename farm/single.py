"""One problem, and one run on it in this process."""

import threading

from farm.experiment.naming import ProblemLike, SolverLike, find_problems, find_solver
from farm.messages import say
from farm.own_code.loading import forget_files
from problems.errors import InputError
from problems.problem import Problem
from solvers.registry import DEFAULT
from solvers.run.result import Result, Terms
from solvers.run.runner import Runner
from solvers.solver import Solver

_used: set[str] = set()


def get_problem(name: str) -> Problem:
    """The problem that a text such as `g06`, `sphere:dim=60` or `file.py:name` names."""
    return _one_problem(name)


def _one_problem(named: ProblemLike) -> Problem:
    forget_files()
    problems = find_problems(named)
    if len(problems) > 1:
        raise InputError(f"{named!r} is a suite of {len(problems)} problems: name one, such as {problems[0].name!r}")
    return problems[0]


def solve(
    problem: ProblemLike,
    solver: SolverLike = DEFAULT,
    *,
    evals: int = 240_000,
    seed: int = 1,
    tolerance: float = 1e-4,
    target_error: float = 1e-4,
    stop_at_target: bool = False,
) -> Result:
    """One run. With a stored row's seed, budget and tolerance it gives that row again."""
    terms = Terms(evals, tolerance, target_error, stop_at_target)
    return _runner(_one_problem(problem), find_solver(solver), terms).run(seed)


def _runner(problem: Problem, solver: Solver, terms: Terms) -> Runner:
    """If a solver's first use takes long, say why."""
    if solver.name in _used:
        return Runner(problem, solver, terms)
    _used.add(solver.name)
    notice = threading.Timer(3, say, [f"Compiling {solver.name}. A built-in solver needs this only once."])
    notice.start()
    try:
        return Runner(problem, solver, terms)
    finally:
        notice.cancel()
