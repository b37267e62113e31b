"""One figure to order, for `farm plot` and `Results.figure`."""

import warnings
from pathlib import Path

import matplotlib

from farm.experiment.table_section import TableSection
from farm.messages import listed, say
from farm.reduce.evidence import Evidence
from farm.reduce.table_kinds import build, state_of
from farm.report.figures import Artist
from farm.report.panels import COLOURS, STYLE, PaperFigure, Picture, Shape
from farm.report.table_figures import critical_difference
from farm.store.reader import Reader
from problems.errors import InputError, number, unknown, whole

# Each kind, with the axes whose scale can be chosen.
KINDS = {"convergence": "xy", "violation": "xy", "box": "xy", "ecdf": "x", "ranks": ""}
WIDTHS = {"column": 3.15, "page": 6.45}  # inches. They fit the class `article` in two columns, and so most journals.
FILE_FORMATS = ("pdf", "svg", "png")
_SYNONYMS = {"distributions": "box", "boxplot": "box", "critical-difference": "ranks"}
_MOST_PANELS, _MOST_SOLVERS = 120, 40


def figure(
    evidence: Evidence,
    reader: Reader,
    kind: str,
    *,
    width: str | float | None = None,
    xscale: str | None = None,
    yscale: str | None = None,
    columns: int | None = None,
) -> PaperFigure:
    """A figure of all the solvers and problems in `evidence`."""
    kind = _SYNONYMS.get(kind, kind)
    if kind not in KINDS:
        raise unknown("figure", str(kind), KINDS)
    scales = _scales(kind, xscale, yscale)
    one_panel = kind == "ranks" or len(evidence.record.problems) == 1
    inches = _inches(("column" if one_panel else "page") if width is None else width)
    shape = Shape(inches, None if columns is None else whole("columns", columns, 1, max(1, int(inches))))
    for line in state_of(evidence):
        say(f"warning: {line}")
    for line in evidence.remarks:
        say(line)
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # Saving says so again, if it matters for that format.
        if kind == "ranks":
            ranks = build(evidence, TableSection(name="ranks", kind="ranks"))
            return critical_difference(kind, ranks.data, shape).figure
        return _of_runs(_artist(evidence, reader), kind, shape, scales).figure


def file_format(path: Path) -> str:
    form = path.suffix.lower().removeprefix(".")
    if form not in FILE_FORMATS:
        raise InputError(f"the name of {path} must end in .pdf, .svg or .png")
    return form


def _scales(kind: str, xscale: str | None, yscale: str | None) -> dict[str, str]:
    scales = {axis: scale for axis, scale in (("x", xscale), ("y", yscale)) if scale is not None}
    for axis, scale in scales.items():
        if scale not in ("linear", "log"):
            raise unknown(f"{axis}scale", str(scale), ("linear", "log"))
        if axis not in KINDS[kind] and scale != "linear":
            raise InputError(f"the {axis} axis of the figure {kind!r} is always linear")
    if kind == "box" and len(set(scales.values())) > 1:
        raise InputError("a box plot has one axis of values: set xscale or yscale, not both")
    return scales


def _inches(width: str | float) -> float:
    if isinstance(width, str):
        if width in WIDTHS:
            return WIDTHS[width]
        try:
            width = float(width)
        except ValueError:
            raise InputError(f"the width must be column, page or a number of inches, not {width!r}") from None
    return number("width", width, 2, 40)


def _artist(evidence: Evidence, reader: Reader) -> Artist:
    labels = list(evidence.entries)
    if len(labels) > _MOST_SOLVERS:
        raise InputError(f"a figure can show {_MOST_SOLVERS} solvers, not {len(labels):,}: choose some")
    # A solver keeps its colour whichever others are drawn, as long as there are colours enough.
    everyone = list(dict.fromkeys([*(entry.label for entry in reader.manifest.experiment.entries), *labels]))
    palette = everyone if len(everyone) <= len(COLOURS) else labels
    artist = Artist(evidence, reader.traces, labels, list(evidence.record.problems), palette)
    if not artist.problems:
        raise InputError("there is nothing to draw: none of these runs has finished")
    return artist


def _of_runs(artist: Artist, kind: str, shape: Shape, scales: dict[str, str]) -> Picture:
    if kind != "ecdf" and len(artist.problems) > _MOST_PANELS:
        raise InputError(f"a figure can show {_MOST_PANELS} problems, not {len(artist.problems):,}: choose some")
    if kind == "box":
        return artist.boxes(artist.problems, shape, *set(scales.values()))
    problems = [problem for problem in artist.problems if artist.curves_on(problem)]
    if not problems:
        raise InputError(f"the figure {kind!r} needs traces, and imported or failed runs have none")
    traced = {label for label, _ in artist.curves}
    if untraced := [label for label in artist.labels if label not in traced]:
        say(f"warning: not drawn, since imported or failed runs have no trace: {listed(untraced)}")
    if kind == "convergence":
        return artist.convergence(problems, shape, **scales)
    if kind == "violation":
        return artist.violation(problems, shape, **scales)
    shared = [group for group in artist.ecdf_groups() if artist.curves_on(group[0]).keys() == traced]
    if not shared:
        raise InputError("an ECDF needs a problem with a known optimum on which all its solvers have run")
    if left_out := [problem for problem in artist.problems if problem not in shared[0]]:
        say(f"warning: left out of the ECDF, for lack of an optimum or of some solver's runs: {listed(left_out)}")
    return artist.ecdf(shared[0], shape, scales.get("x", "log"))
