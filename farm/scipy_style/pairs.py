"""Equalities that are written as two opposite inequalities.

Both hold only where the value is exactly 0, which rounding all but rules out. So they become one equality.
"""

from typing import Self

import numpy as np

from problems.arrays import Floats

TIGHTER = 100.0  # The user asked for no tolerance at all, so a pair gets this much less than an equality.
_ROUNDING = 1e-12


class Pairs:
    """g[second] = -ratio * g[first]."""

    def __init__(self, first: np.ndarray, second: np.ndarray, ratio: Floats) -> None:
        self.first, self.second, self.ratio = first, second, ratio
        self._scales = TIGHTER * np.maximum(ratio, 1), TIGHTER / np.minimum(ratio, 1)
        self._others: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.first)

    @classmethod
    def among(cls, rows: Floats) -> Self:
        """From the inequalities at a few points, a row for each."""
        sizes = np.abs(rows).max(axis=0)
        usable = np.flatnonzero(sizes > 0)
        shapes = rows[:, usable] / sizes[usable]
        # Opposite columns have opposite weighted sums, so sorting brings them together.
        sums = np.sqrt(np.arange(2, len(rows) + 2)) @ shapes
        order = np.argsort(sums)
        starts, ends = (np.searchsorted(sums[order], -sums + gap) for gap in (-1e3 * _ROUNDING, 1e3 * _ROUNDING))
        found = [
            (usable[i], usable[j])
            for i in range(len(usable))
            for j in order[starts[i] : ends[i]]
            if i < j and np.abs(shapes[:, i] + shapes[:, j]).max() <= _ROUNDING
        ]
        first, second = np.array(found, int).reshape(-1, 2).T
        return cls(first, second, sizes[second] / sizes[first])

    def merged(self, g: Floats, h: Floats) -> tuple[Floats, Floats]:
        """Each equality is as far from 0 as the worse of its inequalities is broken, even if they are not opposite."""
        if not len(self):
            return g, h
        if self._others is None:
            self._others = np.setdiff1d(np.arange(len(g)), np.r_[self.first, self.second])
        above, below = g[self.first] * self._scales[0], g[self.second] * self._scales[1]
        excess = np.copysign(np.maximum(np.maximum(above, below), 0), above - below)
        return g[self._others], np.concatenate([h, excess])

    def without_ranges(self, g: Floats, tolerance: float) -> "Pairs":
        """Drop those with room between them here. Far out in a wide box, a range looks like an equality."""
        roomy = np.maximum(g[self.first], g[self.second]) < -tolerance / TIGHTER
        if not np.count_nonzero(roomy):
            return self
        return Pairs(self.first[~roomy], self.second[~roomy], self.ratio[~roomy])
