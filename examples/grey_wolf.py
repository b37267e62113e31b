"""A solver that works a population at a time: the grey wolf optimiser (Mirjalili, Mirjalili and Lewis 2014).

farm run --solver examples/grey_wolf.py:grey_wolf --solver de --problem engineering --runs 10 --evals "2000*D"
"""

import numpy as np


def grey_wolf(run, wolves=30):
    X = run.rng.uniform(run.lower, run.upper, (wolves, run.dim))
    f, violation = run.evaluate(X)
    leaders = best_three(X, f, violation)
    while not run.done:
        a = 2 * (1 - run.evals / run.max_evals)  # From 2 down to 0: the pack closes in.
        r1, r2 = run.rng.random((2, 3, wolves, run.dim))
        A, C = 2 * a * r1 - a, 2 * r2
        prey = leaders[0][:, None]  # Where alpha, beta and delta are.
        X = np.clip((prey - A * abs(C * prey - X)).mean(axis=0), run.lower, run.upper)
        f, violation = run.evaluate(X)
        leaders = best_three(*map(np.concatenate, zip(leaders, (X, f, violation))))


def best_three(X, f, violation):
    """By Deb's rules: the violation decides first."""
    best = np.lexsort((f, violation))[:3]
    return X[best], f[best], violation[best]
