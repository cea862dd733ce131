"""Where each parameter lies in one long vector, which are estimated, and the rates and weights they give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlmort.arrays import Floats, Ints
from xlmort.errors import OptionError, suggestion
from xlmort.mortality.additive.curves import RATE_CURVES, TIME_CURVES, reduced_time
from xlmort.mortality.additive.options import CAUSES, ESTIMATE, USUAL_REDUCTION, AdditiveOptions
from xlmort.mortality.additive.panel import Panel
from xlmort.tables.sexes import SEXES

NO_FACTOR = -30.0  # a log σ at which the likelihood is Poisson to the last digit
NO_SHARE = -200.0  # the u of a cause that has no deaths in a group
FEW_DEATHS = 30
_Named = tuple[str, str | None, int | str | None, str | None, np.int64]


@dataclass(frozen=True, eq=False)
class Trend:
    """level + slope × T(t), as places in the vector. Each ends in an axis of one, for the years."""

    level: Ints
    slope: Ints
    centre: Ints
    log_reduction: Ints


class Layout:
    """Fixed parameters have their places too, so that one fit can start from another."""

    def __init__(self, panel: Panel, model: str, options: AdditiveOptions) -> None:
        causes, groups, _ = panel.deaths.shape
        self.panel, self.smoothing_epsilon = panel, options.smoothing_epsilon
        self.span = int(panel.years[0]), int(panel.years[-1])
        self.size = 0
        # A group that follows another has the same places, but for a portfolio's level and slope.
        leaders = panel.leaders
        lines = np.where(panel.in_portfolio, np.arange(groups), leaders)
        self.rate = Trend(*(self._places(groups, 1)[rows] for rows in (lines, lines, leaders, leaders)))
        shares = [self._places(causes, groups, 1)[:, leaders] for _ in range(2)]
        self.weight = Trend(*shares, *(self._places(causes, 1, 1) for _ in range(2)))
        self.rate_curve = RATE_CURVES[options.rate_curve]
        self.curves = {self.rate: TIME_CURVES[options.trend_curve], self.weight: TIME_CURVES[options.weight_curve]}
        self._ages = np.concatenate([surface.cohort_ages for surface in panel.surfaces.values()])
        self._born = self.span[0] - self._ages.max(), self.span[1] - self._ages.min()  # the first and last in the data
        self._cohort_width = options.cohort_width
        self.cohorts = np.arange(self._born[0], self._born[1] + 1, self._cohort_width)  # each group's first year
        names = list(panel.surfaces)
        followed = [names.index(panel.follows.get(name, name)) for name in names]
        self.gamma = self._places(len(names), len(self.cohorts))[followed]
        self._unseen_cohort = self._places(1)  # never estimated, so it stays 0
        self._sex = np.array([names.index(sex) for sex in panel.sex])
        self.log_sigma = self._places(causes)
        self.category = self._places(len(names))

        self.start, self.free = np.zeros(self.size), np.zeros(self.size, dtype=bool)
        self.free[self.rate.level] = self.free[self.rate.slope] = True
        self._lay_weights()
        self._lay_shape(self.rate, options.zeta, options.eta, "zeta")
        self._lay_shape(self.weight, options.phi, options.psi, "phi")
        self.free[self.category] = np.isin(names, panel.categories)
        self.free[self.gamma] = options.cohort_effect
        self.start[self.log_sigma] = NO_FACTOR
        wanted = np.arange(causes) > 0 if model == CAUSES else options.common_factor  # the first cause is idiosyncratic
        self.factors = wanted & panel.deaths.any(axis=(1, 2))
        self.free[self.log_sigma] = self.factors

    @property
    def by_age(self) -> dict[str, Ints]:
        """The places of the death rate's parameters, under the paper's names."""
        rate = self.rate
        return {"alpha": rate.level, "beta": rate.slope, "zeta": rate.centre, "eta": rate.log_reduction}

    def cohort_places(self, years: ArrayLike) -> Ints:
        """Group by year. A cohort beyond the data has no effect."""
        cohort = np.nan_to_num(np.asarray(years) - self._ages[:, None] - self.cohorts[0], posinf=-1).astype(np.int64)
        seen = (cohort >= 0) & (cohort <= self._born[1] - self._born[0])
        return np.where(seen, self.gamma[self._sex[:, None], cohort // self._cohort_width * seen], self._unseen_cohort)

    def gamma_places(self, years: ArrayLike) -> list[Ints]:
        """Of the effects in use, each group by year: the cohort's and the category's."""
        cohorts = [self.cohort_places(years)] if self.free[self.gamma].any() else []
        return cohorts + [self.category[self._sex, None]] * bool(self.panel.categories)

    def time(self, trend: Trend, values: Floats, years: ArrayLike, rows: slice = slice(None)) -> Floats:
        shape = values[..., trend.centre[rows]], values[..., trend.log_reduction[rows]]
        return reduced_time(self.curves[trend], np.asarray(years, dtype=np.float64), *shape, self.span)

    def rates(self, values: Floats, years: ArrayLike, groups: slice = slice(None)) -> Floats:
        """Equation 3: central death rates, group by year, for a vector or a stack of them."""
        x = self._line(self.rate, values, years, groups)
        for places in self.gamma_places(years):
            x += values[..., places[groups]]
        return np.exp(self.rate_curve.log_rate(x))

    def weights(self, values: Floats, years: ArrayLike) -> Floats:
        """Equation 4: each cause's share of the deaths, cause by group by year."""
        y = self._line(self.weight, values, years)
        shares = np.exp(y - y.max(axis=-3, keepdims=True)) * self.present[..., None]
        return np.asarray(shares / shares.sum(axis=-3, keepdims=True))

    def expected_deaths(self, values: Floats, exposure: Floats, years: ArrayLike) -> Floats:
        """Cause by group by year, with every factor at 1."""
        return exposure * self.rates(values, years) * self.weights(values, years)

    def named(self) -> Iterator[_Named]:
        """Each parameter's name, sex, age or cohort, cause and place. A shared one is under the name of its leader."""
        every = list(self._named())
        led = {place for _, sex, _, _, place in every if sex not in self.panel.follows}
        yield from (each for each in every if each[1] not in self.panel.follows or each[-1] not in led)
        for name, place in zip(self.panel.surfaces, self.category, strict=True):
            if name in self.panel.categories:
                sex, category = name.split(", ", 1)
                yield f"gamma {category}", sex, None, None, place

    def _named(self) -> Iterator[_Named]:
        groups = list(zip(self.panel.sex, self.panel.labels, strict=True))
        for name, places in self.by_age.items():
            yield from ((name, *group, None, place) for group, place in zip(groups, places.flat, strict=True))
        for sex, places in zip(self.panel.surfaces, self.gamma, strict=True):
            yield from (("gamma", sex, int(c), None, place) for c, place in zip(self.cohorts, places, strict=True))
        for name, grid in (("u", self.weight.level), ("v", self.weight.slope)):
            for cause, places in zip(self.panel.causes, grid, strict=True):
                yield from ((name, *group, cause, place) for group, place in zip(groups, places.flat, strict=True))
        for name, places in (
            ("phi", self.weight.centre),
            ("psi", self.weight.log_reduction),
            ("sigma", self.log_sigma),
        ):
            yield from ((name, None, None, c, place) for c, place in zip(self.panel.causes, places.flat, strict=True))

    def names(self) -> dict[int, str]:
        """Of the estimated parameters, by place, such as `alpha female 55-59`."""
        return {
            int(place): " ".join(str(part) for part in parts if part is not None)
            for *parts, place in self.named()
            if self.free[place]
        }

    def places_named(self, wanted: Sequence[str]) -> list[int]:
        """A name of another sex is passed over, since that sex may have a fit of its own."""
        if not wanted:
            return []
        places, found = {name.casefold(): place for place, name in self.names().items()}, []
        for name in wanted:
            words = name.casefold().replace("–", "-").split()
            if " ".join(words) in places:
                found.append(places[" ".join(words)])
            elif not set(words) & (set(SEXES) - set(self.panel.surfaces)):
                raise OptionError("traced_parameters", f"'{name}' is not estimated; {suggestion(name, places)}")
        return found

    def as_published(self, values: Floats) -> Floats:
        """η, ψ and σ rather than their logs, and slopes for a T that rises by 1 in the year before the first."""
        published = values.copy()
        for trend in (self.rate, self.weight):
            published[..., trend.slope] *= -self.time(trend, values, [self.span[0] - 1])
            published[..., trend.log_reduction] = np.exp(values[..., trend.log_reduction])
        published[..., self.log_sigma] = self.sigma(values)
        return published

    def sigma(self, values: Floats) -> Floats:
        logs = values[..., self.log_sigma]
        return np.where(logs > NO_FACTOR, np.exp(logs), 0.0)

    def _line(self, trend: Trend, values: Floats, years: ArrayLike, rows: slice = slice(None)) -> Floats:
        level, slope = values[..., trend.level[rows]], values[..., trend.slope[rows]]
        return np.asarray(level + slope * self.time(trend, values, years, rows))

    def _places(self, *shape: int) -> Ints:
        first, self.size = self.size, self.size + int(np.prod(shape))
        return np.arange(first, self.size).reshape(shape)

    def _lay_weights(self) -> None:
        """In each group one cause has u = v = 0: the idiosyncratic one, unless it has few deaths there."""
        totals = self.panel.deaths.sum(axis=2)[:, self.panel.leaders]
        self.reference = np.where(totals[0] >= FEW_DEATHS, 0, totals.argmax(axis=0))
        is_reference = np.arange(len(totals))[:, None] == self.reference
        self.present = (totals > 0) | is_reference
        for places in (self.weight.level, self.weight.slope):
            self.free[places[..., 0]] = self.present & ~is_reference
        self.start[self.weight.level[~self.present]] = NO_SHARE

    def _lay_shape(self, trend: Trend, centre: float | str | None, reduction: float | str, option: str) -> None:
        """The centre and the trend reduction: as given, or else free wherever there is a slope for them to shape."""
        in_use = self.free[trend.slope].any(axis=1, keepdims=True)
        usual_centre = np.mean(self.span) if centre == ESTIMATE else self.span[0]
        self.start[trend.centre] = usual_centre if centre in (ESTIMATE, None) else centre
        self.start[trend.log_reduction] = np.log(USUAL_REDUCTION if isinstance(reduction, str) else reduction)
        self.free[trend.centre] = in_use & (centre == ESTIMATE)
        self.free[trend.log_reduction] = in_use & (reduction == ESTIMATE)
        with np.errstate(invalid="ignore"):
            if np.isnan(self.time(trend, self.start, self.span)).any():
                raise OptionError(option, "it is so far from the fitted years that the curve is flat there")
