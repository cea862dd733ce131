"""The fitted additive model, as its users see it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from xlmort.arrays import Floats, Ints, require, whole
from xlmort.checks import Check
from xlmort.columns import Columns, as_frame
from xlmort.errors import InputError, OptionError
from xlmort.mortality.additive import convergence, forecast, growth, summaries
from xlmort.mortality.additive.estimate import Estimate, estimate
from xlmort.mortality.additive.newton import GAIN_TOLERANCE
from xlmort.mortality.additive.options import BINOMIAL, CAUSES, ESTIMATE, ESTIMATOR_NAMES, MOMENTS, AdditiveOptions
from xlmort.mortality.additive.panel import Panel
from xlmort.mortality.additive.validation import Validation, validate
from xlmort.mortality.data import MortalityData
from xlmort.mortality.fitted import FITTED, MAX_YEARS, MortalityFit, require_jump_off
from xlmort.mortality.one_year import Revision
from xlmort.mortality.simulation import BAND, Paths
from xlmort.mortality.single_ages import SingleAges
from xlmort.tables.cohorts import cohort_expectancies

if TYPE_CHECKING:
    import pandas as pd

_OVERDISPERSED = 2.0
_TABLE_DRAWS = 400


class AdditiveFit(MortalityFit):
    """The model `causes` or `trend`, fitted to all the sexes in the data together.

    `sigma` holds each cause's standard deviation, 0 where it has no factor. `dic`, the largest `rhat` and the least
    `ess` are None unless the estimator is MCMC.
    """

    _estimate: Estimate

    def __init__(self, data: MortalityData, model: str, options: AdditiveOptions) -> None:
        options.validate()
        if model == CAUSES and not data.causes:
            raise InputError("these data are not by cause; read them with xlmort.read_causes")
        prior = options.prior
        if prior is not None and (not isinstance(prior, AdditiveFit) or prior.model != model or prior._failure):
            raise OptionError("prior", f"it must be a converged fit of the model '{model}'")
        if not np.isin(data._weight, (0, 1)).all():
            raise InputError(f"the model '{model}' takes cell weights of 0 and 1 only")
        panel = prior._estimate.layout.panel.holding(data) if prior else Panel.of(data, by_cause=model == CAUSES)
        self._estimate = found = estimate(panel, model, options, prior._estimate if prior else None)
        self._surfaces, self._binomial = panel.surfaces, options.distribution == BINOMIAL
        self._diagnosed = summaries.diagnose(found)

        self.model, self.estimator, self.causes = model, options.estimator, panel.causes
        self.loglik = found.posterior.loglik(found.maximum.values)
        self.nobs = int((found.layout.present[..., None] & panel.observed).sum())
        self.npar = summaries.parameter_count(found)
        self.sigma = dict(zip(self.causes, found.layout.sigma(found.values).tolist(), strict=True))
        self.smoothing_weights = found.smoothing_weights
        self.dic = summaries.dic(found)
        self.rhat = float(self._diagnosed[0].max()) if found.chains else None
        self.ess = float(self._diagnosed[1].min()) if found.chains else None
        unsettled = list(self._chain_warnings())
        self.converged = found.maximum.converged and not unsettled
        self.warnings = (*unsettled, *self._factor_warnings()) if found.maximum.converged else ()

    @property
    def deviance(self) -> float:
        return 2 * (self._estimate.posterior.likelihood.saturated - self.loglik)

    @cached_property
    def variance_growth(self) -> float:
        """d: a factor's variance h years ahead is σ² (1 + d h)²."""
        options = self._estimate.options
        if not isinstance(options.variance_growth, str):
            return options.variance_growth
        return options.prior.variance_growth if options.prior else growth.variance_growth(self._estimate, self.model)

    def factors(self) -> pd.DataFrame:
        """Each factor's σ with its band, beside the estimates by moments and by Hirz's equation 11."""
        self._require_usable()
        return as_frame(summaries.factors(self._estimate))

    def realisations(self) -> pd.DataFrame:
        """The most probable value of each factor in each fitted year."""
        realised = self._estimate.totals.realisations(self._estimate.variances)
        return as_frame({"year": self._estimate.panel.years, **dict(zip(self.causes, realised, strict=True))})

    def weights(self, years: ArrayLike) -> pd.DataFrame:
        """The causes in order of their share of deaths, by sex, age and year. `math.inf` gives the long-run limit."""
        return as_frame(forecast.leading_causes(self._estimate, self._calendar(years)))

    def forecast(self, years: ArrayLike) -> pd.DataFrame:
        """Central death rates, with the 90% band of the crude rate and the share of its variance from each source."""
        calendar = self._calendar(years)
        return as_frame(self._death_rates(calendar))

    def life_expectancy(self, ages: ArrayLike, year: int, *, jump_off: str = FITTED) -> pd.DataFrame:
        """Curtate expectation of life along the cohort, with the 90% band of parameter risk."""
        self._calendar([whole(year, "year")])
        return as_frame(self._expectancies(np.atleast_1d(whole(ages, "ages")), int(year), require_jump_off(jump_off)))

    def validation(self) -> pd.DataFrame:
        """How many of each of the four tests accept the model."""
        self._require_usable()
        return as_frame(self._validation.summary)

    @property
    def _title(self) -> str:
        options = self._estimate.options
        if self.model == CAUSES:
            return f"Cause-of-death model with {len(self.causes)} causes, by {ESTIMATOR_NAMES[self.estimator]}"
        factor = " with a common factor" * bool(self._estimate.layout.factors.any())
        return f"{options.distribution.capitalize()} trend model{factor}, by {ESTIMATOR_NAMES[self.estimator]}"

    @property
    def _failure(self) -> str | None:
        if self._estimate.maximum.converged:
            return None
        return "the likelihood has no clear maximum; leave out the ages with few deaths, or estimate less"

    @property
    def _checks(self) -> list[Check]:
        name = f"Fit, {self.sex}: convergence, the gain left against 0"
        return [Check(name, self._estimate.maximum.gain, 0, GAIN_TOLERANCE)] * (self.estimator != MOMENTS)

    @property
    def _parameters(self) -> Columns:
        return summaries.parameters(self._estimate, self._diagnosed)

    @cached_property
    def _validation(self) -> Validation:
        return validate(self._estimate)

    def _central_rates(self, sex: str, years: Ints) -> Floats:
        return self._estimate.layout.rates(self._estimate.values, years, self._estimate.panel.rows(sex))

    def _single_ages(self, sex: str) -> SingleAges:
        population = self._estimate.layout.panel.surfaces[sex]
        return SingleAges(population, self._central_rates(sex, population.years[-1:])[:, 0])

    def _drawn_rates(self, sex: str, draws: Floats, years: Ints, jump_off: str) -> Floats:
        rates = self._estimate.layout.rates(draws, years, self._estimate.panel.rows(sex))
        return self._jumped_off(sex, rates, years, jump_off)

    def _paths(self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int]) -> Paths:
        """Draws of the parameters, and of each factor in each year."""
        random, draws = np.random.default_rng(seed), self._estimate.draws(count)
        draws = draws[random.permutation(np.arange(count) % len(draws))]
        grown = (1 + self.variance_growth * (years - self.years[-1]).clip(0)) ** 2
        variances = np.maximum(self._estimate.layout.sigma(draws)[..., None] ** 2 * grown, 1e-20)
        factors = random.gamma(1 / variances, variances)
        return Paths(count, partial(self._path_rates, sex, draws, factors, years, jump_off))

    def _path_rates(
        self, sex: str, draws: Floats, factors: Floats, years: Ints, jump_off: str, paths: slice, columns: slice
    ) -> Floats:
        weights = self._estimate.layout.weights(draws[paths], years[columns])[:, :, self._estimate.panel.rows(sex)]
        realised = np.einsum("skgt,skt->sgt", weights, factors[paths, :, columns]).clip(1e-12)
        return np.asarray(self._drawn_rates(sex, draws[paths], years[columns], jump_off) * realised)

    def _death_rates(self, years: Floats) -> Columns:
        with np.errstate(invalid="ignore"):  # the long-run limit has no band
            return forecast.death_rates(self._estimate, years, self.variance_growth)

    def _revision(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: int, together: Sequence[MortalityFit]
    ) -> Revision:
        options = self._estimate.options
        if self._estimate.sampled is None and ESTIMATE in (options.eta, options.zeta):
            # Far-off rates are so curved in these that draws from a normal approximation miss the best estimate.
            raise InputError("with a trend reduction or centre estimated, they need the estimator mcmc; or set 0")
        rates = partial(self._drawn_rates, sex, years=years, jump_off=jump_off)
        return Revision(self._estimate.draws(count), rates, self._single_ages(sex), years)

    def _factors_in(self, year: int, draw: Floats | None = None) -> tuple[tuple[str, ...], Floats]:
        variances = self._estimate.variances if draw is None else self._estimate.layout.sigma(draw) ** 2
        ahead = max(year - int(self.years[-1]), 0) * variances.any()
        return self.causes, variances * (1 + self.variance_growth * ahead if ahead else 1) ** 2

    def _weights_in(self, sex: str, ages: Ints, year: int, draw: Floats | None = None) -> Floats:
        found, own = self._estimate, sex if sex in self.sexes else self.sex
        rows = found.panel.rows(own).start + self._surfaces[own].row_of(ages).clip(0)
        return found.layout.weights(found.values if draw is None else draw, [year])[:, rows, 0]

    def _expectancies(self, ages: Ints, year: int, jump_off: str) -> Columns:
        draws, rows = np.vstack([self._estimate.values, self._estimate.draws(_TABLE_DRAWS)]), []
        for sex in self.sexes:
            single = self._single_ages(sex)
            require((ages >= single.ages[0]) & (ages <= single.ages[-1]), ages, "age must lie in the table")
            years = year + np.arange(len(single.ages))
            q = (single.q(self._drawn_rates(sex, piece, years, jump_off)) for piece in np.array_split(draws, 8))
            figures = np.vstack([cohort_expectancies(each, ages - single.ages[0]) for each in q])
            rows.append([figures[0], *np.quantile(figures[1:], BAND, axis=0)])
        places = {"sex": np.repeat(np.array(self.sexes, dtype=object), len(ages)), "age": np.tile(ages, len(rows))}
        return places | dict(zip(("expectancy", "lower", "upper"), np.hstack(rows), strict=True))

    def _calendar(self, years: ArrayLike) -> Floats:
        self._require_usable()
        try:
            calendar = np.atleast_1d(np.asarray(years, dtype=np.float64)).ravel()
        except (TypeError, ValueError):
            raise InputError("years must be calendar years") from None
        first, last = self._estimate.layout.span[0], self.years[-1] + MAX_YEARS
        valid = np.isin(calendar, [*range(first, last + 1), np.inf])
        require(valid, calendar, f"years must be calendar years from {first} to {last}")
        return calendar

    def _chain_warnings(self) -> Iterator[str]:
        found = self._estimate
        if self.rhat is None or self.ess is None:
            return
        if not (self.rhat <= convergence.MAX_RHAT and self.ess >= convergence.MIN_ESS):
            yield (
                f"the chains have not converged: R-hat reaches {self.rhat:.2f}, and the effective sample size falls "
                f"to {self.ess:,.0f}. Take more draws, or estimate less."
            )
        elif (divergent := sum(c.divergences for c in found.chains)) > 0.01 * sum(len(c.draws) for c in found.chains):
            yield f"the chains have not converged: {divergent} steps diverged, so part of the posterior may be missed."

    def _factor_warnings(self) -> Iterator[str]:
        found, totals = self._estimate, self._estimate.totals
        for cause, held, drifting, is_factor in zip(
            self.causes, found.held, totals.drifting, found.anchor.estimated, strict=True
        ):
            if held:
                yield (
                    f"the factor for {cause} drifts from 1, taking over a trend. Its σ is held at "
                    f"{self.sigma[cause]:.3f}; forecasts of this cause depend on that figure more than their "
                    "bands show."
                )
            elif drifting and is_factor:
                yield f"the factor for {cause} drifts from 1, taking over a trend; do not rely on its forecasts."
        scatter = float(((totals.observed - totals.expected).sum(axis=0) ** 2 / totals.expected.sum(axis=0)).mean())
        if not found.layout.factors.any() and scatter > _OVERDISPERSED:
            yield (
                f"each year's deaths have {scatter:,.0f} times the variance that the model allows, so its bands and "
                "capital are too low. A common factor would take that up."
            )
