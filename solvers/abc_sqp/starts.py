"""Where SQP starts next, and how coarsely it takes its differences."""

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.abc_sqp.descent import begin
from solvers.abc_sqp.hive import Hive
from solvers.abc_sqp.local_model import COARSE, FINE, Model
from solvers.abc_sqp.steps import Descent
from solvers.parts.algebra import assign
from solvers.run.context import Run
from solvers.run.rules import clip


@routine
def restart(run: Run, descent: Descent, model: Model, hive: Hive, polish: bool, stalled: bool) -> None:
    """Begin a descent: from the best point to `polish` it, else from a source, beside the best, or anywhere.

    After one that `stalled`, wide differences may see the trend under steps, ripples or noise.
    """
    s, r = descent.status[0], run.uniform()
    spacing, reach, mixed = s.spacing if s.useful and s.spacing > COARSE else FINE, 0.3, True
    if stalled and (s.spacing <= COARSE or run.uniform() < 0.7):
        spacing = 0.1 * 1e-4 ** run.uniform()
    if polish or (stalled and run.uniform() < 0.5):
        assign(model.x, 1.0, run.best_x)
    elif r < 0.35:
        run.sample(model.x)
    elif r < 0.65 and hive.status[0].founded:
        assign(model.x, 1.0, hive.foods[hive.standings.order[run.integer(3)]])
        reach = 0.05
    else:
        _hop(run, model.x)
        reach, mixed = 0.05, run.uniform() < 0.5
    begin(run, descent, model, spacing, reach, mixed)


@routine
def _hop(run: Run, x: Floats) -> None:
    """The best point with up to three variables drawn anew. An integer mostly goes to a neighbour."""
    assign(x, 1.0, run.best_x)
    for _ in range(1 + run.integer(3)):
        j = run.integer(run.dim)
        low, high = run.lower[j], run.upper[j]
        near = run.integers[j] == 1.0 and run.uniform() < 0.7
        x[j] = clip(x[j] + 2 * run.integer(2) - 1 if near else low + run.uniform() * (high - low), low, high)
