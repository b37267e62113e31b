"""Rank-sum tests and the noise floor, against enumeration and SciPy."""

import itertools
import math

import numpy as np
import pytest
from made_runs import evidence_of, table_of
from scipy import stats

from farm.reduce.noise import Noise
from farm.reduce.rank_sum import rank_sum


def by_enumeration(a, b):
    ranks = stats.rankdata([*a, *b])
    sums, observed = np.array([sum(own) for own in itertools.combinations(ranks, len(a))]), ranks[: len(a)].sum()
    return min(1, 2 * min((sums <= observed).mean(), (sums >= observed).mean()))


def duel(a, b, *others, optimum=0.0, **options):
    runs = {"a": a, "b": b} | {f"other{i}": other for i, other in enumerate(others)}
    return table_of(evidence_of(runs, optimum), "rank-sum", **options).data.iloc[0]


@pytest.mark.parametrize("m, n, p", [(3, 3, 0.1), (1, 30, 2 / 31), (30, 1, 2 / 31), (4, 4, 2 / 70), (1, 9999, 2e-4)])
def test_constant_samples_get_the_exact_p(m, n, p):
    assert duel([1] * m, [2] * n)["p"] == pytest.approx(p)


def test_small_samples_equal_an_enumeration():
    rng = np.random.default_rng(0)
    for _ in range(150):
        levels = rng.choice([2, 3, 6, 1000])
        a, b = (rng.integers(levels, size=rng.integers(1, 8)) for _ in "ab")
        test = rank_sum(a, b)
        assert test.p == pytest.approx(by_enumeration(a, b))
        assert test.effect == pytest.approx((a[:, None] < b).mean() + (a[:, None] == b).mean() / 2)


@pytest.mark.parametrize("misses", [(0, 4), (7, 14), (15, 16), (0, 30)])
def test_two_values_give_fishers_exact_test(misses):
    a, b = (np.arange(30) < k for k in misses)
    fisher = stats.fisher_exact([[k, 30 - k] for k in misses]).pvalue
    assert rank_sum(a.astype(int), b.astype(int)).p == pytest.approx(fisher)


def test_a_few_runs_apart_from_a_large_tie_show_little():
    assert duel([0] * 30, [0] * 26 + [1, 2, 3, 4])["p"] == pytest.approx(2 * math.comb(30, 4) / math.comb(60, 4))


@pytest.mark.parametrize("m, n, decimals", [(30, 30, 9), (25, 51, 1), (9, 12, 9), (8, 40, 9)])
def test_other_samples_equal_scipys(m, n, decimals):
    rng = np.random.default_rng(m)
    a, b = rng.normal(0, 1, m).round(decimals), rng.normal(0.7, 1, n).round(decimals)
    assert rank_sum(a, b).p == pytest.approx(stats.mannwhitneyu(a, b).pvalue)


def test_rounded_ranks_of_a_very_large_sample_keep_p_close():
    a, b = np.array([100.5, 700.5, 2000.5]), np.arange(20_000.0)
    due = 2 * (sum(a) / len(b)) ** 3 / 6  # The sum of three uniform draws.
    assert rank_sum(a, b).p == pytest.approx(due, rel=0.03)


def test_a_third_solver_has_no_say_in_a_pair():
    a, b, c = [8e-15] * 9, [1.15e-14] * 9, [4e-16] * 9
    assert duel(a, b)[["outcome", "p"]].tolist() == duel(a, b, c)[["outcome", "p"]].tolist() == ["tie", 1]
    ranks = table_of(evidence_of({"a": a, "b": b, "c": c}), "ranks").data.set_index("solver")["average_rank"]
    assert ranks["a"] == ranks["b"]


@pytest.mark.parametrize(
    "a, b, floor, outcome",
    [(1e-59, 1e-46, None, "tie"), (1e-59, 1e-46, 0, "win"), (1e-12, 9e-9, None, "win"), (1e-12, 9e-9, 1e-8, "tie"),
     (9e-9, 1.1e-8, 1e-8, "win")],
)  # fmt: skip
@pytest.mark.parametrize("kind", ["rank-sum", "head-to-head"])
def test_the_noise_floor_can_be_set(a, b, floor, outcome, kind):
    table = table_of(evidence_of({"a": [a] * 9, "b": [b] * 9}), kind, noise_floor=floor)
    assert table.data["outcome"].tolist() == [outcome]


@pytest.mark.parametrize(
    "kind", ["results", "rank-sum", "p-values", "wins", "ranks", "head-to-head", "anova", "anom", "ranges"]
)
def test_every_table_that_uses_the_noise_floor_states_it(kind):
    evidence = evidence_of({"a": [1, 2], "b": [3, 4]}, swept=True)
    assert "Noise floor 1e-14" in " ".join(table_of(evidence, kind).notes)
    assert "Noise floor 1e-08" in " ".join(table_of(evidence, kind, noise_floor=1e-8).notes)


@pytest.mark.parametrize("optimum", [1e12, None])
@pytest.mark.parametrize("runs", [30, 20_000])
def test_a_large_offset_hides_nothing(optimum, runs):
    a = np.linspace(0, 48, runs)
    evidence = evidence_of({"a": 1e12 + a, "b": 1e12 + 50 + a}, optimum)
    assert table_of(evidence, "rank-sum").data[["outcome", "effect"]].iloc[0].tolist() == ["win", 1]
    assert table_of(evidence, "summary").rows[0][3:7] == [
        "1.000000000e+12",
        "1000000000024.000",
        "1000000000048.000",
        f"{a.std(ddof=1):.3f}",
    ]
    assert len({cell.split()[0] for cell in table_of(evidence).rows[0][1:]}) == 2


def test_without_holms_correction():
    a, b = [1, 2, 3, 4], [5, 6, 7, 8]
    assert duel(a, b, b)[["outcome", "p_holm"]].tolist() == ["tie", pytest.approx(4 / 70)]
    assert duel(a, b, b, holm=False)[["outcome", "p"]].tolist() == ["win", pytest.approx(2 / 70)]
    evidence = evidence_of({"a": a, "b": b, "c": b})
    assert table_of(evidence, "p-values").rows == [["p", "5.71e-02 =", "5.71e-02 ="]]
    assert table_of(evidence, "p-values", holm=False).rows == [["p", "2.86e-02 +", "2.86e-02 +"]]
    assert "a tie is inconclusive" in table_of(evidence).verdict[-1]


def test_values_are_levelled_in_short_chains_and_cut_in_steps_in_long_ones():
    values = np.array([7.5, 0, 0.9, 1.8, 7, 4, np.inf, np.inf, *np.arange(20, 26, 0.75)])
    due = [7, 0, 0, 0, 7, 4, np.inf, np.inf, 20, 20, 21, 22, 23, 23, 24, 25]
    assert Noise().levelled(values, 1.0).tolist() == due
