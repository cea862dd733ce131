import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from xlmort.mortality.series.arima import Arima
from xlmort.mortality.series.protocol import at_times, mixings
from xlmort.mortality.series.random_walk import RandomWalk

TIMES = np.setdiff1d(np.arange(1940, 2025), [2020, 2021, 2022])


def sample(order, seed=1):
    noise = np.random.default_rng(seed).normal(size=85)
    series = lfilter([1, 0.4][: order[2] + 1], [1, -0.5, 0.2][: order[0] + 1], noise) + 0.7 * (order[1] < 2)
    for _ in range(order[1]):
        series = series.cumsum()
    return series[TIMES - 1940]


def test_the_walk_spreads_a_step_over_a_gap():
    walk = RandomWalk(np.array([2000, 2001, 2005]), np.array([[[0.0, -2.0, -5.0]]]))
    assert (walk.drift.item(), walk.volatility.item()) == pytest.approx((-1, np.sqrt(1 + 1 / 4)))
    assert at_times(walk, np.array([1990, 2003, 2008]), walk.future(3)).ravel() == pytest.approx([0, -3.5, -8])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("order", [(2, 0, 0), (0, 1, 0), (1, 1, 1), (0, 2, 1)])
def test_a_refit_across_a_gap_against_statsmodels(order):
    """The filter starts from the estimates of another series."""
    first = Arima.of(TIMES, sample(order, 2)[None, None], order, order[1], "order")
    ours = first.refitted(TIMES, np.array([[sample(order)], [3 * sample(order)]]))
    gapped = np.full(85, np.nan)
    gapped[TIMES - 1940] = sample(order)
    peer = ARIMA(gapped, order=order, trend="ctn"[order[1]]).fit()
    forecast = peer.get_forecast(12)
    assert ours.future(12)[:, 0] == pytest.approx(np.outer([1, 3], forecast.predicted_mean), rel=2e-3, abs=2e-3)
    responses = (
        np.array([ours.future(12, np.tile(shock, (2, 1, 1)))[0, 0] for shock in np.eye(12)]) - ours.future(12)[0]
    )
    assert np.sqrt((responses**2).sum(axis=0))[3:] == pytest.approx(forecast.se_mean[3:], rel=0.03)


def test_an_order_is_chosen_among_those_that_pass_ljung_box():
    times = np.arange(300)
    steps = lfilter([1], [1, 0, -0.6], np.random.default_rng(1).normal(size=300))
    chosen, walk = (
        Arima.of(times, steps.cumsum()[None, None] / 1000, order, 1, "order") for order in ("bic", (0, 1, 0))
    )
    assert (chosen.names, chosen.correlated_residuals, walk.correlated_residuals) == (
        ["ARIMA(2,1,0) with drift"],
        False,
        True,
    )


def test_shocks_are_mixed_to_the_correlation_of_the_past():
    steps = np.random.default_rng(1).multivariate_normal([0, 0, 0], [[1, 0.8, 0], [0.8, 1, 0.3], [0, 0.3, 1]], 40).T
    values = np.hstack([np.zeros((3, 1)), steps.cumsum(axis=1)])[None]
    rows = np.vstack(mixings([RandomWalk(np.arange(41), values[:, :2]), RandomWalk(np.arange(41), values[:, 2:])]))
    assert rows @ rows.T == pytest.approx(np.corrcoef(steps))
