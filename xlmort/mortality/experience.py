"""Experience factors: how a portfolio's mortality stands to a basis, with credibility (Kan, chapter 6)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaincinv

from xlmort.arrays import Floats, Ints, finite, require
from xlmort.columns import Columns, as_frame
from xlmort.errors import InputError, OptionError
from xlmort.mortality.bands import OPEN_END, age_label, width_or_starts
from xlmort.mortality.data import MortalityData
from xlmort.mortality.fitted import FITTED, MortalityFit, require_jump_off
from xlmort.mortality.simulation import BAND
from xlmort.tables.life_table import LifeTable

if TYPE_CHECKING:
    import pandas as pd

POPULATION = "population"
USUAL_PRIOR = 0.2
PRIORS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)


def experience(
    data: MortalityData,
    basis: MortalityFit | LifeTable,
    *,
    prior: float | str = USUAL_PRIOR,
    bands: int | Sequence[int] | None = None,
    jump_off: str = FITTED,
) -> ExperienceFactors:
    """Factors on the force of mortality of a fit or a table, from one sex of a portfolio's own data.

    Each has a gamma prior with mean 1 and standard deviation `prior`; "population" takes that from the dispersion
    of a negative binomial fit. All ages are pooled, unless `bands` gives a width or the lowest age of each band.
    """
    if not isinstance(data, MortalityData) or len(data.sexes) > 1:
        raise InputError("data must be one sex of what xlmort.read_mortality returns")
    if not isinstance(basis, MortalityFit | LifeTable):
        raise InputError("basis must be a fit or a life table")
    table = basis
    if isinstance(table, MortalityFit):
        table._require_usable()
        years = np.arange(table.years[0], max(table.years[-1], data.years[-1]) + 1)
        table = table._table(table._one_sex(data.sexes[0]), years, require_jump_off(jump_off))
    return factors_on(data, table, prior, bands, basis)


def factors_on(
    data: MortalityData, table: LifeTable, prior: float | str, bands: int | Sequence[int] | None, fit: object
) -> ExperienceFactors:
    data = data._rows(np.isfinite(data._deaths) & (data._exposure > 0) & (data._weight > 0))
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
    return ExperienceFactors(data.sexes[0], starts, _prior_variances(prior, starts, table, fit), *totals)


@dataclass(frozen=True, eq=False, repr=False)
class ExperienceFactors:
    """A factor for each band that starts at one of `ages`. Made by `experience`."""

    sex: str
    ages: Ints
    _variances: Floats
    _exposure: Floats
    _actual: Floats
    _expected: Floats

    @property
    def factors(self) -> Floats:
        """The posterior means."""
        return (1 + self._variances * self._actual) / (1 + self._variances * self._expected)

    def adjust(self, table: LifeTable) -> LifeTable:
        return table._scaled(self.factors[self._band(table.ages)])

    def sensitivity(self, priors: Sequence[float] = PRIORS) -> pd.DataFrame:
        """The factors under other priors: a column for each standard deviation."""
        return as_frame(self._sensitivity(priors))

    def to_frame(self) -> pd.DataFrame:
        """Actual against expected deaths, credibility, and the factor with its 90% band."""
        return as_frame(self._columns())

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

    def _drawn(self, seed: int, count: int, ages: Ints) -> Floats:
        """From the posterior, draw by age."""
        random = np.random.default_rng([seed, 3, *self.sex.encode()])
        return random.gamma(self._shapes, self.factors / self._shapes, (count, len(self.ages)))[:, self._band(ages)]

    def _columns(self) -> Columns:
        lower, upper = (gammaincinv(self._shapes, level) * self.factors / self._shapes for level in BAND)
        blank = np.full(len(self.ages), np.nan)
        return {
            "age": np.array(self._labels, dtype=object),
            "exposure": self._exposure,
            "actual": self._actual,
            "expected": self._expected,
            "ratio": np.divide(self._actual, self._expected, out=blank, where=self._expected > 0),
            "credibility": 1 - 1 / (1 + self._variances * self._expected),
            "factor": self.factors,
            "lower": lower,
            "upper": upper,
        }

    def _sensitivity(self, priors: Sequence[float]) -> Columns:
        others = {f"{100 * sd:g}%": replace(self, _variances=np.full(1, sd**2)) for sd in _deviations(priors).ravel()}
        return {"age": np.array(self._labels, dtype=object)} | {name: each.factors for name, each in others.items()}


def _starts(table: LifeTable, bands: int | Sequence[int] | None) -> Ints:
    first, last = table.ages[0], table.ages[-1]
    starts = width_or_starts([first] if bands is None else bands)
    starts = starts if starts.ndim else np.arange(0, last, int(starts))
    return np.unique(np.append(starts[starts < last].clip(first), first))


def _central_rates(table: LifeTable, data: MortalityData) -> Floats:
    """The table's rate for each cell; over a band, that of its stationary population."""
    first, last = table.ages[0], table.ages[-1]
    require(
        (data._age >= first) & (data._age < last),
        data._age,
        f"the experience's ages must be from {first} to {last - 1}",
    )
    q = table._q[:, [min(table._column(year), table._q.shape[1] - 1) for year in data.years.tolist()]]
    q = q.clip(1e-12, 1 - 1e-3)
    alive = np.cumprod(np.vstack([np.ones(q.shape[1]), 1 - q]), axis=0)
    # Summed from the top, so that the few lives there are not lost to rounding.
    lived = np.vstack([np.cumsum((alive[:-1] * q / -np.log1p(-q))[::-1], axis=0)[::-1], np.zeros(q.shape[1])])
    low, high = data._age - first, data._top_age.clip(max=last) - first + 1
    year = np.searchsorted(data.years, data._year)
    return np.asarray((alive[low, year] - alive[high, year]) / (lived[low, year] - lived[high, year]))


def _prior_variances(prior: float | str, starts: Ints, table: LifeTable, fit: object) -> Floats:
    if prior != POPULATION:
        return np.full(len(starts), _deviations(prior).item() ** 2)
    dispersion = getattr(fit, "dispersion", None)
    if not isinstance(fit, MortalityFit) or dispersion is None:
        raise OptionError("prior", f"'{POPULATION}' needs a negative binomial model")
    band = np.searchsorted(starts, table.ages, side="right") - 1
    return np.asarray(np.bincount(band, dispersion[fit._surfaces[fit.sex].row_of(table.ages)]) / np.bincount(band))


def _deviations(priors: object) -> Floats:
    try:
        deviations = finite(np.asarray(priors), "it")
        require((deviations >= 0) & (deviations <= 10), deviations, "it is a standard deviation, such as 0.2")
    except InputError as error:
        raise OptionError("prior", str(error)) from None
    return deviations
