import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import xlmort

LEVELS = [0.01, 0.1, 0.5, 0.9, 0.99]


@pytest.mark.parametrize(("variances", "row"), [(None, [450, 472, 500, 528, 551]), ([0.1], [204, 309, 483, 712, 943])])
def test_hirz_table_5_exactly(variances, row):
    assert xlmort.aggregate(1, 0.05, 10_000, variances=variances, deaths="bernoulli").quantile(LEVELS).tolist() == row


def convolved(lives):
    """`lives` lists each one's outcomes, as amount and probability."""
    total = {0: 1.0}
    for outcomes in lives:
        after = {}
        for amount, chance in [(0, 1 - sum(p for _, p in outcomes)), *outcomes]:
            for so_far, p in total.items():
                after[so_far + amount] = after.get(so_far + amount, 0) + p * chance
        total = after
    return total


def distance(loss, exact):
    found = dict(zip(loss.values.round().astype(int).tolist(), loss.probabilities, strict=True))
    return sum(abs(found.get(n, 0) - exact.get(n, 0)) for n in {*found, *exact})


@given(
    st.lists(
        st.tuples(st.integers(-9, 20), st.sampled_from([0, 1e-4, 0.05, 0.37, 0.5, 0.8, 1]), st.integers(0, 4)),
        min_size=1,
        max_size=7,
    )
)
def test_direct_convolution_with_q_up_to_1(rows):
    loss = xlmort.aggregate(*zip(*rows, strict=True), unit=1, deaths="bernoulli")
    assert distance(loss, convolved([[(amount, q)] for amount, q, count in rows for _ in range(count)])) < 1e-12


def test_random_amounts_rounding_and_groups_against_direct_convolution():
    loss = xlmort.aggregate(
        [[2, 7.5], [3, 3], [5, 5]],
        [0.1, 0.3, 0.2],
        [6, 1, 2],
        chances=[0.6, 0.4],
        groups=[None, "a", "a"],
        unit=1,
        deaths="bernoulli",
    )
    single, group = [(2, 0.06), (7, 0.02), (8, 0.02)], [(3, 0.1), (13, 0.2)]
    assert distance(loss, convolved([*[single] * 6, group])) < 1e-12


@pytest.mark.parametrize(("q", "lives"), [(1, 1e6), (1 - 1e-12, 1), (1 - 1e-6, 1000), (0.999, 1e6)])
def test_nearly_certain_deaths_that_offset_each_other(q, lives):
    loss = xlmort.aggregate([5, -5], q, lives, deaths="bernoulli")
    survivors = stats.binom.pmf(np.arange(2001), lives, 1 - q)
    exact = dict(zip(range(-10_000, 10_001, 5), np.convolve(survivors, survivors[::-1]), strict=True))
    assert distance(loss, exact) < 1e-11


@pytest.mark.parametrize("variance", [0.01, 1.5])
def test_one_factor_against_quadrature(variance):
    loss = xlmort.aggregate(1, 0.01, 300, [0.25, 0.75], [variance], deaths="bernoulli")
    law = stats.gamma(1 / variance, scale=variance)
    for n in (0, 3, 9):
        exact = integrate.quad(lambda u, n=n: stats.binom.cdf(n, 300, 0.0025 + 0.0075 * law.ppf(u)), 0, 1)[0]
        assert loss.cdf(n) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [0, 0.5, 0.5], "variances": [0.1, 0.1]}, "no factor or one"),
        ({"counts": 2.5}, "whole numbers of lives"),
        ({"method": "panjer"}, "needs Poisson"),
    ],
)
def test_what_bernoulli_deaths_refuse(options, message):
    with pytest.raises(xlmort.InputError, match=message):
        xlmort.aggregate(1, 0.1, **options, deaths="bernoulli")
