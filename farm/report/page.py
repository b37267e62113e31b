"""The report: one HTML file that needs nothing beside it."""

import base64
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import jinja2
import matplotlib

from farm.plan.record import Entry
from farm.reduce.evidence import Evidence
from farm.reduce.table import Table
from farm.report.figures import Artist
from farm.report.formats import html_table
from farm.report.panels import STYLE, Picture, Shape
from farm.report.plain_ticks import make_ticks_plain
from farm.report.short_names import for_screen
from farm.report.table_figures import anom_chart, critical_difference, swept_parameters
from farm.store.reader import Reader

_MOST_SOLVERS, _MOST_PROBLEMS, _PER_FIGURE = 24, 100, 30
_LONGEST_OPEN, _LONGEST_MAIN_OPEN = 15, 60  # rows of a table that is not folded
_WIDE, _NARROW = Shape(9.0, columns=4), Shape(6.0)
_SLOW_TO_FEASIBILITY = 0.1  # of the budget: a problem gets a panel of violation if a median run takes longer


def report_files(
    reader: Reader, evidence: Evidence, tables: list[Table], verdict: list[str], pdf: bool
) -> dict[str, bytes]:
    """report.html, and each figure as a PDF if asked. The first table is the main one."""
    labels = list(evidence.entries)[:_MOST_SOLVERS]
    artist = Artist(evidence, reader.traces, labels, list(evidence.record.problems)[:_MOST_PROBLEMS], labels)
    figures, files, seen = [], {}, Counter[str]()
    with matplotlib.rc_context(STYLE):
        for picture in _pictures(artist, tables):
            seen[picture.name] += 1
            name = picture.name if seen[picture.name] == 1 else f"{picture.name}-{seen[picture.name]}"
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph")  # The browser sets the text, in its own fonts.
                data = base64.b64encode(picture.figure.encoded("svg")).decode()
            figures.append((name, picture.caption, picture.figure.get_figwidth(), data))
            if pdf:
                files[f"figures/{name}.pdf"] = picture.figure.encoded("pdf")
    template = jinja2.Template(Path(__file__).with_suffix(".html").read_text("utf-8"), autoescape=True)
    page = template.render(
        record=evidence.record,
        manifest=reader.manifest,
        verdict=verdict,
        seeds=sorted({evidence.record.seed, *(cell.seed for cell in evidence.record.cells.values())}),
        tables=[(for_screen(table), _is_long(table, main=not i)) for i, table in enumerate(tables)],
        html_table=html_table,
        figures=figures,
        limits=_limits(artist),
        failures=evidence.failures,
        settings=[_settings(evidence, entry) for entry in evidence.record.entries],
    )
    return {"report.html": page.encode(), **files}


def _is_long(table: Table, main: bool) -> bool:
    return len(table.rows) > (_LONGEST_MAIN_OPEN if main else _LONGEST_OPEN)


def _pictures(artist: Artist, tables: list[Table]) -> Iterator[Picture]:
    """One at a time, so that each can be freed before the next is drawn."""
    for picture in _pictures_of_runs(artist):
        make_ticks_plain(picture.figure)
        yield picture
    yield from _pictures_of_tables(tables)


def _pictures_of_runs(artist: Artist) -> Iterator[Picture]:
    traced = [problem for problem in artist.problems if artist.curves_on(problem)]
    for problems in _pages(traced):
        yield artist.convergence(problems, _shape(problems))
    for problems in _pages([problem for problem in traced if _slow_to_feasibility(artist, problem)]):
        yield artist.violation(problems, _shape(problems))
    for problems in artist.ecdf_groups():
        yield artist.ecdf(problems, _WIDE)
    for problems in _pages(artist.problems):
        yield artist.boxes(problems, _shape(problems))


def _pictures_of_tables(tables: list[Table]) -> Iterator[Picture]:
    for table in tables:
        if "critical_difference" in table.data:
            yield critical_difference(table.name, table.data, _NARROW)
        if "upper_limit" in table.data:
            for means in swept_parameters(table.data):
                for problems in _pages(means["problem"].unique().tolist()[:_MOST_PROBLEMS]):
                    yield anom_chart(table.name, means[means["problem"].isin(problems)], _shape(problems))


def _pages(problems: Sequence[str]) -> list[Sequence[str]]:
    return [problems[start : start + _PER_FIGURE] for start in range(0, len(problems), _PER_FIGURE)]


def _shape(problems: Sequence[str]) -> Shape:
    return _WIDE if len(problems) > 1 else _NARROW


def _slow_to_feasibility(artist: Artist, problem: str) -> bool:
    for curves in artist.curves_on(problem).values():
        median = curves.violation[1, curves.evals > _SLOW_TO_FEASIBILITY * curves.evals[-1]]
        if ((median > 0) & (median < float("inf"))).any():
            return True
    return False


def _limits(artist: Artist) -> list[str]:
    """What the figures leave out."""
    record, lines = artist.evidence.record, []
    if len(record.entries) > _MOST_SOLVERS:
        lines.append(f"The figures show the first {_MOST_SOLVERS} solvers. `farm plot` draws any others.")
    if len(record.problems) > _MOST_PROBLEMS:
        lines.append(f"The figures show the first {_MOST_PROBLEMS} problems. `farm plot` draws any others.")
    if traced := max((c.traced for c in artist.curves.values() if c.traced < c.finished), default=0):
        lines.append(
            f"A curve follows at most {traced} runs, evenly spaced from the best to the worst. "
            "An ECDF ends at the share of all runs."
        )
    if any(entry.imported for entry in record.entries):
        lines.append("Imported runs have no trace, so they are in the box plots and not in the curves.")
    return lines


def _settings(evidence: Evidence, entry: Entry) -> list[str]:
    problems: dict[str, list[str]] = {}
    for problem, key in entry.cells.items():
        problems.setdefault(evidence.record.cells[key].solver, []).append(problem)
    usual = max(problems, key=lambda spec: len(problems[spec]))
    specs = [usual, *(f"{spec} on {', '.join(names)}" for spec, names in problems.items() if spec != usual)]
    parameters = ", ".join(f"{name}={value}" for name, value in entry.parameters.items())
    terms = evidence.terms_notes([entry], entry.cells)[0].removeprefix(f"{entry.label}: ")
    return [entry.label, "; ".join(specs), parameters, terms]
