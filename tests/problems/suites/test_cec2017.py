"""C01 to C28 on data of our own: against NumPy, at their optima, and against values of the organisers' C++."""

import math
import pickle

import made_data
import numpy as np
import pytest
from numpy import cos, e, exp, pi, sin, sqrt

import farm
from farm.own_code.fingerprint import Fingerprints
from farm.plan.versions import version_of
from problems.benchmark import point

DIMS = (10, 30, 50, 100)


@pytest.fixture(scope="module")
def arrays():
    with made_data.installed() as installed:
        yield installed


def ridge(v):
    return (np.cumsum(v) ** 2).sum()


def wave(v, a, omega, c):
    return (v**2 - a * cos(omega * v) - c).sum()


def rast(v):
    return wave(v, 10, 2 * pi, -10)


def rosen(v):
    return (100 * (v[:-1] ** 2 - v[1:]) ** 2 + (v[:-1] - 1) ** 2).sum()


def in_numpy(k, y, m, a, b):
    """f, g and h."""
    n, s, top, l1, c = len(y), y @ y, abs(y).max(), abs(y).sum(), cos(y.sum())
    r, steps, t = np.hypot(y, np.roll(y, -1)), (np.diff(y) ** 2).sum(), cos(l1) + sin(l1)
    roots, balance = y @ sin(2 * sqrt(abs(y))), (y - 100 * cos(y / 2) + 100).sum()
    q = np.where(abs(y) < 0.5, y, np.sign(y) * np.floor(2 * abs(y) + 0.5) / 2)
    return {
        1: (ridge(y), [wave(y, 5000, pi / 10, 4000)], []),
        2: (ridge(y), [wave(m @ y, 5000, pi / 10, 4000)], []),
        3: (ridge(y), [wave(y, 5000, pi / 10, 4000)], [-y @ sin(pi / 10 * y)]),
        4: (rast(y), [-y @ sin(2 * y), y @ sin(y)], []),
        5: (rosen(y), [wave(a @ y, 50, 2 * pi, 40), wave(b @ y, 50, 2 * pi, 40)], []),
        6: (rast(y), [], [-y @ sin(y), y @ sin(pi * y), -y @ cos(y), y @ cos(pi * y), roots, -roots]),
        7: (y @ sin(y), [], [balance, -balance]),
        8: (y.max(), [], [ridge(y[::2]), ridge(y[1::2])]),
        9: (y.max(), [y[1::2].prod()], [((y[:-2:2] ** 2 - y[2::2]) ** 2).sum()]),
        10: (y.max(), [], [ridge(y), steps]),
        11: (y.sum(), [y.prod()], [steps]),
        12: (rast(y), [4 - l1, s - 4], []),
        13: (rosen(y), [rast(y) - 100, y.sum() - 2 * n, 5 - y.sum()], []),
        14: (20 + e - 20 * exp(-0.2 * sqrt(s / n)) - exp(cos(2 * pi * y).mean()), [1 - abs(y[0]) + y[1:] @ y[1:]],
             [s - 4]),
        15: (top, [s - 100 * n], [cos(top) + sin(top)]),
        16: (l1, [s - 100 * n], [t**2 - exp(t) - 1 + e]),
        17: (1 + s / 4000 - cos(y / sqrt(np.arange(1, n + 1))).prod(), [1 - np.sign(abs(y) - s + y**2 - 1).sum()],
             [s - 4 * n]),
        18: (rast(q), [1 - l1, s - 100 * n], [100 * ((y[:-1] ** 2 - y[1:]) ** 2).sum() + (sin(pi * y) ** 2).prod()]),
        19: ((sqrt(abs(y)) + 2 * sin(y**3)).sum(),
             [10 * (n - 1) * e**5 - 10 * exp(-0.2 * r[:-1]).sum(), (sin(2 * y) ** 2).sum() - n / 2], []),
        20: ((0.5 + (sin(r) ** 2 - 0.5) / (1 + 0.001 * r) ** 2).sum(), [c**2 - c / 4 - 0.125, exp(c) - e**0.25], []),
    }[k]  # fmt: skip


def x_of(y, k, arrays):
    turned = np.linalg.solve(arrays[f"M{len(y)}"], y) if k > 20 else y
    return turned + arrays[f"o{k if k <= 11 else 1}"][0, : len(y)]


@pytest.mark.parametrize("k", range(1, 29))
def test_a_problem_equals_its_formula_in_numpy(arrays, k):
    rng = np.random.default_rng(k)
    for dim in DIMS:
        problem, matrices = farm.get_problem(f"C{k}:dim={dim}"), [arrays[f"{letter}{dim}"] for letter in "MAB"]
        assert problem.upper[0] == {4: 10, 5: 10, 9: 10, 6: 20, 7: 50, 19: 50, 28: 50}.get(k, 100) == -problem.lower[-1]
        for y in (rng.uniform(-20, 20, dim), rng.uniform(-1, 1, dim), np.r_[3, rng.uniform(-0.1, 0.1, dim - 1)]):
            expected = in_numpy(k - 9 if k > 20 else k, y, *matrices)
            for ours, theirs in zip(problem.evaluate(x_of(y, k, arrays)), expected, strict=True):
                assert ours == pytest.approx(np.array(theirs), rel=1e-9, abs=1e-9)


# y, and then f, g and h. C09 and C15 tell today's problems from those before September 2024.
ORGANISERS = {
    6: (
        "-0.550019035943 -0.00995354477611 -0.0369401211689 -0.0793040965017 0.0497169976587 -0.0232845473829 "
        "-0.0391855025295 0.000933792373623 0.000661169284415 -0.060119275892",
        "22.9298930088 -0.303404188123 0.592923673594 0.666015858735 -0.107876105466 -0.634967698284 0.634967698284",
    ),
    9: (
        "-0.549988224814 0.0751592188583 -0.0720259013543 0.046828250798 -0.0406127443194 0.069912301401 "
        "-0.0639182225345 -0.0521661352722 -0.0552061059642 -0.00361984540753",
        "0.0751592188583 4.64646295301e-08 0.150172243953",
    ),
    15: (
        "-0.550023237156 0.0110929176103 0.0582501353112 -0.0651878998017 0.00588114677524 -0.0778790480433 "
        "-0.0478639146866 0.0259805108705 -0.0214828874953 0.0228066608648",
        "0.550023237156 -999.679661512 1.3752194151",
    ),
    18: (
        "-0.550023237156 0.0681929176103 0.0250501353112 -0.0476878998018 0.0256811467752 0.00172095195667 "
        "-0.0381639146866 0.0327805108705 0.00371711250475 -0.0220933391352",
        "22.4612692188 0.184888834191 -999.686227058 6.11449503546",
    ),
}


@pytest.mark.parametrize("k", ORGANISERS)
def test_values_are_the_organisers(arrays, k):
    y, expected = map(point, ORGANISERS[k])
    f, g, h = farm.get_problem(f"c{k}:dim=10").evaluate(x_of(np.array(y), k, arrays))
    assert [f, *g, *h] == pytest.approx(expected, rel=1e-9)


def optimisers(n):
    def norm(count):
        return np.linalg.norm(np.arange(1, count + 1))

    ones, first = np.ones(n), np.eye(n)[0]
    near_one = {10: 0.9969755449, 30: 0.9956310714, 50: 0.9953621104, 100: 0.9951603881}[n]
    ys = dict.fromkeys((1, 2, 3, 4, 6, 16), 0 * ones) | dict.fromkeys((5, 13), ones)
    ys |= {8: -0.01 / norm(n // 2) * ones, 10: -0.01 / norm(n) * ones}
    ys[9] = -max(np.roots([1, 1, -0.01 / sqrt(n / 2 - 1)])) * ones * (n != 100)
    ys[11] = np.r_[-np.cumsum(np.arange(n - 1, 0, -1))[::-1], 0] * 0.01 / norm(n - 1)
    ys[12] = np.r_[[near_one] * 4, [(4 - 4 * near_one) / (n - 4)] * (n - 4)]
    ys |= {14: sqrt(3.9999) * first, 15: (3 * pi / 4 - math.asin(1e-4 / sqrt(2))) * first}
    ys |= {18: ones} if n <= 30 else {}
    return ys | {k + 9: y for k, y in ys.items() if k >= 12}


@pytest.mark.parametrize("dim", DIMS)
def test_each_optimum_is_reached_by_a_feasible_point(arrays, dim):
    for k, y in optimisers(dim).items():
        problem = farm.get_problem(f"c{k}:dim={dim}")
        f, g, h = problem.evaluate(x_of(y, k, arrays))
        assert f == pytest.approx(problem.optimum, rel=1e-9, abs=1e-11), k
        assert max([*g, *(abs(h) - 1e-4)]) < 1e-11, k
    assert [k for k in range(1, 29) if farm.get_problem(f"c{k}:dim={dim}").optimum is None] == [7, 17, 19, 20, 26, 28]


def test_halves_are_rounded_away_from_zero_in_c18(arrays):
    y = np.r_[1.25, np.zeros(9)]
    x = x_of(y, 18, arrays)
    assert (x - arrays["o1"][0, :10] == y).all()
    assert farm.get_problem("c18:dim=10").evaluate(x)[0] == pytest.approx(rast(np.array([1.5])))


def test_the_data_is_part_of_the_problem_and_of_its_identity(arrays):
    ours = farm.get_problem("c21:dim=10")
    with made_data.installed(seed=1):
        other, travelled = farm.get_problem("c21:dim=10"), pickle.loads(pickle.dumps(ours))
        assert travelled.evaluate(np.zeros(10))[0] == ours.evaluate(np.zeros(10))[0] != other.evaluate(np.zeros(10))[0]
    assert version_of(ours, Fingerprints()) == version_of(travelled, Fingerprints())
    assert version_of(ours, Fingerprints()) != version_of(other, Fingerprints())


def test_only_four_dimensions_exist():
    with pytest.raises(farm.InputError, match="dim=20 does not exist: it must be one of 10, 30, 50, 100"):
        farm.get_problem("c01:dim=20")
