"""No result changes unless its revision does."""

import platform

import pytest
from golden import pins

from solvers.registry import get_solver

pytestmark = pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"),
    reason="the last bits of exp, log and pow depend on the platform",
)


@pytest.mark.parametrize("group", pins.GROUPS)
def test_results_are_those_of_their_revisions(group):
    found = pins.measure(group)
    if complaint := pins.unannounced(group, found):
        pytest.fail(complaint, pytrace=False)
    assert found == pins.pinned(group), f"There are new cases or revisions. Record them: make pins ARGS={group}"


def test_a_changed_result_cannot_be_pinned_under_its_old_revision(monkeypatch):
    monkeypatch.setattr("golden.cases.EVALS", 1000)
    with pytest.raises(SystemExit, match=r"abc on g07(.|\n)*raise the `revision` of abc"):
        pins.record("abc")
    monkeypatch.setattr("solvers.bees.abc.SOLVER.revision", get_solver("abc").revision + 1)
    assert pins.unannounced("abc", pins.measure("abc")) is None
