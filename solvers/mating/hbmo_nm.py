"""Honey bee mating optimisation with Nelder-Mead.

Tawhid and Manke (2017), "Honey bee mating optimization with Nelder-Mead for constrained optimization,
integer programming and minimax problems", Algorithm 3.
"""

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.classical.simplex import Simplex, descend, empty_simplex, surround
from solvers.mating.flight import Mating, breed, crown, empty_nest, feed, fly, populate
from solvers.parameters import parameter
from solvers.parts.handling import current_rule, first_allowance
from solvers.parts.population import Population, place
from solvers.run.context import Run
from solvers.solver import Builtin


class Hybrid(Mating, Simplex):
    flights: int = parameter(10, 0)  # before each descent of the simplex; 0 for no descents


def search(run: Run, params: Hybrid) -> None:
    nest, flown = empty_nest(params, run.dim), 0
    simplex, total = empty_simplex(run.dim if params.flights else 0), np.empty(run.dim)
    populate(run, nest, params)  # Line 2
    d0 = first_allowance(nest.broods.excess)
    crown(nest, params, current_rule(run, params, d0))  # Line 3
    while run.next_cycle():
        rule = current_rule(run, params, d0)
        stored = fly(run, nest, params, rule)  # Lines 5 to 15
        breed(run, nest, stored, params)  # Lines 16 to 23
        feed(run, nest, params, rule)  # Lines 24 to 30
        crown(nest, params, rule)  # Lines 31 and 32
        flown += 1
        if flown == params.flights:  # The paper's run ends after one descent. Ours flies on.
            refine(run, nest.queen, simplex, total, params, d0)  # Lines 34 to 36
            flown = 0


@routine
def refine(run: Run, queen: Population, simplex: Population, total: Floats, params: Hybrid, d0: float) -> None:
    place(simplex, 0, queen.x[0], queen.cost[0], queen.excess[0])
    surround(run, simplex, params)
    descend(run, simplex, total, params, d0)
    place(queen, 0, simplex.x[0], simplex.cost[0], simplex.excess[0])


SOLVER = Builtin("hbmo-nm", search, Hybrid(), revision=1)
