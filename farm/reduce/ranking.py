"""Puts runs in order, and tests whether one solver's runs come before another's."""

from collections.abc import Sequence

import numpy as np

from farm.experiment.table_section import TableSection
from farm.plan.record import Entry, ProblemFacts
from farm.reduce.evidence import Evidence, Sample
from farm.reduce.noise import Noise

_SUCCESS, _FEASIBLE, _INFEASIBLE, _FAILED = range(4)


def midranks(values: np.ndarray) -> np.ndarray:
    """From 1 for the smallest. Equal values share the mean of their ranks."""
    order = np.argsort(values)
    ordered, ranks = values[order], np.empty(len(values))
    ranks[order] = (np.searchsorted(ordered, ordered, "left") + np.searchsorted(ordered, ordered, "right") + 1) / 2
    return ranks


def pooled_ranks(samples: Sequence[Sample], facts: ProblemFacts, noise: Noise) -> list[np.ndarray]:
    """Each run's rank among all: feasible runs by objective, then infeasible by violation, then failed.

    Runs that were stopped at the target come first, by their evaluations: their objectives say nothing.
    """
    stopped = any(sample.cell.terms.stop_at_target for sample in samples)
    timed = not any(sample.imported for sample in samples)
    tiers, values = [], []
    for sample in samples:
        runs, reached = sample.runs, sample.succeeded(facts) & stopped
        own = np.where(reached, _SUCCESS, np.where(runs["feasible"], _FEASIBLE, _INFEASIBLE))
        final = np.where(runs["feasible"], runs["objective"], runs["violation"])
        tiers.append(np.append(own, np.full(sample.failed, _FAILED)).astype(np.int8))
        values.append(
            np.append(np.where(reached, runs["evals_to_target"] if timed else 0, final), np.zeros(sample.failed))
        )
    tier, value = np.concatenate(tiers), np.concatenate(values)
    value[tier == _FEASIBLE] = noise.costs(value[tier == _FEASIBLE], facts)
    value[tier == _INFEASIBLE] = noise.levelled(value[tier == _INFEASIBLE])
    ranks = np.empty(len(tier))
    for level in np.unique(tier):
        ranks[tier == level] = (tier < level).sum() + midranks(value[tier == level])
    return np.split(ranks, np.cumsum([len(part) for part in tiers])[:-1])


def places(evidence: Evidence, table: TableSection, entries: list[Entry]) -> dict[str, np.ndarray]:
    """On each problem that all have run, each solver's rank by the mean rank of its runs."""
    noise, found = Noise.of(evidence.record, table), {}
    for problem in evidence.problems(table):
        samples = [evidence.sample(entry, problem) for entry in entries if problem in entry.cells]
        if len(samples) == len(entries) and all(sample.ended for sample in samples):
            pooled = pooled_ranks(samples, evidence.record.problems[problem], noise)
            found[problem] = midranks(np.array([ranks.mean() for ranks in pooled]))
    return found


def holm(p: Sequence[float]) -> np.ndarray:
    """Holm's adjusted p-values, in the order given."""
    order, adjusted = np.argsort(p, kind="stable"), np.empty(len(p))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(np.array(p)[order] * np.arange(len(p), 0, -1)))
    return adjusted


def friedman(ranks: np.ndarray) -> float:
    """The p-value that solvers (columns) rank alike over problems (rows). For two, the sign test."""
    from scipy import stats  # It takes half a second, which the table `results` does without.

    decided = (ranks != ranks[:, :1]).any(axis=1)
    if not decided.any():
        return 1.0
    if ranks.shape[1] == 2:
        return float(stats.binomtest(int((ranks[:, 0] < ranks[:, 1]).sum()), int(decided.sum())).pvalue)
    return float(stats.friedmanchisquare(*ranks.T).pvalue)


def critical_difference(solvers: int, problems: int, alpha: float) -> float:
    """Nemenyi's: two average ranks further apart than this differ."""
    from scipy import stats

    q = stats.studentized_range.ppf(1 - alpha, solvers, np.inf) / np.sqrt(2)
    return float(q * np.sqrt(solvers * (solvers + 1) / (6 * problems)))
