"""Age-period-cohort improvements that converge to a long-term rate, in the style of the CMI.

It is not the CMI's model, and is not claimed to match it. An improvement here is the fall in ln m.
"""

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.checks import Check
from xlmort.columns import Columns
from xlmort.mortality.apc.diagnostics import convergence_check, deaths_check
from xlmort.mortality.closed.fitted import estimates
from xlmort.mortality.convergence.apci_estimates import TOLERANCE, estimated
from xlmort.mortality.convergence.curve import converging, tapered
from xlmort.mortality.convergence.fitted import ConvergingFitted
from xlmort.mortality.convergence.options import APCI, ApciOptions
from xlmort.mortality.data import MortalityData
from xlmort.mortality.exhibits import CENTS, Digits
from xlmort.mortality.points import Points

_FULL_RATE_TO, _TAPER_FROM, _NO_IMPROVEMENT_FROM = 85, 100, 110
_YOUNGEST_COHORT = 20  # the age in the last year, below which there is no cohort part
# The years of convergence, by age in the last year.
_AGE_PERIODS = {50: 10, 60: 20, 80: 20, 95: 5}
_COHORT_PERIODS = {20: 10, 50: 40, 60: 40, 95: 5, 105: 5, 110: 0}
_FEW_DEATHS = 50_000  # a year: about a fifth of those of one sex in England and Wales


class ApciFitted(ConvergingFitted):
    def __init__(self, data: MortalityData, options: ApciOptions) -> None:
        super().__init__(data, APCI, options)
        self.options, rate = options, options.stated_rate()
        if not isinstance(rate, Points):
            rate = Points.of({_FULL_RATE_TO: rate, _NO_IMPROVEMENT_FROM: 0}, percent=True)
        self.long_term = rate
        self.age_periods = options.periods("age_convergence", _AGE_PERIODS)
        self.cohort_periods = options.periods("cohort_convergence", _COHORT_PERIODS)
        self.estimates = found = estimated(self.cells, options.smoothing)
        self.jump_off_year, self.edf, self.npar = int(self.all_years[-1]), found.edf, round(found.edf)

        ages, top = self.all_ages, self.taper_start(_TAPER_FROM)
        # The initial improvements are the last year's fall in ln m, in its age-period part and its cohort part.
        age_period = -found.beta + found.kappa[-2] - found.kappa[-1] + options.initial_addition
        by_cohort = -np.diff(found.gamma)[::-1]  # by age in the last year
        self.age_period = tapered(age_period, ages, top, _NO_IMPROVEMENT_FROM)
        self.by_cohort = tapered(by_cohort, ages, top, _NO_IMPROVEMENT_FROM) * (ages >= _YOUNGEST_COHORT)
        # Above the fitted ages, the last year is closed, and the top age's improvements taper back from it.
        last = np.log(-np.log1p(-self.closed_q(-np.expm1(-np.exp(found.log_rates[:, -1])))))
        self._past = last[:, None] + tapered(found.log_rates - found.log_rates[:, -1:], ages, top, _NO_IMPROVEMENT_FROM)
        self._past[: len(self.ages)] = found.log_rates
        self.count_cells()

        yearly = self.cells.deaths.sum() / self.cells.weights.any(axis=0).sum()
        if yearly < _FEW_DEATHS and options.s_kappa == ApciOptions.s_kappa:
            self.warnings += (
                f"the usual smoothing suits England and Wales. With {yearly:,.0f} deaths a year it smooths far more, "
                "so recent years count for less; try a lower s kappa.",
            )

    @property
    def title(self) -> str:
        return "APCI with convergence to a long-term rate"

    @property
    def formula(self) -> str:
        return "log m(x, t) = α(x) + β(x) (t − mean t) + κ(t) + γ(t − x)"

    @property
    def statistics(self) -> dict[str, tuple[float, Digits]]:
        return {"Penalty": (self.estimates.penalty, CENTS)}

    @property
    def checks(self) -> list[Check]:
        return [
            convergence_check(self.sex, self.estimates.last_step, TOLERANCE),
            deaths_check(self.sex, self.cells, self.estimates.log_rates, TOLERANCE),
        ]

    def projected_improvements(self, horizon: int) -> Floats:
        """Age by year: the age-period part follows the age, and the cohort part the cohort."""
        ages, ahead, share = self.all_ages[:, None], np.arange(1, horizon + 1), self.options.midpoint_share
        by_age = converging(self.age_period[:, None], self.long_term.at(ages), ahead, self.age_periods.at(ages), share)
        then = ages - ahead  # each cell's cohort, by its age in the last year
        start = np.where(then >= ages[0], self.by_cohort[(then - ages[0]).clip(0)], 0.0)
        return by_age + converging(start, 0.0, ahead, self.cohort_periods.at(then), share)

    def closed_rates(self, sex: str, years: Ints) -> Floats:
        falls = self.projected_improvements(max(int(years.max()) - self.jump_off_year, 0))
        log_rates = np.hstack([self._past, self._past[:, -1:] - falls.cumsum(axis=1)])
        return np.exp(log_rates[:, (years - self.all_years[0]).clip(0)])

    def terms(self) -> dict[str, dict[str, tuple[Ints, Floats]]]:
        found, cohorts = self.estimates, self.all_years[0] - self.ages[-1] + np.arange(len(self.estimates.gamma))
        return {
            "Age": {"alpha": (self.ages, found.alpha), "beta": (self.ages, found.beta)},
            "Year": {"kappa": (self.all_years, found.kappa)},
            "Year of birth": {"gamma": (cohorts, found.gamma)},
        }

    def parameters(self) -> Columns:
        return estimates([(name, *term) for terms in self.terms().values() for name, term in terms.items()])

    def starting_rates(self) -> dict[str, Floats]:
        return {"age-period": self.age_period, "cohort": self.by_cohort, "long-term": self.long_term.at(self.all_ages)}

    def assumptions(self) -> dict[str, str]:
        options = self.options
        return {
            "Method": "In the style of the CMI. It is not the CMI's model, and its figures are not the CMI's.",
            "Long-term rate": f"By age, {self.long_term}",
            "Age convergence": f"Years by age, {self.age_periods}",
            "Cohort convergence": f"Years by age, {self.cohort_periods}",
            "Smoothing": "S is {:g} for α, {:g} for β, {:g} for κ and {:g} for γ".format(*options.smoothing),
            "Initial addition": f"{options.initial_addition:.2%}",
            "Midpoint share": f"{options.midpoint_share:.0%} of each gap is left at half-way",
        }
