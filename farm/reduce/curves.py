"""Convergence and run-time distributions, from traces that are read a few runs at a time."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from farm.reduce.evidence import Evidence, Sample
from farm.reduce.histories import Traces, histories

TARGETS = 10.0 ** np.arange(2, -5, -1)
QUARTILES = np.array([0.25, 0.5, 0.75])
# How many runs of a solver on a problem are traced: fewer in a large experiment, to bound the memory.
_MOST_RUNS, _FEWEST_RUNS, _RUNS_IN_ALL = 200, 30, 30_000

Pair = tuple[str, str]  # a label and a problem


@dataclass(frozen=True)
class Curves:
    """The runs of one solver on one problem, with a column for each of `evals`."""

    evals: np.ndarray
    error: np.ndarray  # a row for each quartile; inf where that run is infeasible, has failed or has no result yet
    violation: np.ndarray  # likewise
    reached: np.ndarray  # the share of runs within each of TARGETS, averaged over these
    succeeded: np.ndarray  # the share of runs within the target error
    traced: int
    finished: int


def origin(evidence: Evidence, problem: str) -> float:
    """The cost from which errors are measured: the optimum, or else the best run."""
    facts = evidence.record.problems[problem]
    if facts.optimum is not None:
        return facts.sign * facts.optimum
    entries = [entry for entry in evidence.record.entries if problem in entry.cells]
    best = min((facts.sign * evidence.sample(e, problem).values).min(initial=np.inf) for e in entries)
    return float(best) if np.isfinite(best) else 0.0


def read_curves(evidence: Evidence, pairs: Collection[Pair], traces: Traces) -> dict[Pair, Curves]:
    """The curves of those pairs that have a finished run with a trace."""
    samples = {
        (label, problem): sample
        for label, problem in pairs
        if not evidence.entries[label].imported
        and len((sample := evidence.sample(evidence.entries[label], problem)).runs)
    }
    most = min(_MOST_RUNS, max(_FEWEST_RUNS, _RUNS_IN_ALL // max(len(samples), 1)))
    signs = {problem: facts.sign for problem, facts in evidence.record.problems.items()}
    chosen = {pair: _spread(sample, signs[pair[1]], most) for pair, sample in samples.items()}
    grids = {budget: _grid(budget) for budget in {sample.cell.terms.max_evals for sample in samples.values()}}
    grid_of = {
        run_id: grids[sample.cell.terms.max_evals]
        for pair, sample in samples.items()
        for run_id in sample.runs["run_id"][chosen[pair]].tolist()
    }
    states = _states(traces, grid_of)
    zeros = {problem: origin(evidence, problem) for problem in {problem for _, problem in samples}}
    curves = {}
    for pair, sample in samples.items():
        ids = sample.runs["run_id"]
        if traced := [row for row in chosen[pair].tolist() if ids[row] in states]:
            history = np.stack([states[ids[row]] for row in traced], axis=1)
            curves[pair] = _summarise(sample, traced, history, signs[pair[1]], zeros[pair[1]])
    return curves


def average(shares: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """The mean of step functions, each given by its evaluations and its shares."""
    evals = np.unique(np.concatenate([own for own, _ in shares]))
    return evals, np.mean([share[np.searchsorted(own, evals, "right") - 1] for own, share in shares], axis=0)


def _grid(budget: int) -> np.ndarray:
    """Fine enough for a linear axis and for a logarithmic one."""
    knee = max(budget / 10, 1)
    return np.unique(np.r_[np.geomspace(1, knee, 80), np.linspace(knee, budget, 73)].round())


def _spread(sample: Sample, sign: int, most: int) -> np.ndarray:
    """The rows of at most so many runs, evenly spaced from the best to the worst."""
    runs = sample.runs
    order = np.lexsort((sign * runs["objective"], runs["violation"]))
    return np.asarray(order[np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(int)])


def _states(traces: Traces, grid_of: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    """Each run's objective and violation at each point of its grid: NaN until its first cycle ends."""
    states = {}
    for run_id, evals, objective, violation in histories(traces, grid_of):
        at = np.searchsorted(evals, grid_of[run_id], "right") - 1
        states[run_id] = np.where(at >= 0, [objective[at], violation[at]], np.nan)
    return states


def _summarise(sample: Sample, traced: list[int], history: np.ndarray, sign: int, zero: float) -> Curves:
    def errors(objective: np.ndarray, violation: np.ndarray) -> np.ndarray:
        return np.where((violation == 0) & ~np.isnan(objective), sign * objective - zero, np.inf)

    ends = np.array([sample.runs["objective"], sample.runs["violation"]])
    history[:, :, -1] = ends[:, traced]
    error, final = errors(*history), errors(*ends)

    def share(target: float) -> np.ndarray:
        """All runs say how many reach the target, and the traced ones say when."""
        so_far = (error <= target).sum(axis=0)
        return np.asarray(so_far / max(so_far[-1], 1) * (final <= target).sum() / sample.ended)

    evals = _grid(sample.cell.terms.max_evals)
    failed = round(sample.failed * len(traced) / len(final))
    return Curves(
        evals=evals,
        error=_quartiles(error, failed),
        violation=_quartiles(np.where(np.isnan(history[1]), np.inf, history[1]), failed),
        reached=np.mean([share(target) for target in TARGETS], axis=0),
        succeeded=np.searchsorted(np.sort(sample.hits), evals, "right") / sample.ended,
        traced=len(traced),
        finished=len(final),
    )


def _quartiles(values: np.ndarray, failed: int) -> np.ndarray:
    """Of each column, interpolated as NumPy does. Failed runs come last, as infinity."""
    ordered = np.vstack([np.sort(values, axis=0), np.full(values.shape[1], np.inf)])
    places = QUARTILES * (len(values) + failed - 1)
    below, above = (ordered[np.minimum(side(places).astype(int), len(values))] for side in (np.floor, np.ceil))
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isinf(above), np.inf, below + (above - below) * (places % 1)[:, None])
