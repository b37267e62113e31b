"""Calls a user's functions, and checks what they return."""

from collections.abc import Callable
from typing import Any

import numpy as np

from problems.arrays import Floats, Values, unmasked
from problems.errors import InputError
from problems.evaluator import Evaluator

Function = Callable[[Floats], Any]

_NONE, _REAL = (), (float, int, np.floating, np.integer)
_CONSTRAINTS_MUST = [f"the {kind} must be a flat sequence of numbers" for kind in ("inequalities", "equalities")]


class UserFunctions(Evaluator):
    def __init__(
        self,
        name: str,
        objective: Function | None,
        inequalities: Function | None,
        equalities: Function | None,
        model: Function | None,
    ) -> None:
        self.name, self.functions = name, (objective, inequalities, equalities, model)
        _check_functions(*self.functions)
        self.counts = None if inequalities or equalities or model else (0, 0)

    def _call(self, x: Floats) -> Any:
        """Whatever the user's functions return. Each gets a copy of x, to change or keep."""
        objective, inequalities, equalities, model = self.functions
        try:
            if objective is None:
                returned = model(x.copy())  # type: ignore[misc]
                if type(returned) is tuple and len(returned) == 3:
                    f, g, h = returned
                    return f, _NONE if g is None else g, _NONE if h is None else h
                return returned
            f, g = objective(x.copy()), _NONE
            if type(f) is np.ndarray:  # It may be a buffer that the next function uses too.
                f = f.copy()
            if inequalities:
                g = inequalities(x.copy())
            if not equalities:
                return f, g, _NONE
            return f, g.copy() if isinstance(g, np.ndarray | list) else g, equalities(x.copy())
        except Exception as error:
            error.add_note(f"in problem {self.name!r} at x = {x.tolist()}")
            raise

    def values(self, x: Floats) -> Values:
        return self._checked(self._call(x), x)

    def _checked(self, returned: Any, x: Floats) -> Values:
        where = f"problem {self.name!r} at x = {x.tolist()}"
        if not isinstance(returned, tuple | list) or len(returned) != 3:
            raise InputError(f"{where}: the model must return (f, g, h), not {returned!r}")
        f = _numbers(returned[0], f"{where}: the objective must return one real number", size=1)
        g, h = (_numbers(values, f"{where}: {what}") for values, what in zip(returned[1:], _CONSTRAINTS_MUST))
        self._learn_counts(len(g), len(h), where)
        return float(f[0]), g, h

    def _learn_counts(self, n_g: int, n_h: int, where: str) -> None:
        self.counts = self.counts or (n_g, n_h)
        if (n_g, n_h) != self.counts:
            raise InputError(
                f"{where}: got {n_g} inequalities and {n_h} equalities, but {self.counts[0]} and "
                f"{self.counts[1]} at an earlier point. The number of constraints must not vary."
            )

    def caller(self, x: Floats, f: Floats, g: Floats, h: Floats) -> Callable[[], None]:
        """A function that evaluates the buffer `x` into the other three, with little overhead."""
        call = self._call

        def evaluate() -> None:
            returned = call(x)
            try:
                value, inequalities, equalities = returned
                if isinstance(value, _REAL) and type(value) is not bool:
                    f[0] = value
                    if _copied(inequalities, g) and _copied(equalities, h):
                        return
            except (TypeError, ValueError):
                pass
            f[0], g[:], h[:] = self._checked(returned, x)

        return evaluate

    def compile(self) -> Any:
        """The problem as a C function, if all its functions are compiled."""
        if not all(hasattr(function, "py_func") for function in self.functions if function):
            return None
        from problems.native.user_kernel import user_kernel

        return user_kernel(*self.functions)

    def data(self, dim: int) -> Floats:
        """The kernel's own memory, new for each run: here, room for copies of x."""
        return np.empty(3 * dim)


def _copied(values: Any, out: Floats) -> bool:
    """Copy real numbers. Plain assignment would also take None, text and complex numbers."""
    if values is _NONE:
        return not len(out)
    array = unmasked(values)
    if array.dtype.kind not in "fiu" or array.ndim > 1 or array.size != len(out):
        return False
    out[:] = array
    return True


def _numbers(values: Any, complaint: str, size: int | None = None) -> Floats:
    try:
        array = unmasked(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "fiu" or (array.ndim > 1 if size is None else array.size != size):
        raise InputError(f"{complaint}, not {repr(values)[:200]}")
    return array.astype(np.float64).ravel()


def _check_functions(*functions: Function | None) -> None:
    for role, function in zip(("objective", "inequalities", "equalities", "model"), functions):
        if function is not None and not callable(function):
            raise InputError(f"{role} must be one function of x, not {function!r}")
    objective, inequalities, equalities, model = functions
    if model and (objective or inequalities or equalities):
        raise InputError("give either a model, or an objective with its constraints, not both")
    if not (model or objective):
        raise InputError("give an objective, or a model that returns (f, g, h)")
