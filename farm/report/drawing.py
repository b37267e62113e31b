"""What goes in one panel: lines in their bands, or boxes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from farm.report.panels import GREY, SMALL, folded
from farm.report.scales import scale_axis

_SMALLEST, _LARGEST = 1e-300, 1e300  # that an axis can show
_LINEAR_POINTS = 300  # Of points that are closer on a linear axis, the last will do.


@dataclass(frozen=True)
class Line:
    label: str
    style: dict[str, Any]
    evals: np.ndarray
    quartiles: np.ndarray  # a row for each; infinite where it has no value


@dataclass(frozen=True)
class Box:
    colour: str
    spread: np.ndarray | None  # the least, the quartiles and the most
    lost: int  # runs without a feasible result


def draw_lines(axes: Axes, lines: list[Line], x: str, y: str, floor: float, absent: str) -> None:
    """Each median in the band of its quartiles. `absent` says why a solver has no line."""
    floor = _floor(floor, [line.quartiles for line in lines])
    lines = [Line(line.label, line.style, line.evals, _bounded(line.quartiles, y, floor)) for line in lines]
    start, end = _span(lines, x)
    scale_axis(axes.xaxis, x, start, end)
    drawn = [line for line in lines if np.isfinite(line.quartiles[1]).any()]
    text = ""
    if missing := [line.label for line in lines if not np.isfinite(line.quartiles[1]).any()]:
        text = folded(f"{absent}: {', '.join(missing)}", axes.bbox.width / axes.figure.dpi, SMALL)
        if text.count("\n") > 1 or (missing[1:] and not drawn):
            text = f"{absent}: {len(missing) if drawn else 'all'}"
        axes.text(0.03, 0.02, text, va="bottom", size=SMALL, color=GREY, transform=axes.transAxes)
    if not drawn:
        axes.set_yticks([])
        return
    # The first few cycles have no width on a linear axis, and would press all the rest flat.
    skipped = 0.02 * end if x == "linear" else 0
    seen = np.concatenate([v.quartiles[:, (v.evals >= skipped) & np.isfinite(v.quartiles[1])] for v in drawn], axis=1)
    scale_axis(axes.yaxis, y, seen[np.isfinite(seen)].min(), seen[np.isfinite(seen)].max(), 0.05, floor)
    if text:
        _make_room(axes, "y", 0.12 * len(text.splitlines()))
    places = (np.linspace if x == "linear" else np.geomspace)(start, end, 4 * len(drawn) + 1)
    bands = []
    for k, line in enumerate(drawn):
        keep = np.isfinite(line.quartiles[1])
        if x == "linear":
            keep &= np.diff(np.floor(line.evals * _LINEAR_POINTS / end), append=np.inf) > 0
        evals, (low, median, high) = line.evals[keep], line.quartiles[:, keep]
        marks = np.unique(np.minimum(np.searchsorted(evals, places[k + 1 :: len(drawn)]), len(evals) - 1))
        axes.plot(evals, median, markevery=marks.tolist(), label=line.label, **line.style)
        high = np.clip(high, *axes.get_ylim())  # Where that quartile is infeasible, the band is open.
        bands.append(np.c_[np.r_[evals, evals[::-1]], np.r_[low, high[::-1]]])
    colours = [line.style["color"] for line in drawn]
    axes.add_collection(PolyCollection(bands, facecolors=colours, alpha=0.13, linewidths=0), autolim=False)


def _span(lines: list[Line], scale: str) -> tuple[float, float]:
    """The evaluations that a panel shows: the budget, or less if every line has come to rest in its first half."""
    budget, first, last = max(line.evals[-1] for line in lines), np.inf, 0.0
    for line in lines:
        first = line.evals[np.isfinite(line.quartiles[1])].min(initial=first)
        last = line.evals[1:][(line.quartiles[:, 1:] != line.quartiles[:, :-1]).any(axis=0)].max(initial=last)
    end = 1.25 * last if first < last < budget / 2 else budget
    return (0 if scale == "linear" else max(min(first, end / 10), 0.1)), end


def draw_boxes(axes: Axes, boxes: dict[int, Box], scale: str, floor: float) -> None:
    """Each in its row of the panel."""
    spreads = {row: box.spread for row, box in boxes.items() if box.spread is not None}
    lost = {row: f"×{box.lost:,}" for row, box in boxes.items() if box.lost}
    for row, text in lost.items():
        axes.text(1, row, text, ha="right", va="center", size=SMALL, color=GREY, transform=axes.get_yaxis_transform())
    if not spreads:
        axes.set_xticks([])
        return
    floor = _floor(floor, list(spreads.values()))
    values = _bounded(np.array(list(spreads.values())), scale, floor)
    scale_axis(axes.xaxis, scale, values.min(), values.max(), 0.06, floor)
    if lost:
        _make_room(axes, "x", 0.04 + 0.075 * max(map(len, lost.values())))
    shapes, whiskers, medians = [], [], []
    for row, (least, low, median, high, most) in zip(spreads, values):
        shapes.append([(low, row - 0.3), (high, row - 0.3), (high, row + 0.3), (low, row + 0.3)])
        whiskers.append([(least, row), (most, row)])
        medians.append([(median, row - 0.3), (median, row + 0.3)])
    colours = [boxes[row].colour for row in spreads]
    faces = [(colour, 0.45) for colour in colours]
    axes.add_collection(LineCollection(whiskers, colors=colours, linewidths=0.8), autolim=False)
    axes.add_collection(PolyCollection(shapes, facecolors=faces, edgecolors=colours, linewidths=0.6), autolim=False)
    axes.add_collection(LineCollection(medians, colors="black", linewidths=1.2), autolim=False)


def _make_room(axes: Axes, axis: str, inches: float) -> None:
    """Widen the limits, so that a text at the right (x) or at the bottom (y) covers nothing."""
    share = min(inches * axes.figure.dpi / (axes.bbox.width if axis == "x" else axes.bbox.height), 0.5)
    corner = (1 / (1 - share), 0) if axis == "x" else (0, -share / (1 - share))
    with np.errstate(over="ignore"):
        right, bottom = axes.transData.inverted().transform(axes.transAxes.transform(corner))
    if axis == "x":
        axes.set_xlim(right=min(right, 1e307))
    else:
        axes.set_ylim(bottom=bottom or 1e-307)


def _floor(given: float, arrays: list[np.ndarray]) -> float:
    """Without one, zeros are drawn just below the smallest of the other values."""
    if given:
        return given
    values = np.concatenate([array.ravel() for array in arrays])
    if (values > 0).all():
        return _SMALLEST
    return max(float(10 ** (np.ceil(np.log10(values[values > 0].min(initial=1e-8))) - 1)), _SMALLEST)


def _bounded(values: np.ndarray, scale: str, floor: float) -> np.ndarray:
    """Within what an axis can show. What is infinite stays so."""
    return np.where(np.isinf(values), values, np.clip(values, floor if scale == "log" else -_LARGEST, _LARGEST))
