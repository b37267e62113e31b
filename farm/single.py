"""One problem, and one run on it in this process."""

from farm.compile_notice import compile_notice
from farm.experiment.budget import parse_budget
from farm.experiment.naming import ProblemLike, SolverLike, find_problems, find_solver
from farm.own_code.generators import held_generators
from farm.own_code.loading import forget_files
from problems.errors import InputError
from problems.problem import Problem
from problems.registry import PROBLEMS
from solvers.registry import DEFAULT, SOLVERS
from solvers.run.result import Result, Terms
from solvers.run.runner import Runner
from solvers.run.seeding import Generators
from solvers.solver import Solver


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
    evals: int | str = 240_000,
    seed: int = 1,
    tolerance: float = 1e-4,
    target_error: float = 1e-4,
    stop_at_target: bool = False,
) -> Result:
    """One run. With a stored row's seed, budget and tolerance it gives that row again."""
    built_in = isinstance(problem, str) and problem in PROBLEMS and isinstance(solver, str) and solver in SOLVERS
    with Generators(needed=not built_in).restored():  # A user's file may draw as it loads.
        found, chosen = _one_problem(problem), find_solver(solver)
    terms = Terms(parse_budget(evals).evals(found.dim), tolerance, target_error, stop_at_target)
    return runner_for(found, chosen, terms).run(seed)


def runner_for(problem: Problem, solver: Solver, terms: Terms) -> Runner:
    """A runner for this process, which says so if it has to compile."""
    with compile_notice(solver.name, problem.name):
        return Runner(problem, solver, terms, held_generators(problem, solver))
