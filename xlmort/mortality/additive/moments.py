"""Estimation by matching of moments (Hirz, section 3.4), which also starts the other estimators."""

import numpy as np

from xlmort.arrays import Floats, last_in_rows
from xlmort.mortality.additive.factors import log_sigma
from xlmort.mortality.additive.layout import Layout, Trend


def estimates(layout: Layout) -> Floats:
    values = regressions(layout)
    values[layout.log_sigma] = log_sigma(_variances(layout, values))
    return values


def regressions(layout: Layout, *, weighted: bool = False) -> Floats:
    """The trends, by least squares on the crude rates and shares. A cell without deaths counts half a death.

    `weighted` by the deaths, they are a better start for the likelihood.
    """
    panel, values = layout.panel, layout.start.copy()
    deaths = np.maximum(panel.deaths, 0.5)
    totals = np.maximum(panel.deaths.sum(axis=0), 0.5)
    crude = np.minimum(totals / np.where(panel.observed, panel.exposure, 1), 0.95)
    reference = np.take_along_axis(deaths, layout.reference[None, :, None], axis=0)

    def regress(trend: Trend, observed: Floats, precision: Floats) -> None:
        weights = (precision if weighted else np.ones(precision.shape)) * panel.observed + 1e-12
        weights /= weights.sum(axis=-1, keepdims=True)
        time = layout.time(trend, values, panel.years)
        mean_time, mean = ((weights * each).sum(axis=-1, keepdims=True) for each in (time, observed))
        apart = weights * (time - mean_time)
        slope = (apart * observed).sum(axis=-1, keepdims=True) / (apart * time).sum(axis=-1, keepdims=True)
        slope = slope.clip(-0.2, 0.2) if weighted else slope  # a few deaths can give a wild start
        for places, estimates in ((trend.level, mean - slope * mean_time), (trend.slope, slope)):
            values[places] = np.where(layout.free[places], estimates[..., panel.leaders, :], values[places])

    regress(layout.rate, layout.rate_curve.inverse(crude), totals)
    regress(layout.weight, np.log(deaths / reference), deaths * reference / (deaths + reference))
    return values


def _variances(layout: Layout, values: Floats) -> Floats:
    """Definition 6: the variance of the detrended shares beyond that of Poisson deaths."""
    panel = layout.panel
    weights = layout.weights(values, panel.years)
    all_causes = panel.exposure * layout.rates(values, panel.years)
    used = panel.observed & (panel.observed.sum(axis=1, keepdims=True) > 1)
    counts = np.maximum(used.sum(axis=1), 2)
    ratios = np.divide(panel.deaths, all_causes * weights, out=np.zeros(weights.shape), where=used & (weights > 0))
    shares = ratios * weights[..., -1:]
    spread = (used * (shares - (shares.sum(axis=2) / counts)[..., None]) ** 2).sum(axis=2) / (counts - 1)
    latest = all_causes[last_in_rows(used)]
    last = weights[..., -1] * used.any(axis=1)
    excess = (spread - last / np.maximum(latest, 1e-300)).sum(axis=1)
    return np.asarray(layout.factors * np.maximum(excess, 0) / np.maximum((last**2).sum(axis=1), 1e-300))
