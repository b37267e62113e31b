"""The table `results`, which journals expect: mean ± sd of each solver, with the tests' signs and the average ranks."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from farm.experiment.sheet import NOT_AVAILABLE
from farm.experiment.table_section import TableSection
from farm.messages import count, listed
from farm.plan.record import Entry, ProblemFacts
from farm.reduce.duels import SIGNS, Duel, duels, method, standing, totals
from farm.reduce.evidence import Evidence, Sample, mean_of, sd_of
from farm.reduce.noise import ROUNDING, Noise
from farm.reduce.ranking import places
from farm.reduce.table import BOLD, PENDING, Table
from problems.errors import InputError

_SPREADS = {"mean": " ± S.D.", "median": " (interquartile range)", "best": "", "worst": ""}
_DECIMALS, _MOST_DECIMALS = 2, 15


@dataclass(frozen=True)
class _Row:
    problem: str
    records: list[dict[str, Any]]
    cells: list[tuple[str, str, str, str]]  # for each solver: the figure, its spread, its sign and its feasible runs
    best: list[int]  # solvers, by their places in `cells`


def results(evidence: Evidence, table: TableSection) -> Table:
    subject, *rivals = entries = _columns(evidence, table)
    found = duels(evidence, table, [(subject, rival) for rival in rivals])
    by_place = {(duel.problem, duel.rival): duel for duel in found}
    problems = [problem for problem in evidence.problems(table) if any(problem in e.cells for e in entries)]
    rows = [_row(evidence, table, entries, problem, by_place) for problem in problems]
    data = pd.DataFrame([record for row in rows for record in row.records])
    ranked = places(evidence, table, entries) if rivals else {}
    footer = [["+/=/-", "", *totals(found, rivals).values()]] if rivals else []
    averages = np.mean(list(ranked.values()), axis=0) if ranked else np.full(len(entries), math.nan)
    if ranked:
        footer.append(["Avg. rank", *(f"{rank:.2f}" for rank in averages)])
    if rows:
        data["average_rank"] = data["solver"].map(dict(zip((entry.label for entry in entries), averages)))
    unknown = [problem for problem in problems if evidence.record.problems[problem].optimum is None]
    measure = "error" if not unknown else "objective value" if unknown == problems else "error or objective value"
    notes = _measures(evidence, table, problems, unknown, rows)
    if rivals:
        scope = "" if len(ranked) == len(problems) else f", on the {count(len(ranked), 'problem')} that all ran"
        figure = table.statistic if _SPREADS[table.statistic] else "figure"
        notes += [
            f"{BOLD} the best {figure}. + {subject.label} is better than that solver, - worse, = no "
            f"difference shown. Solvers rank on each problem by the mean rank of their runs{scope}.",
            *method(evidence, table, entries, found),
        ]
    elif (noise := Noise.of(evidence.record, table)).floor:
        notes.append(noise.note())
    if published := [name for name in table.solvers or () if name not in evidence.entries]:
        notes.append(f"{listed(published)}: left out, as published figures have no runs.")
    wide = Table(
        f"{table.statistic.title()} {measure}{_SPREADS[table.statistic]} of each solver",
        data,
        ["Problem", *(entry.label for entry in entries)],
        [[row.problem, *(" ".join(filter(None, cell)) for cell in row.cells)] for row in rows],
        footer=footer,
        notes=notes + evidence.terms_notes(entries, problems),
        verdict=standing(evidence, table, subject, rivals, found),
        bold={(i, 1 + j) for i, row in enumerate(rows) for j in row.best if rivals},
        flush_left=True,
    )
    wide.narrow = _stacked(wide, rows)
    return wide


def _columns(evidence: Evidence, table: TableSection) -> list[Entry]:
    """The subject first. One that has only published figures gives way to the first solver that ran."""
    entries, subject = evidence.live(table), evidence.entries.get(table.subject or evidence.record.subject or "")
    if subject and (table.subject or subject in entries):
        entries = [subject, *(entry for entry in entries if entry != subject)]
    if not entries:
        raise InputError(f"the table {table.name!r} needs runs, and published figures have none: see 'comparison'")
    return entries


def _row(
    evidence: Evidence, table: TableSection, entries: list[Entry], problem: str, found: dict[tuple[str, str], Duel]
) -> _Row:
    facts, noise = evidence.record.problems[problem], Noise.of(evidence.record, table)
    samples = {j: evidence.sample(entry, problem) for j, entry in enumerate(entries) if problem in entry.cells}
    figures = {j: _statistics(sample, facts, noise) for j, sample in samples.items()}
    centres = {j: own[table.statistic] for j, own in figures.items() if not math.isnan(own[table.statistic])}
    best = _best(centres, facts, noise)
    decimals = _decimals(list(centres.values()), facts) if table.decimals is None else table.decimals
    records, cells = [], [(NOT_AVAILABLE, "", "", "")] * len(entries)
    for j, sample in samples.items():
        duel, own = found.get((problem, entries[j].label)), figures[j]
        records.append(
            {"problem": problem, "solver": entries[j].label, "mean": own["mean"], "sd": own["sd"], "best": j in best}
            | {name: getattr(duel, name, None) for name in ("outcome", "p", "p_holm")}
            | {"median": own["median"], "iqr": own["iqr"], "best_run": own["best"], "worst_run": own["worst"]}
            | {"measure": "objective" if facts.optimum is None else "error", "subject": entries[0].label}
            | {"feasible_runs": len(sample.values), "runs": sample.ended, "failed_runs": sample.failed}
            | {"mean_violation": sample.runs["violation"].mean() if sample.runs else math.nan}
        )
        cells[j] = (
            f"{centres[j] + 0.0:.{decimals}e}" if j in centres else _without_figure(sample),
            _spread(own, table),
            SIGNS[duel.outcome] if duel else "",
            f"[{len(sample.values)}/{sample.ended}]" if len(sample.values) < sample.ended else "",
        )
    return _Row(problem, records, cells, best)


def _without_figure(sample: Sample) -> str:
    return "infeasible" if sample.runs else "failed" if sample.failed else PENDING


def _statistics(sample: Sample, facts: ProblemFacts, noise: Noise) -> dict[str, float]:
    values = noise.errors(sample.values, facts)
    if not len(values):
        return dict.fromkeys(("mean", "sd", "median", "iqr", "best", "worst"), math.nan)
    low, first, median, third, high = np.percentile(values, [0, 25, 50, 75, 100]).tolist()
    best, worst = (high, low) if facts.optimum is None and facts.maximize else (low, high)
    iqr = third - first if len(values) > 1 else math.nan
    return {"mean": mean_of(values), "sd": sd_of(values), "median": median, "iqr": iqr, "best": best, "worst": worst}


def _best(centres: dict[int, float], facts: ProblemFacts, noise: Noise) -> list[int]:
    """Those that are the best, or agree with it to 14 digits of the objective."""
    costs = {j: centre * (facts.sign if facts.optimum is None else 1) for j, centre in centres.items()}
    least = min(costs.values(), default=0)
    slack = ROUNDING * max(abs(least), abs(facts.optimum or 0)) if noise.size else 0
    return [j for j, cost in costs.items() if cost <= least + slack]


def _decimals(centres: list[float], facts: ProblemFacts) -> int:
    """Objective values get the digits that tell them apart, unless they agree to six digits and to a hundredth."""
    ordered = sorted(centres) if facts.optimum is None else []
    apart = [(a, b) for a, b in itertools.pairwise(ordered) if b - a > min(1e-6 * abs(a), 0.01)]
    enough = (d for d in range(_DECIMALS, _MOST_DECIMALS) if all(f"{a:.{d}e}" != f"{b:.{d}e}" for a, b in apart))
    return next(enough, _MOST_DECIMALS)


def _spread(figures: dict[str, float], table: TableSection) -> str:
    decimals = _DECIMALS if table.decimals is None else table.decimals
    if math.isnan(figures["sd"]) or not _SPREADS[table.statistic]:
        return ""
    return f"± {figures['sd']:.{decimals}e}" if table.statistic == "mean" else f"({figures['iqr']:.{decimals}e})"


def _stacked(wide: Table, rows: list[_Row]) -> Table:
    """The spread, and any count of feasible runs, each on a line below the figure."""
    lines: list[list[str]] = []
    bold: set[tuple[int, int]] = set()
    for row in rows:
        bold |= {(len(lines), 1 + j) for j in row.best if wide.bold}
        lines.append([row.problem, *(f"{figure} {sign}".strip() for figure, _, sign, _ in row.cells)])
        below = [list(filter(None, (spread.replace(" ", ""), share))) for _, spread, _, share in row.cells]
        lines += [["", *line] for line in itertools.zip_longest(*below, fillvalue="")]
    return replace(wide, rows=lines, bold=bold)


def _measures(
    evidence: Evidence, table: TableSection, problems: list[str], unknown: list[str], rows: list[_Row]
) -> list[str]:
    sentences = []
    if unknown != problems:
        sentences.append("The error is how much worse a run is than the known optimum.")
        if any(cell[0].startswith("-") for row in rows if row.problem not in unknown for cell in row.cells):
            sentences.append("A negative one is beyond that optimum, as a tolerance or rounding may allow.")
        if unknown:
            sentences.append(f"Objective values, since no optimum is known: {listed(unknown, len(unknown))}.")
    if maximised := [problem for problem in unknown if evidence.record.problems[problem].maximize]:
        sentences.append(f"Larger is better on {listed(maximised, len(maximised))}.")
    if any(share for row in rows for *_, share in row.cells):
        sentences.append(f"[k/n]: only k of n runs were feasible, and the {table.statistic} is theirs.")
    return [" ".join(sentences)] if sentences else []
