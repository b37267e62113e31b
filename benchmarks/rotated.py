"""What the rotation costs in CEC 2017's constrained problems, beside a bare matrix-vector product."""

import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

import farm
from problems.problem import evaluator_of
from problems.suites.cec2017 import data
from problems.suites.cec2017.matrices import ROOM, banded, multiply
from solvers.run.state import address_of, aligned, call_kernel

POINTS, ROUNDS, REPEATS = 64, 20, 50
TWINS = [(f"c{number}", f"c{number + 9}") for number in range(12, 20)]


def nanoseconds(work: Callable[..., None], *arguments: Any) -> float:
    """For each point: the least of several timings, of which the first compiles."""
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - start)
    return min(times) / (POINTS * ROUNDS) * 1e9


@numba.njit
def _evaluate(kernel: int, points: np.ndarray, values: np.ndarray, constants: np.ndarray, n_g: int, n_h: int) -> None:
    for i in range(POINTS * ROUNDS):
        x = points[i % POINTS]
        call_kernel(
            kernel, (address_of(x), address_of(values), address_of(constants), len(x), n_g, n_h, len(constants))
        )


@numba.njit
def _ours(matrix: np.ndarray, points: np.ndarray, product: np.ndarray) -> None:
    for i in range(POINTS * ROUNDS):
        multiply(matrix, points[i % POINTS], product)


@numba.njit
def _blas(matrix: np.ndarray, points: np.ndarray, product: np.ndarray) -> None:
    for i in range(POINTS * ROUNDS):
        np.dot(matrix, points[i % POINTS], product)


@numba.njit
def _loop(matrix: np.ndarray, points: np.ndarray, product: np.ndarray) -> None:
    """Row by row, as the organisers' C++ does it."""
    for i in range(POINTS * ROUNDS):
        x = points[i % POINTS]
        for row in range(len(x)):
            total = 0.0
            for j in range(len(x)):
                total += matrix[row, j] * x[j]
            product[row] = total


def on_a_cache_line(values: np.ndarray) -> np.ndarray:
    """As a run holds a problem's constants."""
    copy = aligned(len(values))
    copy[:] = values
    return copy


def evaluation(name: str, points: np.ndarray) -> float:
    evaluator = evaluator_of(farm.get_problem(f"{name}:dim={points.shape[1]}"))
    constants = on_a_cache_line(evaluator.data(points.shape[1]))
    return nanoseconds(_evaluate, evaluator.kernel.address, points, np.zeros(8), constants, *evaluator.counts)


def main() -> None:
    try:
        arrays = data.load()
    except farm.InputError:
        print(f"Left out: it needs `farm data {data.SUITE}`.")
        return
    print("Nanoseconds. Plain is the median of C12 to C19, and rotated that of C21 to C28.")
    print("The rotation is the median difference between twins. The others are bare products.")
    print(f"{'D':>4}{'plain':>9}{'rotated':>9}{'rotation':>10}{'ours':>8}{'BLAS':>8}{'a loop':>8}  rotation / BLAS")
    for dim in data.DIMS:
        matrix, points = arrays[f"M{dim}"], np.random.default_rng(0).uniform(-50, 50, (POINTS, dim))
        costs = np.array([[evaluation(name, points) for name in twins] for twins in TWINS])
        (plain, rotated), rotation = np.median(costs, axis=0), np.median(costs[:, 1] - costs[:, 0])
        ours = nanoseconds(_ours, on_a_cache_line(banded(matrix)), points, np.zeros(ROOM))
        matrix = on_a_cache_line(matrix.ravel()).reshape(dim, dim)
        blas, loop = (nanoseconds(work, matrix, points, np.zeros(dim)) for work in (_blas, _loop))
        print(
            f"{dim:4}{plain:9.0f}{rotated:9.0f}{rotation:10.0f}{ours:8.0f}{blas:8.0f}{loop:8.0f}{rotation / blas:17.2f}"
        )


if __name__ == "__main__":
    main()
