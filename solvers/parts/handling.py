"""Constraint handling as a rule that can be swapped.

A solver keeps each point's cost and excess, from `assess`. `judge` turns them into a pair that
Deb's rules compare, under the `Rule` of the current cycle.
"""

import math
import sys
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import routine, step
from solvers.parameters import Parameters, parameter
from solvers.run.context import Run
from solvers.run.rules import beats

_LARGEST = sys.float_info.max


class Handling(IntEnum):
    DEB = 0  # Deb (2000): feasible first, then by violation.
    RELAXED = 1  # Taher's equation 13: a shrinking violation counts as feasible.
    STATIC = 2  # f + penalty * violation.
    NON_STATIONARY = 3  # Tawhid and Manke's equations 14 and 15.


class Handled(Parameters):
    """The parameters of a solver that takes any `Handling`."""

    handling: Handling = Handling.DEB
    penalty: float = parameter(1e6, 0)  # static: the weight of the violation
    growth: float = parameter(1.5, 0, 10)  # non-stationary: h(t) = t ** growth
    alpha: float = parameter(1e-4, 0)  # relaxed: the allowance at t1
    t1: float = parameter(0.5, 0, 1)  # relaxed: shares of the budget
    t2: float = parameter(0.8, 0, 1)

    def check(self) -> None:
        if self.t1 > self.t2:
            raise InputError(f"t1={self.t1} must not exceed t2={self.t2}")


class Rule(NamedTuple):
    weight: float  # of the excess, added to the cost
    allowance: float  # an excess up to this counts as none


@step
def assess(run: Run, x: Floats, params: Handled) -> tuple[float, float]:
    """Evaluate `x`. Returns its cost and its excess: the violation, or the penalty factor H."""
    cost, violation = run.evaluate(x)
    return cost, _penalty_factor(run, violation) if params.handling == Handling.NON_STATIONARY else violation


@routine
def _penalty_factor(run: Run, violation: float) -> float:
    """Equation 15, at the latest point."""
    if violation == 0.0 or violation == math.inf:
        return violation
    total = 0.0
    for g in run.g:
        total += _staged(g)
    for h in run.h:
        total += _staged(abs(h) - run.tolerance)
    return total


@step
def _staged(q: float) -> float:
    theta = 10.0 if q < 0.001 else 20.0 if q < 0.01 else 100.0 if q < 0.1 else 500.0
    return 0.0 if q <= 0.0 else theta * (q if q < 0.01 else q * q)


@routine
def first_allowance(excess: Floats) -> float:
    """d0 of the relaxed rules: the median of the first population's finite excesses."""
    count = 0
    for value in excess:
        count += value < math.inf
    low, high = math.inf, math.inf
    for value in excess:  # By counting, since a sort takes seconds to compile.
        at_most = 0
        for another in excess:
            at_most += another <= value
        low = min(low, value) if at_most > (count - 1) // 2 else low
        high = min(high, value) if at_most > count // 2 else high
    return 0.5 * low + 0.5 * high if count else 0.0


@routine
def current_rule(run: Run, params: Handled, d0: float) -> Rule:
    if params.handling == Handling.STATIC:
        return Rule(params.penalty, _LARGEST)
    if params.handling == Handling.NON_STATIONARY:
        return Rule(np.float64(max(run.cycle, 1)) ** params.growth, _LARGEST)
    t = run.evals / run.max_evals
    if params.handling == Handling.DEB or d0 == 0.0 or t >= params.t2:
        return Rule(0.0, 0.0)
    alpha = min(params.alpha, d0)
    return Rule(0.0, d0 * (alpha / d0) ** (t / params.t1) if t < params.t1 else alpha * (1 - t / params.t2))


@step
def judge(rule: Rule, cost: float, excess: float) -> tuple[float, float]:
    """The cost and the violation that a point has under `rule`."""
    return cost + rule.weight * excess if rule.weight else cost, excess if excess > rule.allowance else 0.0


@step
def prefers(rule: Rule, cost: float, excess: float, rival_cost: float, rival_excess: float) -> bool:
    """Is the first point strictly better under `rule`?"""
    if rule.allowance == 0.0:  # Deb's own rules, which have no weight either.
        return beats(cost, excess, rival_cost, rival_excess)
    f, violation = judge(rule, cost, excess)
    rival_f, rival_violation = judge(rule, rival_cost, rival_excess)
    return beats(f, violation, rival_f, rival_violation)
