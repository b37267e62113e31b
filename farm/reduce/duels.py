"""Rank-sum tests between pairs of solvers on each problem, as several tables show them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from farm.experiment.table_section import TableSection
from farm.messages import count, listed
from farm.plan.record import Entry
from farm.reduce.evidence import Evidence
from farm.reduce.noise import Noise
from farm.reduce.rank_sum import RankSum, rank_sum
from farm.reduce.ranking import holm, pooled_ranks

SIGNS = {"win": "+", "tie": "=", "loss": "-"}
_ENOUGH_RUNS = 100


@dataclass(frozen=True, slots=True)
class Duel:
    problem: str
    subject: str
    rival: str
    p: float
    p_holm: float
    effect: float
    outcome: str  # for the subject


def duels(evidence: Evidence, table: TableSection, pairs: list[tuple[Entry, Entry]]) -> list[Duel]:
    """Each pair is ranked alone, so that no third solver has a say in its test."""
    noise, tests = Noise.of(evidence.record, table), {}
    known = evidence.tests.setdefault(noise, {})
    for problem in evidence.problems(table):
        for pair in pairs:
            samples = [evidence.sample(entry, problem) for entry in pair if problem in entry.cells]
            if len(samples) == 2 and all(sample.ended for sample in samples):
                key = problem, pair[0].label, pair[1].label
                if key not in known:
                    known[key] = rank_sum(*pooled_ranks(samples, evidence.record.problems[problem], noise))
                tests[key] = known[key]
    return decided(tests, table)


def decided(tests: dict[tuple[str, str, str], RankSum], table: TableSection) -> list[Duel]:
    """The tests, by problem, subject and rival, form one family for Holm's correction."""
    found = []
    for (key, test), adjusted in zip(tests.items(), holm([test.p for test in tests.values()]).tolist()):
        shown = (adjusted if table.holm else test.p) < table.alpha
        outcome = "tie" if not shown else "win" if test.effect > 0.5 else "loss"
        found.append(Duel(*key, test.p, adjusted, test.effect, outcome))
    return found


def totals(found: list[Duel], rivals: list[Entry]) -> dict[str, str]:
    """The subject's wins/ties/losses against each rival."""
    scores = Counter((duel.rival, duel.outcome) for duel in found)
    return {rival.label: "/".join(str(scores[rival.label, outcome]) for outcome in SIGNS) for rival in rivals}


def standing(
    evidence: Evidence, table: TableSection, subject: Entry, rivals: list[Entry], found: list[Duel]
) -> list[str]:
    """The totals, as lines of a verdict."""
    if not found:
        return []
    scores = listed((f"{total} against {label}" for label, total in totals(found, rivals).items()), 10)
    tests = "rank-sum tests" if table.holm else "uncorrected rank-sum tests"
    return [f"By {tests}, the wins/ties/losses of {subject.label} are {scores}.", *too_few_runs(evidence, table, found)]


def order_of_runs(evidence: Evidence, entries: list[Entry]) -> str:
    order = "runs rank by objective, above infeasible ones by violation, above failed ones."
    if not any(evidence.record.cells[key].terms.stop_at_target for entry in entries for key in entry.cells.values()):
        return f"Feasible {order}"
    untimed = " (against imported runs they all tie)" if any(entry.imported for entry in entries) else ""
    return f"Where runs stop at the target, successes rank first, by their evaluations{untimed}. Other feasible {order}"


def method(evidence: Evidence, table: TableSection, entries: list[Entry], found: list[Duel]) -> list[str]:
    correction = f"with Holm's correction over all {count(len(found), 'test')}" if table.holm else "without correction"
    return [
        f"Two-sided rank-sum tests at {table.alpha:g}, {correction}. {order_of_runs(evidence, entries)}",
        Noise.of(evidence.record, table).note(),
        *too_few_runs(evidence, table, found),
    ]


def too_few_runs(evidence: Evidence, table: TableSection, found: list[Duel]) -> list[str]:
    """A warning, if some pair would tie even with every run of one ahead of every run of the other."""
    sizes = {
        tuple(
            sorted(evidence.sample(evidence.entries[label], duel.problem).ended for label in (duel.subject, duel.rival))
        )
        for duel in found
    }
    for few, many in sorted(sizes):
        best = rank_sum(-1 - np.arange(min(few, _ENOUGH_RUNS)), np.arange(min(many, _ENOUGH_RUNS))).p
        if best * (len(found) if table.holm else 1) >= table.alpha:
            return [f"With {count(few, 'run')} these tests can hardly show a difference: a tie is inconclusive."]
    return []
