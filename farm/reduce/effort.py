"""Tables of the evaluations needed, and of the errors on the way: Tawhid and Manke's, and CEC 2006's."""

import math
from typing import Any

import numpy as np
import pandas as pd

from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.reduce.evidence import Evidence, Sample
from farm.reduce.table import NOTHING, Table, brief, listed, tally

EFFORT = {
    "evals": "Mean",
    "evals-min": "Min",
    "evals-max": "Max",
    "evals-sd": "S.D.",
    "successes": "Successes",
}


def effort(evidence: Evidence, table: TableSection) -> Table:
    records, rows = [], []
    means: dict[str, dict[str, float]] = {}
    for problem, entry, sample in evidence.samples(table):
        spent = sample.spent
        if not len(spent) or evidence.record.problems[problem].optimum is None:
            continue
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
        means.setdefault(entry.label, {})[problem] = spent.sum() / len(sample.hits) if len(sample.hits) else math.inf
    entries, problems = evidence.live(table), evidence.problems(table)
    subject = table.subject or evidence.record.subject or ""
    verdict = []
    for rival in (label for label in means if label != subject and subject in means):
        shared = [problem for problem in means[subject] if problem in means[rival]]
        fewer = [problem for problem in shared if means[subject][problem] < means[rival][problem]]
        more = [problem for problem in shared if means[subject][problem] > means[rival][problem]]
        line = f"{subject} needs fewer evaluations for a success than {rival} on {len(fewer)} of {len(shared)} problems"
        verdict.append(line + (f", and more on {listed(more)}." if more else "."))
    return Table(
        "Evaluations to reach the target",
        pd.DataFrame(records),
        ["Problem", "Solver", "Source", *EFFORT.values()],
        rows,
        stub=3,
        notes=[
            "A run that did not reach the target counts with its whole budget.",
            *evidence.terms_notes(entries, problems, targets=True),
            *evidence.doubts(EFFORT, [entry.published for entry in entries], problems),
        ],
        verdict=verdict,
    )


def violations(point: dict[str, Any], tolerance: float) -> np.ndarray:
    """By CEC 2006's convention a violated equality counts with its whole |h|."""
    h = np.abs(np.asarray(point["h"], float))
    excesses: np.ndarray = np.nan_to_num(
        np.r_[np.maximum(np.asarray(point["g"], float), 0), np.where(h <= tolerance, 0, h)], nan=math.inf
    )
    return excesses


def _at_checkpoint(sample: Sample, index: int, optimum: float, sign: int) -> dict[str, Any]:
    runs = []
    for checkpoints in sample.rows["checkpoints"]:
        point = checkpoints[index]
        excesses, error = violations(point, sample.cell.terms.tolerance), sign * (point["objective"] - optimum)
        mean = excesses.mean() if len(excesses) else 0.0
        if point["violation"] == math.inf:  # No point so far had a value.
            mean = math.inf
        runs.append(((0, error) if point["violation"] == 0 else (1, mean), error, excesses, mean))
    runs.sort(key=lambda run: run[0])
    errors = np.array([run[1] for run in runs])
    record: dict[str, Any] = {}
    for name, run in (("best", runs[0]), ("median", runs[(len(runs) - 1) // 2]), ("worst", runs[-1])):
        record |= {name: run[1], f"{name}_violated": int((run[2] > 0).sum())}
    _, _, excesses, mean = runs[(len(runs) - 1) // 2]
    record |= {f"c_{limit:g}": int((excesses > limit).sum()) for limit in (1, 0.01, 0.0001)}
    record |= {
        "median_mean_violation": mean,
        "mean": errors.mean(),
        "sd": errors.std(ddof=1) if len(runs) > 1 else math.nan,
    }
    return record | {"feasible_runs": sum(run[0][0] == 0 for run in runs), "runs": sample.ended}


def _error(error: float, violated: int) -> str:
    return NOTHING if math.isnan(error) else f"{error:.3e} ({violated})"


def errors(evidence: Evidence, table: TableSection) -> Table:
    records, rows = [], []
    for problem, entry, sample in evidence.samples(table):
        facts = evidence.record.problems[problem]
        if facts.optimum is None or not len(sample.rows):
            continue
        for index, evals in enumerate(sample.cell.terms.checkpoints):
            r = _at_checkpoint(sample, index, facts.optimum, facts.sign)
            records.append({"problem": problem, "solver": entry.label, "evals": evals} | r)
            rows.append(
                [problem, entry.label, f"{evals:,}"]
                + [_error(r[name], r[name + "_violated"]) for name in ("best", "median", "worst")]
                + [f"{r['c_1']},{r['c_0.01']},{r['c_0.0001']}", brief(r["median_mean_violation"])]
                + [brief(r["mean"]), brief(r["sd"]), f"{r['feasible_runs']}/{r['runs']}"]
            )
    return Table(
        "Errors at the checkpoints",
        pd.DataFrame(records),
        ["Problem", "Solver", "Evals", "Best", "Median", "Worst", "c", "v", "Mean", "S.D.", "Feasible"],
        rows,
        stub=3,
        notes=[
            "The error is f - f*, with the number of violated constraints in brackets. Runs are ordered feasible "
            "first, by error, then by mean violation. As the protocol asks, the mean and S.D. include infeasible runs.",
            "At the median run, c counts violations above 1, above 0.01 and above 0.0001, and v is their mean.",
            *evidence.terms_notes(evidence.live(table), evidence.problems(table)),
        ],
    )


def performance(evidence: Evidence, table: TableSection) -> Table:
    holders, records, rows = evidence.algorithms("sp"), [], []
    for problem, entry, sample in evidence.samples(table):
        if not sample.ended or evidence.record.problems[problem].optimum is None:
            continue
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
                "feasible_rate": len(sample.values) / sample.ended,
                "success_rate": len(sample.hits) / sample.ended,
            }
            | {
                "success_performance": sp,
                **{f"{name} (published)": value for name, value in published.items()},
            }
            | {"times_better_than_record": record / sp}
        )
        shares = [sample.feasible_share, f"{len(sample.hits)}/{sample.ended}"]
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
            *evidence.terms_notes(evidence.live(table), evidence.problems(table), targets=True),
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
