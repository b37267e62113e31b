"""What L-SHADE and COLSHADE share: a sorted population that shrinks, its archive, and the trials made from both."""

from typing import NamedTuple, Self

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import allocating, routine, step
from problems.native.packs import WIDTH, load, padded_rows, store, where
from solvers.parameters import MAX_POPULATION, Parameters, parameter
from solvers.parts.population import Population, place
from solvers.parts.sorting import Indices, sort_again
from solvers.run.context import Run
from solvers.run.rules import copy


class Shade(Parameters):
    population: int | None = parameter(None, 4, MAX_POPULATION)  # at the start; 18 D unless given
    final_population: int = parameter(4, 4, MAX_POPULATION)
    archive: float = parameter(2.6, 0, 100)  # its places for each member
    pbest: float = parameter(0.11, 0, 1)  # the share of the members that count as best
    memory: int = parameter(6, 1, 10_000)  # cells for F, and for CR

    def check(self) -> None:
        if self.population is not None and self.final_population > self.population:
            raise InputError(f"final_population={self.final_population} must not exceed population={self.population}")

    def fit(self, dim: int, max_evals: int) -> Self:
        return self.replace(population=self.population or 18 * dim)


class Pool(NamedTuple):
    """The members stay in their rows. Of a population of `size`, the i-th best is in row `order[i]`."""

    members: Population  # The archive follows them in `members.x`.
    order: Indices
    spare: Indices
    archived: Indices  # one number: how many rows the archive has


@allocating
def empty_pool(size: int, dim: int, archive: float) -> Pool:
    rows = size + rounded(archive * size) + size  # The archive overflows until the end of a generation.
    order, archived = np.empty(size, np.int64), np.empty(1, np.int64)
    for i in range(size):
        order[i] = i
    archived[0] = 0
    members = Population(padded_rows(rows, dim), np.empty(size), np.empty(size))
    return Pool(members, order, np.empty(size, np.int64), archived)


@step
def rounded(value: float) -> int:
    """With halves rounded up, as in the authors' MATLAB."""
    return int(value + 0.5)


@step
def partners(run: Run, pool: Pool, size: int, i: int) -> tuple[int, int]:
    """The rows of a member a, and of a member or archived point b. They differ from each other and from member i."""
    a, b = run.other(size, i), run.integer(size + pool.archived[0] - 2)
    b += b >= min(a, i)
    b += b >= max(a, i)
    as_member, as_archived = pool.order[min(b, size - 1)], len(pool.order) + b - size
    return pool.order[a], as_member if b < size else as_archived


@step
def mutate_to_pbest(run: Run, pool: Pool, size: int, i: int, leaders: int, f: float, y: Floats) -> None:
    """y = x + F (x_p - x) + F (x_a - x_b), where x is member i and x_p is one of the best `leaders`."""
    p, (a, b) = pool.order[run.integer(leaders)], partners(run, pool, size, i)
    rows = pool.members.x
    x, x_p, x_a, x_b = rows[pool.order[i]], rows[p], rows[a], rows[b]
    for j in range(0, len(y), WIDTH):  # Several coordinates at a time.
        store(y, j, load(x, j) + f * (load(x_p, j) - load(x, j)) + f * (load(x_a, j) - load(x_b, j)))


@step
def cross(run: Run, x: Floats, y: Floats, cr: float) -> None:
    """Binomial crossover: the mutant `y` keeps one coordinate, and each other with the chance CR."""
    forced = run.integer(len(y))
    kept, draws = y[forced], run.uniforms(len(y))
    for j in range(0, len(y), WIDTH):
        store(y, j, where(load(draws, j) < cr, load(y, j), load(x, j)))
    y[forced] = kept


@step
def supplant(pool: Pool, row: int, x: Floats, cost: float, violation: float) -> None:
    """Put `x` in this row, and the member that was there in the archive."""
    copy(pool.members.x[row], pool.members.x[len(pool.order) + pool.archived[0]])
    pool.archived[0] += 1
    place(pool.members, row, x, cost, violation)


@routine
def sort_members(pool: Pool, size: int) -> None:
    sort_again(pool.order[:size], pool.members.cost, pool.members.excess, pool.spare)


@routine
def shrink(run: Run, pool: Pool, size: int, params: Shade) -> int:
    """Sort the members, and return how many of them stay. The archive loses its excess at random."""
    sort_members(pool, size)
    first, archive = len(pool.order), pool.members.x[len(pool.order) :]
    size = rounded(first - (first - params.final_population) * (run.evals / run.max_evals))
    while pool.archived[0] > rounded(params.archive * size):
        copy(archive[pool.archived[0] - 1], archive[run.integer(pool.archived[0])])
        pool.archived[0] -= 1
    return size
