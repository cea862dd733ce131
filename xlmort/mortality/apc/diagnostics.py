"""A fit's checks, residuals and tests of overdispersion, and a summary of its time series."""

import numpy as np
from scipy.special import ndtr

from xlmort.arrays import Floats
from xlmort.checks import Check
from xlmort.columns import Columns
from xlmort.mortality.apc.families import Poisson
from xlmort.mortality.apc.projection import Projection
from xlmort.mortality.series.arima import Arima
from xlmort.mortality.series.protocol import Series


def convergence_check(sex: str, last_step: float, tolerance: float) -> Check:
    return Check(f"Fit, {sex}: convergence, the last step against 0", last_step, 0, tolerance)


def deaths_check(sex: str, family: Poisson, eta: Floats, share: float = 1e-9) -> Check:
    """Where the rates have a free level, a Poisson or binomial maximum gives back the total deaths, to this share."""
    observed, fitted = family.total(family.deaths), family.total(family.expected(eta))
    return Check(f"Fit, {sex}: fitted deaths against observed", fitted, observed, share * observed)


def residuals(family: Poisson, eta: Floats, spare: int) -> Floats:
    """Deviance residuals, divided by the root of the deviance for each `spare` degree of freedom, as in StMoMo."""
    deviances = (family.weights * family.deviances(eta)).clip(0)
    scale = max(deviances.sum() / max(spare, 1), 1e-6)
    return np.where(
        family.weights > 0, np.sign(family.deaths - family.expected(eta)) * np.sqrt(deviances / scale), np.nan
    )


def overdispersion(family: Poisson, eta: Floats) -> Columns:
    """Kan (2012), equations 5.2 to 5.4. Each is standard normal if deaths are Poisson."""
    deaths, expected = family.deaths[family.weights > 0], family.expected(eta)[family.weights > 0]
    excess, squares = (deaths - expected) ** 2 - deaths, expected @ expected
    statistics = excess.sum() / np.sqrt([2 * squares, excess @ excess, ((excess / expected) ** 2).mean() * squares])
    return {"test": np.array(["T1", "T2", "T3"], dtype=object), "statistic": statistics, "p_value": ndtr(-statistics)}


def index_names(period: Series) -> list[str]:
    count = period.values.shape[1]
    return ["k"] if count == 1 else [f"k{n + 1}" for n in range(count)]


def time_series(projection: Projection) -> Columns:
    count = projection.period.values.shape[1]
    names = index_names(projection.period)
    series = [each for each in (projection.period, projection.cohort) if each]
    tests = [
        [(one.aic, one.bic, one.ljung_box) for one in each.estimated]
        if isinstance(each, Arima)
        else [(np.nan,) * 3] * count
        for each in series
    ]
    return {
        "index": np.array(names + ["g"] * (len(series) - 1), dtype=object),
        "model": np.array([name for each in series for name in each.names], dtype=object),
        "drift": np.concatenate([each.drift[0] for each in series]),
        "volatility": np.concatenate([each.volatility[0] for each in series]),
        **dict(zip(("aic", "bic", "ljung_box"), np.concatenate(tests).T, strict=True)),
    }
