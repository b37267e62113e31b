"""The figures of docs/record.md: python -m benchmarks.record [PART ...]

The runs are kept under results/record, so a second call only prints.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import farm
from problems.registry import get_problems

SEED = 77
STORES = Path("results/record")
TARGETS = np.logspace(2, -8, 51)  # COCO's, as errors


def show(results: farm.Results, *tables: str) -> None:
    for name in tables:
        print(results.table(name).to_string(index=False), end="\n\n", flush=True)


def cec2006() -> None:
    """A run stops at its success, which changes neither the success rate nor the success performance."""
    results = farm.replicate("cec2006", solvers="abc-sqp", stop_at_target=True, seed=SEED, out=STORES / "cec2006")
    show(results, "performance")
    gains = results.table("performance")["times_better_than_record"].dropna()
    print(f"Times better than the record, as a geometric mean of {len(gains)}: {np.exp(np.log(gains).mean()):.0f}")


def cec2017() -> None:
    try:
        results = farm.replicate(
            "cec2017-constrained", problems="cec2017-constrained:dim=30", seed=SEED, out=STORES / "cec2017"
        )
    except farm.InputError as error:
        print(f"Left out: {error}")
    else:
        show(results, "ranking")


def real_world() -> None:
    """Through the command, whose verdict counts the medians."""
    options = f"--solver abc-sqp --seed {SEED} --out {STORES / 'real-world'}".split()
    subprocess.run([sys.executable, "-m", "farm", "replicate", "cec2020-real-world", *options], check=True)


def shares_of_targets(suite: str, instances: str, rival: str) -> None:
    problems = f"{suite}:dim=10,instance={instances}"
    runs = farm.run(
        solvers={"abc-sqp": "abc-sqp", "rival": rival},
        problems=problems,
        runs=1,
        evals="2000*D",
        target_error=TARGETS[-1],
        stop_at_target=True,
        seed=SEED,
        out=STORES / suite,
    ).runs
    optima = runs["problem"].map({problem.name: problem.optimum for problem in get_problems(problems)})
    errors = (runs["objective"] - optima).where(runs["feasible"], np.inf).to_numpy()
    shares = pd.Series((errors[:, None] <= TARGETS).mean(axis=1))
    functions = runs["problem"].str.extract(r"function=(\d+)")[0].astype(int).rename("function")
    table = shares.groupby([functions, runs["label"]]).mean().unstack()
    table.loc["all"] = table.mean()
    print(f"The share of targets reached on {suite}, where the rival is {rival}\n{table.round(3).to_string()}")


def landscapes() -> None:
    results = farm.run(Path(__file__).with_name("default-solver.toml"), seed=SEED, out=STORES / "landscapes")
    show(results, "minimax", "integer", "shifted", "engineering")


PARTS = {
    "cec2006": cec2006,
    "cec2017": cec2017,
    "real-world": real_world,
    "bbob": lambda: shares_of_targets("bbob", "101-105", "cma.CMAES:restarts=9"),
    "bbob-constrained": lambda: shares_of_targets("bbob-constrained", "101-103", "slsqp"),
    "landscapes": landscapes,
}


def main(*parts: str) -> None:
    if strangers := set(parts) - PARTS.keys():
        sys.exit(f"unknown part {min(strangers)!r}: the parts are {', '.join(PARTS)}")
    for part in parts or PARTS:
        PARTS[part]()


if __name__ == "__main__":
    main(*sys.argv[1:])
