"""Checks that a recipe gives each worker the same problems."""

from typing import Any
from weakref import WeakSet

from farm.messages import say
from farm.own_code.fingerprint import Fingerprints
from farm.own_code.generators import generators_among
from farm.own_code.reach import Reach
from farm.own_code.recipes import Recipe
from farm.own_code.tallies import tallies_cleared
from problems.errors import InputError
from problems.problem import Problem, evaluator_of
from solvers.run.seeding import Generators

_repeating: WeakSet[Recipe] = WeakSet()


def check_repeats(recipe: Recipe) -> None:
    if recipe not in _repeating:
        first, again = recipe.portable().again(), recipe.portable().again()
        if list(map(_facts, first)) != list(map(_facts, again)):
            raise InputError(
                f"{recipe.title} gives another problem each time, and each worker must build its own, since it "
                "cannot be pickled. Seed what it draws at random, or run in this process with --workers 0."
            )
        if any(_data(one) != _data(other) for one, other in zip(first, again)):
            say(
                f"warning: each worker builds its own {recipe.title}, whose data differ from one time to the next. "
                "If it draws them at random, seed it: the workers are solving different problems."
            )
        _repeating.add(recipe)


def _facts(problem: Problem) -> Any:
    return problem.name, problem.lower.tolist(), problem.upper.tolist(), problem.optimum


def _data(problem: Problem) -> str:
    functions = getattr(evaluator_of(problem), "functions", None)
    with tallies_cleared(reach := Reach([problem])), Generators(generators_among(reach.everything())).seeded(0):
        return Fingerprints().of(functions, stand_ins=True)
