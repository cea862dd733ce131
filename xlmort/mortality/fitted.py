"""What every fitted model offers to the other packages. Python users get it as a `MortalityFit`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from xlmort.arrays import Floats, Ints, whole
from xlmort.checks import Check
from xlmort.columns import Columns
from xlmort.errors import InputError
from xlmort.mortality.data import ALL_CAUSES
from xlmort.mortality.exhibits import Digits
from xlmort.mortality.experience import ExperienceFactors, drawn_factors
from xlmort.mortality.simulation import MAX_PATHS, Paths, Revision, Simulation
from xlmort.mortality.single_ages import SingleAges
from xlmort.mortality.surface import Surface
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import UNISEX, sex_of

JUMP_OFFS = FITTED, ACTUAL = "fitted", "actual"
MAX_YEARS = 500
LIFETIME = 125  # years of projection that outlast a newborn


class Fitted(ABC):
    """A family gives the attributes and the abstract members, and may improve on the others.

    `loglik` includes its constants, and `npar` is net of constraints.
    """

    model: str
    surfaces: dict[str, Surface]
    loglik: float
    nobs: int
    npar: int
    converged: bool = True
    warnings: tuple[str, ...] = ()
    binomial: bool = False

    @property
    @abstractmethod
    def title(self) -> str:
        """The model as a reader would name it."""

    @property
    @abstractmethod
    def deviance(self) -> float: ...

    @abstractmethod
    def parameters(self) -> Columns:
        """A row for each estimated parameter."""

    @abstractmethod
    def tests(self) -> Columns:
        """A row for each test of the model's assumptions."""

    @abstractmethod
    def central_rates(self, sex: str, years: Ints) -> Floats:
        """At the model's ages: fitted up to the last data year, projected after it."""

    @abstractmethod
    def paths(self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int]) -> Paths: ...

    @abstractmethod
    def revision(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: int, together: Sequence["Fitted"]
    ) -> Revision:
        """The internal model's scenarios. `together` are the fits of all the sexes."""

    def estimated_paths(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int], together: Sequence["Fitted"] = ()
    ) -> Paths:
        """Paths that include the uncertainty of the estimates. `together` are simulated with the same seed."""
        return self.paths(sex, years, count, jump_off, seed)

    @property
    def failure(self) -> str | None:
        """Why the estimates cannot be used, if they cannot."""
        return None

    @property
    def checks(self) -> list[Check]:
        return []

    @property
    def projection_warnings(self) -> tuple[str, ...]:
        """Those that only projecting brings to light."""
        return ()

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those of the warnings that stop a function from projecting, since a cell has no room for them."""
        return ()

    @property
    def certain_until(self) -> int:
        """The last year before its paths and scenarios have their first shock."""
        return int(self.years[-1])

    @property
    def has_scenarios(self) -> bool:
        """Otherwise every path is the best estimate."""
        return True

    @property
    def scenario_source(self) -> str:
        """What must be said wherever its paths or scenarios are used, if they are not its own."""
        return ""

    @property
    def formula(self) -> str | None:
        return None

    @property
    def statistics(self) -> dict[str, tuple[float, Digits]]:
        """Any besides the likelihood, the deviance, AIC and BIC, by their headings."""
        return {}

    @property
    def options_in_force(self) -> dict[str, Any]:
        """What the options whose default is a rule came to."""
        return {}

    def dispersion_at(self, ages: Ints) -> Floats | None:
        """The variance of each cell's own gamma factor, where deaths are negative binomial."""
        return None

    def factors_in(self, year: int, draw: Floats | None = None) -> tuple[tuple[str, ...], Floats]:
        """The causes of death, and the variance of each one's gamma factor."""
        return (ALL_CAUSES,), np.zeros(1)

    def weights_in(self, sex: str, ages: Ints, year: int, draw: Floats | None = None) -> Floats:
        """Each cause's share of the deaths at each age."""
        return np.ones((1, len(ages)))

    def leading_causes(self, years: Floats) -> Columns:
        """The causes in order of their share of deaths, by sex, age and year."""
        raise InputError(f"the model '{self.model}' is not by cause")

    def factor_deviations(self) -> Columns:
        """A row for each common factor."""
        raise InputError(f"the model '{self.model}' has no common factors")

    def shifted(self, rates: Floats, crude: Floats, fitted: Floats) -> Floats:
        """The rates of a projection that starts from the crude ones instead of the fitted."""
        # A crude rate of zero would make that age immortal in every later year.
        return rates * np.where(crude > 0, crude / fitted, 1.0)

    def single_ages(self, sex: str) -> SingleAges:
        surface = self.surfaces[sex]
        return SingleAges(surface, self.central_rates(sex, surface.years[-1:])[:, 0])

    # The rest follows from those above, for every family alike.

    @property
    def sexes(self) -> tuple[str, ...]:
        return tuple(self.surfaces)

    @property
    def sex(self) -> str:
        return " and ".join(self.surfaces)

    @property
    def ages(self) -> Ints:
        return np.unique(np.concatenate([surface.ages for surface in self.surfaces.values()]))

    @property
    def years(self) -> Ints:
        return np.unique(np.concatenate([surface.years for surface in self.surfaces.values()]))

    @property
    def aic(self) -> float:
        return 2 * self.npar - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(self.npar * np.log(self.nobs) - 2 * self.loglik)

    def jumped_off(self, sex: str, rates: Floats, years: Ints, jump_off: str) -> Floats:
        """`rates` has the ages and the years on its last two axes."""
        if jump_off == FITTED:
            return rates
        last = self.surfaces[sex].years[-1:]
        return np.where(years > last, self.shifted(rates, self.last_crude(sex), self.central_rates(sex, last)), rates)

    def last_crude(self, sex: str) -> Floats:
        return self.surfaces[sex].crude_rates[:, -1:]

    def table(self, sex: str, years: Ints, jump_off: str) -> LifeTable:
        single = self.single_ages(sex)
        rates = self.jumped_off(sex, self.central_rates(sex, years), years, jump_off)
        return LifeTable(single.ages, years, single.q(rates))

    def simulation(
        self,
        sex: str,
        years: Ints,
        count: int,
        jump_off: str,
        experience: ExperienceFactors | None,
        seed: int,
        *,
        estimated_with: Sequence["Fitted"] = (),
    ) -> Simulation:
        """Given the fits of all the sexes as `estimated_with`, the paths include the uncertainty of the estimates."""
        if whole(count, "the number of paths").ndim or not 1 <= count <= MAX_PATHS:
            raise InputError(f"the number of paths must be from 1 to {MAX_PATHS:,}")
        seed, single = require_seed(seed), self.single_ages(sex)
        wanted = sex, years, int(count), require_jump_off(jump_off), [seed]
        paths = self.estimated_paths(*wanted, estimated_with) if estimated_with else self.paths(*wanted)
        factors = drawn_factors(experience, seed, paths.count, single.ages) if experience else None
        return Simulation(sex, years, single, paths, seed, factors)

    def projectable(self) -> Self:
        """This fit, once it is known to have a maximum and to be projected without complaint."""
        if self.failure:
            raise InputError(self.failure)
        for sex, surface in self.surfaces.items():
            self.central_rates(sex, surface.years[-1:])  # a time series may be refused
        return self

    def require_usable(self) -> None:
        if self.failure:
            raise InputError(f"the fit did not converge, so it cannot be projected: {self.failure}")


def fit_for(key: str, fits: Mapping[str, Fitted]) -> tuple[Fitted, str]:
    """The fit that serves the table of this sex and class, and the sex by which the fit knows it."""
    sex = sex_of(key) if sex_of(key) in fits else UNISEX
    return fits[sex], sex


def require_seed(seed: int) -> int:
    if whole(seed, "seed").ndim or seed < 0:
        raise InputError("seed must be a whole number, 0 or more")
    return int(seed)


def require_jump_off(jump_off: str) -> str:
    if jump_off not in JUMP_OFFS:
        raise InputError(f"jump_off must be one of: {', '.join(JUMP_OFFS)}")
    return jump_off
