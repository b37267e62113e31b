"""The shared linear algebra, against NumPy's."""

import numpy as np
import pytest

from solvers.parts.algebra import combine
from solvers.parts.pseudoinverse import empty_inversion, pseudoinvert, solve_least_squares

shapes = pytest.mark.parametrize(
    ("rows", "columns", "rank"), [(1, 1, 1), (3, 7, 3), (7, 3, 3), (5, 5, 5), (5, 5, 3), (6, 5, 2), (2, 3, 0)]
)


def matrix(rows, columns, rank):
    rng = np.random.default_rng(1)
    return rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, columns)) * np.logspace(-2, 2, rows)[:, None]


@shapes
def test_least_squares_agrees_with_the_pseudo_inverse(rows, columns, rank):
    a, b, x = matrix(rows, columns, rank), np.linspace(-1, 2, rows), np.full(columns, np.nan)
    expected = np.linalg.pinv(a, rcond=1e-12) @ b
    solve_least_squares(a, b[:, None], x)
    assert x == pytest.approx(expected, rel=1e-8)


@shapes
def test_the_pseudo_inverse_is_numpys(rows, columns, rank):
    a, room = matrix(rows, columns, rank), empty_inversion(rows, columns)
    pseudoinvert(a, room)
    assert room.inverse == pytest.approx(np.linalg.pinv(a, rcond=1e-12), rel=1e-7)


def test_the_pseudo_inverse_drops_singular_values_by_their_absolute_size():
    room = empty_inversion(3, 3)
    pseudoinvert(np.diag([1e-13, 1e-11, 1e6]), room)
    assert room.inverse == pytest.approx(np.diag([0, 1e11, 1e-6]))


@pytest.mark.parametrize("length", [1, 3, 4, 7, 16, 17, 30, 33])
def test_a_combination_of_rows_is_a_matrix_product(length):
    rng = np.random.default_rng(length)
    weights, rows, target = rng.normal(size=5), rng.normal(size=(5, length)), np.full(length, np.nan)
    combine(target, weights, rows)
    assert target == pytest.approx(weights @ rows)
