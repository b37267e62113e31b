"""The figures that are drawn from a table: critical differences and analyses of means."""

import math

import numpy as np
import pandas as pd

from farm.report.panels import COLOURS, GREY, LINE, PaperFigure, Picture, Shape, folded, grid, text_width
from farm.report.scales import scale_axis
from farm.report.short_names import panel_title


def critical_difference(name: str, ranks: pd.DataFrame, shape: Shape) -> Picture:
    average, difference, k = ranks["average_rank"].to_numpy(), ranks["critical_difference"].iloc[0], len(ranks)
    labels = [folded(f"{label} ({rank:.2f})", 0.3 * shape.width) for label, rank in zip(ranks["solver"], average)]
    reach = np.searchsorted(average, average + difference, "right") - 1
    cliques = [(i, j) for i, j in enumerate(reach) if j > i and (i == 0 or j > reach[i - 1])]
    step = 0.05 + LINE * max(label.count("\n") + 1 for label in labels)  # Heights are in inches.
    first = 0.08 * len(cliques) + 0.06 + step / 2
    depth, margin = first + step * (math.ceil(k / 2) - 0.4), max(map(text_width, labels)) + 0.1
    figure = PaperFigure(figsize=(shape.width, depth + 0.4))
    axes = figure.add_axes((margin / shape.width, 0, 1 - 2 * margin / shape.width, depth / (depth + 0.4)))
    for i, (label, rank) in enumerate(zip(labels, average)):
        left = i < k / 2
        y, edge = first + step * (i if left else k - 1 - i), 1 if left else k
        axes.plot([rank, rank, edge], [0, y, y], color=GREY, lw=0.7, clip_on=False)
        side = {"xytext": (-3 if left else 3, 0), "ha": "right" if left else "left"}
        axes.annotate(label, (edge, y), textcoords="offset points", va="center", **side)  # type: ignore[arg-type]
    for row, (i, j) in enumerate(cliques):
        y = 0.08 * (row + 1)
        axes.plot(average[[i, j]], [y, y], color=COLOURS[0], lw=2.5, solid_capstyle="round", clip_on=False)
    every = math.ceil(0.2 * k / (shape.width - 2 * margin))
    axes.set(xlim=(1, k), ylim=(depth, 0), yticks=[], xticks=range(1, k + 1, every))
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    axes.set_xlabel(f"average rank (critical difference {difference:.2f})")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    caption = (
        f"Average ranks over {ranks['problems'].iloc[0]} problems; 1 is best. A bar joins solvers that differ by less "
        f"than the critical difference, {difference:.2f}."
    )
    return Picture(f"{name}-critical-difference", caption, figure)


def swept_parameters(means: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of an `anom` table, apart for each chart."""
    return [rows for _, rows in means.groupby(["solver", "parameter", "response"], sort=False)]


def anom_chart(name: str, means: pd.DataFrame, shape: Shape) -> Picture:
    solver, parameter, response = means[["solver", "parameter", "response"]].iloc[0]
    problems = {str(problem): rows for problem, rows in means.groupby("problem", sort=False)}
    figure, panels = grid(shape, [*map(panel_title, problems)], str(parameter), f"mean {response}", tick_room=0.65)
    for axes, rows in zip(panels, problems.values()):
        x, outside = np.arange(len(rows)), rows["position"].isin(["above", "below"]).to_numpy()
        mean, grand = rows["adjusted_mean"].to_numpy(float), rows["grand_mean"].iloc[0]
        low, high = [np.repeat(rows[side].to_numpy(float), 2) for side in ("lower_limit", "upper_limit")]
        axes.fill_between(np.repeat(x, 2) + np.tile([-0.5, 0.5], len(x)), low, high, color=COLOURS[5], alpha=0.3, lw=0)
        axes.vlines(x, rows["grand_mean"], mean, GREY, lw=0.8)
        axes.plot([-0.5, len(x) - 0.5], [grand, grand], color=GREY, lw=0.8)
        axes.plot(x[~outside], mean[~outside], "o", color=COLOURS[0], markersize=3)
        axes.plot(x[outside], mean[outside], "D", color=COLOURS[1], markersize=4)
        every = math.ceil(len(x) * (max(map(text_width, rows["level"])) + 0.03) * figure.dpi / axes.bbox.width)
        axes.set_xticks(x[::every], rows["level"].iloc[::every])
        if np.isnan(mean).all():
            axes.set_yticks([])
        elif not rows["upper_limit"].max() > rows["lower_limit"].min() and rows["adjusted_mean"].nunique() == 1:
            axes.set_yticks([grand], ["equal"])
        else:
            scale_axis(axes.yaxis, "linear", *axes.get_ylim())
    caption = f"Analysis of means for {parameter} of {solver}. A diamond lies outside the shaded decision limits."
    return Picture(f"{name}-chart", caption, figure)
