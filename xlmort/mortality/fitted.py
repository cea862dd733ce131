"""What every fitted model offers: its statistics, and its projection into a life table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Self

import numpy as np

from xlmort.arrays import Floats, Ints, whole
from xlmort.checks import Check
from xlmort.columns import Columns, as_frame
from xlmort.errors import InputError
from xlmort.mortality.bands import ages_label
from xlmort.mortality.data import ALL_CAUSES
from xlmort.mortality.one_year import Revision
from xlmort.mortality.simulation import MAX_PATHS, Paths, Simulation
from xlmort.mortality.single_ages import SingleAges
from xlmort.mortality.surface import Surface
from xlmort.tables.life_table import LifeTable

if TYPE_CHECKING:
    import pandas as pd

    from xlmort.mortality.experience import ExperienceFactors

JUMP_OFFS = FITTED, ACTUAL = "fitted", "actual"
MAX_YEARS = 500
LIFETIME = 125  # years of projection that outlast a newborn


class MortalityFit(ABC):
    """A fitted model. Made by `fit`. `loglik` includes its constants, and `npar` is net of constraints."""

    model: str
    loglik: float
    nobs: int
    npar: int
    converged: bool
    warnings: tuple[str, ...]
    _surfaces: dict[str, Surface]
    _binomial: bool

    @property
    def sexes(self) -> tuple[str, ...]:
        return tuple(self._surfaces)

    @property
    def sex(self) -> str:
        """Such as "male", or "female and male" for a joint fit."""
        return " and ".join(self._surfaces)

    @property
    def ages(self) -> Ints:
        """The fitted ages; a band counts as its lowest age."""
        return np.unique(np.concatenate([surface.ages for surface in self._surfaces.values()]))

    @property
    def years(self) -> Ints:
        return np.unique(np.concatenate([surface.years for surface in self._surfaces.values()]))

    @property
    @abstractmethod
    def deviance(self) -> float: ...

    @property
    def aic(self) -> float:
        return 2 * self.npar - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(self.npar * np.log(self.nobs) - 2 * self.loglik)

    def project(self, years: int = 50, *, jump_off: str = FITTED, sex: str | None = None) -> LifeTable:
        """The life table of the next `years` calendar years, at single ages up to 120. A joint fit needs a `sex`.

        With `jump_off="actual"` each age starts from its crude rate in the last year, or from the fitted rate if it
        had no deaths then.
        """
        return self._table(self._one_sex(sex), self._next_years(years), require_jump_off(jump_off))

    def simulate(
        self,
        years: int = LIFETIME,
        paths: int = 1000,
        *,
        jump_off: str = FITTED,
        sex: str | None = None,
        experience: ExperienceFactors | None = None,
        seed: int = 1,
    ) -> Simulation:
        """Random paths of the next `years`. Each takes its own draw of any `experience` factors."""
        return self._simulation(
            self._paths, self._one_sex(sex), self._next_years(years), paths, jump_off, experience, seed
        )

    def parameters(self) -> pd.DataFrame:
        """A row for each estimated parameter."""
        self._require_usable()
        return as_frame(self._parameters)

    def to_frame(self) -> pd.DataFrame:
        """A row for each sex, age and year, with the crude and the fitted central death rate."""
        import pandas as pd

        frames = []
        for sex, surface in self._surfaces.items():
            grids = {"exposure": surface.exposure, "deaths": surface.deaths, "crude": surface.crude_rates}
            grids["fitted"] = self._central_rates(sex, surface.years)
            ages = [label for label in surface.labels for _ in surface.years]
            places = {"sex": sex, "age": ages, "year": np.tile(surface.years, len(surface.ages))}
            frames.append(pd.DataFrame(places | {name: grid.ravel() for name, grid in grids.items()}))
        return pd.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        ages = ages_label(self.ages, max(surface.top_ages[-1] for surface in self._surfaces.values()))
        lines = [
            f"{self._title}: {self.sex}, ages {ages}, years {self.years[0]}-{self.years[-1]}"
            + " (NOT CONVERGED)" * (not self.converged),
            f"  log-likelihood {self.loglik:,.2f}, {self.npar} parameters, AIC {self.aic:,.1f}, BIC {self.bic:,.1f}",
        ]
        return "\n".join(lines + [f"  warning: {warning}" for warning in self.warnings])

    @property
    @abstractmethod
    def _title(self) -> str:
        """The model as a reader would name it."""

    @property
    @abstractmethod
    def _failure(self) -> str | None:
        """Why the estimates cannot be used, if they cannot."""

    @property
    @abstractmethod
    def _checks(self) -> list[Check]: ...

    @property
    @abstractmethod
    def _parameters(self) -> Columns: ...

    @abstractmethod
    def _paths(self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int]) -> Paths: ...

    @abstractmethod
    def _revision(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: int, together: Sequence[MortalityFit]
    ) -> Revision:
        """The internal model's scenarios. `together` are the fits of all the sexes."""

    def _estimated_paths(self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int]) -> Paths:
        """Paths that include the uncertainty of the estimates."""
        return self._paths(sex, years, count, jump_off, seed)

    @abstractmethod
    def _central_rates(self, sex: str, years: Ints) -> Floats:
        """At the model's ages: fitted up to the last data year, projected after it."""

    def _factors_in(self, year: int, draw: Floats | None = None) -> tuple[tuple[str, ...], Floats]:
        """The causes of death, and the variance of each one's gamma factor."""
        return (ALL_CAUSES,), np.zeros(1)

    def _weights_in(self, sex: str, ages: Ints, year: int, draw: Floats | None = None) -> Floats:
        """Each cause's share of the deaths at each age."""
        return np.ones((1, len(ages)))

    def _jumped_off(self, sex: str, rates: Floats, years: Ints, jump_off: str) -> Floats:
        """`rates` has the ages and the years on its last two axes."""
        if jump_off == FITTED:
            return rates
        last = self._surfaces[sex].years[-1:]
        return np.where(
            years > last, self._shifted(rates, self._last_crude(sex), self._central_rates(sex, last)), rates
        )

    def _last_crude(self, sex: str) -> Floats:
        return self._surfaces[sex].crude_rates[:, -1:]

    def _shifted(self, rates: Floats, crude: Floats, fitted: Floats) -> Floats:
        # A crude rate of zero would make that age immortal in every later year.
        return rates * np.where(crude > 0, crude / fitted, 1.0)

    def _single_ages(self, sex: str) -> SingleAges:
        surface = self._surfaces[sex]
        return SingleAges(surface, self._central_rates(sex, surface.years[-1:])[:, 0])

    def _table(self, sex: str, years: Ints, jump_off: str) -> LifeTable:
        single = self._single_ages(sex)
        rates = self._jumped_off(sex, self._central_rates(sex, years), years, jump_off)
        return LifeTable(single.ages, years, single.q(rates))

    def _simulation(
        self,
        make: Callable[[str, Ints, int, str, list[int]], Paths],
        sex: str,
        years: Ints,
        count: int,
        jump_off: str,
        experience: ExperienceFactors | None,
        seed: int,
    ) -> Simulation:
        if whole(count, "the number of paths").ndim or not 1 <= count <= MAX_PATHS:
            raise InputError(f"the number of paths must be from 1 to {MAX_PATHS:,}")
        if whole(seed, "seed").ndim or seed < 0:
            raise InputError("seed must be a whole number, 0 or more")
        single, paths = self._single_ages(sex), make(sex, years, int(count), require_jump_off(jump_off), [int(seed)])
        factors = experience._drawn(int(seed), paths.count, single.ages) if experience else None
        return Simulation(sex, years, single, paths, int(seed), factors)

    def _one_sex(self, sex: str | None) -> str:
        if sex is None and len(self.sexes) == 1:
            return self.sexes[0]
        if str(sex).strip().lower() not in self.sexes:
            raise InputError(f"give a sex: {' or '.join(self.sexes)}")
        return str(sex).strip().lower()

    def _next_years(self, years: int) -> Ints:
        if np.ndim(years) or not 1 <= whole(years, "years") <= MAX_YEARS:
            raise InputError(f"years is how many years to project, from 1 to {MAX_YEARS}")
        self._require_usable()
        return np.asarray(self.years[-1] + np.arange(1, int(years) + 1))

    def _projectable(self) -> Self:
        """This fit, once it is known to have a maximum and to be projected without complaint."""
        if self._failure:
            raise InputError(self._failure)
        for sex, surface in self._surfaces.items():
            self._central_rates(sex, surface.years[-1:])  # a time series may be refused
        return self

    def _require_usable(self) -> None:
        if self._failure:
            raise InputError(f"the fit did not converge, so it cannot be projected: {self._failure}")


def require_jump_off(jump_off: str) -> str:
    if jump_off not in JUMP_OFFS:
        raise InputError(f"jump_off must be one of: {', '.join(JUMP_OFFS)}")
    return jump_off
