"""Which tables an experiment has, and how each is built."""

import importlib
from collections.abc import Callable

from farm.experiment.table_section import TableSection
from farm.messages import count
from farm.reduce.evidence import Evidence
from farm.reduce.head_to_head import contest
from farm.reduce.table import Table
from problems.errors import InputError, unknown

# By kind. A module is imported when needed, since SciPy's statistics take half a second to load.
_BUILDERS = {
    "results": "main_table.results",
    "summary": "summary.summary",
    "comparison": "summary.comparison",
    "agreement": "summary.agreement",
    "head-to-head": "head_to_head.head_to_head",
    "rank-sum": "significance.rank_sums",
    "p-values": "significance.p_values",
    "ranks": "significance.ranks",
    "wins": "significance.wins",
    "rates": "significance.rates",
    "effort": "effort.effort",
    "errors": "checkpoints.errors",
    "performance": "effort.performance",
    "anova": "sweep.anova",
    "anom": "sweep.anom",
    "ranges": "sweep.ranges",
    "problems": "features.features",
    "competition": "competition.final_results",
    "competition-checkpoints": "competition.checkpoints",
    "cec2017-ranks": "cec2017_ranks.totals",
    "cec2017-problem-ranks": "cec2017_ranks.by_problem",
    "cec2020-score": "cec2020_score.totals",
    "cec2020-problem-scores": "cec2020_score.by_problem",
}
_MOST_FOR_ALL_PAIRS = 20


def standard_tables(evidence: Evidence) -> list[TableSection]:
    """The tables that any experiment gets, as far as they apply. Each is named for its kind."""
    record, entries = evidence.record, evidence.record.entries
    if not entries:
        return []
    subject, rivals = contest(evidence, TableSection(name="any", kind="head-to-head"))
    terms = [cell.terms for cell in record.cells.values() if record.problems[cell.problem].optimum is not None]
    swept = any(entry.levels for entry in entries)
    applies = {
        "results": True,
        "summary": True,
        "comparison": bool(rivals),
        "head-to-head": bool(rivals),
        "rank-sum": bool(subject.entry) and len(entries) > 1,
        "p-values": bool(subject.entry) and len(entries) > 1,
        "ranks": len(entries) > 1,
        "wins": 1 < len(entries) <= _MOST_FOR_ALL_PAIRS,
        "rates": True,
        "effort": any(t.stop_at_target for t in terms),
        "errors": any(t.checkpoints for t in terms),
        "anova": swept,
        "anom": swept,
        "ranges": swept,
    }
    return [TableSection(name=kind, kind=kind) for kind, wanted in applies.items() if wanted]  # type: ignore[arg-type]


def written_tables(evidence: Evidence) -> list[TableSection]:
    """Those that a job writes: the main table, and then the experiment's own or else the standard ones."""
    own = evidence.record.tables
    if not own:
        return standard_tables(evidence)
    main = next((table for table in own if table.kind == "results" or table.name.lower() == "results"), None)
    if main is None and evidence.entries:
        main = TableSection(name="results", kind="results")
    return [main, *(table for table in own if table is not main)] if main else own


def all_tables(evidence: Evidence) -> dict[str, TableSection]:
    declared = {table.name: table for table in evidence.record.tables}
    return declared | {table.name: table for table in standard_tables(evidence) if table.name not in declared}


def find_table(evidence: Evidence, name: str) -> TableSection:
    """Any kind can be asked for by its name. Its builder says why, if the experiment does not suit it."""
    sections = all_tables(evidence)
    if name in sections:
        return sections[name]
    if name in _BUILDERS:
        return TableSection.model_validate({"name": name, "kind": name})
    raise unknown("table", name, [*sections, *_BUILDERS])


def build(evidence: Evidence, section: TableSection) -> Table:
    module, _, function = _BUILDERS[section.kind].partition(".")
    builder: Callable[[Evidence, TableSection], Table]
    builder = getattr(importlib.import_module(f"farm.reduce.{module}"), function)
    table: Table = builder(evidence, section)
    if not table.rows or (table.data.empty and not evidence.missing):
        raise InputError(f"the table {section.name!r} would be empty: there are no runs that it can use")
    table.name, table.title = section.name, section.title or table.title
    table.notes += section.notes
    table.caveats = [*state_of(evidence), *evidence.remarks]
    table.notes[:0] = table.caveats
    table.problems = evidence.problems(section)
    if evidence.missing:
        table.title += " (partial)"
        table.data["partial"] = True
    return table


def state_of(evidence: Evidence) -> list[str]:
    """What a reader must know before trusting any table."""
    lines = []
    if evidence.missing:
        lines.append(f"Partial: only {evidence.done:,} of {count(evidence.due, 'run')} are done.")
    if evidence.failures:
        lines.append(f"{count(len(evidence.failures), 'run')} failed, and count as runs without a result.")
    if abandoned := sum(failure.get("abandoned", 0) for failure in evidence.failures):
        lines.append(f"After failures in a row, the job abandoned {count(abandoned, 'run')}: they do not count.")
    return lines
