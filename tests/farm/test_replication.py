"""The 2011 study, end to end."""

import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from driving import call

import farm
from farm.experiment.files import study_names


def test_the_rule_on_the_printed_means_differs_only_where_the_paper_is_inconsistent():
    results = farm.replicate(published_only=True)
    both = {"g03 HM", "g03 ISR", "g03 ASCHEA", "g05 GA", "g10 ASCHEA", "g11 HM", "g11 PSO", "g12 HM", "g13 GA"}
    for name, odd in (("table5", both | {"g03 OPA"}), ("table7", both)):
        table = results.table(name)
        differing = table[table["outcome"] != table["printed"]]
        assert (len(table), set(differing["problem"] + " " + differing["rival"])) == (117, odd)
    assert results.runs.empty


@pytest.mark.xdist_group("replication")
class TestInFull:
    @pytest.fixture(scope="class")
    @classmethod
    def study(cls, tmp_path_factory):
        out = tmp_path_factory.mktemp("study")
        ended = call("replicate", "--workers", 0, "--out", out)
        assert ended.returncode == 0
        return out, ended.stdout

    def test_the_tables_are_those_of_the_rows(self, study):
        runs = pd.read_parquet(study[0] / "runs")
        assert len(runs) == 780 and (runs["evals"] == runs["max_evals"]).all()
        for name, budget in (("table2", 240_000), ("table6", 350_000)):
            table = pd.read_csv(study[0] / f"tables/{name}.csv", index_col="problem")
            own = runs[runs["feasible"] & (runs["max_evals"] == budget)].groupby("problem")["objective"]
            best = own.max().where(table.index.isin(["g02", "g03", "g08", "g12"]), own.min())
            for column, due in {"best": best, "mean": own.mean(), "sd": own.std(), "feasible_runs": own.size()}.items():
                assert table[column].tolist() == pytest.approx(due.tolist(), rel=1e-9, abs=1e-10)

    def test_the_means_replicate(self, study):
        assert farm.load(study[0]).table("table2")["within_sampling_error"].sum() >= 12

    def test_the_terminal_output_fits_and_ends_with_the_verdict(self, study):
        assert max(map(len, study[1].splitlines())) <= 100
        assert re.search(r"Verdict\n.*Table 7: \d+ of 117 pairs[^|]{,200}$", study[1], re.DOTALL)

    def test_the_report_is_one_file_with_the_verdict_first(self, study):
        page = (study[0] / "report.html").read_text()
        places = [page.index(part) for part in ("Verdict", 'id="table-results"', "<img", "Table 2.", "Store format")]
        assert places == sorted(places)
        assert not re.search(r'(src|href)="(?!data:|#)', page)

    @pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
    def test_the_latex_compiles_with_booktabs_alone(self, study):
        body = "\\clearpage\n".join(path.read_text() for path in study[0].glob("tables/*.tex"))
        Path("all.tex").write_text(
            f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\\end{{document}}"
        )
        assert subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], capture_output=True).returncode == 0


@pytest.mark.parametrize("name", study_names())
def test_every_study_runs_from_its_printed_file_and_makes_all_its_tables(name, no_report):
    Path("copy.toml").write_text(call("replicate", name, "--print").stdout)
    some = {"taher": ["zakharov", "nnls1"], "tawhid2017": ["tm01", "tm07", "tm19"]}.get(name, ["g08", "g11"])
    problems = [word for problem in some for word in ("--problem", problem)]
    ended = call("run", "copy.toml", *problems, "--runs", 2, "--evals", 5000, "--workers", 0, "--out", "out")
    assert (ended.returncode, "warning" in ended.stderr) == (0, False), ended.stderr
    tables = list(Path("out/tables").glob("*.csv"))
    assert len(tables) >= 3 and all(len(pd.read_csv(path)) for path in tables)
    assert max(map(len, ended.stdout.splitlines())) <= 100
