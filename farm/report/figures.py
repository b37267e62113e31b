"""The figures that are drawn from runs: convergence, violation, box plots and ECDFs."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from farm.messages import listed
from farm.reduce.curves import Curves, Pair, average, origin, read_curves
from farm.reduce.evidence import Evidence
from farm.reduce.histories import Traces
from farm.report.drawing import Box, Line, draw_boxes, draw_lines
from farm.report.panels import COLOURS, MARKERS, Picture, Shape, grid
from farm.report.scales import scale_axis
from farm.report.short_names import panel_title

_FLOOR = 1e-9  # An optimum other than 0 is seldom known more closely.
_TICK_ROOM = {"log": 0.46, "linear": 0.55}  # inches, for the labels of a vertical axis


class Artist:
    """Draws some solvers on some problems. A solver's colour and marker go by its place in `palette`."""

    def __init__(
        self, evidence: Evidence, traces: Traces, labels: Sequence[str], problems: Sequence[str], palette: Sequence[str]
    ) -> None:
        self.evidence, self._traces, self._palette = evidence, traces, list(palette)
        self.pairs = [
            (label, problem)
            for label in labels
            for problem in problems
            if problem in evidence.entries[label].cells and evidence.sample(evidence.entries[label], problem).ended
        ]
        self.labels = list(dict.fromkeys(label for label, _ in self.pairs))
        drawn = {problem for _, problem in self.pairs}
        self.problems = [problem for problem in problems if problem in drawn]

    @functools.cached_property
    def curves(self) -> dict[Pair, Curves]:
        return read_curves(self.evidence, self.pairs, self._traces)

    def curves_on(self, problem: str) -> dict[str, Curves]:
        return {label: self.curves[label, problem] for label in self.labels if (label, problem) in self.curves}

    def convergence(self, problems: Sequence[str], shape: Shape, x: str = "linear", y: str = "log") -> Picture:
        titles, measure = self._measure(problems, y)
        figure, panels = grid(shape, titles, "evaluations", measure, self._legend(problems), tick_room=_TICK_ROOM[y])
        for axes, problem in zip(panels, problems):
            lines = [
                Line(label, self._style(label), curves.evals, self._shown(problem, curves.error, y))
                for label, curves in self.curves_on(problem).items()
            ]
            draw_lines(axes, lines, x, y, self._floor(problem), "infeasible")
        caption = (
            "Convergence: the median run's error from the time that it is feasible, with the quartiles as a band. "
            "A panel ends early if nothing changes after that."
        )
        return Picture("convergence", caption, figure)

    def violation(self, problems: Sequence[str], shape: Shape, x: str = "linear", y: str = "log") -> Picture:
        legend, titles = self._legend(problems), [*map(panel_title, problems)]
        figure, panels = grid(shape, titles, "evaluations", "constraint violation", legend, tick_room=_TICK_ROOM[y])
        for axes, problem in zip(panels, problems):
            lines = [Line(label, legend[label], c.evals, c.violation) for label, c in self.curves_on(problem).items()]
            draw_lines(axes, lines, x, y, _FLOOR, "no result")
        caption = (
            "The median run's constraint violation, with the quartiles as a band. Feasible runs lie at the bottom."
        )
        return Picture("violation", caption, figure)

    def boxes(self, problems: Sequence[str], shape: Shape, scale: str = "log") -> Picture:
        pairs = set(self.pairs)
        labels = [label for label in self.labels if any((label, problem) in pairs for problem in problems)]
        boxes = [
            {row: self._box(label, problem, scale) for row, label in enumerate(labels) if (label, problem) in pairs}
            for problem in problems
        ]
        titles, measure = self._measure(problems, scale)
        lost = any(box.lost for own in boxes for box in own.values())
        axis = f"final {measure}" + (" (×n: n runs without a feasible result)" if lost else "")
        figure, panels = grid(shape, titles, axis, "", rows_named=labels)
        for axes, problem, own in zip(panels, problems, boxes):
            draw_boxes(axes, own, scale, self._floor(problem))
        return Picture("distributions", "The feasible runs' final errors: range, quartiles and median.", figure)

    def ecdf(self, problems: Sequence[str], shape: Shape, x: str = "log") -> Picture:
        """Each solver that has curves on one of these problems must have them on all."""
        legend, cells = self._legend(problems), self.evidence.record.cells
        terms = [cells[self.evidence.entries[label].cells[problem]].terms for label in legend for problem in problems]
        target = " or ".join(dict.fromkeys(f"{t.target_error:g}" for t in terms))
        titles = ["Errors of 100, 10, …, 0.0001", f"Success: an error of {target}"]
        stacked = Shape(shape.width, shape.columns or (1 if shape.width < 4.5 else 2))
        figure, panels = grid(stacked, titles, "evaluations", "share reached", legend)
        for axes, which in zip(panels, ("reached", "succeeded")):
            start, end = np.inf, max(t.max_evals for t in terms)
            for k, (label, style) in enumerate(legend.items()):
                own = [self.curves[label, problem] for problem in problems]
                evals, shares = average([(curves.evals, getattr(curves, which)) for curves in own])
                start = min(start, evals[max(0, int(np.argmax(shares > 0)) - 1)] if shares[-1] else end)
                marks = (0.12 * k / len(legend), 0.12)
                axes.plot(evals, shares, drawstyle="steps-post", markevery=marks, label=label, **style)
            scale_axis(axes.xaxis, x, max(min(start, end / 10), min(1, end / 10)) if x == "log" else 0, end)
            scale_axis(axes.yaxis, "linear", 0, 1, 0.02)
        caption = (
            f"Run-time ECDFs: the share of runs and targets reached, over {listed(map(panel_title, problems), 40)}."
        )
        return Picture("ecdf", caption, figure)

    def ecdf_groups(self) -> list[list[str]]:
        """The problems with a known optimum, grouped so that the same solvers ran on all of a group."""
        groups: dict[tuple[str, ...], list[str]] = {}
        for problem in self.problems:
            if self.evidence.record.problems[problem].optimum is not None and self.curves_on(problem):
                groups.setdefault(tuple(self.curves_on(problem)), []).append(problem)
        return list(groups.values())

    def _style(self, label: str) -> dict[str, Any]:
        i = self._palette.index(label)
        return {"color": COLOURS[i % len(COLOURS)], "marker": MARKERS[i % len(MARKERS)], "markersize": 3, "lw": 1}

    def _legend(self, problems: Sequence[str]) -> dict[str, dict[str, Any]]:
        return {label: self._style(label) for label in self.labels if any((label, p) in self.curves for p in problems)}

    def _measure(self, problems: Sequence[str], scale: str) -> tuple[list[str], str]:
        """The panels' titles and the axis's label. Without an optimum there is no error, and they say so."""
        unknown = [self.evidence.record.problems[problem].optimum is None for problem in problems]
        instead = "gap to the best run" if scale == "log" else "objective"
        titles = [*map(panel_title, problems)]
        if all(unknown):
            return titles, instead
        return [f"{title} ({instead})" if marked else title for title, marked in zip(titles, unknown)], "error"

    def _shown(self, problem: str, errors: np.ndarray, scale: str) -> np.ndarray:
        facts = self.evidence.record.problems[problem]
        if facts.optimum is None and scale == "linear":
            return np.asarray(facts.sign * (errors + origin(self.evidence, problem)))
        return errors

    def _floor(self, problem: str) -> float:
        """Where a logarithmic axis draws all smaller errors. Errors from an optimum of 0 are exact, and have none."""
        size = min(abs(origin(self.evidence, problem)), 1)
        return self.evidence.record.noise_floor or (size and _FLOOR * 10.0 ** max(round(math.log10(size)), -290))

    def _box(self, label: str, problem: str, scale: str) -> Box:
        sample, spread = self.evidence.sample(self.evidence.entries[label], problem), None
        if len(sample.values):
            costs = np.clip(self.evidence.record.problems[problem].sign * sample.values, -1e300, 1e300)
            errors = np.quantile(costs - origin(self.evidence, problem), [0, 0.25, 0.5, 0.75, 1])
            spread = self._shown(problem, errors, scale)
        return Box(self._style(label)["color"], spread, sample.ended - len(sample.values))
