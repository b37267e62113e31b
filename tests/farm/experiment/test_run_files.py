"""Single runs of other software, from their file to the rank tests."""

from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

import farm
from farm.api import plan_for
from farm.experiment.published_section import ImportedSection
from farm.experiment.run_files import read_runs
from farm.experiment.sheet.names import Names
from farm.report.dry_run import plan_summary

PROBLEMS = {name: farm.get_problem(name) for name in ("sphere", "ackley", "g05")}


def read(content, **keys):
    Path("A.csv").write_text(content)
    section = ImportedSection(file="A.csv", **keys)
    return read_runs(section, Path(), Names(PROBLEMS, section.problems, {}))[0]


@pytest.mark.parametrize(
    "content, keys",
    [
        ("solver,problem,run,objective\nA,sphere,1,1.5\nA,sphere,2,2\nA,ackley,1,3\nA,ackley,2,4\nTotal,,,10.5", {}),
        ("Function;Seed;Best fitness;Time\nSphere;7;1,5;9\nSphere;8;2;9\nAckley;7;3;9\nAckley;8;4;9", {}),
        (
            ",algorithm,function,D,f\n0,A,F1,30,1.5\n1,A,F1,30,2\n2,A,F1,10,9\n3,A,F2,30,3\n4,A,F2,30,4",
            {"problems": {"F1": "sphere", "F2": "ackley"}},
        ),
        ("problem,D,f\nsphere,10,9\n,,8\n,30,1.5\n,,2\nackley,,3\n,,4", {}),
        ("Final values\nRun,sphere,ackley\n1,1.5,3\n2,2,4\nMean,1.75,3.5\nStd,0.35,0.71", {}),
        ("sphere\tackley\n1.5\t3\n2\t4", {}),
        ("problem,run 1,run 2,run 3,mean\nsphere,1.5,2,,1.75\nackley,3,4,,3.5", {}),
        ("problem,run,A\nsphere,1,1.5\n,2,2\nackley,1,3\n,2,4", {}),
        ("solver problem error\nA sphere 1.5\nA sphere 2\nB sphere 7\nA ackley 3\nA ackley 4", {"solver": "A"}),
        ("problem,start,end\nsphere,9,1.5\nsphere,9,2\nackley,9,3\nackley,9,4", {"column": "end"}),
    ],
)
def test_each_layout_gives_the_same_runs(content, keys):
    found = {(group.solver, group.problem): group.objective for group in read(content, **keys)}
    assert found == {("A", "sphere"): pytest.approx([1.5, 2]), ("A", "ackley"): pytest.approx([3, 4])}


def test_violations_errors_and_runs_without_a_result():
    [group] = read("problem,error,violation\ng05,10,0\ng05,-900,0.5\ng05,NA,NA")
    assert group.objective == [pytest.approx(5136.496714), pytest.approx(4226.496714), None]
    assert group.violation == [0, 0.5, 0]
    [group] = read("problem,f,violation,feasible\ng05,5200,1e-5,TRUE\ng05,5100,0.5,FALSE")
    assert group.violation == [0, 0.5]
    for head in ("maxcv", "constr_violation", "Infeasibility"):
        [group] = read(f"problem,score,duration,{head}\ng05,5200,9,0\ng05,5100,9,0.5")
        assert (group.objective, group.violation) == ([5200, 5100], [0, 0.5])


@pytest.mark.parametrize(
    "content, complaint",
    [
        ("problem,run,evals,f\nsphere,1,100,5\nsphere,1,200,4", "line 3: run 1 of A on sphere is also in line 2"),
        ("problem,evals,f\nsphere,100,5\nsphere,200,4\nsphere,300,4", "line 2.*a history"),
        ("run,sphere\n1,2\n2,4\n,3", "line 4 has no number"),
        ("problem,mean,sd\nsphere,1,2", "summary of runs"),
        ("problem,f\nsphere,1 ± 2", "line 2.*not one number"),
        ("problem,f,error\nsphere,1,1", "which column holds the results: f, error"),
        ("problem,f\nsphere,1,5", "line 2: 3 cells"),
        ("problem,f,violation\ng05,5200,", "line 2: a violation"),
        ("problem,f,penalty\ng05,5100,3", "line 1: 'penalty' may say whether"),
        ("problem,budget,f\nsphere,100,5\nsphere,200,4", "line 3: 'budget' is 200 here and 100 in line 2"),
        ("solver,problem,f\nGWO,sphere,5\ngwo,sphere,4", "may be one solver"),
        ("problem,f\nF1,1", "'F1'.*problems = "),
        ("1,2\n3,4", "needs a header"),
    ],
)
def test_what_is_not_a_final_result_for_each_run_is_refused(content, complaint):
    with pytest.raises(farm.InputError, match=complaint):
        read(content)


def test_imported_runs_join_the_rank_tests_under_their_label():
    theirs = [0.5, 1.5, 2.5, 3.5, 4.5, 90000.0]
    pd.DataFrame({"algorithm": "GWO", "problem": "sphere", "best": theirs}).to_excel("runs.xlsx", index=False)
    Path("own.py").write_text("def draw(run):\n    run.evaluate(run.rng.uniform(run.lower, run.upper))\n")
    Path("e.toml").write_text(
        'problems = "sphere"\nruns = 5\nsolver = [{name = "own.py:draw"}]\nimported = [{file = "runs.xlsx"}]'
    )
    assert "GWO (imported): 6 runs on 1 problem" in plan_summary(plan_for(Path("e.toml")).record)
    results = farm.run("e.toml", workers=0, out="out")
    Path("runs.xlsx").unlink()
    [row] = farm.load("out").table("rank-sum").to_dict("records")
    assert row["rival"] == "GWO (imported)"
    assert row["p"] == pytest.approx(mannwhitneyu(results.runs["objective"], theirs, method="exact").pvalue)
    assert len(results.runs) == 5 and "GWO (imported): 6 runs on 1 problem" in Path("out/report.html").read_text()
