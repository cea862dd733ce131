"""An ARIMA model for each index, of a given order or of one chosen by AIC or BIC."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.errors import OptionError
from xlmort.mortality.series.correlations import ljung_box
from xlmort.mortality.series.kalman import Filter, coefficients, maximised
from xlmort.mortality.series.search import best_fits

Order = tuple[int, int, int]
CRITERIA = ("aic", "bic")
MAX_TERMS = 5
_SEARCHED = [(p, q) for p, q in product(range(4), repeat=2) if p + q <= 4]
_LAGS, _LEVEL = 10, 0.05
_YEARS_A_TERM = 3
_EDGE = 0.99  # the modulus of an inverse root


@dataclass(frozen=True, eq=False)
class Estimated:
    order: Order
    free: Floats
    loglik: float
    aic: float
    bic: float
    ljung_box: float  # the p-value

    @property
    def ar(self) -> Floats:
        return np.asarray(coefficients(self.free[None, : self.order[0]])[0])

    @property
    def ma(self) -> Floats:
        """With the sign that R and statsmodels give them."""
        return np.asarray(-coefficients(self.free[None, self.order[0] :])[0])

    @property
    def at_edge(self) -> bool:
        """Whether a model with MA terms has a root all but on the unit circle, as one with too many often has."""
        inverses = np.concatenate([np.roots([1, *-self.ar]), np.roots([1, *self.ma])])
        return bool(self.order[2] and np.abs(inverses).max() > _EDGE)


@dataclass(frozen=True, eq=False)
class Arima:
    times: Ints
    values: Floats
    filters: list[Filter]
    estimated: list[Estimated]  # from the data themselves, whatever the samples
    candidates: list[list[Estimated]]  # for each index, all the orders that were tried

    @classmethod
    def of(cls, times: Ints, values: Floats, order: Order | str, differences: int, option: str) -> Arima:
        """A criterion chooses among the orders with these `differences` whose residuals pass the Ljung-Box test."""
        orders = [(p, differences, q) for p, q in _SEARCHED] if isinstance(order, str) else [order]
        orders = [each for each in orders if _YEARS_A_TERM * (sum(each) + 1) <= len(times)]
        # With d = 2, the filter starts from the first values, which must then be of successive years.
        if not orders or (orders[0][1] == 2 and times[2] - times[0] > 2):
            raise OptionError(option, f"{len(times)} values are too few for this order, or have a gap at the start")
        estimated, tried = [], []
        for series in _spread(times, values[0]):
            candidates = [_judged(each) for each in best_fits(series, orders)]
            tried.append(candidates)
            passing = [each for each in candidates if each.ljung_box >= _LEVEL] or candidates
            estimated.append(min(passing, key=lambda each: each.bic if order == "bic" else each.aic))
        return cls(times, values, [], estimated, tried).refitted(times, values)

    @property
    def names(self) -> list[str]:
        constants = (" with mean", " with drift", "")
        return [f"ARIMA({','.join(map(str, each.order))}){constants[each.order[1]]}" for each in self.estimated]

    @property
    def correlated_residuals(self) -> bool:
        return any(each.ljung_box < _LEVEL for each in self.estimated)

    @property
    def drift(self) -> Floats:
        """The yearly change so far ahead that the AR and MA terms have died away."""
        slopes = [np.diff(each.future(500, None)[:, -2:])[:, 0] * bool(each.order[1]) for each in self.filters]
        return np.stack(slopes, axis=1)

    @property
    def volatility(self) -> Floats:
        return np.stack([each.volatility for each in self.filters], axis=1)

    @property
    def innovations(self) -> Floats:
        scaled = np.full(self.values.shape, np.nan)
        for index, each in enumerate(self.filters):
            scaled[:, index, each.order[1] :] = each.residuals / np.maximum(each.volatility[:, None], 1e-300)
        return scaled

    def future(self, horizon: int, shocks: Floats | None = None) -> Floats:
        paths = [each.future(horizon, None if shocks is None else shocks[:, n]) for n, each in enumerate(self.filters)]
        return np.stack(paths, axis=1)

    def refitted(self, times: Ints, values: Floats) -> Arima:
        filters = [
            maximised(Filter(each.order, _spread(times, values[:, index]), np.tile(each.free, (len(values), 1))))
            for index, each in enumerate(self.estimated)
        ]
        return replace(self, times=times, values=values, filters=filters)


def require_order(order: object, option: str) -> None:
    if order is None or (isinstance(order, str) and order in CRITERIA):
        return
    terms = tuple(order) if isinstance(order, tuple | list) else ()
    largest = MAX_TERMS, 2, MAX_TERMS
    if len(terms) != 3 or any(n not in range(most + 1) for n, most in zip(terms, largest, strict=True)):
        raise OptionError(option, f"it must be aic, bic, or p, d, q, with d up to 2 and the others up to {MAX_TERMS}")


def _spread(times: Ints, values: Floats) -> Floats:
    """With a column for every year, and NaN in the gaps."""
    series = np.full((len(values), times[-1] - times[0] + 1), np.nan)
    series[:, times - times[0]] = values
    return series


def _judged(fit: Filter) -> Estimated:
    (p, d, q), residuals, loglik = fit.order, fit.residuals[0], float(fit.loglik[0])
    lags = max(min(_LAGS, len(residuals) // 3), p + q + 1)
    count = p + q + 1 + (d < 2)  # with the variance, and any mean or drift
    aic, bic = (float(penalty * count - 2 * loglik) for penalty in (2, np.log(len(residuals))))
    return Estimated(fit.order, fit.free[0], loglik, aic, bic, ljung_box(residuals, lags, p + q))
