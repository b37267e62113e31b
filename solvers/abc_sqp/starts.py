"""Where SQP starts next, and how coarsely it takes its differences."""

import math

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.abc_sqp.chance import integer, uniform
from solvers.abc_sqp.descent import begin
from solvers.abc_sqp.hive import Hive
from solvers.abc_sqp.local_model import COARSE, FINE, Model
from solvers.abc_sqp.points import NEAR, any_zoom, draw, extent
from solvers.abc_sqp.steps import Descent
from solvers.abc_sqp.swarm import Swarm
from solvers.parts.algebra import assign
from solvers.run.context import Run
from solvers.run.rules import clip


@routine
def restart(run: Run, descent: Descent, model: Model, hive: Hive, swarm: Swarm, polish: bool, stalled: bool) -> None:
    """Begin a descent: from the best point to `polish` it, else from a population, beside the best, or anywhere.

    Wide differences may see the trend under steps, ripples or noise. They follow a descent that `stalled`.
    Under constraints, some descents open with leaps along that trend, which carry them to the corner that it favours.
    """
    r, x, coarse, ripe = uniform(run), model.x, model.spacing > COARSE, swarm.ripe
    zoom = NEAR if run.cycle == 1 or uniform(run) < 0.7 else math.inf
    if stalled and (not coarse or uniform(run) < 0.7):
        model.spacing = 0.1 * math.pow(1e-4, uniform(run))
    elif not (descent.useful and coarse):
        model.spacing = FINE
    descent.reach, descent.mixed, descent.leaps = 0.3, True, 0
    if ripe:
        assign(x, 1.0, swarm.centre)
        descent.reach, model.spacing, swarm.ripe, swarm.picked = 0.01, FINE, False, True
    elif polish or (stalled and uniform(run) < 0.5):
        assign(x, 1.0, run.best_x)
    elif r < 0.35:
        draw(run, x, any_zoom(run))
    elif r < 0.65 and hive.founded:
        assign(x, 1.0, hive.foods[hive.order[integer(run, 3)]])
        descent.reach = 0.05
    else:
        _hop(run, x, zoom)
        descent.reach, descent.mixed = 0.05, uniform(run) < 0.5
    if not (polish or stalled or ripe) and len(model.values) > 1 and uniform(run) < 0.4:
        descent.leaps, descent.reach = 3 + integer(run, 7), 0.3
        model.spacing = 0.3 * math.pow(0.3, uniform(run))
    begin(run, descent, model, zoom)


@routine
def _hop(run: Run, x: Floats, zoom: float) -> None:
    """The best point with up to three variables drawn anew. An integer mostly goes to a neighbour."""
    assign(x, 1.0, run.best_x)
    for _ in range(1 + integer(run, 3)):
        j = integer(run, len(x))
        reach = extent(run, j, x[j], zoom)
        low, high = max(run.lower[j], x[j] - reach), min(run.upper[j], x[j] + reach)
        near = run.integers[j] == 1.0 and uniform(run) < 0.7
        x[j] = clip(x[j] + 2 * integer(run, 2) - 1 if near else low + uniform(run) * (high - low), low, high)
