"""What calls leave behind in the problems of pygmo, pymoo and cma. It does not change which problem they are."""

import copy
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np


def unused_state(item: Any) -> dict[str, Any] | None:
    """The attributes that it had before it filled its caches. None if it is not known to have filled any."""
    kinds = {f"{kind.__module__}.{kind.__name__}" for kind in type(item).__mro__}
    if "pymoo.core.problem.Problem" in kinds and "cache" in vars(item):  # Asking for its optimum leaves this.
        return {name: value for name, value in vars(item).items() if name != "cache"}
    if "cma.bbobbenchmarks.BBOBFunction" in kinds and type(item).__module__ == "cma.bbobbenchmarks" and item.dim:
        twin = type(item)(item.iinstance, item.zerox, param=item.param)
        twin.fopt = item.fopt
        unused = dict(vars(twin))
        twin.initwithsize(item.lastshape, item.dim)
        if all(np.array_equal(value, vars(twin).get(name)) for name, value in vars(item).items()):  # Not edited.
            return unused
    return None


def is_pygmo_problem(item: Any) -> bool:
    """They pickle as bytes, which hold their counters and their working memory."""
    return (type(item).__module__, type(item).__name__) == ("pygmo.core", "problem")


def python_part(problem: Any) -> Any:
    """The object at its core, if that is written in Python. Else None."""
    return [*_layers(problem)][-1].extract(object)


def stand_in(problem: Any) -> Any:
    """What to fingerprint in its place: the same, however it has been used."""
    if (own := problem.extract(object)) is not None:
        return own, problem.c_tol
    twin = _made_again(problem)
    if python_part(twin) is None:
        twin.fitness(twin.get_lb())  # Some keep their working memory. It is now that of this point.
    for layer in _layers(twin):
        layer.increment_fevals(-layer.get_fevals() % 2**64)  # There is no other way back to 0.
    return twin


def _made_again(problem: Any) -> Any:
    """A copy does not do, since its counts of gradients and Hessians cannot be set."""
    pygmo = sys.modules["pygmo"]
    kinds = [kind for kind in vars(pygmo.core).values() if hasattr(kind, "_pygmo_cpp_problem")]
    cores = [core for kind in kinds if (core := problem.extract(kind)) is not None]
    twin = pygmo.problem(cores[0]) if cores else copy.deepcopy(problem)
    twin.c_tol = problem.c_tol
    return twin


def _layers(problem: Any) -> Iterator[Any]:
    pygmo = sys.modules["pygmo"]
    yield problem
    for kind in (pygmo.translate, pygmo.unconstrain, pygmo.decompose):
        if wrapper := problem.extract(kind):
            yield from _layers(wrapper.inner_problem)
