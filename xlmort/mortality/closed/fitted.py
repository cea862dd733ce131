"""A fit to single ages that says for itself what happens above them."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.columns import Columns, by_sex
from xlmort.errors import InputError
from xlmort.mortality.apc import diagnostics
from xlmort.mortality.apc.families import Poisson
from xlmort.mortality.fitted import Fitted
from xlmort.mortality.single_ages import SingleAges
from xlmort.mortality.surface import Surface
from xlmort.tables.closure import OMEGA
from xlmort.tables.life_table import LifeTable

_LEAST_AGES, _LEAST_YEARS = 11, 10


class ClosedAges(SingleAges):
    """For rates that already run to age 119, so that only the certain death at 120 is to be added."""

    def __init__(self, first_age: int) -> None:
        self.ages = np.arange(first_age, OMEGA + 1)

    def rates(self, rates: Floats) -> Floats:
        return rates

    def q(self, rates: Floats) -> Floats:
        return np.concatenate([-np.expm1(-rates), np.ones_like(rates[..., :1, :])], axis=-2)


class ClosedFitted(Fitted):
    """Its paths and revisions have all the ages of `closed_rates`. Its statistics are those of Poisson deaths."""

    @abstractmethod
    def closed_rates(self, sex: str, years: Ints) -> Floats:
        """Central rates from the first fitted age to the last but one of a life table."""

    def central_rates(self, sex: str, years: Ints) -> Floats:
        return self.closed_rates(sex, years)[: len(self.surfaces[sex].ages)]

    def fitted_rates(self, sex: str) -> Floats:
        """Those that the deaths are set against."""
        return self.central_rates(sex, self.surfaces[sex].years)

    def single_ages(self, sex: str) -> SingleAges:
        return ClosedAges(int(self.surfaces[sex].ages[0]))

    def table(self, sex: str, years: Ints, jump_off: str) -> LifeTable:
        single, rates = self.single_ages(sex), self.jumped_off(sex, self.closed_rates(sex, years), years, jump_off)
        return LifeTable(single.ages, years, single.q(rates))

    def shifted(self, rates: Floats, crude: Floats, fitted: Floats) -> Floats:
        """Older ages have no crude rates, and stay as they are."""
        seen = super().shifted(rates[..., : len(crude), :], crude, fitted)
        return np.concatenate([seen, rates[..., len(crude) :, :]], axis=-2)

    def count_cells(self) -> None:
        """Sets `loglik` and `nobs`, once the rates are fitted."""
        self.loglik = sum(cells.total(cells.logliks(eta)) for cells, eta in self._cells.values())
        self.nobs = sum(int(surface.observed.sum()) for surface in self.surfaces.values())

    def deviance_of(self, sex: str) -> float:
        cells, eta = self._cells[sex]
        return cells.total(cells.deviances(eta))

    @property
    def deviance(self) -> float:
        return sum(map(self.deviance_of, self.sexes))

    def tests(self) -> Columns:
        found = {sex: diagnostics.overdispersion(*cells) for sex, cells in self._cells.items()}
        return by_sex(found) if len(found) > 1 else found[self.sex]

    def residuals(self, sex: str) -> Floats:
        return diagnostics.residuals(*self._cells[sex], (self.nobs - self.npar) // len(self.sexes))

    @cached_property
    def _cells(self) -> dict[str, tuple[Poisson, Floats]]:
        """Each sex's deaths and exposures, and its fitted log rates."""
        return {sex: (poisson_cells(each), np.log(self.fitted_rates(sex))) for sex, each in self.surfaces.items()}


def poisson_cells(surface: Surface) -> Poisson:
    grids = surface.deaths, surface.exposure, surface.weights
    return Poisson(*(np.where(surface.observed, grid, 0.0) for grid in grids))


def require_single_ages(surface: Surface, model: str) -> None:
    if surface.banded or surface.ages[-1] >= OMEGA:
        raise InputError(f"the model '{model}' needs data at single ages, below {OMEGA}")
    if len(surface.ages) < _LEAST_AGES or surface.observed.any(axis=0).sum() < _LEAST_YEARS:
        raise InputError(f"the model '{model}' needs at least {_LEAST_AGES} ages and {_LEAST_YEARS} years")


def estimates(rows: list[tuple[str, object, Floats | float]]) -> Columns:
    """The table of parameters, from each one's name, its ages or years, and its values."""
    flat = [
        (name, place, value)
        for name, places, values in rows
        for place, value in zip(np.ravel(np.array(places)).tolist(), np.ravel(values).tolist(), strict=True)
    ]
    return dict(zip(("parameter", "index", "estimate"), np.array(flat, dtype=object).T, strict=True))
