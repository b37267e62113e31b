"""The search distribution of the matrix adaptation evolution strategy, x = c + sigma M z, and how it learns.

The rates and safeguards are those of epsilon-MAg-ES (Hellwig and Beyer 2018).
"""

import math
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from solvers.parts.algebra import add, assign, combine, dot, fill, set_identity

_LARGEST_ENTRY = 1e12  # of M, beyond which it starts again


class Rates(NamedTuple):
    mu_w: float  # the effective number of parents
    c_sigma: float  # of the path
    c_1: float  # of the rank-one update
    c_mu: float  # of the rank-mu update


class Distribution(NamedTuple):
    centre: Floats  # c
    path: Floats  # p
    columns: Floats  # M, with a row for each of its columns
    weights: Floats  # of the parents, best first
    z: Floats  # a row for each parent
    d: Floats  # M z
    factors: Floats  # work space, with an entry for each parent
    vector: Floats  # and with one for each variable
    turned_path: Floats  # M p


@allocating
def first_distribution(dim: int, mu: int) -> Distribution:
    """With p = 0 and M = I. The centre is the origin."""
    weights, total, columns = np.empty(mu), 0.0, np.empty((dim, dim))
    for i in range(mu):
        weights[i] = math.log(mu + 0.5) - math.log(i + 1.0)
        total += weights[i]
    assign(weights, 1 / total, weights)
    set_identity(columns)
    z, d = np.empty((mu, dim)), np.empty((mu, dim))
    return Distribution(
        np.zeros(dim), np.zeros(dim), columns, weights, z, d, np.empty(mu), np.empty(dim), np.empty(dim)
    )


@routine
def learning_rates(dim: int, weights: Floats) -> Rates:
    mu_w = 1 / dot(weights, weights)
    c_1 = 2 / ((dim + 1.3) ** 2 + mu_w)
    c_mu = min(1 - c_1, 2 * (mu_w - 2 + 1 / mu_w) / ((dim + 2) ** 2 + mu_w))
    return Rates(mu_w, (mu_w + 2) / (dim + mu_w + 5), c_1, c_mu)


@routine
def update_path(model: Distribution, rates: Rates) -> None:
    """p = (1 - c_sigma) p + sqrt(mu_w c_sigma (2 - c_sigma)) sum w_i z_i."""
    combine(model.vector, model.weights, model.z)
    assign(model.path, 1 - rates.c_sigma, model.path)
    add(model.path, math.sqrt(rates.mu_w * rates.c_sigma * (2 - rates.c_sigma)), model.vector)


@routine
def update_matrix(model: Distribution, rates: Rates) -> None:
    """M = (1 - c_1/2 - c_mu/2) M + c_1/2 (M p) p' + c_mu/2 sum w_i d_i z_i', a column at a time."""
    kept = 1 - rates.c_1 / 2 - rates.c_mu / 2
    combine(model.turned_path, model.path, model.columns)
    for k in range(len(model.columns)):
        for i in range(len(model.weights)):
            model.factors[i] = rates.c_mu / 2 * model.weights[i] * model.z[i, k]
        combine(model.vector, model.factors, model.d)
        column, along_path = model.columns[k], rates.c_1 / 2 * model.path[k]
        for j in range(len(column)):
            column[j] = kept * column[j] + along_path * model.turned_path[j] + model.vector[j]
    if has_exploded(model.columns):
        set_identity(model.columns)
        fill(model.path, 1.0)


@step
def has_exploded(matrix: Floats) -> bool:
    """Whether two entries are too large, or two too small. One that is not finite counts as both."""
    large = small = 0
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            undefined = not abs(matrix[i, j]) < math.inf
            large += undefined | (matrix[i, j] > _LARGEST_ENTRY)
            small += undefined | (matrix[i, j] < -_LARGEST_ENTRY)
    return max(large, small) >= min(2, len(matrix))


@step
def next_sigma(sigma: float, largest: float, path: Floats, rates: Rates) -> float:
    sigma *= math.exp(rates.c_sigma / 2 * (dot(path, path) / len(path) - 1))
    return sigma if sigma < largest else largest
