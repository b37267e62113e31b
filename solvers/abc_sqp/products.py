"""The scalar product, on which SQP spends most of its own time."""

from problems.arrays import Floats
from problems.native.compiler import routine, step
from problems.native.hints import natural
from problems.native.packs import WIDTH, Pack, load, pack, store, unpack


@routine
def inner(a: Floats, b: Floats) -> float:
    """Over the length of `a`. Eight sums grow side by side, in an order that is the same on any machine."""
    j, total = 0, 0.0
    if len(a) >= 2 * WIDTH:
        even = odd = pack(0.0, 0.0, 0.0, 0.0)
        while j + 2 * WIDTH <= len(a):
            even = even + load(a, j) * load(b, j)
            odd = odd + load(a, j + WIDTH) * load(b, j + WIDTH)
            j += 2 * WIDTH
        total = _total(even + odd)
    for k in range(j, len(a)):
        total += a[natural(k)] * b[natural(k)]
    return total


@routine
def inner_with_rows(target: Floats, a: Floats, rows: Floats) -> None:
    """`target[i] = inner(a, rows[i])` to the bit, four rows at a time, so that no sum waits for another.

    Zeros at either end of `a` cost nothing, which suits a constraint on a few neighbouring variables.
    """
    first, end = 0, len(a)
    while first < end and a[first] == 0.0:
        first += 1
    while first < end and a[end - 1] == 0.0:
        end -= 1
    whole, head = len(target) & ~3, len(a) & -(2 * WIDTH)
    for i in range(0, whole, 4):
        p, q, r, s = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
        p0 = p1 = q0 = q1 = r0 = r1 = s0 = s1 = pack(0.0, 0.0, 0.0, 0.0)
        for j in range(first & -(2 * WIDTH), min(head, end), 2 * WIDTH):
            k = j + WIDTH
            even, odd = load(a, j), load(a, k)
            p0, p1 = p0 + even * load(p, j), p1 + odd * load(p, k)
            q0, q1 = q0 + even * load(q, j), q1 + odd * load(q, k)
            r0, r1 = r0 + even * load(r, j), r1 + odd * load(r, k)
            s0, s1 = s0 + even * load(s, j), s1 + odd * load(s, k)
        totals = pack(_total(p0 + p1), _total(q0 + q1), _total(r0 + r1), _total(s0 + s1))
        for j in range(head, end):
            k = natural(j)
            totals = totals + a[k] * pack(p[k], q[k], r[k], s[k])
        store(target, i, totals)
    for i in range(whole, len(target)):
        target[i] = inner(a, rows[i])


@step
def _total(sums: Pack) -> float:
    a, b, c, d = unpack(sums)
    return (a + b) + (c + d)
