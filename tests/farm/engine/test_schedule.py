"""The order of runs, and when a cell is given up."""

import numpy as np

from farm.api import plan_for
from farm.engine.schedule import Schedule


def failing_quickly(slow_run_succeeds):
    """One run is still with a worker while the next five fail."""
    cells = plan_for(None, "abc", "g06").record.cells
    schedule = Schedule(cells, {key: np.arange(100) for key in cells}, ())
    [slow] = schedule.batch(2)
    while schedule.waiting:
        schedule.retry(*schedule.batch(2), crashed=False)
    assert (schedule.unfinished, schedule.newly_abandoned()) == (1, [])
    if slow_run_succeeds:
        schedule.finish([(slow, 3600.0)])
    else:
        while schedule.retry(slow, crashed=True):
            assert schedule.batch(2) == [slow]
    return schedule


def test_quick_failures_do_not_abandon_a_cell_whose_slow_run_succeeds():
    schedule = failing_quickly(slow_run_succeeds=True)
    assert (schedule.unfinished, schedule.newly_abandoned()) == (94, [])
    assert [run for _ in range(94) for _, run in schedule.batch(2)] == list(range(6, 100))


def test_a_cell_is_abandoned_once_its_last_run_with_a_worker_has_failed():
    schedule = failing_quickly(slow_run_succeeds=False)
    [(_, straight, undone)] = schedule.newly_abandoned()
    assert (schedule.unfinished, straight, sorted(undone)) == (0, 6, list(range(6, 100)))
