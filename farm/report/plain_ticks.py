"""Ticks as plain marks and texts, for a figure that nobody will edit. Matplotlib's own are a third of its drawing."""

from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT

from farm.report.panels import SMALL, TICK_LENGTH, TICK_PAD, TICK_WIDTH

_MARKS: dict[str, Any] = {"x": TICKDOWN, "y": TICKLEFT}
_ALIGNMENTS = {"x": ("center", "top"), "y": ("right", "center_baseline")}


def make_ticks_plain(figure: Figure) -> None:
    """For the panels of a grid. An axis whose labels share an offset keeps its own ticks."""
    inches = figure.get_size_inches()
    for i, name in enumerate("xy"):
        marks = []
        (ha, va), away = _ALIGNMENTS[name], np.eye(2)[1 - i] * (TICK_LENGTH + TICK_PAD) / 72 / inches
        for axes in figure.axes:
            axis = axes.yaxis if i else axes.xaxis
            values, labels = _ticks(axis)
            if axis.get_major_formatter().get_offset():
                continue
            axis.set_visible(False)
            to_figure = (axes.get_yaxis_transform() if i else axes.get_xaxis_transform()) - figure.transFigure
            for place, label in zip(to_figure.transform(np.outer(values, np.eye(2)[i])), labels):
                marks.append(place)
                x, y = place - away
                figure.text(x, y, label, ha=ha, va=va, size=SMALL, parse_math=False)
        xs, ys = np.reshape(marks, (-1, 2)).T
        figure.add_artist(Line2D(xs, ys, marker=_MARKS[name], ms=TICK_LENGTH, mew=TICK_WIDTH, color="black", ls=""))


def _ticks(axis: Axis) -> tuple[np.ndarray, list[str]]:
    """Those within its limits, and their labels."""
    values = np.asarray(axis.get_majorticklocs(), float)
    labels = axis.get_major_formatter().format_ticks(values.tolist())
    scale = axis.get_transform()
    low, high = np.sort(scale.transform(axis.get_view_interval()))
    seen = np.abs(scale.transform(values) - (low + high) / 2) <= (high - low) * (0.5 + 1e-10)
    return values[seen], [label for label, shown in zip(labels, seen) if shown]
