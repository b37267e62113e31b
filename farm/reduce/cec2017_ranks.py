"""The ranking of CEC 2017's constrained competition: on each problem by means and by the median run, summed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from farm.experiment.table_section import TableSection
from farm.messages import count, listed
from farm.reduce.evidence import Evidence
from farm.reduce.standings import Field, Standing, places, placing
from farm.reduce.table import Table
from problems.errors import InputError

EVALS_PER_VARIABLE = 20_000


def _rate(standing: Standing) -> float:
    """A paper that gives no feasible rate beside its mean is taken to have had feasible runs only."""
    return standing["feasible-rate"].number if standing["feasible-rate"].known else 1.0


def has_means(standing: Standing) -> bool:
    return not standing.doubt and standing["all-mean" if _rate(standing) == 1 else "mean-violation"].known


def has_both(standing: Standing) -> bool:
    v = standing["median-violation"]
    return has_means(standing) and v.known and (v.number > 0 or standing["all-median"].known)


def better_by_means(a: Standing, b: Standing, tie: float) -> bool:
    """The higher feasible rate, then the lower mean violation, then the better mean objective."""
    if _rate(a) != _rate(b):
        return _rate(a) > _rate(b)
    v_a, v_b = a["mean-violation"], b["mean-violation"]
    if v_a.below(v_b, tie) or v_b.below(v_a, tie):
        return v_a.number < v_b.number
    return a["all-mean"].below(b["all-mean"], tie, a.sign)


def better_by_median(a: Standing, b: Standing, tie: float) -> bool:
    """Feasible before infeasible, feasible runs by objective, and infeasible ones by violation."""
    v_a, v_b = a["median-violation"], b["median-violation"]
    if v_a.number == 0:
        return v_b.number > 0 or a["all-median"].below(b["all-median"], tie, a.sign)
    return v_b.number > 0 and v_a.below(v_b, tie)


Ranks = dict[str, dict[str, int]]  # by solver, and then by problem


def _ranks(field: Field, labels: list[str], problems: list[str], better: Callable[..., bool]) -> Ranks:
    """One more than the number of those that are better, so that equals share the lowest rank: 1, 1, 1, 4."""
    own = field.standings
    return {a: {p: 1 + sum(better(own[b][p], own[a][p], field.tie) for b in labels) for p in problems} for a in labels}


class Contest(NamedTuple):
    problems: list[str]
    by_means: Ranks
    by_median: Ranks  # Empty in a contest by means alone.

    def scores(self) -> dict[str, float]:
        """None without a rival."""
        if not self.problems or len(self.by_means) < 2:
            return {}
        return {a: sum(own.values()) + sum(self.by_median.get(a, {}).values()) for a, own in self.by_means.items()}


@dataclass(frozen=True)
class Block:
    """The problems of one dimension, or of all."""

    dim: str
    problems: list[str]
    labels: list[str]
    official: Contest  # among those who have every figure that the competition's score needs
    wide: Contest  # among all, by means, on the problems where all can be compared


def _block(field: Field, dim: str, problems: list[str], labels: list[str]) -> Block:
    run = field.shared([label for label in labels if label in field.ours], problems, has_both)
    complete = [label for label in labels if field.shared([label], run, has_both) == run]
    official = Contest(run, *(_ranks(field, complete, run, rule) for rule in (better_by_means, better_by_median)))
    shared = field.shared(labels, problems, has_means) if complete != labels else []
    return Block(dim, problems, labels, official, Contest(shared, _ranks(field, labels, shared, better_by_means), {}))


def _blocks(field: Field) -> list[Block]:
    by_dim: dict[int, list[str]] = {}
    for problem in field.problems:
        by_dim.setdefault(field.evidence.record.problems[problem].dim, []).append(problem)
    blocks = [_block(field, str(dim), by_dim[dim], field.present(by_dim[dim])) for dim in sorted(by_dim)]
    blocks = [block for block in blocks if len(block.labels) > 1]
    if not blocks:
        raise InputError("a ranking needs the results of two solvers or published entrants on the same problems")
    return blocks


def _overall(field: Field, blocks: list[Block]) -> list[Block]:
    everywhere = [label for label in field.standings if all(label in block.official.scores() for block in blocks)]
    problems = [problem for block in blocks for problem in block.problems]
    return [_block(field, "all", problems, everywhere)] if len(blocks) > 1 and len(everywhere) > 1 else []


def totals(evidence: Evidence, table: TableSection) -> Table:
    field = Field(evidence, table)
    blocks = _blocks(field)
    blocks += _overall(field, blocks)
    records = [record for block in blocks for record in _records(block)]
    columns = {"by_means": "By means", "by_median": "By median", "score": "Score", "place": "Place"}
    groups = ["The competition's score"] * len(columns)
    if any(block.wide.problems for block in blocks):
        columns |= {"all_by_means": "By means", "all_place": "Place"}
        groups += ["All entrants"] * 2
    departures = field.departures(lambda dim: EVALS_PER_VARIABLE * dim)
    omissions = [note for block in blocks for note in _omissions(block)]
    return Table(
        "Sums of ranks, by the rules of CEC 2017",
        pd.DataFrame(records).convert_dtypes(),
        ["D", "Solver", *columns.values()],
        [[r["dim"], r["solver"], *("" if r[key] is None else str(r[key]) for key in columns)] for r in records],
        groups=["", "", *groups],
        stub=2,
        notes=[*departures, *_rules(field), *omissions, *field.doubts(), *field.terms_notes()],
        verdict=[*departures, *(line for block in blocks for line in _verdict(field, block))],
    )


def _records(block: Block) -> Iterator[dict[str, Any]]:
    official, scores, wide = block.official, block.official.scores(), block.wide.scores()
    for label in sorted(block.labels, key=lambda a: (a not in scores, scores.get(a, wide.get(a, 0)))):
        scored = label in scores
        yield {
            "dim": block.dim,
            "solver": label,
            "by_means": sum(official.by_means[label].values()) if scored else None,
            "by_median": sum(official.by_median[label].values()) if scored else None,
            "score": scores.get(label),
            "place": places(scores).get(label),
            "problems": len(official.problems) if scored else None,
            "all_by_means": wide.get(label),
            "all_place": places(wide).get(label),
            "all_problems": len(block.wide.problems) if wide else None,
        }


def by_problem(evidence: Evidence, table: TableSection) -> Table:
    field = Field(evidence, table)
    blocks = _blocks(field)
    ranks = {
        (p, label): _ranks_on(p, label, block) for block in blocks for p in block.problems for label in block.labels
    }
    ranks = {key: own for key, own in ranks.items() if any(own.values())}
    labels = [label for label in field.standings if any(label == other for _, other in ranks)]
    rows = [[p, *(_shown(**ranks.get((p, a), {})) for a in labels)] for p in dict.fromkeys(p for p, _ in ranks)]
    records = [{"problem": p, "solver": label} | own for (p, label), own in ranks.items()]
    notes = [*_rules(field), *(note for block in blocks for note in _omissions(block)), *field.terms_notes()]
    if any(own["all_by_means"] for own in ranks.values()):
        notes.insert(0, "In brackets is the rank by means among all entrants.")
    title = "Ranks on each problem: by means / by the median run"
    return Table(title, pd.DataFrame(records).convert_dtypes(), ["Problem", *labels], rows, notes=notes)


def _ranks_on(problem: str, label: str, block: Block) -> dict[str, int | None]:
    official = block.official if block.official.scores() else Contest([], {}, {})
    kinds = {"by_means": official.by_means, "by_median": official.by_median, "all_by_means": block.wide.by_means}
    return {kind: ranks.get(label, {}).get(problem) for kind, ranks in kinds.items()}


def _shown(by_means: int | None = None, by_median: int | None = None, all_by_means: int | None = None) -> str:
    official, wide = f"{by_means} / {by_median}" if by_means else "", f"({all_by_means})" if all_by_means else ""
    return f"{official} {wide}".strip()


def _rules(field: Field) -> list[str]:
    return [
        "By means: the higher feasible rate, then the lower mean violation, then the better mean objective. By the "
        "median run: feasible first, by objective, then by violation. The score is the sum of both ranks, and the "
        "lowest wins. It needs two who have all these figures on every problem.",
        f"Values tie, and share the lowest rank, within {field.tie:g} or within a published figure's rounding.",
    ]


def _omissions(block: Block) -> Iterator[str]:
    if unfinished := [p for p in block.problems if p not in block.official.problems]:
        yield f"D = {block.dim}: not every solver has runs on {listed(unfinished)}, so they are left out."
    if block.wide.problems and (lost := [p for p in block.official.problems if p not in block.wide.problems]):
        yield (
            f"D = {block.dim}: the ranking among all entrants is over {count(len(block.wide.problems), 'problem')}. "
            f"An entrant's figures are incomparable or missing on {listed(lost, 12)}."
        )


def _verdict(field: Field, block: Block) -> Iterator[str]:
    subject, own = field.subject, field.standings
    if subject not in block.labels:
        return
    where = "Over all dimensions" if block.dim == "all" else f"At D = {block.dim}"
    for contest, how in ((block.official, "by the competition's score"), (block.wide, "by means alone")):
        if subject in (scores := contest.scores()):
            rivals = listed(label for label in scores if label != subject)
            problems = count(len(contest.problems), "problem")
            yield f"{where}, {subject} takes {placing(subject, scores)} {how}, over {problems}, against {rivals}."
    tallies = []
    for rival in (label for label in block.labels if label not in field.ours and label != subject):
        shared = field.shared([subject, rival], block.problems, has_means)
        wins = sum(better_by_means(own[subject][p], own[rival][p], field.tie) for p in shared)
        losses = sum(better_by_means(own[rival][p], own[subject][p], field.tie) for p in shared)
        tallies.append(f"{wins}/{len(shared) - wins - losses}/{losses} against {rival}")
    if tallies:
        yield f"{where}, the wins/ties/losses of {subject} by means, on comparable figures: {', '.join(tallies)}."
