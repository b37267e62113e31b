"""A matrix of points gives the run that its rows would give one by one."""

import math

import numba
import numpy as np
import pytest

import farm
from solvers.run.result import Terms, history_of
from solvers.run.runner import Runner

BOX = [(-2, 2), (0, 3), (-1, 1)]


def f(x):
    return np.where(x[..., 2] > 0.9, math.nan, (x[..., 0] - 1) ** 2 + x[..., 1] * x[..., 2])


def g(x):
    return np.stack([x[..., 0] + x[..., 1] - 3, -x[..., 2] - 0.5], axis=-1)


def h(x):
    return x[..., 0] - x[..., 2]


def own(**facts):
    return farm.Problem("own", f, BOX, g, h, optimum=-0.5, **facts)


def sampler(seen, at_once, size=7):
    def search(run):
        while True:
            points = np.asfortranarray(run.rng.uniform(run.lower, run.upper, (size, run.dim)))
            if at_once:
                seen.extend(np.column_stack([*run.evaluate(points), run.g, run.h]))
            else:
                seen.extend([np.r_[run.evaluate(x), run.g, run.h] for x in points])
            run.next_cycle()

    return farm.Solver(search)


def facts(result):
    marks = [(c.evals, c.objective, c.violation, *c.g, *c.h) for c in history_of(result).checkpoints]
    row = result.x.tolist(), result.objective, result.violation, result.evals, result.feasible_evals
    return repr((row, result.evals_to_target, marks, result.trace.to_numpy().tolist()))


@pytest.mark.parametrize(
    "terms", [Terms(1), Terms(70), Terms(200, 0.5, 0.8, False, (3, 100)), Terms(200, 0.5, 0.8, True)]
)
@pytest.mark.parametrize(
    "plain, other",
    [
        *[(lambda name=name: farm.get_problem(name),) * 2 for name in ("g08", "noisy-quartic:dim=9", "gear-train")],
        (own, own),
        (own, lambda: own(vectorized=True)),
        (lambda: own(integers=[1], maximize=True), lambda: own(integers=[1], maximize=True, vectorized=True)),
    ],
)
def test_a_matrix_gives_the_run_of_its_rows(plain, other, terms):
    rows, matrices = [], []
    expected = Runner(plain(), sampler(rows, False), terms).run(3)
    assert facts(Runner(other(), sampler(matrices, True), terms).run(3)) == facts(expected)
    np.testing.assert_array_equal(matrices, rows)


def test_a_vectorised_problem_sees_whole_populations_and_no_point_beyond_the_budget():
    shapes = []

    def model(points):
        shapes.append(points.shape)
        values = f(points), g(points), None
        points[:] = 99
        return values

    result = farm.solve(farm.Problem("p", model=model, bounds=BOX, vectorized=True), sampler([], True), evals=17)
    assert shapes == [(7, 3), (7, 3), (3, 3)]
    assert result.objective == f(result.x)


def test_a_square_population_gives_the_run_of_its_rows_too():
    plain, vectorised = (farm.solve(own(vectorized=v), sampler([], v, 3), evals=20) for v in (False, True))
    assert facts(plain) == facts(vectorised)


def test_a_solver_of_single_points_gets_the_same_run_from_a_vectorised_problem():
    plain, vectorised = (farm.solve(own(vectorized=v), "random-search", evals=200) for v in (False, True))
    assert facts(plain) == facts(vectorised)


def test_without_cycles_each_matrix_is_a_row_of_the_trace():
    bests = []

    def search(run):
        while True:
            assert run.evaluate(np.empty((0, 2)))[0].shape == (0,)
            bests.append(run.evaluate(run.rng.uniform(-1, 1, (10, 2)))[0].min())

    trace = farm.solve("sphere:dim=2", search, evals=45).trace
    assert trace["evals"].tolist() == [10, 20, 30, 40, 45]
    assert trace["objective"].tolist()[:4] == np.minimum.accumulate(bests).tolist()


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_row_outside_the_box_is_refused_unless_it_is_beyond_the_budget(vectorized):
    def search(run):
        run.evaluate([[0, 0, 0], [1, 1, 1], [0, 4, 0]])

    assert farm.solve(own(vectorized=vectorized), search, evals=2).evals == 2
    with pytest.raises(farm.InputError, match=r"x = \[0.0, 4.0, 0.0\], which is outside"):
        farm.solve(own(vectorized=vectorized), search, evals=3)


def test_a_solver_that_makes_a_generator_may_start_with_a_matrix():
    def search(run):
        run.evaluate(np.random.default_rng(run.rng).integers(2, 3, (4, 2)))

    assert farm.solve("sphere:dim=2", search).objective == 8


@pytest.mark.parametrize("bad", [1e3, -1e3, math.nan])
def test_a_built_in_problem_is_still_guarded_after_a_sound_matrix(bad):
    for points in ([0, bad], [[0, 0], [0, bad]]):
        with pytest.raises(farm.InputError, match="outside"):
            farm.solve("sphere:dim=2", lambda run, points=points: [run.evaluate(x) for x in (np.eye(2), points)])


@pytest.mark.parametrize("size", [1, 2, 3, 7])
@pytest.mark.parametrize(
    "functions, complaint",
    [
        ({"objective": np.sum}, "a number for each"),
        ({"objective": lambda x: x.sum(axis=0)}, "a number for each"),
        ({"objective": lambda x: x}, "a number for each"),
        ({"objective": lambda x: x[:, 0] > 0}, "real numbers"),
        ({"inequalities": lambda x: [x[:, 0], x[:, 1]]}, "column_stack"),
        ({"equalities": lambda x: None}, "real numbers"),
        ({"objective": None, "model": f}, r"must return \(f, g, h\)"),
    ],
)
def test_values_of_the_wrong_shape_are_refused(functions, complaint, size):
    problem = farm.Problem("p", bounds=BOX, vectorized=True, **{"objective": f} | functions)
    with pytest.raises(farm.InputError, match=complaint):
        farm.solve(problem, sampler([], True, size), evals=2 * size)


def test_a_compiled_solver_is_told_to_evaluate_point_by_point():
    with pytest.raises(farm.InputError, match="one point at a time"):
        farm.solve("g08", numba.njit(lambda run: run.evaluate(np.ones((3, 2)))))
