"""The standard errors of an ARIMA model's coefficients, from the curvature of its likelihood."""

from typing import NamedTuple

import numpy as np

from xlmort.arrays import Floats
from xlmort.mortality.series.arima import Estimated
from xlmort.mortality.series.kalman import Filter, coefficients

_STEP = 1e-3


class Errors(NamedTuple):
    """NaN where the maximum is at a unit root or on a ridge. With d = 2 there is no constant."""

    ar: Floats
    ma: Floats
    constant: float


def constant_of(found: Estimated, series: Floats) -> float:
    """The mean or the drift. `series` has NaN in its gaps."""
    return float(Filter(found.order, series[None], found.free[None]).constant[0]) if found.order[1] < 2 else np.nan


def standard_errors(found: Estimated, series: Floats) -> Errors:
    (p, d, q), best = found.order, Filter(found.order, series[None], found.free[None])
    centre = np.append(found.free, best.constant[: int(d < 2)])
    steps = _STEP * np.diag(np.append(np.ones(p + q), best.volatility[: int(d < 2)]))

    def loglik(points: Floats) -> Floats:
        flat = points.reshape(-1, len(centre))
        tried = Filter(found.order, np.tile(series, (len(flat), 1)), flat[:, : p + q])
        return tried.loglik_at(flat[:, -1] * (d < 2)).reshape(points.shape[:-1])

    def published(free: Floats) -> Floats:
        return np.hstack([coefficients(free[:, :p]), coefficients(free[:, p : p + q]), free[:, p + q :]])

    errors = np.full(p + q + 1, np.nan)
    if len(centre) and not found.at_edge:
        # The information by central differences, then the delta method. Both are in units of the steps, which cancel.
        corners = (a * b * loglik(centre + a * steps[:, None] + b * steps) for a in (1, -1) for b in (1, -1))
        information = -sum(corners, np.zeros(steps.shape)) / 4
        slopes = (published(centre + steps) - published(centre - steps)) / 2
        if np.isfinite(information).all() and np.linalg.eigvalsh(information).min() > 0:
            errors[: len(centre)] = np.sqrt(np.diag(slopes.T @ np.linalg.solve(information, slopes)))
    return Errors(errors[:p], errors[p:-1], float(errors[-1]))
