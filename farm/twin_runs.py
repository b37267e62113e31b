"""Warns where a user's solver gave the same run for different seeds, so that its runs are no independent sample."""

import numpy as np
import pandas as pd

from farm.messages import say
from farm.plan.expand import Plan
from farm.reduce.histories import histories
from farm.view import StoreView
from solvers.algorithm import UserAlgorithm
from solvers.solver import algorithm_of

_RUNS_OF_A_CELL, _RUNS_OF_A_SOLVER = 10, 50  # whose traces are read


def warn_of_twins(plan: Plan, view: StoreView) -> None:
    """Good runs may end at one point, but they do not reach it by the same steps."""
    cells = [key for key, (_, _, solver) in plan.work.items() if isinstance(algorithm_of(solver), UserAlgorithm)]
    if not cells:
        return
    runs = view.runs[view.runs["cell_id"].isin(cells) & (view.runs["evals"] > 1)]
    runs = runs[runs.duplicated(["cell_id", "objective", "violation"], keep=False)]
    runs = runs.assign(x=[x.tobytes() for x in runs["x"]])
    runs = runs[runs.duplicated(["cell_id", "x"], keep=False)].groupby("cell_id").head(_RUNS_OF_A_CELL)
    for label, suspects in runs.groupby("label"):
        if twins := _first_twins(suspects.head(_RUNS_OF_A_SOLVER), view):
            say(
                f"warning: {twins} of {label} are the same, cycle for cycle, so its runs may not be independent, "
                "as the tests in the tables assume. If it is meant to be random, have it draw from run.rng, and not "
                "from a generator that it seeds with a constant or a counter."
            )


def _first_twins(runs: pd.DataFrame, view: StoreView) -> str | None:
    traces = {
        run_id: np.array(columns).tobytes()
        for run_id, *columns in histories(view.reader.traces, runs["run_id"].tolist())
    }
    seen: dict[object, object] = {}
    for row in runs[runs["run_id"].isin(traces)].itertuples():
        if (first := seen.setdefault((row.cell_id, row.x, traces[row.run_id]), row.run)) != row.run:
            return f"on {row.problem}, runs {first} and {row.run}"
    return None
