"""The word "Compiling" is said when something compiles, and not merely when a start is slow."""

import time

import numba
import pytest

import farm
from problems.functions import UserFunctions


@pytest.fixture(autouse=True)
def impatient(monkeypatch, capsys):
    farm.solve("g08", "random-search", evals=1)
    capsys.readouterr()
    monkeypatch.setattr("farm.compile_notice._SECONDS", 0)


def test_a_slow_start_without_compiling_says_nothing(monkeypatch, capsys):
    monkeypatch.setattr(UserFunctions, "compile", lambda self: time.sleep(0.1))
    farm.solve(farm.Problem("p", sum, [(0, 1)]), "random-search", evals=1)
    assert capsys.readouterr().err == ""


def test_compiling_is_announced_once(capsys):
    solver = numba.njit(lambda run: run.next_cycle() and run.evaluate(run.lower)[0] > 0)
    for _ in range(2):
        farm.solve("g08", solver, evals=1)
    assert capsys.readouterr().err.count("Compiling") == 1
