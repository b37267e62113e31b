"""The two-sided Mann-Whitney test, exact wherever the normal approximation is poor."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

_SMALL, _SMALL_IF_TIED = 8, 20  # runs
_FEW_VALUES, _MOST_RUNS_AT_FEW_VALUES = 3, 200
_WIDEST_SUM = 4000  # The ranks of a very large sample are rounded to keep within this. The test stays valid.


@dataclass(frozen=True, slots=True)
class RankSum:
    p: float
    effect: float  # Vargha and Delaney's A: the chance that our run beats theirs, a tie counting half.


def rank_sum(ours: np.ndarray, theirs: np.ndarray) -> RankSum:
    """Smaller values are better."""
    _, where, sizes = np.unique(np.concatenate([ours, theirs]), return_inverse=True, return_counts=True)
    if len(sizes) == 1:
        return RankSum(1.0, 0.5)
    m, n, total = len(ours), len(theirs), len(where)
    doubled_ranks = 2 * np.cumsum(sizes) - sizes + 1
    u = int(doubled_ranks[where[m:]].sum()) / 2 - n * (n + 1) / 2
    if _is_small(min(m, n), sizes):
        p = _exact(doubled_ranks, sizes, where[:m] if m <= n else where[m:])
    else:
        ties = float((sizes.astype(float) ** 3 - sizes).sum()) / (total * (total - 1))
        p = math.erfc((abs(u - m * n / 2) - 0.5) / math.sqrt(m * n * (total + 1 - ties) / 6))
    return RankSum(min(p, 1.0), u / (m * n))


def _is_small(smaller: int, sizes: np.ndarray) -> bool:
    """Many runs are few, too, if nearly all of them tie."""
    total = int(sizes.sum())
    if len(sizes) == total:
        return smaller <= _SMALL
    few_values = len(sizes) <= _FEW_VALUES and total <= _MOST_RUNS_AT_FEW_VALUES
    return few_values or min(smaller, total - int(sizes.max())) <= _SMALL_IF_TIED


def _exact(ranks: np.ndarray, sizes: np.ndarray, drawn: np.ndarray) -> float:
    """Twice the smaller tail of the rank sum, over all ways to draw so many runs. `drawn` indexes the ranks.

    The largest tie scores 0, so only the ways to draw from the other runs need counting.
    """
    largest, total, m = int(sizes.argmax()), int(sizes.sum()), len(drawn)
    most = min(m, total - int(sizes[largest]))
    scores = ranks - ranks[largest]
    scores //= np.gcd.reduce(scores)
    coarseness = np.abs(scores).max() / max(_WIDEST_SUM // most, 2 * _MOST_RUNS_AT_FEW_VALUES)
    if coarseness > 1:
        scores = (np.sign(scores) * np.ceil(np.abs(scores) / coarseness)).astype(np.int64)
    lowest = int(scores.min())
    others, group = np.unique(np.delete(scores, largest), return_inverse=True)
    ways = _ways(others - lowest, np.bincount(group, np.delete(sizes, largest)).astype(np.int64), most)
    taken = np.arange(most + 1)
    with np.errstate(divide="ignore"):
        chances = np.exp(np.log(ways) + (_log_choose(sizes[largest], m - taken) - _log_choose(total, m))[:, None])
    sums, observed = np.arange(ways.shape[1]) + lowest * taken[:, None], scores[drawn].sum()
    return float(f"{2 * min(chances[sums <= observed].sum(), chances[sums >= observed].sum()):.11g}")


def _ways(scores: np.ndarray, sizes: np.ndarray, most: int) -> np.ndarray:
    """How many ways there are to take j runs (the row) whose scores add up to s (the column). Scores ascend."""
    ways = np.ones((1, 1))
    for score, size in zip(scores.tolist(), sizes.tolist()):
        taken = min(len(ways) - 1 + size, most)
        grown = np.zeros((taken + 1, taken * score + 1))
        for k in range(min(size, most) + 1):
            before = ways[: taken + 1 - k, : (taken - k) * score + 1]
            grown[k : k + len(before), k * score : k * score + before.shape[1]] += float(math.comb(size, k)) * before
        ways = grown
    return ways


def _log_choose(n: int, k: int | np.ndarray) -> np.ndarray:
    """Minus infinity where k exceeds n."""
    return np.asarray(special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(np.maximum(n - k, -1) + 1))
