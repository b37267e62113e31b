"""pygmo's problems pickle as bytes, which hold their call counters and what their latest call left behind."""

import copy
import sys
from collections.abc import Iterator
from typing import Any


def is_pygmo_problem(item: Any) -> bool:
    return (type(item).__module__, type(item).__name__) == ("pygmo.core", "problem")


def python_part(problem: Any) -> Any:
    """The object at its core, if that is written in Python. Else None."""
    return [*_layers(problem)][-1].extract(object)


def stand_in(problem: Any) -> Any:
    """What to fingerprint in its place: the same, however it has been used."""
    if (own := problem.extract(object)) is not None:
        return own, problem.c_tol
    twin = copy.deepcopy(problem)
    if python_part(twin) is None:
        twin.fitness(twin.get_lb())  # Some keep their working memory. It is now that of this point.
    for layer in _layers(twin):
        layer.increment_fevals(-layer.get_fevals() % 2**64)  # There is no other way back to 0.
    return twin


def _layers(problem: Any) -> Iterator[Any]:
    pygmo = sys.modules["pygmo"]
    yield problem
    for kind in (pygmo.translate, pygmo.unconstrain, pygmo.decompose):
        if wrapper := problem.extract(kind):
            yield from _layers(wrapper.inner_problem)
