"""The tutorial works as it is written. Only its jobs are made smaller."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from driving import ROOT, call

import farm

PAGE = (ROOT / "docs/tutorial.md").read_text()
SMALLER = ["--runs", "2", "--evals", "510*D", "--problem", "cec2022:dim=10,function=1+6"]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def save_files(folder):
    folder.mkdir(exist_ok=True)
    for name, text in re.findall(r"Save this as `(.+?)`.*?```\w+\n(.*?)```", PAGE, re.DOTALL):
        (folder / name).write_text(text)


def test_the_tutorial_from_an_algorithm_to_a_paper_and_then_on_a_cluster(shared_ray):
    pytest.importorskip("cma")
    pytest.importorskip("minionpy")
    save_files(Path())
    for line in "".join(blocks("sh")).splitlines():
        program, *words = shlex.split(line)
        assert program == "farm"
        done = call(*words, *([*SMALLER, "--workers", 0] if words[0] == "run" else []))
        assert done.returncode == 0, done.stderr

    local = farm.load("results/paper")
    assert list(local.table("results").solver.unique()) == ["Mine", "L-SHADE", "jSO", "CMA-ES", "DE"]
    assert list(local.runs.evals) == [5100] * 20
    assert Path("convergence.pdf").read_bytes().startswith(b"%PDF")

    # `ray submit` runs submit.py in the head's home folder, where the checkout is solver-farm.
    save_files(Path("solver-farm"))
    submitted = re.search(r"ray submit .* submit.py -- (.*)", PAGE)[1]
    command = [sys.executable, ROOT / "submit.py", *shlex.split(submitted), *SMALLER]
    done = subprocess.run(command, env=os.environ | {"RAY_ADDRESS": shared_ray}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    pd.testing.assert_frame_equal(farm.load("night").table("results"), local.table("results"), check_exact=True)

    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex for the last step")
    Path("article.tex").write_text(blocks("latex")[0])
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "article.tex"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    assert r"\newlabel{tab:results}" in Path("article.aux").read_text()
