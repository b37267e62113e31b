"""Tables of a parameter sweep: ANOVA, analysis of means and the levels to recommend."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from farm.experiment.table_section import TableSection
from farm.messages import listed
from farm.plan.record import Entry, ProblemFacts
from farm.reduce.evidence import Evidence, Sample
from farm.reduce.noise import Noise
from farm.reduce.table import NOTHING, Table, brief
from farm.reduce.variance import Analysis, analyse
from problems.errors import InputError

POSITIONS = {
    "above": "Above (worse)",
    "below": "Below (better)",
    "within": "No significance",
    "unknown": "No test",
}
_RESPONSES = {
    "error": "The response is the error of each feasible run: its distance from the optimum, or from the best run.",
    "evaluations": "Where runs stopped at the target, the response is their evaluations. A miss counts its budget.",
}


@dataclass(frozen=True)
class Effect:
    """What one parameter of one solver does on one problem."""

    solver: str
    parameter: str
    problem: str
    levels: list[str]
    response: str
    analysis: Analysis
    ended: np.ndarray  # The runs of each level, with those left out.

    @property
    def left_out(self) -> int:
        return int((self.ended - self.analysis.counts).sum())

    def fewer_results(self, alpha: float) -> np.ndarray:
        """Whether each level has a smaller share of runs with a result than the others, by Fisher's exact test."""
        found = self.analysis.counts
        return np.asarray(stats.hypergeom.cdf(found, self.ended.sum(), found.sum(), self.ended) < alpha / len(found))

    @property
    def no_result(self) -> np.ndarray:
        """Whether each level has none, where another has."""
        found = self.analysis.counts
        return np.asarray((found == 0) & (self.ended > 0) & found.any())

    def finding(self, alpha: float) -> str:
        if self.analysis.p < alpha:
            return "matters"
        if self.fewer_results(alpha).any():
            return "feasibility"
        return "inconclusive" if self.no_result.any() or not (self.analysis.df and self.analysis.error_df) else "none"

    def positions(self) -> list[str]:
        a = self.analysis
        return [
            "unknown" if math.isnan(margin) else "above" if gap > margin else "below" if -gap > margin else "within"
            for gap, margin in zip(a.means - a.grand_mean, a.margins)
        ]

    @property
    def key(self) -> dict[str, str]:
        return {"solver": self.solver, "parameter": self.parameter, "problem": self.problem}


def effects(evidence: Evidence, table: TableSection) -> Iterator[Effect]:
    swept: dict[tuple[str, str], list[Entry]] = {}
    for entry in evidence.live(table):
        for parameter in entry.levels:
            if table.parameter in (None, parameter):
                swept.setdefault((entry.sweep, parameter), []).append(entry)
    if not swept:
        raise InputError(f"the table {table.name!r} needs a sweep of {table.parameter or 'a parameter'}")
    for (solver, parameter), entries in swept.items():
        levels = list(dict.fromkeys(entry.levels[parameter] for entry in entries))
        others = [str(entry.levels | {parameter: ""}) for entry in entries]
        level = [levels.index(entry.levels[parameter]) for entry in entries]
        block = [others.index(other) for other in others]
        for problem in (problem for problem in evidence.problems(table) if all(problem in e.cells for e in entries)):
            facts, samples = evidence.record.problems[problem], [evidence.sample(e, problem) for e in entries]
            response, values, sizes = _responses(samples, facts, Noise.of(evidence.record, table))
            analysis = analyse(values, np.repeat(level, sizes), np.repeat(block, sizes), len(levels), table.alpha)
            ended = np.bincount(level, [sample.ended for sample in samples]).astype(int)
            yield Effect(solver, parameter, problem, levels, response, analysis, ended)


def _responses(samples: list[Sample], facts: ProblemFacts, noise: Noise) -> tuple[str, np.ndarray, list[int]]:
    """The name of the response, its values, and how many of them each sample has."""
    if any(sample.cell.terms.stop_at_target and len(sample.hits) for sample in samples):
        return "evaluations", np.concatenate([sample.spent for sample in samples]), [sample.ended for sample in samples]
    costs = noise.costs(np.concatenate([sample.values for sample in samples]), facts)
    origin = costs.min(initial=math.inf) if facts.optimum is None else facts.sign * facts.optimum
    return "error", costs - origin, [len(sample.values) for sample in samples]


def _notes(evidence: Evidence, table: TableSection, found: list[Effect], *own: str) -> list[str]:
    swept = {(effect.solver, effect.parameter) for effect in found}
    entries = [e for e in evidence.live(table) if any((e.sweep, parameter) in swept for parameter in e.levels)]
    by_error = dict.fromkeys(effect.problem for effect in found if effect.response == "error")
    return [
        *dict.fromkeys(_RESPONSES[effect.response] for effect in found),
        *own,
        *([Noise.of(evidence.record, table).note()] if by_error else []),
        *evidence.terms_notes(entries, evidence.problems(table)),
        *evidence.shortfalls(entries, by_error),
    ]


def _stubs(found: list[Effect]) -> tuple[list[str], list[list[str]]]:
    """The problem, and the solver and parameter too where there are several."""
    names = [name for name in ("solver", "parameter") if len({effect.key[name] for effect in found}) > 1] + ["problem"]
    return [name.title() for name in names], [[effect.key[name] for name in names] for effect in found]


def _matters(name: str, problems: dict[str, list[str]]) -> str:
    phrases = {
        "matters": "matters on {}",
        "feasibility": "changes how many runs are feasible on {}",
        "inconclusive": "is inconclusive on {}, with too few feasible runs to compare all levels",
    }
    parts = [phrase.format(listed(problems[key], 13)) for key, phrase in phrases.items() if key in problems]
    return f"{name} {'; it '.join(parts) or 'has no significant effect on any problem'}."


def anova(evidence: Evidence, table: TableSection) -> Table:
    found = list(effects(evidence, table))
    header, rows = _stubs(found)
    records, agreed = [], []
    findings: dict[str, dict[str, list[str]]] = {}
    for effect, row in zip(found, rows):
        a, printed = effect.analysis, evidence.figure("p", effect.parameter, effect.problem)
        ms = a.ss / a.df if a.df else math.nan
        record = {
            "ss": a.ss,
            "df": a.df,
            "ms": ms,
            "f": a.f,
            "p": a.p,
            "error_df": a.error_df,
            "left_out": effect.left_out,
        }
        row += [brief(a.ss), str(a.df), brief(ms), brief(a.f), brief(a.p), str(effect.left_out)]
        if evidence.algorithms("p"):
            row.append(evidence.printed("p", effect.parameter, effect.problem))
        if printed:
            agreed.append((a.p < table.alpha) == (printed.value is not None and printed.value < table.alpha))
        records.append(effect.key | record | ({"published_p": printed.value} if printed else {}))
        own = findings.setdefault(f"{effect.parameter} of {effect.solver}", {})
        own.setdefault(effect.finding(table.alpha), []).append(effect.problem)
    verdict = [_matters(name, own) for name, own in findings.items()]
    if agreed:
        verdict[-1] += f" That agrees with {sum(agreed)} of {len(agreed)} published tests."
    return Table(
        "Analysis of variance",
        pd.DataFrame(records),
        [
            *header,
            "SS",
            "df",
            "MS",
            "F",
            "Prob > F",
            "Left out",
            *(["Published Prob"] if evidence.algorithms("p") else []),
        ],
        rows,
        stub=len(header),
        notes=_notes(
            evidence,
            table,
            found,
            f"Infeasible and failed runs have no error, and are left out. {NOTHING} no test: all runs agree, or there "
            "are too few.",
        ),
        verdict=verdict,
    )


def anom(evidence: Evidence, table: TableSection) -> Table:
    found = list(effects(evidence, table))
    header, rows = _stubs(found)
    shown = [name for name in POSITIONS if name != "unknown" or any(name in effect.positions() for effect in found)]
    records, marks = [], []
    for effect, row in zip(found, rows):
        a, positions = effect.analysis, effect.positions()
        printed = [evidence.figure(f"outcome-{effect.parameter}", level, effect.problem) for level in effect.levels]
        for i, (level, position, figure) in enumerate(zip(effect.levels, positions, printed)):
            limits = {"lower_limit": a.grand_mean - a.margins[i], "upper_limit": a.grand_mean + a.margins[i]}
            records.append(
                effect.key
                | {
                    "level": level,
                    "response": effect.response,
                    "counted_runs": a.counts[i],
                    "mean": a.raw_means[i],
                    "adjusted_mean": a.means[i],
                    "grand_mean": a.grand_mean,
                }
                | limits
                | {"position": position, "printed": figure.text if figure else None}
            )
            marks += [figure.text == position] if figure else []
        names = [f"{level}*" if f and f.text != p else level for level, p, f in zip(effect.levels, positions, printed)]
        row += [" ".join(n for n, p in zip(names, positions) if p == name) or NOTHING for name in shown]
    return Table(
        "Analysis of means",
        pd.DataFrame(records),
        [*header, *(POSITIONS[name] for name in shown)],
        rows,
        stub=len(header),
        notes=_notes(
            evidence,
            table,
            found,
            f"Levels whose mean lies outside the decision limits, at {table.alpha:g} for each problem.",
            *(["* differs from the printed table."] if marks else []),
        ),
        verdict=[f"{sum(marks)} of {len(marks)} levels are placed as printed."] if marks else [],
    )


def ranges(evidence: Evidence, table: TableSection) -> Table:
    placed: dict[tuple[str, str], dict[str, list[str]]] = {}
    found = list(effects(evidence, table))
    for effect in found:
        falls_short = effect.fewer_results(table.alpha) | effect.no_result
        for level, position, lost in zip(effect.levels, effect.positions(), falls_short):
            placed.setdefault((effect.solver, effect.parameter), {}).setdefault(level, []).append(
                "above" if lost else position
            )
    records, verdict = [], []
    for (solver, parameter), levels in placed.items():
        least = min(positions.count("above") for positions in levels.values())
        good = [
            level for level, positions in levels.items() if positions.count("above") <= least + len(positions) // 10
        ]
        records += [
            {"solver": solver, "parameter": parameter, "level": level, "worse_on": positions.count("above")}
            | {"better_on": positions.count("below"), "recommended": level in good}
            for level, positions in levels.items()
        ]
        if all(position == "unknown" for positions in levels.values() for position in positions):
            verdict.append(f"The best {parameter} of {solver} is inconclusive: there are too few feasible runs.")
        else:
            verdict.append(f"Recommended {parameter} of {solver}: {listed(good, 12)}.")
    return Table(
        "Recommended levels",
        pd.DataFrame(records),
        ["Solver", "Parameter", "Level", "Worse on", "Better on", "Recommended"],
        [[*map(str, list(record.values())[:-1]), "yes" if record["recommended"] else "no"] for record in records],
        stub=3,
        notes=_notes(
            evidence,
            table,
            found,
            "Counts are of problems, by the analysis of means. A level with significantly fewer feasible runs is "
            "worse too. It is recommended if it is worse on as few problems as any, give or take one problem in ten.",
        ),
        verdict=verdict,
    )
