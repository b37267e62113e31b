"""What all figures share: their type, their size, a grid of panels and its axes."""

import functools
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

# Okabe and Ito's colours, then Tol's.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999933", "#882255", "#332288"]
MARKERS = "os^Dv*PX<>h"
GREY = "#555555"
TEXT, SMALL = 8, 7  # points
TICK_LENGTH, TICK_PAD, TICK_WIDTH = 2.5, 2, 0.6  # points
LINE = 0.135  # the height of a line of text, in inches
STYLE: Any = {
    "font.size": TEXT,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.titlesize": TEXT,
    "axes.titley": 1.0,
    "axes.titlepad": 3,
    **{f"{axis}tick.labelsize": SMALL for axis in "xy"},
    **{f"{axis}tick.major.size": TICK_LENGTH for axis in "xy"},
    **{f"{axis}tick.major.pad": TICK_PAD for axis in "xy"},
    **{f"{axis}tick.major.width": TICK_WIDTH for axis in "xy"},
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.dpi": 300,
    "svg.fonttype": "none",
    "svg.hashsalt": "farm",
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
}
_NARROWEST_PANEL = 1.52  # inches, with its margins


class PaperFigure(Figure):
    """A figure that keeps our style when it is saved later, and shows in a notebook without pyplot."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with matplotlib.rc_context(STYLE):
            super().savefig(*args, **kwargs)

    def encoded(self, form: str, **options: Any) -> bytes:
        """Without a date, so that the same figure gives the same file."""
        buffer, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
        self.savefig(buffer, format=form, metadata=undated.get(form), **options)
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.encoded("png", dpi=130)


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    figure: PaperFigure


@dataclass(frozen=True)
class Shape:
    width: float  # inches
    columns: int | None = None

    def columns_for(self, panels: int, margin: float) -> int:
        """As many as fit, or fewer if that needs no more rows."""
        if self.columns:
            return min(self.columns, panels)
        most = max(1, int((self.width - margin) / _NARROWEST_PANEL))
        return math.ceil(panels / math.ceil(panels / most))


@functools.lru_cache(maxsize=4096)
def text_width(text: str, size: float = TEXT) -> float:
    """In inches."""
    font = FontProperties(family="DejaVu Sans", size=size)
    return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n")) / 72


def folded(text: str, room: float, size: float = TEXT) -> str:
    """The text in lines of at most `room` inches, broken after a space or a separator where it has one."""
    if text_width(text, size) <= room:
        return text
    lines = [""]
    for word in re.findall(r"[^ :,_-]*[ :,_-]?", text):
        for piece in word if text_width(word, size) > room else [word]:
            if lines[-1] and text_width((lines[-1] + piece).rstrip(), size) > room:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def grid(
    shape: Shape,
    titles: Sequence[str],
    x: str,
    y: str,
    legend: dict[str, dict[str, Any]] | None = None,
    *,
    rows_named: Sequence[str] = (),
    tick_room: float = 0.42,
) -> tuple[PaperFigure, list[Axes]]:
    """A panel for each title. The margins are worked out here, since a layout engine would draw everything twice.

    With `rows_named`, each panel has a row for each of these names, which stand to the left of the grid.
    """
    names = [folded(name, 0.35 * shape.width, SMALL) for name in rows_named]
    left = max(text_width(name, SMALL) for name in names) + 0.12 if names else LINE + 0.05 + tick_room
    gap, right = 0.25 if names else tick_room + 0.1, 0.16
    columns = shape.columns_for(len(titles), left - gap + 0.25 * bool(names))
    rows, wide = math.ceil(len(titles) / columns), max(0.2, (shape.width - left - right + gap) / columns - gap)
    titles = [folded(title, wide + 0.2) for title in titles]
    above, below = 0.07 + LINE * _lines(titles), 0.22
    high = max(0.7, 0.15 + LINE * len(names) * _lines(names)) if names else min(0.66 * wide, 2.6)
    if rows == 1 and names:
        high = max(high, 1.3)
    legend_names = [folded(label, shape.width - 0.6) for label in legend or {}]
    across = _legend_columns(legend_names, shape.width)
    stacks = np.array_split([LINE * _lines([name]) + 0.02 for name in legend_names], across)  # as the legend deals them
    top = 0.08 + max(map(sum, stacks)) if legend else 0.02
    x = folded(x, shape.width - 0.1)
    bottom = 0.04 + LINE * _lines([x])
    tall = top + rows * (above + high + below) + bottom

    figure, panels = PaperFigure(figsize=(shape.width, tall)), []
    for i, title in enumerate(titles):
        row, column = divmod(i, columns)
        x0, y0 = left + column * (wide + gap), tall - top - (row + 1) * (above + high + below) + below
        axes = figure.add_axes((x0 / shape.width, y0 / tall, wide / shape.width, high / tall))
        axes.set_title(title)
        # A label with a fixed place spares Matplotlib from measuring every tick, even if the label is empty.
        axes.xaxis.set_label_coords(0.5, -below / high)
        axes.yaxis.set_label_coords(-tick_room / wide, 0.5)
        if names:
            axes.set_yticks(range(len(names)) if column == 0 else [], names if column == 0 else [])
            axes.set_ylim(len(names) - 0.4, -0.6)
        panels.append(axes)
    middle = (left + shape.width - right) / 2 if text_width(x) < shape.width - left - right else shape.width / 2
    figure.supxlabel(x, x=middle / shape.width, y=0.03 / tall, fontsize=TEXT)
    figure.supylabel(y, x=0.02 / shape.width, y=(bottom + below + tall - top - above) / 2 / tall, fontsize=TEXT)
    if legend:
        handles = [Line2D([], [], **style) for style in legend.values()]
        spacing = {"columnspacing": 1.2, "handletextpad": 0.5, "borderaxespad": 0, "labelspacing": 0.35}
        figure.legend(handles, legend_names, loc="upper center", ncols=across, frameon=False, **spacing)
    return figure, panels


def _lines(texts: Sequence[str]) -> int:
    return max((text.count("\n") + 1 for text in texts), default=1)


def _legend_columns(names: Sequence[str], width: float) -> int:
    if not names:
        return 1
    most = max(1, int(width / (max(map(text_width, names)) + 0.42)))
    return math.ceil(len(names) / math.ceil(len(names) / most))
