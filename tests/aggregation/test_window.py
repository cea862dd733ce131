import numpy as np
import pytest
from scipy import optimize, stats

from xlmort.aggregation.claims import TAIL, Claims


@pytest.mark.parametrize("mean", [0.01, 30, 5_000])
@pytest.mark.parametrize("variance", [0, 0.05])
def test_it_holds_all_but_the_tail_of_a_count_and_little_more(mean, variance):
    claims = Claims.collect(np.ones(1), np.array([[mean]]), np.array([variance], dtype=float))
    count = stats.nbinom(1 / variance, 1 / (1 + variance * mean)) if variance else stats.poisson(mean)
    low, high = claims.window()
    assert count.sf(high) < TAIL < count.sf(0.8 * high - 1)
    assert count.cdf(np.ceil(low) - 1) < TAIL


@pytest.mark.parametrize("size", [300, 20_000])
def test_it_is_chernoffs_least_bound_however_many_the_amounts(size):
    random = np.random.default_rng(size)
    amounts = random.lognormal(10, 1, size) * random.choice([-0.3, 1], size)
    intensities = random.random((2, size)) * 200 / size

    def bound(log_t, sign):
        own, common = intensities @ np.expm1(np.exp(log_t) * sign * amounts)
        return (own - np.log1p(-0.02 * common) / 0.02 - np.log(TAIL)) / np.exp(log_t) if common < 50 else 1e30

    least = [optimize.minimize_scalar(bound, bounds=(-17, -10), args=(sign,)).fun for sign in (-1, 1)]
    low, high = Claims.collect(amounts, intensities, np.array([0, 0.02])).window()
    assert [-low, high] == pytest.approx(least, rel=2e-3)
