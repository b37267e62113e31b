"""Numba freezes a function's globals as it compiles. Runs in this process must not use values that have changed."""

from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

from farm.own_code.fingerprint import Fingerprints
from problems.functions import UserFunctions
from problems.problem import Problem, evaluator_of

_compiled_from: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


def refresh_compiled(code: Fingerprints, problems: Iterable[Problem]) -> None:
    """Compile a user's functions again, unless they are known to be made from the code that was fingerprinted."""
    walks = {function: Fingerprints() for function in code.compiled}
    digests = {function: walk.of(function) for function, walk in walks.items()}
    stale = [function for function in walks if _compiled_from.get(function) != digests[function]]
    for function in sorted(stale, key=lambda function: len(walks[function].compiled)):  # Each before its callers.
        function.recompile()
        _compiled_from[function] = digests[function]
    for evaluator in map(evaluator_of, problems):
        if isinstance(evaluator, UserFunctions) and any(function in stale for function in evaluator.functions):
            evaluator.forget_kernel()
