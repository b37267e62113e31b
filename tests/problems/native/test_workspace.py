"""A workspace behaves alike in Python and in compiled code."""

import numba
import pytest

from problems.native.compiler import routine
from problems.native.workspace import Workspace, floats, indices


class Ledger(Workspace, sizes="rows columns"):
    open: bool
    count: int
    table: object = floats("rows", "columns")
    total: float
    order: object = indices(3)
    nothing: object = floats("columns", 0)


@routine
def enter(ledger, value):
    if value < 0:
        raise ValueError("no debts")
    ledger.table[ledger.count][-1] = value
    ledger.order[ledger.count] += 7
    ledger.count, ledger.total, ledger.open = ledger.count + 1, ledger.total + value, not ledger.open


@routine
def enter_both(ledger, a, b):
    enter(ledger, a)
    enter(ledger, b)


def books(a, b):
    first, second = Ledger(3, 2), Ledger(2, 5)
    enter_both(first, a, b)
    enter(second, b)
    return first.table, first.order, second.table, (first.count, first.total, first.open, second.open)


compiled_books = numba.njit(books)


@pytest.mark.parametrize("function", [books, compiled_books])
def test_fields_start_at_zero_keep_apart_and_outlive_their_workspace(function):
    table, order, other, scalars = function(1.5, 4.0)
    function(9.0, 9.0)  # It would reuse the memory, had that been freed.
    assert table.tolist() == [[0, 1.5], [0, 4], [0, 0]] and order.tolist() == [7, 7, 0]
    assert other.tolist() == [[0, 0, 0, 0, 4], [0] * 5] and scalars == (2, 5.5, False, True)


def test_an_exception_passes_through_the_parts_that_called():
    with pytest.raises(ValueError, match="no debts"):
        compiled_books(1.0, -1.0)
