"""Tables of the evaluations needed to reach the target: Tawhid and Manke's, and CEC 2006's."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.messages import count, listed
from farm.plan.record import Entry
from farm.reduce.duels import SIGNS, decided
from farm.reduce.evidence import Evidence, Sample
from farm.reduce.rank_sum import RankSum, rank_sum
from farm.reduce.table import NOTHING, Table, tally

EFFORT = {
    "evals": "Mean",
    "evals-min": "Min",
    "evals-max": "Max",
    "evals-sd": "S.D.",
    "successes": "Successes",
}


def effort(evidence: Evidence, table: TableSection) -> Table:
    records, rows = [], []
    samples: dict[str, dict[str, Sample]] = {}
    for problem, entry, sample in _timed(evidence, table):
        spent = sample.spent
        ours = [spent.mean(), spent.min(), spent.max(), spent.std(ddof=1) if len(spent) > 1 else math.nan]
        theirs = {name: figure.text for name in EFFORT if (figure := evidence.figure(name, entry.published, problem))}
        records.append(
            {"problem": problem, "solver": entry.label, **dict(zip(("mean", "min", "max", "sd"), ours))}
            | {"successes": len(sample.hits), "runs": sample.ended}
            | {f"published_{name.replace('-', '_')}": text for name, text in theirs.items()}
        )
        rows.append([problem, entry.label, "ours", *map(tally, ours), f"{len(sample.hits)}/{sample.ended}"])
        if theirs:
            rows.append(
                [
                    "",
                    "",
                    "published",
                    *(evidence.printed(n, entry.published, problem) if n in theirs else "" for n in EFFORT),
                ]
            )
        samples.setdefault(entry.label, {})[problem] = sample
    entries, problems = evidence.made_here(table), evidence.with_optimum(table)
    return Table(
        "Evaluations to reach the target",
        pd.DataFrame(records),
        ["Problem", "Solver", "Source", *EFFORT.values()],
        rows,
        stub=3,
        notes=[
            "A run that did not reach the target counts with its whole budget.",
            *evidence.left_out(table),
            *evidence.terms_notes(entries, problems, targets=True),
            *evidence.doubts(EFFORT, [entry.published for entry in entries], problems),
        ],
        verdict=_faster(table, table.subject or evidence.record.subject or "", samples),
    )


def _timed(evidence: Evidence, table: TableSection) -> Iterator[tuple[str, Entry, Sample]]:
    """The samples whose evaluations to the target are known."""
    measured = set(evidence.with_optimum(table))
    for problem, entry, sample in evidence.samples(table):
        if sample.ended and problem in measured and not sample.imported:
            yield problem, entry, sample


def _race(ours: Sample, theirs: Sample) -> RankSum:
    """A miss comes after every success. So does a success beyond the other's budget, which it had no chance of."""
    budget = min(ours.cell.terms.max_evals, theirs.cell.terms.max_evals)
    times = [np.append(s.hits, np.full(s.ended - len(s.hits), math.inf)) for s in (ours, theirs)]
    return rank_sum(*(np.where(own <= budget, own, math.inf) for own in times))


def _faster(table: TableSection, subject: str, samples: dict[str, dict[str, Sample]]) -> list[str]:
    tests = {
        (problem, subject, rival): _race(ours, samples[rival][problem])
        for rival in samples
        for problem, ours in samples.get(subject, {}).items()
        if rival != subject and problem in samples[rival]
    }
    outcomes: dict[str, dict[str, list[str]]] = {}
    for duel in decided(tests, table):
        outcomes.setdefault(duel.rival, {name: [] for name in SIGNS})[duel.outcome].append(duel.problem)
    lines = []
    for rival, own in outcomes.items():
        line = f"By rank-sum tests, {subject} needs fewer evaluations than {rival} on {len(own['win'])} of "
        line += count(sum(map(len, own.values())), "problem")
        line += f", and more on {listed(own['loss'])}." if own["loss"] else "."
        lines.append(line + (f" It is inconclusive on {listed(own['tie'])}." if own["tie"] else ""))
    return lines


def performance(evidence: Evidence, table: TableSection) -> Table:
    holders, records, rows = evidence.algorithms("sp"), [], []
    for problem, entry, sample in _timed(evidence, table):
        hits = sample.hits if len(sample.hits) else np.array([math.nan])
        spread = {"best": hits.min(), "median": np.median(hits), "worst": hits.max(), "mean": hits.mean()}
        spread["sd"] = hits.std(ddof=1) if len(hits) > 1 else math.nan
        published = {
            name: figure.value if (figure := evidence.figure("sp", name, problem)) else None for name in holders
        }
        sp = hits.mean() * sample.ended / max(len(sample.hits), 1)
        record = min(filter(None, published.values()), default=math.nan)
        records.append(
            {"problem": problem, "solver": entry.label, **spread, "runs": sample.ended}
            | {
                "feasible_rate": sample.reached_feasibility / sample.ended,
                "success_rate": len(sample.hits) / sample.ended,
            }
            | {
                "success_performance": sp,
                **{f"{name} (published)": value for name, value in published.items()},
            }
            | {"times_better_than_record": record / sp}
        )
        shares = [sample.share(sample.reached_feasibility), f"{len(sample.hits)}/{sample.ended}"]
        rows.append(
            [
                problem,
                entry.label,
                *map(tally, spread.values()),
                *shares,
                *map(tally, [sp, *published.values()]),
            ]
        )
    ours = ["Best", "Median", "Worst", "Mean", "S.D.", "Feasible", "Success", "SP"]
    data = pd.DataFrame(records)
    return Table(
        "Evaluations to success, rates and success performance",
        data,
        ["Problem", "Solver", *ours, *holders],
        rows,
        groups=["", "", *["ours"] * len(ours), *["published SP"] * len(holders)] if holders else [],
        stub=2,
        notes=[
            "Success performance (SP) is the mean evaluations of the successful runs, times runs, "
            "over successful runs. "
            f"{NOTHING} no success. {NOT_AVAILABLE} not available.",
            *evidence.left_out(table),
            *evidence.terms_notes(evidence.made_here(table), evidence.with_optimum(table), targets=True),
        ],
        verdict=[_record_line(str(label), own) for label, own in data.groupby("solver", sort=False)] if records else [],
    )


def _record_line(label: str, own: pd.DataFrame) -> str:
    short = own[own["success_rate"] < 1]
    line = f"{label} succeeds in every run on {len(own) - len(short)} of {len(own)} problems"
    misses = (f"{row.problem} {round(row.success_rate * row.runs)}/{row.runs}" for row in short.itertuples())
    line += f" ({listed(misses, 6)})." if len(short) else "."
    ratios = own["times_better_than_record"].dropna()
    if len(ratios):
        line += f" The published record's SP is {np.exp(np.log(ratios).mean()):.3g} times its own"
        line += f" (geometric mean over the {len(ratios)} that both solved)."
    return line
