"""Tests of the model's assumptions (Hirz, section 6), each at the 5% level."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammainc, stdtr

from xlmort.arrays import Floats, Ints
from xlmort.columns import Columns
from xlmort.mortality.additive.curves import straight_lines
from xlmort.mortality.additive.estimate import Estimate
from xlmort.mortality.simulation import BAND

LEVEL = 0.05
_MAX_ORDER = 10
_SIMULATIONS = 1000
_LEAST_EXPECTED = 5  # deaths a year, below which a residual is far from normal


@dataclass(frozen=True, eq=False)
class Validation:
    """The first three hold a figure for each cause, NaN where it has no factor or no deaths."""

    variance: Floats  # of its detrended deaths over all groups, and so the sum of their covariances
    variance_band: Floats
    kolmogorov_smirnov: Floats
    independence: Floats  # the p-values of all pairs of series of different causes
    serial: Floats  # and of each series, for each order

    @property
    def summary(self) -> Columns:
        """How many of each test accept the model, and how many there are."""
        known = np.isfinite(self.variance)
        inside = (self.variance >= self.variance_band[0]) & (self.variance <= self.variance_band[1])
        tests = {
            "independence": self.independence,
            "Breusch-Godfrey": self.serial,
            "Kolmogorov-Smirnov": self.kolmogorov_smirnov[np.isfinite(self.kolmogorov_smirnov)],
        }
        accepted = np.array([inside.sum(), *((p >= LEVEL).sum() for p in tests.values())])
        made = np.array([known.sum(), *(p.size for p in tests.values())])
        shares = np.divide(accepted, made, out=np.full(len(made), np.nan), where=made > 0)
        names = np.array(["cross-covariance", *tests], dtype=object)
        return {"test": names, "accepted": accepted, "tests": made, "share": shares}


def validate(estimate: Estimate) -> Validation:
    layout, panel, values = estimate.layout, estimate.panel, estimate.values
    realised = estimate.totals.realisations(estimate.variances)
    expected = layout.expected_deaths(values, panel.exposure, panel.years) * realised[:, None]
    tested = (expected > 0).all(axis=2) & (expected.mean(axis=2) >= _LEAST_EXPECTED)
    residuals = (panel.deaths - expected)[tested] / np.sqrt(expected[tested])
    return Validation(
        *_cross_covariance(estimate),
        np.array([kolmogorov_smirnov(*each) for each in zip(realised, estimate.variances, strict=True)]),
        independence(residuals, np.nonzero(tested)[0]),
        np.array([breusch_godfrey(residuals, p) for p in range(1, min(_MAX_ORDER, len(panel.years) // 2 - 1) + 1)]),
    )


def independence(series: Floats, kinds: Ints) -> Floats:
    """Equation 16: the t test of the correlation of each pair of rows of different kinds."""
    spare = series.shape[1] - 2
    centred = series - series.mean(axis=1, keepdims=True)
    centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    squared = ((centred @ centred.T)[kinds[:, None] < kinds] ** 2).clip(max=1 - 1e-15)
    return np.asarray(2 * stdtr(spare, -np.sqrt(spare * squared / (1 - squared))))


def breusch_godfrey(series: Floats, order: int) -> Floats:
    """Section 6.3: each row's p-value, from a regression on a constant and its own lags, which start as zeros."""
    centred, length = series - series.mean(axis=1, keepdims=True), series.shape[1]
    lags = [np.pad(centred, ((0, 0), (lag, 0)))[:, :length] for lag in range(1, order + 1)]
    basis = np.linalg.qr(np.stack([np.ones(series.shape), *lags], axis=2)).Q
    explained = (np.einsum("nt,nti->ni", centred, basis) ** 2).sum(axis=1)
    return np.asarray(chdtrc(order, length * explained / np.maximum((centred**2).sum(axis=1), 1e-300)))


def kolmogorov_smirnov(realised: Floats, variance: float) -> float:
    """Section 6.4: the p-value of a factor's realisations against its gamma law."""
    from scipy.stats import kstest

    return float(kstest(realised, lambda x: gammainc(1 / variance, x / variance)).pvalue) if variance else np.nan


def _cross_covariance(estimate: Estimate) -> tuple[Floats, Floats]:
    """Section 6.1: the variance of each cause's deaths at the last year's level, and its band under the model."""
    totals, random = estimate.totals, np.random.default_rng(estimate.options.seed)
    variances = np.maximum(estimate.layout.sigma(estimate.draws(_SIMULATIONS)) ** 2, 1e-14)[..., None]
    factors = random.gamma(1 / variances, variances, (len(variances), *totals.expected.shape))
    line = straight_lines(totals.years)

    def variance(deaths: Floats) -> Floats:
        levelled = deaths / totals.expected * totals.expected[:, -1:]
        # The fit has taken a level and a trend out of the real deaths, so the simulated ones lose them too.
        return np.asarray(((levelled - levelled @ line @ line.T) ** 2).sum(axis=-1) / max(len(line) - 2, 1))

    band = np.quantile(variance(random.poisson(totals.expected * factors).astype(np.float64)), BAND, axis=0)
    return np.where(totals.observed.any(axis=1), variance(totals.observed), np.nan), band
