"""The method of the Society of Actuaries' MP scales. An improvement here is the fall in q."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.columns import Columns
from xlmort.errors import InputError, OptionError, counted
from xlmort.mortality.closed.fitted import estimates
from xlmort.mortality.convergence.curve import converging, tapered
from xlmort.mortality.convergence.fitted import ConvergingFitted
from xlmort.mortality.convergence.mp_graduation import graduated
from xlmort.mortality.convergence.options import MP, MP_2019, MP_2021, MpOptions
from xlmort.mortality.data import MortalityData
from xlmort.mortality.points import Points

_YOUNGEST, _TAPER_FROM, _NO_IMPROVEMENT_FROM = 20, 95, 115
_RATES_OF_2021 = {62: 0.0135, 80: 0.011, 95: 0.004, 115: 0.0}
_RATE_OF_2019, _SHAPE_OF_2019 = 0.01, {85: 1.0, 95: 0.85, 115: 0.0}
_AGE_PERIOD, _COHORT_PERIOD = 10, 20
_DECIMALS = 4  # as the scales are published
_FEW_DEATHS = 5  # in a cell: the log of such a count is a tenth too low on average
_LOWEST_TOP_AGE, _MOST_Q = 40, 1 - 1e-9


@dataclass(frozen=True)
class Convergence:
    """With `tapers`, the projection above the `top` age is cut down from that age's, as it was up to MP-2019."""

    long_term: Points
    tapers: bool
    age_periods: Points
    cohort_periods: Points
    cohort_share: float
    top: int

    @classmethod
    def of(cls, options: MpOptions, top: int = _TAPER_FROM) -> "Convergence":
        """One rate takes the shape by age that MP-2019 gave to its 1%."""
        rate: float | Points
        if not isinstance(given := options.long_term_rate, str | None):
            rate = options.stated_rate()
        elif (name := (given or MP_2021).lower()) in (MP_2019, MP_2021):
            rate = _RATE_OF_2019 if name == MP_2019 else Points.of(_RATES_OF_2021, percent=True)
        else:
            raise OptionError("long_term_rate", f"'{given}' is not a rate, nor '{MP_2019}', nor '{MP_2021}'")
        if isinstance(rate, Points):
            long_term, tapers = rate, False
        else:
            long_term = Points.of({age: rate * share for age, share in _SHAPE_OF_2019.items()}, percent=True)
            tapers = True
        age_periods = options.periods("age_convergence", {0: _AGE_PERIOD})
        cohort_periods = options.periods("cohort_convergence", {0: _COHORT_PERIOD})
        return cls(long_term, tapers, age_periods, cohort_periods, options.cohort_share, top)

    def projected(self, start: Floats, ages: Ints, horizon: int) -> Floats:
        """Age by year, from the improvements at the jump-off: a blend of the paths along an age and along a cohort."""
        now, ahead = ages[:, None], np.arange(1, horizon + 1)
        by_age = converging(start[:, None], self.long_term.at(now), ahead, self.age_periods.at(now))
        then = now - ahead  # each cell's cohort, by its age at the jump-off
        period = self.cohort_periods.at(then)
        # A cohort aims at the rate of the age that it will have reached.
        aim = self.long_term.at(then + np.maximum(period, ahead))
        by_cohort = converging(start[(then - ages[0]).clip(0)], aim, ahead, period)
        blend = (1 - self.cohort_share) * by_age + self.cohort_share * by_cohort
        return _from_youngest(tapered(blend, ages, self.top, _NO_IMPROVEMENT_FROM) if self.tapers else blend, ages)


class MpFitted(ConvergingFitted):
    """Its tables follow the rounded scale, back and forth from the graduated rates of the jump-off year."""

    def __init__(self, data: MortalityData, options: MpOptions) -> None:
        super().__init__(data, MP, options)
        cells, self.options = self.cells, options
        if self.ages[-1] < _LOWEST_TOP_AGE:
            raise InputError(f"the model '{MP}' needs data up to age {_LOWEST_TOP_AGE} at least")
        self.convergence = Convergence.of(options, self.taper_start(_TAPER_FROM))
        used = (cells.weights > 0) & (cells.deaths > 0)
        if used.any(axis=1).sum() < len(self.ages) / 2 or used.any(axis=0).sum() <= options.mp_order:
            raise InputError("the data have too few deaths to be graduated")
        crude = np.log(-np.expm1(-np.divide(cells.deaths, cells.exposure, out=np.ones(used.shape), where=used)))
        weights = used * cells.weights * cells.exposure / cells.exposure[cells.weights > 0].mean()
        log_q, self.edf = graduated(crude, weights, options.mp_order)
        self._log_q, self.npar = np.minimum(log_q, np.log(_MOST_Q)), round(self.edf)

        kept = len(self.all_years) - options.step_back  # the last years of a graduation are its least sure
        self.jump_off_year = int(self.all_years[kept - 1])
        falls = -np.expm1(np.diff(self._log_q[:, :kept]))
        self.history = _from_youngest(
            tapered(falls, self.all_ages, self.convergence.top, _NO_IMPROVEMENT_FROM), self.all_ages
        )
        self._at_jump_off = self.closed_q(np.exp(self._log_q[:, kept - 1]))
        self.count_cells()
        if few := int(((cells.weights > 0) & (cells.deaths < _FEW_DEATHS)).sum()):
            self.warnings += (
                f"under {_FEW_DEATHS} deaths in {counted(few, 'cell')}. The method graduates the log of each crude "
                "rate and leaves out those of 0, which biases the improvements there; fit older ages, or use apci.",
            )

    @property
    def title(self) -> str:
        return "The SOA's MP method"

    def scale(self, last_year: int) -> Floats:
        """Unrounded, at `all_ages`, from the second fitted year."""
        future = self.convergence.projected(self.history[:, -1], self.all_ages, max(last_year - self.jump_off_year, 0))
        return np.hstack([self.history, future])

    def closed_rates(self, sex: str, years: Ints) -> Floats:
        reductions = 1 - self.scale(int(years.max())).round(_DECIMALS)
        # Each year's q as a share of the first year's, and then scaled to meet the graduation at the jump-off.
        levels = np.cumprod(np.hstack([np.ones((len(reductions), 1)), reductions]), axis=1)
        first_q = self._at_jump_off / levels[:, self.jump_off_year - self.all_years[0]]
        q = first_q[:, None] * levels[:, (years - self.all_years[0]).clip(0)]
        return np.asarray(-np.log1p(-np.minimum(q, _MOST_Q)))

    def fitted_rates(self, sex: str) -> Floats:
        return np.asarray(-np.log1p(-np.exp(self._log_q[:, self.years - self.years[0]])))

    def parameters(self) -> Columns:
        rates = [(f"{name} improvement", self.all_ages, each) for name, each in self.starting_rates().items()]
        return estimates([("starting q", self.all_ages, self._at_jump_off), *rates])

    def starting_rates(self) -> dict[str, Floats]:
        return {"starting": self.history[:, -1], "long-term": self.convergence.long_term.at(self.all_ages)}

    def assumptions(self) -> dict[str, str]:
        own = self.convergence
        return {
            "Method": f"Whittaker graduation of log q, of order {self.options.mp_order}. It is not a published scale.",
            "Jump-off year": str(self.jump_off_year),
            "Long-term rate": f"By age, {own.long_term}",
            "Age convergence": _in_words(own.age_periods),
            "Cohort convergence": f"{_in_words(own.cohort_periods)}, with a share of {own.cohort_share:.0%}",
        }


def _from_youngest(rates: Floats, ages: Ints) -> Floats:
    """Children take the improvements of the youngest adults."""
    return np.asarray(rates[np.maximum(ages, _YOUNGEST) - ages[0]])


def _in_words(periods: Points) -> str:
    return f"Years by age, {periods}" if len(periods.values) > 1 else f"{periods.values[0]:g} years"
