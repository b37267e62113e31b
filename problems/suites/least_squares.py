"""Non-negative least squares: minimise |Ax - b|^2 / 2 over x >= 0."""

import numpy as np
from numpy.typing import ArrayLike

from problems.arrays import Floats
from problems.benchmark import Benchmark, Suite
from problems.errors import InputError, number, whole
from problems.problem import Problem
from problems.spec import format_spec

PROBLEMS = Suite()

MAX_ORDER = 2000
BOX = 10.0  # The paper gives no upper bound. Its solutions lie between 1 and 3.


def residual(x: Floats, data: Floats) -> float:
    """`data` holds each row of A, followed by its b."""
    n, total = len(x), 0.0
    for start in range(0, len(data), n + 1):
        row, difference = data[start:], -data[start + n]
        for j in range(n):
            difference += row[j] * x[j]
        total += difference**2
    return total / 2


def _problem(name: str, a: Floats, b: Floats, upper: float, solution: Floats | None, f: float | None) -> Benchmark:
    data = np.column_stack([a, b]).ravel()
    return Benchmark(
        name, residual, [(0, upper)] * a.shape[1], data=data, optimum=f, optimiser=solution, origin="nnls1", revision=1
    )


def nnls(a: ArrayLike, b: ArrayLike, *, name: str = "nnls", upper: float | None = None) -> Problem:
    """The problem of your own A and b, on the box [0, upper], with SciPy's solution as its optimum.

    By default the box reaches to 10 times the solution's largest coordinate.
    """
    import scipy.optimize

    try:
        matrix, vector = np.array(a, dtype=np.float64), np.array(b, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("nnls: A and b must hold numbers") from None
    if matrix.ndim != 2 or vector.shape != matrix.shape[:1] or not matrix.size:
        raise InputError(f"nnls: A must be m by n and b of length m, not {matrix.shape} and {vector.shape}")
    if not (np.isfinite(matrix).all() and np.isfinite(vector).all()):
        raise InputError("nnls: A and b must be finite")
    solution, norm = scipy.optimize.nnls(matrix, vector)
    # Rounded, so that the last bits of a linear algebra library do not make it another problem.
    upper = float(f"{10 * solution.max() or 1:.2g}") if upper is None else number("upper", upper, 0)
    if solution.max() > upper:
        return _problem(name, matrix, vector, upper, None, None)
    return _problem(name, matrix, vector, upper, solution, float(f"{norm**2 / 2:.12g}"))


def _solved_by_ones(name: str, a: Floats) -> Benchmark:
    name = format_spec(name, {} if len(a) == 30 else {"dim": len(a)})
    return _problem(name, a, a.sum(axis=1), BOX, np.ones(len(a)), 0.0)


def nnls1() -> Benchmark:
    """Taher prints the solution as (1, 1, 3). It is (1, 2, 3)."""
    a = np.array([[1.0, 1, 1], [0, 4, -1], [2, -2, 1]])
    return _problem("nnls1", a, np.array([6.0, 5, 1]), BOX, np.array([1.0, 2, 3]), 0.0)


def nnls2(dim: int = 30) -> Benchmark:
    """500 on the diagonal, and symmetric draws off it. Their interval, [1, 2], is our choice."""
    dim = whole("dim", dim, 1, MAX_ORDER)
    above = np.triu(np.random.RandomState(0).uniform(1, 2, (dim, dim)), 1)  # NumPy keeps this stream fixed.
    return _solved_by_ones("nnls2", above + above.T + 500 * np.eye(dim))


def nnls3(dim: int = 30) -> Benchmark:
    dim = whole("dim", dim, 1, MAX_ORDER)
    return _solved_by_ones("nnls3", dim * (4 * np.eye(dim) + np.eye(dim, k=1) + np.eye(dim, k=-1)))


PROBLEMS.update(nnls1=nnls1, nnls2=nnls2, nnls3=nnls3)
