"""Where `farm replicate --live-rivals` spends its time: python -m benchmarks.live_rivals [OTHER_CHECKOUT [RUNS]]

It does the study with one run in place of 30. Given another checkout, it does the same there and compares.
"""

import sys
import tempfile

import pandas as pd

import farm
from benchmarks.watch import command
from problems.native.sources import ROOT


def study(checkout: str, runs: int) -> tuple[pd.DataFrame, float]:
    """The runs, and the command's seconds."""
    with tempfile.TemporaryDirectory() as folder:
        words = "replicate", "--live-rivals", "--runs", runs, "--out", f"{folder}/store"
        cost = command(*words, PYTHONPATH=checkout, PYTHONSAFEPATH="1")
        return farm.load(f"{folder}/store").runs.set_index(["label", "problem", "run"]).sort_index(), cost.seconds


def solving(runs: pd.DataFrame) -> "pd.Series[float]":
    seconds = runs["seconds"].groupby("label").sum().sort_values(ascending=False)
    seconds["all solvers"] = seconds.sum()
    return seconds


def main(other_checkout: str | None = None, runs: int | str = 1) -> None:
    ours, waited = study(str(ROOT), int(runs))
    table = pd.DataFrame({"seconds": solving(ours)})
    table.loc["the command", "seconds"] = waited
    if other_checkout:
        theirs, waited = study(other_checkout, int(runs))
        table["there"] = solving(theirs)
        table.loc["the command", "there"] = waited
        table["share"] = table["seconds"] / table["there"]
        results = ["objective", "violation", "evals", "probes"]
        print("The results are", "the same." if ours[results].equals(theirs[results]) else "NOT the same.")
    print(table.round(2).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
