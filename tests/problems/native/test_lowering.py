"""The brief forms of indexing and looping mean what Python's do."""

import itertools

import numba
import numpy as np

from problems.native.compiler import routine


@routine
def rearrange(table, i, start, stop):
    row = table[i]
    part = row[start:stop]
    for k in range(len(part)):
        part[k] += 10 * k + table[0, -1]
    for k in range(start, stop):
        table[-1, i] += k
    for k in range(stop, start, -2):
        row[-1] -= k
    for k in range(start, stop, 3):
        for m, value in enumerate(range(k, stop, 2)):
            if m == 2:
                break
            row[0] += m * value + k
    return len(part) + row[:stop].sum() + row[start:].size + table[-2][1]


def test_rows_slices_and_ranges_match_python_at_and_beyond_their_ends():
    compiled = numba.njit(lambda table, i, start, stop: rearrange(table, i, start, stop))
    for i, start, stop in itertools.product(range(-3, 3), range(-6, 7), range(-6, 7)):
        ours, plain = np.arange(12.0).reshape(3, 4), np.arange(12.0).reshape(3, 4)
        assert compiled(ours, i, start, stop) == rearrange(plain, i, start, stop)
        assert ours.tolist() == plain.tolist()
