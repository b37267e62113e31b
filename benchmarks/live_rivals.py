"""Where `farm replicate --live-rivals` spends its time, now and with release 0.1.0.

It does the study with a few runs in place of 30, once the solvers are compiled.
"""

import tempfile

import pandas as pd

import farm
from benchmarks.first_release import both_versions
from benchmarks.watch import command

RUNS = 3
RESULTS = ["objective", "violation", "evals", "probes"]


def study(version: dict[str, str], runs: int) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """The runs, and the seconds of each solver and of the command."""
    with tempfile.TemporaryDirectory() as folder:
        words = "replicate", "--live-rivals", "--runs"
        command(*words, 1, "--out", f"{folder}/compiling", **version)
        cost = command(*words, runs, "--out", f"{folder}/store", **version)
        rows = farm.load(f"{folder}/store").runs.set_index(["label", "problem", "run"]).sort_index()
    seconds = rows["seconds"].groupby("label").sum().sort_values(ascending=False)
    seconds["all solvers"] = seconds.sum()
    seconds["the command"] = cost.seconds
    return rows, seconds


def main(runs: int = RUNS) -> None:
    with both_versions() as versions:
        (ours, now), (theirs, before) = (study(version, runs) for version in versions.values())
    print("The results are", "the same." if ours[RESULTS].equals(theirs[RESULTS]) else "NOT the same.")
    print(f"Seconds, with {runs} runs")
    print(pd.DataFrame({"now": now, "0.1.0": before, "share": now / before}, index=now.index).round(2).to_string())
