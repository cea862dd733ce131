"""A fitted Li-Lee model: ln μ(x, t) = A(x) + B(x) K(t) + α(x) + β(x) κ(t)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.checks import Check
from xlmort.columns import Columns, by_sex
from xlmort.errors import InputError, OptionError
from xlmort.mortality.apc.diagnostics import convergence_check, deaths_check
from xlmort.mortality.apc.fitter import TOLERANCE
from xlmort.mortality.closed.fitted import ClosedFitted, estimates, require_single_ages
from xlmort.mortality.data import MortalityData, countries_of, known_years, of_countries, surface_of, together
from xlmort.mortality.exhibits import CENTS, Digits
from xlmort.mortality.fitted import Fitted
from xlmort.mortality.li_lee import dynamics
from xlmort.mortality.li_lee.closure import Closed
from xlmort.mortality.li_lee.group import Pooled, pooled
from xlmort.mortality.li_lee.layers import deviation_from, fitted_layer
from xlmort.mortality.li_lee.options import LI_LEE, LiLeeOptions
from xlmort.mortality.simulation import Paths, Revision
from xlmort.tables.closure import OMEGA
from xlmort.tables.sexes import SEXES, UNISEX

BOTH_SEXES = "both sexes"


class LiLeeFitted(ClosedFitted):
    """Each sex has its group's trend, or else the two share one. `trend_of` says which."""

    model = LI_LEE

    def __init__(self, data: MortalityData, options: LiLeeOptions) -> None:
        self.options = replace(options, group=None)  # a fit travels to a cluster's workers
        known, unknown = known_years(data)
        self.surfaces = {sex: surface_of(known.select(sex)) for sex in _sexes(data)}
        for surface in self.surfaces.values():
            require_single_ages(surface, LI_LEE)
        if len({(each.ages[0], each.ages[-1], each.years[0], each.years[-1]) for each in self.surfaces.values()}) > 1:
            raise InputError("the sexes are fitted together, so they need the same range of ages and of years")
        self._last_year = int(self.years[-1])
        if options.excess_by_age and options.excess_year and options.excess_year <= self._last_year:
            raise OptionError("excess_year", f"it must be after the last fitted year, {self._last_year}")

        group = together(data if options.group is None else options.group)
        group = of_countries(group, options.group_countries, "group_countries") if options.group_countries else group
        self.home, self.countries = " ".join(countries_of(data)), countries_of(group)
        if self.home and options.group_countries and self.home not in self.countries:
            raise OptionError("group_countries", f"they must include the home country, {self.home}")
        self.groups = self._pooled(group)
        self.trend_of = {sex: sex if sex in self.groups else BOTH_SEXES for sex in self.sexes}
        self.trends = {
            name: fitted_layer(each.surface, "the group").extended_to(self._last_year)
            for name, each in self.groups.items()
        }
        self.deviations = {
            sex: deviation_from(self.trends[self.trend_of[sex]], each) for sex, each in self.surfaces.items()
        }
        self.dynamics = dynamics.estimated(
            [*self.trends.values()], [*self.deviations.values()], options.persistence_limit
        )
        # Where each sex's K and κ stand among the indexes.
        self.places = {
            sex: ([*self.trends].index(self.trend_of[sex]), len(self.trends) + place)
            for place, sex in enumerate(self.sexes)
        }
        self._closed = {
            sex: Closed.of(self.trends[self.trend_of[sex]], own, self.ages, options.closure)
            for sex, own in self.deviations.items()
        }
        self._count()
        of_group = (text for each in self.groups.values() for text in each.warnings)
        self.warnings = (*dict.fromkeys([*unknown.values(), *of_group]), *self.doubts)

    def _pooled(self, group: MortalityData) -> dict[str, Pooled]:
        """By sex, unless that would leave the home population alone in its group."""
        span, first = self.options.group_years, self.surfaces[self.sexes[0]]
        if set(self.sexes) <= set(group.sexes):
            found = {sex: pooled(group, [sex], surface, span) for sex, surface in self.surfaces.items()}
            # Every sex is asked, since a group with fewer lives than the home population is refused there.
            larger = [each.outnumbers(self.surfaces[sex]) for sex, each in found.items()]
            if all(larger):
                return found
        sexes = SEXES if set(SEXES) <= set(group.sexes) else group.sexes[-1:]
        if sexes not in (SEXES, (UNISEX,), self.sexes):
            raise InputError(f"the group has only {sexes[0]} data")
        both = pooled(group, sexes, first, span)
        if not both.outnumbers(first):
            raise InputError(f"the model '{LI_LEE}' needs a group: data of other countries, or of both sexes")
        return {BOTH_SEXES: both}

    def _count(self) -> None:
        """A and α are one level. B and K are counted, though the group's deaths set them."""
        pair = len(self.ages) + len(self.years) - 2  # loadings and an index, less their two constraints
        trends = len({self.trend_of[sex] for sex in self.sexes})
        self.npar = len(self.sexes) * (len(self.ages) + pair) + trends * pair
        self.count_cells()

    def narrowed_to(self, sex: str) -> None:
        """From here on it shows one sex, whose projection is still that of the joint time series."""
        self.surfaces = {sex: self.surfaces[sex]}
        del self._cells
        self._count()

    @property
    def title(self) -> str:
        return "Li-Lee"

    @property
    def formula(self) -> str:
        return "log m(x, t) = A(x) + B(x) K(t) + α(x) + β(x) κ(t)"

    @property
    def doubts(self) -> tuple[str, ...]:
        return tuple(
            f"the {sex} deviation from the group has a persistence of {phi:.4f}, so it grows without limit and the "
            "projection is not coherent. Try other fit years, or set a persistence limit such as 0.99."
            for sex in self.sexes
            if abs(phi := self.dynamics.persistence[self.places[sex][1]]) >= 1
            and self.options.persistence_limit is None
        )

    @property
    def statistics(self) -> dict[str, tuple[float, Digits]]:
        return {"Group's deviance": (sum(each.deviance for each in self.trends.values()), CENTS)}

    @property
    def options_in_force(self) -> dict[str, Any]:
        years = next(iter(self.groups.values())).surface.years
        return {"group_years": (int(years[0]), int(years[-1])), "group_countries": self.countries}

    @property
    def checks(self) -> list[Check]:
        last_step = max(each.last_step for each in (*self.trends.values(), *self.deviations.values()))
        return [
            convergence_check(self.sex, last_step, TOLERANCE),
            *(deaths_check(sex, cells, eta) for sex, (cells, eta) in self._cells.items()),
        ]

    def terms(self, sex: str) -> dict[str, dict[str, tuple[Ints, Floats]]]:
        trend, own, ages = self.trends[self.trend_of[sex]], self.deviations[sex], self.ages
        return {
            "Year": {"K": (trend.years, trend.index), "kappa": (own.years, own.index)},
            "Age": {
                "A": (ages, trend.level),
                "alpha": (ages, own.level),
                "B": (ages, trend.loading),
                "beta": (ages, own.loading),
            },
        }

    def series_of(self, sex: str) -> dict[str, float]:
        (trend, own), found = self.places[sex], self.dynamics
        volatility = np.sqrt(np.diag(found.covariance))
        return {
            "theta": float(found.constant[trend]),
            "volatility of K": float(volatility[trend]),
            "c": float(found.constant[own]),
            "phi": float(found.persistence[own]),
            "volatility of kappa": float(volatility[own]),
        }

    def parameters(self) -> Columns:
        tables = {}
        for sex in self.sexes:
            rows = [(name, *term) for terms in self.terms(sex).values() for name, term in terms.items()]
            tables[sex] = estimates([*rows, *((name, "", value) for name, value in self.series_of(sex).items())])
        return by_sex(tables)

    def closed_rates(self, sex: str, years: Ints) -> Floats:
        return self._rates(sex, years, self.dynamics.future(self._horizon(years)))

    def paths(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int], *, drift_risk: bool = False
    ) -> Paths:
        future = self.dynamics.paths(self._horizon(years), count, seed, drift_risk=drift_risk)
        return Paths(count, partial(self._on_paths, sex, years, jump_off, future))

    def estimated_paths(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int], together: Sequence[Fitted] = ()
    ) -> Paths:
        return self.paths(sex, years, count, jump_off, seed, drift_risk=True)

    def revision(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: int, together: Sequence[Fitted]
    ) -> Revision:
        draws = self.dynamics.surprises(count, [seed, 4])
        return Revision(draws, partial(self._revised, sex, years, jump_off), self.single_ages(sex), years)

    def _on_paths(self, sex: str, years: Ints, jump_off: str, future: Floats, paths: slice, columns: slice) -> Floats:
        return self.jumped_off(sex, self._rates(sex, years[columns], future[paths]), years[columns], jump_off)

    def _revised(self, sex: str, years: Ints, jump_off: str, surprises: Floats) -> Floats:
        future = self.dynamics.revised(surprises, self._horizon(years))
        return self.jumped_off(sex, self._rates(sex, years, future), years, jump_off)

    def _horizon(self, years: Ints) -> int:
        return max(int(years.max()) - self._last_year, 1)

    def _rates(self, sex: str, years: Ints, future: Floats) -> Floats:
        """`future` has the indexes and the years after the data on its last two axes."""
        closed, ahead = self._closed[sex], years - self._last_year - 1
        trend, deviation = (
            np.where(ahead >= 0, future[..., place, ahead.clip(0)], layer.index_in(years))
            for place, layer in zip(self.places[sex], (closed.trend, closed.deviation), strict=True)
        )
        excess = self.options.excess_in(np.arange(self.surfaces[sex].ages[0], OMEGA), years)
        return np.asarray(closed.rates(trend, deviation) * np.exp(excess))


def _sexes(data: MortalityData) -> tuple[str, ...]:
    """Rates for both sexes together say nothing more, beside those of each."""
    return tuple(sex for sex in data.sexes if sex != UNISEX) or data.sexes
