"""Experience factors: how a portfolio's mortality stands to a basis, with credibility. See Kan (2012), chapter 6.

A factor has a gamma prior of mean 1 and variance φ. After A actual deaths against E expected, it is gamma with shape
1/φ + A and rate 1/φ + E (equation 6.16).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaincinv

from xlmort.arrays import Floats, Ints, finite, require
from xlmort.columns import Columns, as_frame
from xlmort.errors import InputError, OptionError
from xlmort.mortality.bands import OPEN_END, age_label, width_or_starts
from xlmort.mortality.data import MortalityData, only, rows_of
from xlmort.mortality.simulation import BAND
from xlmort.tables.life_table import LifeTable, force_of, q_by_duration, q_in, scaled

if TYPE_CHECKING:
    import pandas as pd

POPULATION = "population"
USUAL_PRIOR = 0.2
PRIORS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)


@dataclass(frozen=True, eq=False, repr=False)
class StudiedLives(MortalityData):
    """The cells of a study of records, which all have exposure. They are by duration too, for select rates.

    In place of a sex, each has the key of its life table, which may name a class.
    """

    durations: Ints = field(kw_only=True)

    @property
    def sexes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._sex.tolist()))

    def select(
        self, sex: str | None = None, ages: tuple[int, int] | None = None, years: tuple[int, int] | None = None
    ) -> StudiedLives:
        assert sex and not ages and not years
        own = self._sex == sex
        columns = {name: values[own] for name, values in vars(self).items() if isinstance(values, np.ndarray)}
        return replace(self, **columns)


def factors_on(
    data: MortalityData,
    table: LifeTable,
    prior: float | str,
    bands: int | Sequence[int] | None,
    dispersion: Floats | None,
) -> ExperienceFactors:
    """`dispersion` is that of a negative binomial fit, at the table's ages."""
    data = only(data, rows_of(data).observed)
    if not len(data._age):
        raise InputError("the experience has no cell with exposure")
    starts = _starts(table, bands)
    band = np.searchsorted(starts, data._age, side="right") - 1
    expected = data._exposure * _central_rates(table, data)
    split = (data._top_age >= np.append(starts[1:], OPEN_END + 1)[band]) & (data._top_age != OPEN_END)
    if split.any():
        label = age_label(data._age[split][0], data._top_age[split][0])
        raise OptionError("bands", f"they would split the experience's band {label}")
    # An open band of the data takes in every band above it.
    starts = starts[: band[data._top_age == OPEN_END].min(initial=len(starts)) + 1]
    totals = (
        np.bincount(band.clip(max=len(starts) - 1), data._weight * each, len(starts)).astype(np.float64)
        for each in (data._exposure, data._deaths, expected)
    )
    year = np.searchsorted(data.years, data._year)
    yearly: Columns = {
        "year": data.years,
        "actual": np.bincount(year, data._weight * data._deaths),
        "expected": np.bincount(year, data._weight * expected),
    }
    return ExperienceFactors(
        data.sexes[0], starts, _prior_variances(prior, starts, table, dispersion), *totals, _yearly=yearly
    )


@dataclass(frozen=True, eq=False, repr=False)
class ExperienceFactors:
    """A factor for each band that starts at one of `ages`. Made by `experience`."""

    sex: str
    ages: Ints
    _variances: Floats
    _exposure: Floats
    _actual: Floats
    _expected: Floats
    _yearly: Columns = field(default_factory=dict, kw_only=True)

    @property
    def factors(self) -> Floats:
        """The posterior means, which are Z A/E + 1 − Z for the credibility Z (Kan's equations 6.18 and 6.20)."""
        return (1 + self._variances * self._actual) / (1 + self._variances * self._expected)

    def adjust(self, table: LifeTable) -> LifeTable:
        return scaled(table, self.factors[self._band(table.ages)])

    def sensitivity(self, priors: Sequence[float] = PRIORS) -> pd.DataFrame:
        """The factors under other priors: a column for each standard deviation."""
        return as_frame(under_priors(self, priors))

    def to_frame(self) -> pd.DataFrame:
        """Actual against expected deaths, credibility, and the factor with its 90% band."""
        return as_frame(factor_columns(self))

    def __repr__(self) -> str:
        lines = (f"  ages {label}: {factor:.1%}" for label, factor in zip(self._labels, self.factors, strict=True))
        totals = f"{self._actual.sum():,.0f} deaths against {self._expected.sum():,.1f} expected"
        return "\n".join([f"Experience factors: {self.sex}, {totals}", *lines])

    @property
    def _labels(self) -> list[int | str]:
        return list(map(age_label, self.ages.tolist(), [*(self.ages[1:] - 1).tolist(), OPEN_END]))

    @property
    def _shapes(self) -> Floats:
        return 1 / np.maximum(self._variances, 1e-14) + self._actual

    def _band(self, ages: Ints) -> Ints:
        return (np.searchsorted(self.ages, ages, side="right") - 1).clip(0)


def drawn_factors(own: ExperienceFactors, seed: int, count: int, ages: Ints) -> Floats:
    """From the posterior, draw by age."""
    random = np.random.default_rng([seed, 3, *own.sex.encode()])
    return random.gamma(own._shapes, own.factors / own._shapes, (count, len(own.ages)))[:, own._band(ages)]


def factor_columns(own: ExperienceFactors) -> Columns:
    lower, upper = (gammaincinv(own._shapes, level) * own.factors / own._shapes for level in BAND)
    blank = np.full(len(own.ages), np.nan)
    return {
        "age": np.array(own._labels, dtype=object),
        "exposure": own._exposure,
        "actual": own._actual,
        "expected": own._expected,
        "ratio": np.divide(own._actual, own._expected, out=blank, where=own._expected > 0),
        "credibility": 1 - 1 / (1 + own._variances * own._expected),
        "factor": own.factors,
        "lower": lower,
        "upper": upper,
    }


def deaths_by_year(own: ExperienceFactors) -> Columns:
    """Actual and expected, at all ages together."""
    return own._yearly


def under_priors(own: ExperienceFactors, priors: Sequence[float]) -> Columns:
    others = {f"{100 * sd:g}%": replace(own, _variances=np.full(1, sd**2)) for sd in _deviations(priors).ravel()}
    return {"age": np.array(own._labels, dtype=object)} | {name: each.factors for name, each in others.items()}


def _starts(table: LifeTable, bands: int | Sequence[int] | None) -> Ints:
    first, last = table.ages[0], table.ages[-1]
    starts = width_or_starts([first] if bands is None else bands)
    starts = starts if starts.ndim else np.arange(0, last, int(starts))
    return np.unique(np.append(starts[starts < last].clip(first), first))


def _central_rates(table: LifeTable, data: MortalityData) -> Floats:
    """The table's rate for each cell; over a band, that of its stationary population."""
    if isinstance(data, StudiedLives):
        q = q_by_duration(table, data.ages, data.years)
        places = np.searchsorted(data.ages, data._age), np.searchsorted(data.years, data._year)
        return force_of(q[data.durations.clip(max=len(q) - 1), *places])
    first, last = table.ages[0], table.ages[-1]
    require(
        (data._age >= first) & (data._age < last),
        data._age,
        f"the experience's ages must be from {first} to {last - 1}",
    )
    q = q_in(table, data.years).clip(1e-12, 1 - 1e-3)
    alive = np.cumprod(np.vstack([np.ones(q.shape[1]), 1 - q]), axis=0)
    lived_at_age = alive[:-1] * q / -np.log1p(-q)  # L(x) = d(x) / μ(x)
    # T(x), summed from the top, so that the few lives there are not lost to rounding.
    lived = np.vstack([np.cumsum(lived_at_age[::-1], axis=0)[::-1], np.zeros(q.shape[1])])
    low, high = data._age - first, data._top_age.clip(max=last) - first + 1
    year = np.searchsorted(data.years, data._year)
    return np.asarray((alive[low, year] - alive[high, year]) / (lived[low, year] - lived[high, year]))


def _prior_variances(prior: float | str, starts: Ints, table: LifeTable, dispersion: Floats | None) -> Floats:
    if prior != POPULATION:
        return np.full(len(starts), _deviations(prior).item() ** 2)
    if dispersion is None:
        raise OptionError("prior", f"'{POPULATION}' needs a negative binomial model")
    band = np.searchsorted(starts, table.ages, side="right") - 1
    return np.asarray(np.bincount(band, dispersion) / np.bincount(band))


def _deviations(priors: object) -> Floats:
    try:
        deviations = finite(np.asarray(priors), "it")
        require((deviations >= 0) & (deviations <= 10), deviations, "it is a standard deviation, such as 0.2")
    except InputError as error:
        raise OptionError("prior", str(error)) from None
    return deviations
