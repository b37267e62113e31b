"""Homomorphous mapping: a binary genetic algorithm on a cube, which a decoder maps to feasible points.

Koziel and Michalewicz (1999), with the settings given by Karaboga and Akay (2011), section 3.1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from problems.native.hints import either
from solvers.genetic.decoder import Decoder, decode, empty_decoder, record_reference
from solvers.parameters import MAX_POPULATION, Parameters, parameter
from solvers.parts.roulette import build_wheel, spin
from solvers.run.context import Run
from solvers.run.rules import copy
from solvers.solver import Builtin

Genes = NDArray[np.int64]  # the Gray code of each variable


class HM(Parameters):
    population: int = parameter(70, 2, MAX_POPULATION)
    bits: int = parameter(25, 2, 32)  # for each variable
    crossover: float = parameter(0.9, 0, 1)
    first_mutation: float = parameter(0.005, 0, 0.5)  # the chance that a bit flips, at the start
    last_mutation: float = parameter(0.00005, 0, 0.5)  # and at the end
    scaling: float = parameter(2.0, 1, 1e6)  # the best member's fitness, where the mean cost has 1
    pieces: int = parameter(20, 2, 1000)  # into which the decoder cuts a segment
    patience: float = parameter(10.0, 0, 1e9)  # probes in search of a reference point, in budgets


class CodedGeneration(NamedTuple):
    genes: Genes  # a row for each member
    x: Floats  # their images
    decoded: NDArray[np.bool_]  # whether the image is known yet
    cost: Floats


def search(run: Run, params: HM) -> None:
    parents, children = empty_generation(run, params), empty_generation(run, params)
    decoder, wheel, y = empty_decoder(run, params.pieces), np.empty(params.population), np.empty(run.dim)
    find_reference(run, decoder, params)
    scatter(run, parents, params.bits)
    evaluate(run, parents, decoder, y, params.bits)
    while run.next_cycle():
        scale_fitness(parents.cost, wheel, params.scaling)
        build_wheel(wheel)
        breed(run, parents, wheel, children, params)
        evaluate(run, children, decoder, y, params.bits)
        parents, children = children, parents


@allocating
def empty_generation(run: Run, params: HM) -> CodedGeneration:
    n = params.population
    return CodedGeneration(np.empty((n, run.dim), np.int64), np.empty((n, run.dim)), np.empty(n, np.bool_), np.empty(n))


@routine
def find_reference(run: Run, decoder: Decoder, params: HM) -> None:
    """Sample the box until a point is feasible: by probes while patience lasts, then out of the budget.

    The first evaluation is of the least violating probe, so a run that finds nothing still reports that.
    """
    x, point, least, probes = decoder.reference, decoder.points[0][: run.dim], math.inf, 0
    allowed = params.patience * run.max_evals if decoder.sides.shape[1] else 0.0
    run.sample(x)
    copy(x, point)
    while least > 0 and probes < allowed and not run.done:
        violation, probes = run.probe(point), probes + 1
        if violation < least:
            least = violation
            copy(point, x)
        run.sample(point)
    while run.evaluate(x)[1] > 0 and not run.done:
        run.sample(x)
        if run.evals % params.population == 0:
            run.next_cycle()
    record_reference(run, decoder)


@step
def scatter(run: Run, members: CodedGeneration, bits: int) -> None:
    for i in range(len(members.genes)):
        members.decoded[i] = False
        for j in range(run.dim):
            members.genes[i, j] = run.integer(1 << bits)


@routine
def evaluate(run: Run, members: CodedGeneration, decoder: Decoder, y: Floats, bits: int) -> None:
    for i in range(len(members.genes)):
        if run.done:
            break
        if not members.decoded[i]:
            read_genes(members.genes[i], y, bits)
            decode(run, decoder, y, members.x[i])
        f, violation = run.evaluate(members.x[i])
        members.cost[i] = f if violation == 0 else math.inf  # The decoder can miss a gap within one piece.


@routine
def scale_fitness(cost: Floats, fitness: Floats, scaling: float) -> None:
    """Linear in the cost: `scaling` at the best, 1 at the mean of the finite ones, and never below 0."""
    best, count, gap = math.inf, 0, 0.0
    for value in cost:
        best, count = min(best, value), count + (value < math.inf)
    for value in cost:
        gap += (value - best) / count if value < math.inf else 0.0
    for i in range(len(cost)):
        linear = scaling - (scaling - 1) * (cost[i] - best) / gap
        fitness[i] = scaling if cost[i] == best else linear if linear > 0 else 0.0


@routine
def breed(run: Run, parents: CodedGeneration, wheel: Floats, children: CodedGeneration, params: HM) -> None:
    spent = run.evals / run.max_evals
    rate = params.first_mutation - (params.first_mutation - params.last_mutation) * spent**4
    decay = math.log1p(-rate)
    for pair in range(0, params.population, 2):
        mother, father, cut = spin(wheel, run.uniform()), spin(wheel, run.uniform()), choose_cut(run, params)
        for i in range(pair, min(pair + 2, params.population)):
            genes = children.genes[i]
            cross(parents.genes[mother], parents.genes[father], cut, genes, params.bits)
            mutate(run, genes, decay, params.bits)
            # A parent's twin has its image, which saves the probes. It is still evaluated.
            twin = either(same(genes, parents.genes[mother]), mother, father)
            children.decoded[i] = same(genes, parents.genes[twin])
            copy(parents.x[twin], children.x[i])
            mother, father = father, mother


@step
def choose_cut(run: Run, params: HM) -> int:
    """How many leading bits a child takes from its first parent: all of them, without a crossover."""
    length = run.dim * params.bits
    return 1 + run.integer(length - 1) if run.uniform() < params.crossover else length


@step
def cross(head: Genes, tail: Genes, cut: int, child: Genes, bits: int) -> None:
    """One-point crossover."""
    for j in range(len(child)):
        from_tail = (1 << min(max((j + 1) * bits - cut, 0), bits)) - 1
        child[j] = (head[j] & ~from_tail) | (tail[j] & from_tail)


@step
def mutate(run: Run, genes: Genes, decay: float, bits: int) -> None:
    """Flip each bit with probability 1 - exp(decay). Only the geometric gaps between flips are drawn."""
    position = -1.0
    while decay < 0:
        position += 1 + np.floor(math.log(1 - run.uniform()) / decay)
        if position >= len(genes) * bits:
            break
        j = int(position / bits)  # Integers divide more slowly.
        genes[j] ^= 1 << int(position) - j * bits


@step
def same(genes: Genes, others: Genes) -> bool:
    differences = 0
    for j in range(len(genes)):
        differences |= genes[j] ^ others[j]
    return differences == 0


@step
def read_genes(genes: Genes, y: Floats, bits: int) -> None:
    """Set `y` to the point of [-1, 1]^n that the Gray codes count to."""
    for j in range(len(genes)):
        count = genes[j]
        for shift in (1, 2, 4, 8, 16):
            count ^= count >> shift
        y[j] = 2 * count / ((1 << bits) - 1) - 1


SOLVER = Builtin("hm", search, HM(), revision=1)
