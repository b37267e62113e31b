"""A convex quadratic programme, by the dual active-set method of Goldfarb and Idnani.

Minimise gradient.d + d.B.d / 2 subject to normals.d <= limits. The last rows are the bounds on d, whose
further variables, the slacks, have none.
"""

import math

from problems.arrays import Floats
from problems.native.compiler import routine
from problems.native.workspace import Workspace, floats, indices
from solvers.abc_sqp.products import inner, inner_with_rows
from solvers.parts.algebra import add, fill, rotate
from solvers.parts.sorting import Indices

_DEPENDENT = 1e-26  # Of a normal's squared length: with less outside the active ones, it lies in their span.
_WINDOW = 40  # How many constraints are compared before the most broken of them enters.
_SOLVED, _STUCK, _HOPELESS = range(3)


class Programme(Workspace, sizes="bounded room constraints rows"):
    size: int  # how many variables are in use
    count: int  # of active constraints. Set it to 0 with a new basis or new normals.
    pairs: int  # from this row on, the general constraints are pairs: the two edges of an equality
    cursor: int  # the constraint at which the search for a broken one goes on
    gradient: Floats = floats("room")
    normals: Floats = floats("constraints", "bounded")  # a row of length 1 or 0 for each general constraint
    slacks: Indices = indices("constraints")  # k for a constraint less d[k], -k for one plus d[k], or 0
    limits: Floats = floats("rows")  # the general constraints, then d[j] <= limit and -d[j] <= limit for each j
    leeway: Floats = floats("rows")  # by how much rounding alone may break each constraint
    basis: Floats = floats("room", "room")  # given with basis'.basis = inverse of B, and rotated while solving
    d: Floats = floats("room")
    multipliers: Floats = floats("rows")
    triangle: Floats = floats("room", "room")  # basis times the active normals
    image: Floats = floats("room")  # basis times the entering normal
    shift: Floats = floats("room")  # how fast the active multipliers fall as the entering one grows
    active: Indices = indices("room")


@routine
def solve(qp: Programme) -> bool:
    """Find `d` and the multipliers. False if there is no solution.

    It begins with the constraints that were active last, so that new limits or a new gradient cost little.
    Equalities are at first held at either edge, which spares them leaving only to return at the other.
    """
    if qp.pairs < len(qp.normals):
        if _iterate(qp, qp.pairs) == _HOPELESS:
            return False
        for k in range(qp.count):
            i = qp.active[k]
            if qp.multipliers[i] < 0.0 and qp.pairs <= i < len(qp.normals):
                qp.active[k] = _other_edge(qp, i)
                for row in range(k + 1):
                    qp.triangle[row, k] *= -1.0
    return _iterate(qp, len(qp.normals)) == _SOLVED


@routine
def _other_edge(qp: Programme, i: int) -> int:
    return qp.pairs + ((i - qp.pairs) ^ 1)


@routine
def _iterate(qp: Programme, held: int) -> int:
    """Let broken constraints enter until none is left. General ones from `held` on never leave."""
    size, basis, shift, active, multipliers = qp.size, qp.basis, qp.shift, qp.active, qp.multipliers
    d, image, entering = qp.d[:size], qp.image[:size], -1
    _resume(qp, d, held)
    for _ in range(10 * size + 50):
        count = qp.count
        if entering < 0:
            entering = _most_broken(qp, d)
            if entering < 0:
                _meet_active(qp, d)  # A start far outside them has cost digits.
                return _SOLVED if inner(d, d) < math.inf else _STUCK
        _project(qp, entering, image)
        free = _gather(qp)
        excess = _along(qp, entering, d) - qp.limits[entering]
        full = excess / free if free > _DEPENDENT * inner(image, image) else math.inf
        if full == math.inf and multipliers[entering] == 0.0 and excess < 1e-11 + 8 * qp.leeway[entering]:
            qp.leeway[entering], entering = math.inf, -1  # The other side of an equality, within rounding.
            continue
        length, leaving, give = full, -1, 0.0
        _substitute(qp)
        for k in range(count):
            i = active[k]
            if held <= i < len(qp.normals):  # Its other edge would give the entering constraint this much.
                give += abs(shift[k] * (qp.limits[i] + qp.limits[_other_edge(qp, i)]))
            elif shift[k] > 0.0 and multipliers[i] / shift[k] < length:
                length, leaving = multipliers[i] / shift[k], k
        if not length < math.inf:
            return _HOPELESS if excess > give else _STUCK
        for k in range(count):
            multipliers[active[k]] -= length * shift[k]
        multipliers[entering] += length
        if full < math.inf:
            add(d, -length * image[count], basis[count])
        if leaving < 0:
            for k in range(count + 1):
                qp.triangle[k, count] = image[k]
            active[count], qp.count, entering = entering, count + 1, -1
        else:
            _leave(qp, leaving)
    return _STUCK


@routine
def _resume(qp: Programme, d: Floats, held: int) -> None:
    """The minimum on the active constraints, less those whose multipliers would be negative."""
    while True:
        fill(qp.d, 0.0)
        fill(qp.multipliers, 0.0)
        inner_with_rows(qp.image[: len(d)], qp.gradient[: len(d)], qp.basis)
        for k in range(qp.count, len(d)):
            add(d, -qp.image[k], qp.basis[k])
        _meet_active(qp, d)
        _substitute(qp)
        leaving, most = -1, 0.0
        for k in range(qp.count):
            qp.multipliers[qp.active[k]] = -qp.shift[k]
            if qp.shift[k] > most and not held <= qp.active[k] < len(qp.normals):
                leaving, most = k, qp.shift[k]
        if leaving < 0:
            return
        _leave(qp, leaving)


@routine
def _meet_active(qp: Programme, d: Floats) -> None:
    """Put d on the active constraints, and add its moves along their rows of the basis to `image`."""
    for k in range(qp.count):
        i = qp.active[k]
        move = (qp.limits[i] - _along(qp, i, d)) / qp.triangle[k, k]
        add(d, move, qp.basis[k])
        qp.image[k] += move


@routine
def _substitute(qp: Programme) -> None:
    """Solve triangle.shift = image."""
    count, shift = qp.count, qp.shift
    for back in range(count):
        k = count - 1 - back
        row = qp.triangle[k]
        shift[k] = (qp.image[k] - inner(row[k + 1 : count], shift[k + 1 :])) / row[k]


@routine
def _along(qp: Programme, i: int, vector: Floats) -> float:
    """The product of constraint i's normal with a vector."""
    bound = i - len(qp.normals)
    if bound < 0:
        slack = qp.slacks[i]
        return inner(qp.normals[i], vector) - (vector[slack] if slack > 0 else -vector[-slack] if slack else 0.0)
    value: float = vector[bound >> 1]
    return -value if bound & 1 else value


@routine
def _project(qp: Programme, i: int, image: Floats) -> None:
    """The basis times constraint i's normal."""
    bound, basis = i - len(qp.normals), qp.basis
    if bound < 0:
        inner_with_rows(image, qp.normals[i], basis)
        column, sign = abs(qp.slacks[i]), -1.0 if qp.slacks[i] > 0 else 1.0
    else:
        fill(image, 0.0)
        column, sign = bound >> 1, -1.0 if bound & 1 else 1.0
    if column or bound >= 0:
        for k in range(len(image)):
            image[k] += sign * basis[k, column]


@routine
def _most_broken(qp: Programme, d: Floats) -> int:
    """Or -1. Among many constraints the search goes round, and stops at a window that holds a broken one."""
    worst, most, i, rows = -1, 0.0, qp.cursor, len(qp.limits)
    for seen in range(rows):
        if worst >= 0 and seen >= _WINDOW:
            break
        if qp.multipliers[i] == 0.0:
            excess = _along(qp, i, d) - qp.limits[i] - qp.leeway[i]
            if excess > most:
                worst, most = i, excess
        i = i + 1 if i + 1 < rows else 0
    qp.cursor = i
    return worst


@routine
def _gather(qp: Programme) -> float:
    """Rotate the free rows until only the first of them meets the entering normal. Returns that product's square."""
    count, image, basis = qp.count, qp.image, qp.basis
    for k in range(count + 1, qp.size):
        square = image[k] * image[k]
        if square > 0.0:
            length = math.sqrt(image[count] * image[count] + square)
            rotate(basis[count][: qp.size], basis[k], image[count] / length, image[k] / length)
            image[count], image[k] = length, 0.0
    return float(image[count] * image[count]) if count < qp.size else 0.0


@routine
def _leave(qp: Programme, leaving: int) -> None:
    """Close the gap that a constraint leaves, and make the triangle triangular again."""
    qp.count -= 1
    count, triangle, active = qp.count, qp.triangle, qp.active
    qp.multipliers[active[leaving]] = 0.0
    for k in range(leaving, count):
        active[k] = active[k + 1]
    for k in range(count + 1):
        row = triangle[k]
        for column in range(max(leaving, k - 1), count):
            row[column] = row[column + 1]
    for k in range(leaving, count):
        length = math.sqrt(triangle[k, k] * triangle[k, k] + triangle[k + 1, k] * triangle[k + 1, k])
        cos, sin = triangle[k, k] / length, triangle[k + 1, k] / length
        rotate(triangle[k][k:count], triangle[k + 1][k:], cos, sin)
        rotate(qp.basis[k][: qp.size], qp.basis[k + 1], cos, sin)
