"""Analysis of variance and of means, for one parameter of a sweep."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

_DRAWS = 200_000
_ROUNDING = 1e-10  # of the values' range: what the arithmetic here may leave of no effect at all


@dataclass(frozen=True)
class Analysis:
    ss: float
    df: int
    error_df: int
    f: float
    p: float
    grand_mean: float
    counts: np.ndarray
    raw_means: np.ndarray  # NaN at a level without values
    means: np.ndarray  # The same less the blocks' effects, which differ only where a grid is unbalanced.
    margins: np.ndarray  # The decision limits are the grand mean plus and minus these.


def analyse(values: np.ndarray, level: np.ndarray, block: np.ndarray, levels: int, alpha: float) -> Analysis:
    """The effect of `level` on `values`. In a grid, `block` numbers the settings of the other parameters.

    The sum of squares is what the level explains beyond the block. The error is the spread within
    each pair of level and block. With one block this is the one-way analysis.
    """
    counts = np.bincount(level, minlength=levels)
    if not len(values):
        return Analysis(math.nan, 0, 0, math.nan, math.nan, math.nan, counts, *np.full((3, levels), math.nan))
    origin, values = values[0], values - values[0]  # Equal values then give sums of exactly 0.
    adjusted = values - _group_means(values, block)
    cell = block * levels + level
    _, starts, cell, sizes = np.unique(cell, return_index=True, return_inverse=True, return_counts=True)
    # A weighted row for each pair of level and block fits as a row for each run would.
    shares = np.zeros((block.max() + 1, levels))
    shares[block[starts], level[starts]] = sizes / np.bincount(block)[block[starts]]
    design, weights = np.eye(levels)[level[starts]] - shares[block[starts]], np.sqrt(sizes)
    effects, _, df, _ = np.linalg.lstsq(design * weights[:, None], np.bincount(cell, adjusted) / weights, rcond=1e-9)
    noise = _ROUNDING * np.abs(values).max()  # Without spread within levels, any effect would be significant.
    explained = design @ effects
    ss = float(sizes @ explained**2) if np.abs(explained).max() > noise else 0.0
    first = values[starts][cell]
    error_ss = float(((values - first - _group_means(values - first, cell)) ** 2).sum())
    error_df = len(values) - len(sizes)
    grand, margins = float(origin + values.mean()), np.full(levels, math.nan)
    with np.errstate(invalid="ignore"):
        raw, gaps = origin + np.bincount(level, values, levels) / counts, np.bincount(level, adjusted, levels) / counts
    means = grand + np.where(np.abs(gaps) <= noise, 0.0, gaps)
    if not df or not error_df:
        return Analysis(ss, int(df), error_df, math.nan, math.nan, grand, counts, raw, means, margins)
    variance, seen = error_ss / error_df, counts > 0
    f = ss / df / variance if variance else math.inf if ss else math.nan
    critical = anom_critical_value(tuple(counts[seen].tolist()), error_df, alpha)
    margins[seen] = critical * np.sqrt(variance * (1 / counts[seen] - 1 / len(values)))
    return Analysis(ss, int(df), error_df, f, float(stats.f.sf(f, df, error_df)), grand, counts, raw, means, margins)


def _group_means(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    return np.asarray(np.bincount(group, values) / np.maximum(np.bincount(group), 1)).take(group)


@functools.cache
def anom_critical_value(counts: tuple[int, ...], error_df: int, alpha: float) -> float:
    """Nelson's h: the quantile of the largest standardised distance of a level's mean from the grand mean.

    Its distribution is a singular multivariate t. A fixed sample of it gives h to about 0.01, for any counts.
    """
    n, rng = np.array(counts), np.random.default_rng(0)
    means = rng.standard_normal((min(_DRAWS, 10_000_000 // len(n)), len(n))) / np.sqrt(n)
    distances = np.abs(means - (means @ n / n.sum())[:, None]) / np.sqrt(1 / n - 1 / n.sum())
    return float(
        np.quantile(distances.max(axis=1) / np.sqrt(rng.chisquare(error_df, len(means)) / error_df), 1 - alpha)
    )
