"""A closer look at the time series of the indexes, after Box and Jenkins."""

import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from xlmort.arrays import Floats, aligned
from xlmort.mortality.apc.diagnostics import index_names
from xlmort.mortality.apc.fitted import ApcFitted
from xlmort.mortality.exhibits import (
    CENTS,
    FOUR,
    PLAIN,
    THREE,
    YEARS_SHOWN,
    Chart,
    Charts,
    Column,
    Digits,
    Exhibits,
    Heading,
    Line,
    Note,
    Scale,
    Table,
)
from xlmort.mortality.series.arima import Arima, Estimated
from xlmort.mortality.series.correlations import autocorrelations, ljung_box, partial_autocorrelations
from xlmort.mortality.series.protocol import Series
from xlmort.mortality.series.standard_errors import Errors, constant_of, standard_errors
from xlmort.mortality.simulation import BAND
from xlmort.mortality.usual_exhibits import in_rows

_LAGS, _LEAST_YEARS = 15, 12


class _Index(NamedTuple):
    sex: str
    name: str
    series: Series
    place: int

    @property
    def values(self) -> Floats:
        """For every year, with NaN in the gaps."""
        times = self.series.times
        return aligned(np.arange(times[0], times[-1] + 1), times, self.series.values[0, self.place])


def of_series(fits: Sequence[ApcFitted]) -> Exhibits:
    indexes = [index for fit in fits for index in _indexes(fit)]
    yield from _unit_roots(indexes)
    for index in indexes:
        yield from _candidates(index)
        yield from _correlations(index)


def fans(fits: Sequence[ApcFitted]) -> Exhibits:
    charts: list[Chart] = []
    tables = [each for fit in fits for index in _indexes(fit) for each in _fan(index, charts)]
    yield Heading("Forecasts of the indexes")
    yield Note("The 90% bands take the time series as known. Those of the Forecast sheet add the errors of estimation.")
    yield from in_rows(charts)
    yield from tables


def _indexes(fit: ApcFitted) -> Iterator[_Index]:
    period, cohort = fit.projection.period, fit.projection.cohort
    yield from (_Index(fit.sex, name, period, place) for place, name in enumerate(index_names(period)))
    if cohort:
        yield _Index(fit.sex, "g", cohort, 0)


def _fan(index: _Index, charts: list[Chart]) -> Exhibits:
    series, place = index.series, index.place
    mean = series.future(YEARS_SHOWN)[0, place]
    # A path is linear in its shocks, so the variance is the sum of the squared responses to each.
    impulses = np.repeat(np.eye(YEARS_SHOWN)[:, None], series.values.shape[1], axis=1)
    deviation = np.linalg.norm(series.future(YEARS_SHOWN, impulses)[:, place] - mean, axis=0)
    times = np.arange(series.times[0], series.times[-1] + YEARS_SHOWN + 1)
    x = Column("Year of birth" if index.name == "g" else "Year", times, PLAIN)
    fitted = Column("Fitted", aligned(times, series.times, series.values[0, place]), FOUR)
    lines = [Line("Fitted", x, fitted, "neutral")]
    for name, level in (("5%", BAND[0]), ("Mean", 0.5), ("95%", BAND[1])):
        column = Column(name, aligned(times, times[-YEARS_SHOWN:], mean + ndtri(level) * deviation), FOUR)
        lines.append(Line(name, x, column, index.sex, "line" if level == 0.5 else "dashes"))
    title = f"Fan of {index.name}: {index.sex}"
    y = Scale(index.name, Digits(1, optional=4))
    charts.append(Chart(title, Scale(x.heading, PLAIN, (times[0], times[-1])), y, lines))
    yield Heading(title)
    yield Table([x, *(line.y for line in lines)])


def _unit_roots(indexes: Sequence[_Index]) -> Exhibits:
    tests = np.array(
        [[*_dickey_fuller(each.values, "ct"), *_dickey_fuller(np.diff(each.values), "c")] for each in indexes]
    )
    yield Heading("Unit roots")
    yield Note(
        "Augmented Dickey-Fuller tests, of the level about a line and of the yearly change about its mean. A small "
        "p-value says that there is no unit root, so a large and then a small one point to d = 1. Each takes the "
        f"longest run of years without a gap, and is blank if that is under {_LEAST_YEARS}."
    )
    headings = (f"{what}\n{figure}" for what in ("Level", "Change") for figure in ("statistic", "p-value"))
    yield Table(
        [
            Column("Sex", [each.sex for each in indexes]),
            Column("Index", [each.name for each in indexes]),
            *(Column(heading, values, THREE) for heading, values in zip(headings, tests.T, strict=True)),
        ]
    )


def _dickey_fuller(values: Floats, regression: str) -> tuple[float, float]:
    """`regression` is "c" for a constant, or "ct" for a trend as well."""
    from statsmodels.tsa.stattools import adfuller

    runs = np.split(values, np.flatnonzero(np.isnan(values)))
    longest = max((run[np.isfinite(run)] for run in runs), key=len)
    if len(longest) < _LEAST_YEARS or not np.ptp(longest):
        return np.nan, np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of changes to the form of its result
        most_lags = int((len(longest) - 1) ** (1 / 3))
        statistic, p_value, *_ = adfuller(longest, most_lags, regression, "AIC")
    return float(statistic), float(p_value)


def _candidates(index: _Index) -> Exhibits:
    if not isinstance(index.series, Arima):
        return
    tried, chosen = index.series.candidates[index.place], index.series.estimated[index.place]
    orders = Column("ARIMA", ["({},{},{})".format(*each.order) for each in tried])
    columns = [
        orders,
        *_coefficients(tried, [constant_of(each, index.values) for each in tried]),
        Column("Log-\nlikelihood", [each.loglik for each in tried], CENTS),
        Column("AIC", [each.aic for each in tried], CENTS),
        Column("BIC", [each.bic for each in tried], CENTS),
        Column("Ljung-\nBox p", [each.ljung_box for each in tried], THREE),
    ]
    remarks = [", ".join(["in use"] * (each is chosen) + ["unit root"] * each.at_edge) for each in tried]
    yield Heading(f"ARIMA models of {index.name}: {index.sex}")
    yield Table([*columns, Column("Remark", remarks)])
    errors = [standard_errors(each, index.values) for each in tried]
    yield Heading(f"Standard errors of those coefficients of {index.name}: {index.sex}")
    yield Note("From the curvature of the likelihood, so blank at a unit root. The constant is the mean or the drift.")
    yield Table([orders, *_coefficients(errors, [each.constant for each in errors])])


def _coefficients(models: Sequence[Estimated | Errors], constants: Sequence[float]) -> Iterator[Column]:
    yield Column("Constant", np.array(constants), FOUR)
    for name, terms in (("AR", [each.ar for each in models]), ("MA", [each.ma for each in models])):
        for lag in range(max(map(len, terms))):
            yield Column(
                f"{name} {lag + 1}", np.array([own[lag] if lag < len(own) else np.nan for own in terms]), THREE
            )


def _correlations(index: _Index) -> Exhibits:
    series, changes = index.series, np.diff(index.values)
    count = int(np.isfinite(changes).sum())
    if count < _LEAST_YEARS:
        return
    lags, residuals = np.arange(1, min(_LAGS, count // 3) + 1), series.innovations[0, index.place]
    terms = len(series.estimated[index.place].free) if isinstance(series, Arima) else 0
    found, limit = autocorrelations(changes, len(lags)), np.full(len(lags), ndtri(0.975) / np.sqrt(count))
    tests = [ljung_box(residuals[np.isfinite(residuals)], lag, terms) if lag > terms else None for lag in lags.tolist()]
    lag, acf, pacf, lower, upper, test = columns = [
        Column("Lag", lags, PLAIN),
        Column("ACF", found, THREE),
        Column("PACF", partial_autocorrelations(found), THREE),
        Column("2.5%", -limit, THREE),
        Column("97.5%", limit, THREE),
        Column("Residuals'\nLjung-Box p", tests, THREE),
    ]
    whose, x = f"{index.name}: {index.sex}", Scale("Lag", PLAIN, (0, len(lags)), least_step=1)
    lines = [Line("ACF", lag, acf, 0, "points"), Line("PACF", lag, pacf, 1, "points")]
    lines += [Line(each.heading, lag, each, "neutral", "dashes") for each in (lower, upper)]
    yield Heading(f"Autocorrelation of the yearly change in {whose}")
    yield Note("Changes that are independent keep within the limits 19 times in 20.")
    yield Charts(
        [
            Chart(f"Changes in {whose}", x, Scale("Correlation", Digits(1), span=(-1, 1), step=0.5), lines),
            Chart(
                f"Ljung-Box test of the residuals of {whose}",
                x,
                Scale("p-value", Digits(1), span=(0, 1), step=0.2),
                [Line("p-value", lag, test, index.sex, "points")],
            ),
        ]
    )
    yield Table(columns)
