"""What libraries do to a run: they keep its arrays, copy it, and catch the end of its budget."""

import copy
import multiprocessing
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import farm


def point(run):
    return run.rng.uniform(run.lower, run.upper)


def test_what_a_solver_keeps_is_not_overwritten():
    problem, kept = farm.get_problem("g05"), []

    def search(run):
        while True:
            run.evaluate(x := point(run))
            kept.append((x, run.g, run.h, run.best_x, run.best_f))

    farm.solve(problem, search, evals=30)
    for x, g, h, best_x, best_f in kept:
        assert (g.tolist(), h.tolist()) == tuple(values.tolist() for values in problem.evaluate(x)[1:])
        assert problem.evaluate(best_x)[0] == best_f


def test_an_array_taken_before_the_first_evaluation_follows_the_run():
    def search(run):
        g, best_x = run.g, run.best_x
        for _ in range(5):
            run.evaluate(point(run))
            assert (g.tolist(), best_x.tolist()) == (run.g.tolist(), run.best_x.tolist())

    assert farm.solve("g06", search).evals == 5


@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy, lambda run: pickle.loads(pickle.dumps(run))])
def test_a_copy_of_the_run_spends_the_same_budget(copied):
    values = []

    def search(run):
        twin = copied(run)
        for _ in range(100):
            values.append(twin.evaluate(point(run))[0])

    result = farm.solve("sphere:dim=2", search, evals=40)
    assert (len(values), result.evals, result.objective) == (40, 40, min(values))


def wraps(run):
    try:
        while True:
            run.evaluate(point(run))
    except BaseException as error:
        raise RuntimeError(str(error)) from None


def swallowing(run):
    try:
        return run.evaluate(point(run))[0]
    except BaseException:
        return None


def stumbles(run):
    while True:
        swallowing(run) + 1


def never_ends(run):
    while True:
        try:
            swallowing(run)
        except BaseException:
            continue


@pytest.mark.parametrize("search", [wraps, stumbles, never_ends])
def test_a_run_is_finished_whatever_a_library_makes_of_its_end(search):
    tracer = sys.gettrace()
    assert farm.solve(farm.Problem("p", sum, [(0, 1)], lambda x: x - 2), search, evals=25).evals == 25
    with pytest.raises(ZeroDivisionError):
        farm.solve(farm.Problem("p", lambda x: 1 / 0, [(0, 1)]), search, evals=25)
    assert sys.gettrace() is tracer


def test_a_solvers_own_error_still_fails_a_run_that_has_spent_its_budget():
    with pytest.raises(KeyError):
        farm.solve("g08", lambda run: {}[run.evaluate(run.upper)], evals=1)


def test_threads_share_the_budget_exactly():
    seen = []

    def search(run):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(run.evaluate, run.rng.random((900, 2))))

    result = farm.solve(farm.Problem("p", lambda x: seen.append(x[0]) or x[0], [(0, 1)] * 2), search, evals=500)
    assert (len(set(seen)), result.evals, result.objective, result.x[0]) == (500, 500, min(seen), min(seen))


def test_each_thread_reads_the_constraints_of_its_own_point():
    both, read = threading.Barrier(2), []

    def search(run):
        def constraints(x):
            run.evaluate(x)
            both.wait(10)
            return run.g.tolist()

        with ThreadPoolExecutor(2) as pool:
            read.extend(pool.map(constraints, [run.lower, run.upper]))

    problem = farm.get_problem("g06")
    farm.solve(problem, search)
    assert read == [problem.evaluate(x)[1].tolist() for x in (problem.lower, problem.upper)]


def test_another_process_gets_no_free_evaluations():
    def search(run):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            pool.map(run.evaluate, np.ones((2, 2)))

    with pytest.raises(farm.InputError, match="in another process"):
        farm.solve("g08", search)
