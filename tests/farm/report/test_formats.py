"""Tables in print and in a workbook."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from made_runs import evidence_of, infeasible, table_of

from farm.report.formats import as_html, as_markdown, as_text
from farm.report.latex import as_latex
from farm.report.short_names import shortened
from farm.report.workbook import as_xlsx

LABELS = [
    "ours",
    "scipy.differential_evolution",
    "mealpy.OriginalGWO",
    "L-SHADE (imported)",
    "W" * 40,
    "a_b & 50% #1 $x$ 中",
]


def six_solvers(problems, labels=LABELS, optimum=None):
    rng = np.random.default_rng(0)

    def runs():
        return [*rng.normal(-1, 1, 4) * 10.0 ** rng.integers(-120, 9), infeasible() if rng.random() < 0.2 else 0]

    return evidence_of({label: {problem: runs() for problem in problems} for label in labels}, optimum)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_six_solvers_on_28_problems_fit_an_article(columns):
    evidence = six_solvers([f"c{i:02}:dim=30" for i in range(1, 28)] + ["a_long_name_" * 5 + ":dim=30"])
    kinds = ["results", "summary", "comparison", "head-to-head", "rank-sum", "p-values", "ranks", "wins", "rates"]
    body = "".join(as_latex(table_of(evidence, kind)) + "\\clearpage\n" for kind in kinds)
    Path("paper.tex").write_text(
        f"\\documentclass[{columns}]{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\\end{{document}}"
    )
    assert subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True).returncode == 0
    log = Path("paper.log").read_text(errors="replace")
    assert not re.findall(r"Overfull.*|Float too large.*", log)
    assert min(map(int, re.findall(r"/cm[a-z]+(\d+)\.pfb", log.replace("\n", "")))) >= 7
    assert re.findall(r"newlabel\{tab:(.*?)\}", Path("paper.aux").read_text()) == kinds


def test_a_table_that_is_split_loses_no_cell():
    table = table_of(six_solvers([f"p{i}" for i in range(70)], [f"s{i}" for i in range(14)], 0.0))
    figures = re.findall(r"\d\.\d\de[-+]\d+", str(table.rows))
    for text in (as_latex(table).replace("$-$", "-"), as_text(table)):
        assert sorted(re.findall(r"\d\.\d\de[-+]\d+", text)) == sorted(figures)
    assert max(map(len, as_text(table).splitlines())) <= 100


@pytest.mark.parametrize(
    "names, short, note",
    [(["c01:dim=30", "c02:dim=30"], ["c01", "c02"], ["Problems: dim=30."]),
     (["c01:dim=10", "c01:dim=30", "g07"], ["c01 10D", "c01 30D", "g07"], []),
     (["bbob:dim=10,function=1,instance=1", "bbob:dim=10,function=2,instance=1"], ["F1", "F2"],
      ["Problems: bbob, dim=10, instance=1."]),
     (["my: own", "g07"], ["my: own", "g07"], [])],
)  # fmt: skip
def test_short_names(names, short, note):
    table = shortened(table_of(evidence_of({"a": dict.fromkeys(names, (1,))}, None, maximize=True)))
    assert [row[0] for row in table.rows] == short
    assert table.notes[: len(note) + 1] == [*note, f"Larger is better on {', '.join(short)}."]


def test_numbered_functions_are_short_on_a_screen_and_only_the_figure_is_bold():
    problems = [f"cec2022:dim=10,function={i}" for i in (1, 8)]
    table = table_of(evidence_of({"a": dict.fromkeys(problems, (2,)), "b": dict.fromkeys(problems, (1,))}))
    for text in (as_text(table), as_markdown(table), as_html(table)):
        assert "F8" in text and "Problems: cec2022, dim=10." in text and "function=" not in text
    assert "| **1.00e+00** = |" in as_markdown(table) and "<b>1.00e+00</b> =" in as_html(table)
    assert set(table.data["problem"]) == set(problems)


def test_the_best_is_bold_and_names_stay_text():
    table = table_of(evidence_of({"<i>*": [1], "b": [2]}))
    assert "| **1.00e+00** |" in as_markdown(table) and r"&lt;i>\*" in as_markdown(table)
    assert "<b>1.00e+00</b>" in as_html(table) and "<i>" not in as_html(table)
    assert r"{\fontseries{b}\selectfont 1.00e+00}" in as_latex(table)
    assert "1.00e+00 *" in as_text(table) and "* marks the best mean" in as_text(table)


def test_a_workbook_has_numbers_for_figures_and_text_for_names():
    runs = {"=1+1": {"007": [1 / 3, 1 / 3]}, "1e5": {"007": [infeasible()]}, "#N/A\x07": {"007": [2, 4]}}
    evidence = evidence_of(runs, published=[("mean", "1e5", "007", "0.250")])
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx(table_of(evidence, "summary"))))
    header, *rows = book["data"].values
    columns = dict(zip(header, zip(*rows)))
    assert (columns["solver"], columns["problem"]) == (("=1+1", "1e5", "#N/A "), ("007",) * 3)
    assert columns["mean"] == (pytest.approx(1 / 3, rel=1e-15), None, 3)
    assert (columns["published_mean"], columns["optimum"]) == ((None, 0.25, None), (0, 0, 0))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["table"][3]][:6] == ["007", "=1+1", "ours", 0, 0.333333, 0.333333]
