"""What `apci` and `mp` share: year weights, and scenarios that another model supplies."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.errors import InputError, OptionError
from xlmort.mortality.apc.families import Poisson
from xlmort.mortality.apc.fitted import ApcFitted
from xlmort.mortality.apc.options import ApcOptions
from xlmort.mortality.closed.fitted import ClosedFitted, poisson_cells, require_single_ages
from xlmort.mortality.convergence.options import NO_TREND_RISK, ConvergenceOptions
from xlmort.mortality.data import MortalityData, surface_of, without_years
from xlmort.mortality.fitted import FITTED, Fitted
from xlmort.mortality.simulation import Paths, Revision
from xlmort.mortality.year_weights import weights_by_year, weights_in
from xlmort.parallel.blas import one_thread
from xlmort.spans import listed
from xlmort.tables.closure import OMEGA, extended


class ConvergingFitted(ClosedFitted):
    """One sex. `cells` has a column for each of `all_years`, whose gaps have no weight."""

    jump_off_year: int
    edf: float

    def __init__(self, data: MortalityData, model: str, options: ConvergenceOptions) -> None:
        surface = surface_of(data)
        self.model, self._data, self._options = model, data, options
        by_year = weights_in(options.year_weights, surface.years)
        # The statistics count a year in full or not at all, so that they compare with other models'.
        self.surface = replace(surface, weights=surface.weights * (by_year > 0))
        require_single_ages(self.surface, model)
        self.surfaces = {data.sexes[0]: self.surface}
        self.all_ages = np.arange(surface.ages[0], OMEGA)
        self.all_years = np.arange(surface.years[0], surface.years[-1] + 1)
        seen, grids = poisson_cells(self.surface), np.zeros((3, len(surface.ages), len(self.all_years)))
        grids[..., surface.years - surface.years[0]] = seen.deaths, seen.exposure, seen.weights * by_year
        self.cells = Poisson(*grids)
        if len(absent := np.setdiff1d(list(weights_by_year(options.year_weights)), self.all_years)):
            self.warnings = (f"the year weights of {listed(absent.astype(int))} are for no fitted year.",)

    @abstractmethod
    def assumptions(self) -> dict[str, str]:
        """In words, by their names."""

    @abstractmethod
    def starting_rates(self) -> dict[str, Floats]:
        """The improvements at the jump-off, and the long-term rate, at `all_ages`."""

    def terms(self) -> dict[str, dict[str, tuple[Ints, Floats]]]:
        """Any parameters worth a chart: by what they vary, by name, with their places."""
        return {}

    def taper_start(self, usual: int) -> int:
        """The age whose improvements the older ones taper from: the usual one, or the top fitted age if lower."""
        if self.ages[0] > usual:
            raise InputError(f"the model '{self.model}' needs data from age {usual} or below")
        return min(int(self.ages[-1]), usual)

    def closed_q(self, q: Floats) -> Floats:
        """One year's q at the fitted ages, extended to `all_ages` as any life table is."""
        return extended(q[:, None], OMEGA - int(self.ages[-1]))[:-1, 0]

    @property
    def has_scenarios(self) -> bool:
        return self._options.trend_risk != NO_TREND_RISK

    @property
    def certain_until(self) -> int:
        return int((self._lender if self.has_scenarios else self).years[-1])

    @property
    def scenario_source(self) -> str:
        lead = f"The model '{self.model}' has no scenarios of its own"
        if self.has_scenarios:
            return f"{lead}, so its trend risk is that of '{self._options.trend_risk}', fitted to the same data."
        return f"{lead}, and trend risk is {NO_TREND_RISK}, so no band or SCR allows for a change in the trend."

    def paths(self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int]) -> Paths:
        return self._paths(years, count, jump_off, lambda: self._lender.paths(sex, years, count, FITTED, seed))

    def estimated_paths(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int], together: Sequence[Fitted] = ()
    ) -> Paths:
        def lent() -> Paths:
            return self._lender.estimated_paths(sex, years, count, FITTED, seed, self._lenders(together))

        return self._paths(years, count, jump_off, lent)

    def revision(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: int, together: Sequence[Fitted]
    ) -> Revision:
        if not self.has_scenarios:
            return Revision(
                np.zeros((count, 0)), partial(_unmoved, self._best(years, jump_off)), self.single_ages(sex), years
            )
        lent = self._lender.revision(sex, years, count, FITTED, seed, self._lenders(together))
        rates = partial(self._borrowing(years, jump_off).revised, lent.rates)
        return Revision(lent.draws, rates, self.single_ages(sex), years, lent.failures)

    def _paths(self, years: Ints, count: int, jump_off: str, lend: Callable[[], Paths]) -> Paths:
        if not self.has_scenarios:
            best = self._best(years, jump_off)
            return Paths(count, lambda paths, columns: _unmoved(best[:, columns], np.zeros(count)[paths]))
        lent = lend()
        return Paths(count, partial(self._borrowing(years, jump_off).on_paths, lent), lent.failures)

    def _best(self, years: Ints, jump_off: str) -> Floats:
        return self.jumped_off(self.sex, self.closed_rates(self.sex, years), years, jump_off)

    def _borrowing(self, years: Ints, jump_off: str) -> "_Borrowing":
        return _Borrowing(self._best(years, jump_off), self._lender.central_rates(self.sex, years))

    @staticmethod
    def _lenders(together: Sequence[Fitted]) -> list[Fitted]:
        return [fit._lender for fit in together if isinstance(fit, ConvergingFitted)]  # noqa: SLF001

    @cached_property
    def _lender(self) -> ApcFitted:
        """The fit that lends its trend risk. It omits the years of no weight, whose shocks would count as risk."""
        name, weights = self._options.trend_risk, weights_by_year(self._options.year_weights)
        try:
            with one_thread():
                data = without_years(self._data, [year for year, weight in weights.items() if not weight])
                return ApcFitted(data, name, ApcOptions()).projectable()
        except InputError as error:
            raise OptionError("trend_risk", f"'{name}' cannot supply it: {error.problems[0]}") from None


@dataclass(frozen=True, eq=False)
class _Borrowing:
    """Moves the best estimate as the lender's rates depart from its own best. Older ages follow its top age."""

    best: Floats
    lender_best: Floats

    def revised(self, lent: Callable[[Floats], Floats], draws: Floats) -> Floats:
        return self._moved(lent(draws), slice(None))

    def on_paths(self, lent: Paths, paths: slice, columns: slice) -> Floats:
        return self._moved(lent.rates(paths, columns), columns)

    def _moved(self, rates: Floats, columns: slice) -> Floats:
        rows = np.minimum(np.arange(len(self.best)), len(self.lender_best) - 1)
        return np.asarray(self.best[:, columns] * (rates / self.lender_best[:, columns])[:, rows])


def _unmoved(best: Floats, draws: Floats) -> Floats:
    return np.broadcast_to(best, (len(draws), *best.shape))
