"""Fitting a mortality model, and projecting it into a life table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaln, xlogy

from xlmort.arrays import Flags, Floats, Ints, whole
from xlmort.errors import InputError
from xlmort.mortality import lee_carter
from xlmort.mortality.data import MortalityData, Surface
from xlmort.mortality.random_walk import RandomWalk
from xlmort.tables.closure import OMEGA, OpenTable
from xlmort.tables.life_table import LifeTable

if TYPE_CHECKING:
    import pandas as pd

LEE_CARTER = "lee-carter"
JUMP_OFFS = ("fitted", "actual")
MAX_YEARS = 500


def fit(data: MortalityData, model: str = LEE_CARTER, *, link: str = "log", clip: int = 0) -> MortalityFit:
    """Fit a model to one sex by maximum likelihood.

    Cells that are missing or have no exposure get no weight, nor do the `clip` oldest and youngest cohorts.
    """
    if not isinstance(data, MortalityData):
        raise InputError("data must come from xlmort.read_mortality, which also takes a DataFrame")
    if str(model).lower() != LEE_CARTER:
        raise InputError(f"model '{model}' is not available; this version fits '{LEE_CARTER}'")
    if link != "log":
        raise InputError(f"link '{link}' is not available; this version has the 'log' link")
    if whole(clip, "clip") < 0:
        raise InputError("clip cannot be negative")
    surface = data._surface()
    cohort = surface.years - surface.ages[:, None]
    weighted = surface.observed & (cohort >= cohort.min() + clip) & (cohort <= cohort.max() - clip)
    _require_estimable(surface, weighted)
    return MortalityFit(data.sexes[0], surface, weighted)


def _require_estimable(surface: Surface, weighted: Flags) -> None:
    if len(surface.ages) < 2 or len(surface.years) < 3:
        raise InputError("the fit needs at least two ages and three years")
    with_deaths = weighted & (surface.deaths > 0)
    thin_ages = surface.ages[with_deaths.sum(axis=1) < 2]
    thin_years = surface.years[~with_deaths.any(axis=0)]
    problems = [
        f"too few deaths to fit {name} {', '.join(map(str, thin))}; choose a narrower range"
        for name, thin in (("age", thin_ages), ("year", thin_years))
        if len(thin)
    ]
    if problems:
        raise InputError(*problems)


class MortalityFit:
    """A fitted Poisson Lee-Carter model, log m = ax + bx kt, with bx summing to 1 and kt to 0.

    Made by `fit`. `loglik` includes its constants, and `npar` is net of the two constraints.
    """

    def __init__(self, sex: str, surface: Surface, weighted: Flags) -> None:
        deaths = np.where(weighted, surface.deaths, 0.0)
        exposure = np.where(weighted, surface.exposure, 0.0)
        estimates, self._last_step = lee_carter.maximise(deaths, exposure)
        expected = exposure * np.exp(estimates.log_rates)

        self.model = LEE_CARTER
        self.sex = sex
        self.ages, self.years = surface.ages, surface.years
        self.ax, self.bx, self.kt = estimates.a, estimates.b, estimates.k
        self.converged = self._last_step < lee_carter.LOG_RATE_TOLERANCE
        self.loglik = float((xlogy(deaths, expected) - expected - gammaln(deaths + 1)).sum())
        self.deviance = float(2 * (xlogy(deaths, deaths) - xlogy(deaths, expected) - deaths + expected).sum())
        self.nobs = int(weighted.sum())
        self.npar = 2 * len(self.ages) + len(self.years) - 2
        self.aic = 2 * self.npar - 2 * self.loglik
        self.bic = float(self.npar * np.log(self.nobs) - 2 * self.loglik)

        self._surface = surface
        self._walk = RandomWalk(self.years, self.kt)
        self._observed_deaths, self._fitted_deaths = float(deaths.sum()), float(expected.sum())

    def project(self, years: int = 50, *, jump_off: str = "fitted") -> LifeTable:
        """The life table of the next `years` calendar years, extended to age 120.

        kt follows the mean of a random walk with drift. With `jump_off="actual"` each age starts from its
        crude rate in the last year, or from the fitted rate if it had no deaths then.
        """
        if not 1 <= whole(years, "years") <= MAX_YEARS:
            raise InputError(f"years is how many years to project, from 1 to {MAX_YEARS}")
        if jump_off not in JUMP_OFFS:
            raise InputError(f"jump_off must be one of: {', '.join(JUMP_OFFS)}")
        if not self.converged:
            raise InputError("the fit did not converge, so it cannot be projected; choose fewer ages")
        return self._table(self.years[-1] + np.arange(1, int(years) + 1), jump_off)

    def to_frame(self) -> pd.DataFrame:
        """A row for each age and year, with the crude and the fitted central death rate."""
        import pandas as pd

        surface = self._surface
        grids = {"exposure": surface.exposure, "deaths": surface.deaths, "crude": surface.crude_rates}
        grids["fitted"] = self._rates(self.years)
        index = pd.MultiIndex.from_product([list(self.ages), list(self.years)], names=["age", "year"])
        return pd.DataFrame({name: grid.ravel() for name, grid in grids.items()}, index=index).reset_index()

    def __repr__(self) -> str:
        return (
            f"Poisson Lee-Carter fit: {self.sex}, ages {self.ages[0]}-{self.ages[-1]}, years "
            f"{self.years[0]}-{self.years[-1]}{'' if self.converged else ' (NOT CONVERGED)'}\n"
            f"  log-likelihood {self.loglik:,.2f}, {self.npar} parameters, "
            f"AIC {self.aic:,.1f}, BIC {self.bic:,.1f}"
        )

    def _rates(self, years: Ints, jump_off: str = "fitted") -> Floats:
        """Central death rates at the fitted ages: fitted up to the last data year, projected after it."""
        rates: Floats = np.exp(self.ax[:, None] + np.outer(self.bx, self._walk.mean(years)))
        if jump_off == "actual":
            ratio = self._surface.crude_rates[:, -1] / self._rates(self.years[-1:])[:, 0]
            # A crude rate of zero would make that age immortal in every later year.
            rates[:, years > self.years[-1]] *= np.where(ratio > 0, ratio, 1.0)[:, None]
        return rates

    def _table(self, years: Ints, jump_off: str) -> LifeTable:
        below = self.ages < OMEGA
        return OpenTable(self.ages[below], years, -np.expm1(-self._rates(years, jump_off)[below])).closed()
