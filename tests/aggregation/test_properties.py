import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import xlmort
from xlmort.aggregation import fft
from xlmort.aggregation.claims import Claims


@st.composite
def books(draw, *, whole, shared_signs):
    """Up to four factors. Without `shared_signs`, gains are idiosyncratic, as Panjer needs."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    rows, factors = draw(st.integers(1, 30)), draw(st.integers(0, 4))
    amounts = random.integers(1, 40, rows) if whole else random.lognormal(draw(st.integers(-3, 12)), 1.5, rows)
    amounts = amounts * np.where(random.random(rows) < draw(st.sampled_from([0, 0.4, 1])), -1, 1)
    weights = random.dirichlet(np.ones(factors + 1), rows)
    if not shared_signs and (amounts > 0).any():
        weights[amounts < 0] = np.eye(factors + 1)[0]
    return {
        "amounts": amounts,
        "probabilities": random.uniform(0.01, 1, rows) * draw(st.sampled_from([1e-7, 1e-3, 0.05, 1])),
        "counts": random.integers(1, 60, rows),
        "weights": weights,
        "variances": [draw(st.sampled_from([0, 1e-6, 0.02, 0.3, 2])) for _ in range(factors)],
    }


def cumulants(book):
    """The first three, from those of a compound Poisson and a compound negative binomial."""
    rates = (book["probabilities"] * book["counts"])[:, None] * book["weights"]
    m1, m2, m3 = (book["amounts"].astype(float) ** power @ rates for power in (1, 2, 3))
    s = np.array([0, *book["variances"]])
    return m1.sum(), (m2 + s * m1**2).sum(), (m3 + 3 * s * m1 * m2 + 2 * s**2 * m1**3).sum()


@given(books(whole=True, shared_signs=False), st.sampled_from(["panjer", "fft"]))
def test_mass_and_moments_are_exact_on_whole_amounts(book, method):
    loss = xlmort.aggregate(**book, unit=1, method=method)
    mean, variance, third = cumulants(book)
    assert loss.probabilities.min() >= 0
    assert loss.probabilities.sum() == pytest.approx(1, abs=1e-10)
    assert loss.mean == pytest.approx(mean, abs=1e-8 * variance**0.5)
    assert loss.std**2 == pytest.approx(variance, rel=1e-7)
    assert loss.probabilities @ (loss.values - mean) ** 3 == pytest.approx(third, rel=1e-6, abs=1e-6 * variance**1.5)


@given(books(whole=False, shared_signs=True))
def test_the_automatic_unit_keeps_the_mean_and_adds_under_a_thousandth_to_the_variance(book):
    loss = xlmort.aggregate(**book)
    mean, variance, _ = cumulants(book)
    assert loss.probabilities.sum() == pytest.approx(1, abs=1e-9)
    assert loss.mean == pytest.approx(mean, abs=1e-7 * variance**0.5)
    assert 1 - 1e-6 < loss.std**2 / variance < 1.001
    assert loss.expected_shortfall(0.995) >= loss.quantile(0.995) >= loss.quantile(0.9)


@given(books(whole=True, shared_signs=False), st.sampled_from([1, 2.5]))
def test_panjer_agrees_with_fft(book, unit):
    panjer, fourier = (xlmort.aggregate(**book, unit=unit, method=method) for method in ("panjer", "fft"))
    assert np.array_equal(panjer.values, fourier.values)
    assert np.abs(panjer.probabilities - fourier.probabilities).sum() < 1e-10


@pytest.mark.parametrize(("method", "annuity_weights"), [("fft", [0.2, 0.5, 0.3]), ("panjer", [0.4, 0, 0.6])])
def test_a_simulated_mixed_book_with_factors(method, annuity_weights):
    random, trials = np.random.default_rng(7), 1_000_000
    amounts = np.r_[random.uniform(2e4, 3e5, 12), -random.uniform(5e4, 2e5, 8)]
    q, counts, variances = random.uniform(0.002, 0.04, 20), random.integers(20, 200, 20), np.array([0.15, 0.04])
    weights = np.array([[0.3, 0.6, 0.1] if method == "fft" else [0.3, 0.7, 0]] * 12 + [annuity_weights] * 8)
    factors = np.c_[np.ones(trials), random.gamma(1 / variances, variances, (trials, 2))]
    simulated = random.poisson(factors @ weights.T * q * counts) @ amounts

    loss = xlmort.aggregate(amounts, q, counts, weights, variances, method=method)
    assert stats.kstest(simulated, loss.cdf).pvalue > 0.01
    excess = np.maximum(simulated - loss.quantile(0.995), 0) / 0.005
    assert loss.expected_shortfall(0.995) - loss.quantile(0.995) == pytest.approx(
        excess.mean(), abs=3 * stats.sem(excess)
    )


def test_one_huge_policy_does_not_blur_the_quantiles_of_the_small_ones():
    loss = xlmort.aggregate([1e8 + 0.123, 987.654], [1e-4, 0.01], [1, 10_000])
    assert loss.quantile(0.995) == pytest.approx(987.654 * stats.poisson.ppf(0.995 / np.exp(-1e-4), 100), rel=5e-3)
    assert not loss.warnings


def test_a_unit_that_is_too_coarse_is_a_warning():
    assert "coarse" in xlmort.aggregate([130, 270], 0.1, 100, unit=1000).warnings[0]
    assert "coarse" in repr(xlmort.aggregate([1e11, 987.654], [1e-4, 0.01], [1, 10_000]))


def test_auto_takes_each_engine_where_it_is_cheaper():
    assert xlmort.aggregate(1, 0.05, 100).method == "panjer"
    assert xlmort.aggregate(np.arange(1, 5000), 0.01).method == "fft"
    assert xlmort.aggregate([1, -1], 0.05, 100, variances=[0.1]).method == "fft"


def test_a_grid_that_wraps_is_noticed(monkeypatch):
    monkeypatch.setattr(Claims, "window", lambda claims: (80.0, 115.0))
    with pytest.raises(ArithmeticError, match="CHECK FAILED"):
        xlmort.aggregate(1, 0.1, 1000, method="fft")


def test_the_memory_cap_refuses_before_any_work(monkeypatch):
    monkeypatch.delattr(fft, "probabilities")
    with pytest.raises(xlmort.InputError, match="larger unit"):
        xlmort.aggregate([1e6, 1], 0.1, 1000, unit=1, method="fft")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"probabilities": [0.1, 1.2]}, "found 1.2 at position 1"),
        ({"amounts": [1, float("nan")]}, "finite"),
        ({"amounts": ["a", 1]}, "numeric"),
        ({"probabilities": [0.1]}, "same number of rows"),
        ({"counts": [1, -1]}, "negative"),
        ({"variances": [0.1, 0.2]}, "need weights"),
        ({"variances": [-0.1]}, "negative"),
        ({"weights": [[0.5, 0.4]] * 2, "variances": [0.1]}, "add up to 1"),
        ({"weights": [[0.5, 0.5]] * 2}, "columns"),
        ({"unit": 0}, "positive"),
        ({"method": "simulate"}, "method"),
        ({"deaths": "binomial"}, "not available"),
        ({"amounts": [1, -1], "variances": [0.1], "method": "panjer"}, "gains and losses"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(xlmort.InputError, match=message):
        xlmort.aggregate(**{"amounts": [1, 2], "probabilities": [0.1, 0.2], **changes})


@pytest.mark.parametrize("level", [0, 1, 99.5, float("nan")])
def test_bad_levels(level):
    with pytest.raises(xlmort.InputError, match="level"):
        xlmort.aggregate(1, 0.1).quantile(level)


@pytest.mark.parametrize(("lives", "variance"), [(300, 0.0), (60, 0.05), (2, 0.5)])
@pytest.mark.parametrize(
    "sizes", [np.arange(1, 80), np.append(np.arange(1, 40), 9000), np.arange(-30, 50), 7 * np.arange(1, 30) + 1]
)
def test_leaving_out_high_frequencies_changes_nothing(sizes, lives, variance):
    loss = xlmort.aggregate(sizes, 0.2, lives, variances=[variance], unit=1, method="fft")
    points = len(loss.values)
    growth = np.fft.fft(np.bincount(sizes % points, minlength=points) * 0.2 * lives)
    growth -= growth[0]
    every = np.fft.ifft((1 - variance * growth) ** (-1 / variance) if variance else np.exp(growth)).real
    assert np.abs(loss.probabilities - every[loss.values.astype(int) % points]).sum() < 1e-10
    levels = np.linspace(0.001, 0.999, 50)
    assert (loss.quantile(levels) == loss.values[np.searchsorted(loss.probabilities.cumsum(), levels)]).all()
