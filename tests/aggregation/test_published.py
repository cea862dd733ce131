"""Published quantiles and closed-form distributions, by both engines."""

import numpy as np
import pytest
from scipy import stats

import xlmort

pytestmark = pytest.mark.parametrize("method", ["panjer", "fft"])
SIZES = np.arange(1, 201)


@pytest.mark.parametrize(
    ("variances", "quantiles"), [(None, [449, 471, 500, 529, 553]), ([0.1], [204, 309, 483, 712, 944])]
)
def test_hirz_table_5(method, variances, quantiles):
    loss = xlmort.aggregate(np.ones(10_000), np.full(10_000, 0.05), variances=variances, method=method)
    assert loss.method == method
    assert loss.quantile([0.01, 0.1, 0.5, 0.9, 0.99]).tolist() == quantiles


def test_case_b_poisson_mean_2000(method):
    loss = xlmort.aggregate(SIZES, 0.01, counts=1000, method=method)
    assert loss.quantile([0.005, 0.5, 0.995]).tolist() == [187_791, 200_975, 214_492]


def test_case_c_one_factor(method):
    loss = xlmort.aggregate(SIZES, 0.01, 250, np.tile([0, 1], (200, 1)), [0.1], method=method)
    assert loss.quantile([0.005, 0.5, 0.995]).tolist() == [18_262, 48_563, 101_157]


def test_mean_745_where_the_first_term_underflows(method):
    assert xlmort.aggregate(1, 0.0745, 10_000, method=method).quantile(0.995) == 816


@pytest.mark.parametrize(
    ("variance", "law"),
    [(0, stats.poisson(50_000)), (1e-4, stats.nbinom(1e4, 1 / 6)), (0.1, stats.nbinom(10, 1 / 5001))],
)
def test_50000_expected_deaths(method, variance, law):
    loss = xlmort.aggregate(1, 0.05, 1e6, variances=[variance], unit=1, method=method)
    assert np.abs(loss.probabilities - law.pmf(loss.values)).sum() < 1e-9
    assert loss.quantile([0.005, 0.995]).tolist() == law.ppf([0.005, 0.995]).tolist()


def test_50000_expected_deaths_on_sizes_that_seldom_mix(method):
    """The odd sums all descend from terms that are flushed to zero early on."""
    loss = xlmort.aggregate([2, 1001], [0.05, 0.001], [1e6, 1000], method=method)
    exact = sum(stats.poisson.pmf(n, 1) * stats.poisson.pmf((loss.values - 1001 * n) / 2, 50_000) for n in range(25))
    assert np.abs(loss.probabilities - exact).sum() < 1e-9


def test_50000_expected_deaths_of_unequal_amounts(method):
    amounts = np.random.default_rng(1).lognormal(11, 0.7, 5000)
    loss = xlmort.aggregate(amounts, 0.02, 500, method=method)
    k1, k2, k3 = (10 * (amounts**power).sum() for power in (1, 2, 3))
    z = stats.norm.ppf(0.995)
    cornish_fisher = k1 + k2**0.5 * z + k3 / k2 * (z**2 - 1) / 6
    # Rounding may add 0.1% to the variance, and so 0.05% to the distance from the mean.
    assert loss.quantile(0.995) == pytest.approx(cornish_fisher, abs=loss.unit + 5e-4 * z * k2**0.5)


def test_gains_against_losses_are_skellam(method):
    loss = xlmort.aggregate([500, -500], 0.1, [9000, 12_000], method=method)
    assert np.abs(loss.probabilities - stats.skellam.pmf(loss.values / 500, 900, 1200)).sum() < 1e-10


def test_an_annuity_book_is_the_mirror_image(method):
    loss = xlmort.aggregate(-3, 0.05, 2000, variances=[2.5], method=method)
    assert np.abs(loss.probabilities - stats.nbinom.pmf(-loss.values / 3, 0.4, 1 / 251)).sum() < 1e-10


def test_two_factors_and_idiosyncratic_risk_by_convolution(method):
    loss = xlmort.aggregate(1, 0.1, 300, [0.2, 0.5, 0.3], [0.2, 1.5], method=method)
    n = np.arange(loss.values[-1] + 1)
    exact = np.convolve(stats.poisson.pmf(n, 6), stats.nbinom.pmf(n, 5, 1 / 4))
    exact = np.convolve(exact, stats.nbinom.pmf(n, 1 / 1.5, 1 / 14.5))
    assert np.abs(loss.probabilities - exact[loss.values.astype(int)]).sum() < 1e-12


def test_a_vanishing_variance_is_poisson(method):
    loss = xlmort.aggregate(1, 0.05, 2000, variances=[1e-15], method=method)
    assert np.abs(loss.probabilities - stats.poisson.pmf(loss.values, 100)).sum() < 1e-11


def test_expected_shortfall_takes_part_of_the_atom(method):
    loss, law = xlmort.aggregate(10, 0.03, 100, method=method), stats.poisson(3)
    for level in (0.01, 0.5, 0.9, 0.995):
        var, n = law.ppf(level), np.arange(100)
        tail = (n * law.pmf(n))[n > var].sum() + var * (law.cdf(var) - level)
        assert loss.quantile(level) == 10 * var
        assert loss.expected_shortfall(level) == pytest.approx(10 * tail / (1 - level), rel=1e-11)
    assert loss.cdf([-1, 20, 25, 1e9]) == pytest.approx([0, law.cdf(2), law.cdf(2), 1])
    assert loss.to_frame().cumulative.to_numpy() == pytest.approx(law.cdf(loss.values / 10))


@pytest.mark.parametrize(("amounts", "q"), [([], []), ([0, 0], [0.1, 0.2]), ([5], [0])])
def test_a_book_without_risk(method, amounts, q):
    loss = xlmort.aggregate(amounts, q, method=method)
    assert (loss.mean, loss.std, loss.quantile(0.995), loss.expected_shortfall(0.995)) == (0, 0, 0, 0)
