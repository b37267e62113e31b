"""The homomorphous mapping of Koziel and Michalewicz (1999), from the cube [-1, 1]^n to feasible points.

A point y of the cube names a segment, from a feasible reference point (t = 0) to the surface of the box
(t = 1), and a share max |y| of the segment's feasible length.
"""

import math
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, step
from problems.native.hints import natural
from problems.native.packs import WIDTH, bits, load, padded, store
from solvers.run.context import Run
from solvers.run.rules import clip, copy

_PRECISION = 1e-9  # Of a boundary, in t. A step of a 25-bit gene is 60 times as long.
_SPARE_ROWS = 3  # For a bracket's two ends and the probe between them.
_MAX_PROBES = 64  # For one boundary. Every other one bisects, which is enough for that precision.


class Decoder(NamedTuple):
    reference: Floats
    direction: Floats  # from the reference point to the surface
    t: Floats  # where the segment was probed: the ends of its pieces, then the spare rows
    points: Floats  # a row for each t, with padding
    sides: Floats  # a row for each t, of values that must be <= 0: g, h - tolerance, -h - tolerance and padding
    starts: Floats  # of the feasible parts; a piece has one at most
    lengths: Floats


@allocating
def empty_decoder(run: Run, pieces: int) -> Decoder:
    t = np.empty(pieces + 1 + _SPARE_ROWS)
    for row in range(pieces + 1):
        t[row] = row / pieces
    points, sides = rows_of_packs(len(t), run.dim), rows_of_packs(len(t), len(run.g) + 2 * len(run.h))
    return Decoder(padded(run.dim), padded(run.dim), t, points, sides, np.empty(pieces), np.empty(pieces))


@allocating
def rows_of_packs(rows: int, length: int) -> Floats:
    return np.zeros((rows, (length + WIDTH - 1) // WIDTH * WIDTH))


@step
def record_reference(run: Run, decoder: Decoder) -> None:
    """Keep in row 0 the constraints of the latest point, which is the reference point."""
    n_g, n_h = len(run.g), len(run.h)
    copy(run.g, decoder.sides[0, :n_g])
    copy(run.h, decoder.sides[0, n_g : n_g + n_h])
    split_equalities(run, decoder.sides, 0, 1)


@step
def split_equalities(run: Run, sides: Floats, first: int, end: int) -> None:
    """An equality is two constraints, so that a sign changes even where a piece steps over its thin band."""
    n_g, n_h, tolerance = natural(len(run.g)), natural(len(run.h)), run.tolerance
    for k in range(n_g, n_g + n_h):
        for row in range(first, end):
            sides[row, k], sides[row, k + n_h] = sides[row, k] - tolerance, -sides[row, k] - tolerance


@step
def decode(run: Run, decoder: Decoder, y: Floats, x: Floats) -> None:
    """Set `x` to the image of `y`, which must not be the cube's centre."""
    share, lower, upper = 0.0, run.lower, run.upper
    for j in range(len(y)):
        share = max(share, abs(y[j]))
    for j in range(len(y)):
        surface = lower[j] + (y[j] / share + 1) * 0.5 * (upper[j] - lower[j])
        decoder.direction[j] = surface - decoder.reference[j]
    t = share
    if decoder.sides.shape[1]:
        probe(run, decoder, 1, len(decoder.starts) + 1)
        parts, length = measure_pieces(run, decoder)
        t = walk(decoder, parts, share * length)
    last = len(decoder.t) - 1
    decoder.t[last] = t
    locate(run, decoder, last, last + 1)
    copy(decoder.points[last], x)


@step
def locate(run: Run, decoder: Decoder, first: int, end: int) -> None:
    """Fill these rows with the points at their t."""
    for j in range(0, len(decoder.reference), WIDTH):
        reference, direction = load(decoder.reference, j), load(decoder.direction, j)
        low, high = load(run.lower, j), load(run.upper, j)
        for row in range(first, end):
            store(decoder.points[row], j, clip(reference + decoder.t[row] * direction, low, high))


@step
def probe(run: Run, decoder: Decoder, first: int, end: int) -> None:
    """Fill these rows with the constraints at their t."""
    locate(run, decoder, first, end)
    run.probe_constraints(decoder.points, decoder.sides, first, end)  # type: ignore[attr-defined]
    split_equalities(run, decoder.sides, first, end)


@step
def violated(sides: Floats, others: Floats) -> bool:
    """Is some side violated in both rows? NaN counts as violated."""
    for k in range(0, len(sides), WIDTH):
        if bits(load(sides, k) <= 0.0) | bits(load(others, k) <= 0.0) != (1 << WIDTH) - 1:
            return True
    return False


@step
def measure_pieces(run: Run, decoder: Decoder) -> tuple[int, float]:
    """Find the feasible part of each piece. Returns how many there are, and their total length.

    A constraint is taken to change sign at most once in a piece.
    """
    parts, total, sides = 0, 0.0, decoder.sides
    leaves = violated(sides[0], sides[0])
    for piece in range(len(decoder.starts)):
        enters = leaves
        if enters and violated(sides[piece], sides[piece + 1]):
            continue
        leaves = violated(sides[piece + 1], sides[piece + 1])
        start = boundary(run, decoder, piece + 1, piece) if enters else decoder.t[piece]
        end = boundary(run, decoder, piece, piece + 1) if leaves else decoder.t[piece + 1]
        if end > start:
            decoder.starts[parts], decoder.lengths[parts] = start, end - start
            parts, total = parts + 1, total + (end - start)
    return parts, total


@step
def walk(decoder: Decoder, parts: int, distance: float) -> float:
    """The t that lies `distance` along the feasible parts, laid end to end."""
    t = 0.0
    for part in range(parts):
        if distance > 0:
            t = decoder.starts[part] + min(distance, decoder.lengths[part])
            distance -= decoder.lengths[part]
    return t


@step
def boundary(run: Run, decoder: Decoder, inside: int, outside: int) -> float:
    """The last t, from one end of a piece to the other, that meets the constraints violated at that other.

    The bracket closes by parabolas, so a linear or quadratic constraint needs one probe.
    """
    t, sides, watched, pieces = decoder.t, decoder.sides, decoder.sides[outside], len(decoder.starts)
    third = min(inside, outside) - 1 if min(inside, outside) > 0 else 2
    on_target = False
    for count in range(_MAX_PROBES):
        width, share = t[outside] - t[inside], 1.0
        at = (t[third] - t[inside]) / width
        for k in range(len(watched)):
            if not watched[k] <= 0 and not sides[outside, k] <= 0:
                share = min(share, crossing(sides[inside, k], sides[outside, k], at, sides[third, k]))
        # A constraint that jumps makes the boundary look close, so that counts only after a well-aimed probe.
        close = share * abs(width) <= _PRECISION
        if (close and on_target) or abs(width) <= _PRECISION:
            break
        bisect = close or (count > 2 and count % 2 == 1)
        row = pieces + 1
        while row == inside or row == outside:  # noqa: SIM109
            row += 1
        # Aim just short of the boundary, so that a good estimate is feasible and ends the search.
        aim = share * width - math.copysign(0.5 * _PRECISION, width)
        t[row] = t[inside] + (0.5 * width if bisect else aim)
        probe(run, decoder, natural(row), row + 1)
        met = True
        for k in range(len(watched)):
            met &= (watched[k] <= 0) | (sides[row, k] <= 0)
        inside, outside, third = (row, outside, inside) if met else (inside, row, outside)
        on_target = met and not bisect
    return t[inside]  # type: ignore[no-any-return]


@step
def crossing(inside: float, outside: float, at: float, third: float) -> float:
    """Where the parabola through (0, inside), (1, outside) and (at, third) rises through 0, else 1/2."""
    curve = ((third - inside) / at - (outside - inside)) / (at - 1)
    slope = outside - inside - curve
    root = -2 * inside / (slope + np.sqrt(slope * slope - 4 * curve * inside))
    return root if 0 < root < 2 else 0.5
