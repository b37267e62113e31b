"""A user's callback, in any of SciPy's signatures."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from farm.scipy_style.arguments import accepts
from problems.errors import InputError


class Callback:
    def __init__(self, function: Callable[..., Any], evals: int) -> None:
        if not callable(function):
            raise InputError(f"callback must be a function, not {function!r}")
        self.function, self.evals, self.names = function, evals, []
        with suppress(ValueError):  # Some functions in C have no signature.
            self.names = list(inspect.signature(function).parameters)
        self.needs = next((n for n in (1, 2, 3) if accepts(function, *[None] * n)), 0)
        if not self.needs and self.names != ["intermediate_result"]:
            raise InputError("write the callback as callback(intermediate_result) or callback(x)")

    def stops(self, best: OptimizeResult) -> bool:
        """Call it. It asks for the end by raising StopIteration or by returning True."""
        try:
            answer = self._call(best)
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    def _call(self, best: OptimizeResult) -> Any:
        if self.names[:1] == ["intermediate_result"] and self.needs < 2:
            return self.function(intermediate_result=best)
        if self.names[1:2] == ["convergence"]:  # differential_evolution's, which reaches 1 at the end
            return self.function(best.x, convergence=best.nfev / self.evals)
        if self.needs == 3:  # dual_annealing's (x, f, context)
            return self.function(best.x, best.fun, 0)
        if self.needs == 2:  # trust-constr's takes the state
            return self.function(best.x, best if "state" in self.names else best.nfev / self.evals)
        return self.function(best.x)
