"""A graduation, with its bands, its tests and its life table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from xlmort.arrays import Floats, Ints
from xlmort.columns import Columns, as_frame
from xlmort.errors import InputError
from xlmort.graduation.adherence import adherence
from xlmort.graduation.estimate import Estimate, deviance, fitted_deaths, rates_of
from xlmort.tables.closure import OpenTable
from xlmort.tables.life_table import LifeTable

if TYPE_CHECKING:
    import pandas as pd

LEVEL = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class Graduation:
    """Smooth forces of mortality by age and, perhaps, by calendar year or duration. Made by `graduate`."""

    method: str
    ages: Ints | None
    years: Ints | None
    _deaths: Floats
    _exposure: Floats
    _estimate: Estimate

    @property
    def log_rates(self) -> Floats:
        """ln μ, in the shape of the deaths."""
        return self._estimate.log_rates

    @property
    def rates(self) -> Floats:
        return rates_of(self.log_rates)

    @property
    def qx(self) -> Floats:
        return -np.expm1(-self.rates)

    @property
    def standard_errors(self) -> Floats:
        """Of the log rates, for the smoothing as it is."""
        return self._estimate.errors

    @property
    def smoothing(self) -> float | tuple[float, ...] | None:
        """λ; a pair in two dimensions, and None for a law."""
        found = self._estimate.smoothing
        return found[0] if len(found) == 1 else found or None

    @property
    def edf(self) -> float:
        """The effective degrees of freedom."""
        return self._estimate.edf

    @property
    def deviance(self) -> float:
        return deviance(self._deaths, self._fitted)

    @property
    def criterion(self) -> float:
        """Minus the log marginal likelihood for Whittaker-Henderson; otherwise the BIC."""
        return self._estimate.criterion

    @property
    def parameters(self) -> dict[str, float]:
        """Those of a law."""
        return {name: value for name, (value, _) in self._estimate.parameters.items()}

    @property
    def warnings(self) -> list[str]:
        return list(self._estimate.warnings)

    def band(self, level: float = LEVEL) -> tuple[Floats, Floats]:
        """The lower and upper limit of each force of mortality."""
        if not 0 < level < 1:
            raise InputError("level must be between 0 and 1, such as 0.95")
        half_width = ndtri((1 + level) / 2) * self.standard_errors
        return rates_of(self.log_rates - half_width), rates_of(self.log_rates + half_width)

    def tests(self) -> pd.DataFrame:
        """Chi-square, signs, runs and serial correlation."""
        return as_frame(adherence_columns(self))

    def table(self) -> LifeTable:
        """Closed at the oldest ages as any other. By duration, the last column is the ultimate one."""
        return open_table(self).closed()

    def to_frame(self) -> pd.DataFrame:
        """A row for each cell: the data, the graduated force with its 95% band, q, and the standardised deviation."""
        return as_frame(cell_columns(self))

    def __repr__(self) -> str:
        chosen = [f"{name} {value:.6f}" for name, value in self.parameters.items()]
        if self.smoothing:
            chosen.append("smoothing " + " and ".join(f"{each:.4g}" for each in self._estimate.smoothing))
        return f"Graduation by {self.method}: {', '.join(chosen)}; edf {self.edf:.2f}, deviance {self.deviance:,.2f}"

    @property
    def _fitted(self) -> Floats:
        return fitted_deaths(self._exposure, self.log_rates)


# What the packages above need of a graduation. As methods, these would be part of its public interface.


def is_select(graduation: Graduation) -> bool:
    """Whether its columns are durations, which count from 0."""
    return graduation.years is not None and graduation.years[0] == 0


def open_table(graduation: Graduation) -> OpenTable:
    ages, q = graduation.ages, graduation.qx
    if ages is None or (q.ndim > 1 and graduation.years is None):
        raise InputError(f"a table needs the graduation's ages{' and years' * (q.ndim > 1)}")
    if is_select(graduation):
        return OpenTable(ages, None, q[:, -1:], q.T[:-1, :, None])
    return OpenTable(ages, graduation.years, q.reshape(len(q), -1))


def adherence_columns(graduation: Graduation) -> Columns:
    return adherence(graduation._deaths, graduation._fitted, graduation.edf)


def summary_columns(graduation: Graduation) -> Columns:
    """What was chosen or estimated, and how well it fits."""
    estimate = graduation._estimate
    lambdas = zip(("smoothing", "smoothing across"), estimate.smoothing, strict=False)
    statistics = {"edf": graduation.edf, "deviance": graduation.deviance, "criterion": graduation.criterion}
    # Only a law's parameters have standard errors.
    rows = {name: (each, np.nan) for name, each in lambdas} | estimate.parameters
    rows |= {name: (each, np.nan) for name, each in statistics.items()}
    value, error = np.array(list(rows.values())).T
    return {"figure": np.array(list(rows), dtype=object), "value": value, "standard_error": error}


def cell_columns(graduation: Graduation) -> Columns:
    """Column by column, where there are two dimensions."""
    deaths, exposure, fitted = graduation._deaths, graduation._exposure, graduation._fitted
    lower, upper = graduation.band()
    exposed = np.where(exposure > 0, 1, np.nan)  # blanks the ratios of a cell without exposure
    places = list(np.indices(deaths.shape))
    labels = {"row": places[0]} if graduation.ages is None else {"age": graduation.ages[places[0]]}
    if deaths.ndim > 1 and graduation.years is not None:
        labels["duration" if is_select(graduation) else "year"] = graduation.years[places[1]]
    elif deaths.ndim > 1:
        labels["column"] = places[1]
    figures = {
        "exposure": exposure,
        "deaths": deaths,
        "fitted": fitted,
        "crude": deaths / (exposure * exposed),
        "rate": graduation.rates,
        "lower": lower,
        "upper": upper,
        "qx": graduation.qx,
        "deviation": (deaths - fitted) / np.sqrt(fitted * exposed),
    }
    return {name: values.T.ravel() for name, values in (labels | figures).items()}
