"""A fitted additive model: its estimates, their projection and its random paths."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlmort.arrays import Floats, Ints, require
from xlmort.checks import Check
from xlmort.columns import Columns
from xlmort.errors import InputError, OptionError
from xlmort.mortality.additive import cautions, forecast, growth, summaries
from xlmort.mortality.additive.departures import LEAST_YEARS, Departures, departed, departed_paths, departed_scenarios
from xlmort.mortality.additive.estimate import Estimate, estimate
from xlmort.mortality.additive.joining import with_categories
from xlmort.mortality.additive.newton import GAIN_TOLERANCE
from xlmort.mortality.additive.options import (
    BINOMIAL,
    CAUSES,
    DEPARTURES,
    ESTIMATE,
    ESTIMATOR_NAMES,
    LINEAR,
    MOMENTS,
    AdditiveOptions,
)
from xlmort.mortality.additive.panel import Panel
from xlmort.mortality.additive.validation import Validation, validate
from xlmort.mortality.data import MortalityData, rows_of
from xlmort.mortality.exhibits import CENTS, Digits
from xlmort.mortality.fitted import FITTED, MAX_YEARS, Fitted
from xlmort.mortality.simulation import BAND, Paths, Revision
from xlmort.mortality.single_ages import SingleAges
from xlmort.tables.cohorts import cohort_expectancies

_TABLE_DRAWS = 400


class AdditiveFitted(Fitted):
    """`causes` or `trend`, for all the sexes in the data together."""

    estimate: Estimate
    _prior: AdditiveFitted | None

    def __init__(self, data: MortalityData, model: str, options: AdditiveOptions) -> None:
        options.validate()
        if model == CAUSES and not data.causes:
            raise InputError("these data are not by cause; read them with xlmort.read_causes")
        prior = options.prior
        if prior is not None and (not isinstance(prior, AdditiveFitted) or prior.model != model or prior.failure):
            raise OptionError("prior", f"it must be a converged fit of the model '{model}'")
        self._prior = prior
        if not np.isin(rows_of(data).weight, (0, 1)).all():
            raise InputError(f"the model '{model}' takes cell weights of 0 and 1 only")
        panel = prior.estimate.layout.panel.holding(data) if prior else Panel.of(data, by_cause=model == CAUSES)
        if options.categories:
            panel = with_categories(panel, data, options.categories)
        if (
            prior
            and options.shared_factor
            and (prior.population is not prior.estimate or not prior.estimate.layout.factors.any())
        ):
            raise OptionError("shared_factor", "the prior must be a population's own fit, with a common factor")
        self.estimate = found = estimate(panel, model, options, prior.estimate if prior else None)
        self.surfaces = {sex: panel.surfaces[sex] for sex in panel.sexes}
        self.binomial = options.distribution == BINOMIAL
        self.diagnosed = summaries.diagnose(found)

        self.model, self.estimator, self.causes = model, options.estimator, panel.causes
        self.loglik = found.posterior.loglik(found.maximum.values)
        self.nobs = int((found.layout.present[..., None] & found.panel.observed).sum())
        self.npar = summaries.parameter_count(found)
        self.sigma = dict(zip(self.causes, found.layout.sigma(found.values).tolist(), strict=True))
        self.dic = summaries.dic(found)
        rhats, effective_sizes = self.diagnosed
        self.rhat = float(rhats.max()) if found.chains else None
        self.ess = float(effective_sizes.min()) if found.chains else None
        unsettled = list(cautions.of_chains(found, self.rhat, self.ess))
        self.converged = found.maximum.converged and not unsettled
        if found.maximum.converged:
            self.warnings = (*unsettled, *cautions.of_risks(found, self.population, bands_depart=self.bands_depart))

    @property
    def deviance(self) -> float:
        return 2 * (self.estimate.posterior.likelihood.saturated - self.loglik)

    @cached_property
    def variance_growth(self) -> float:
        """d: a factor's variance h years ahead is σ² (1 + d h)²."""
        options = self.estimate.options
        if not isinstance(options.variance_growth, str):
            return options.variance_growth
        return self._prior.variance_growth if self._prior else growth.variance_growth(self.estimate, self.model)

    @property
    def bands_depart(self) -> bool:
        return self.estimate.options.bands_in_force == DEPARTURES

    @property
    def options_in_force(self) -> dict[str, Any]:
        return {"forecast_bands": self.estimate.options.bands_in_force}

    @property
    def _growth_in_bands(self) -> float:
        """The departures take the place of an estimated growth, which measures the same thing."""
        replaced = self.bands_depart and self.estimate.options.variance_growth == ESTIMATE
        return 0.0 if replaced else self.variance_growth

    @property
    def population(self) -> Estimate:
        """A portfolio's few deaths cannot show its departures, so it takes its population's."""
        return self._prior.population if self._prior else self.estimate

    @cached_property
    def departures(self) -> Departures:
        return Departures.of([self.population])

    def _departures_of(self, sex: str, together: Sequence[Fitted]) -> Departures:
        """Of one sex's ages, with shocks that it shares with the other fits."""
        fits = [fit for fit in together if isinstance(fit, AdditiveFitted)]
        populations, rows = list(dict.fromkeys(fit.population for fit in fits)), self.population.panel.rows(sex)
        if len(populations) < 2 or self.population not in populations:
            return self.departures.of_groups(rows)
        before = sum(len(each.panel.exposure) for each in populations[: populations.index(self.population)])
        return Departures.of(populations).of_groups(slice(before + rows.start, before + rows.stop))

    def leading_causes(self, years: ArrayLike) -> Columns:
        return self._own_rows(forecast.leading_causes(self.estimate, self.calendar(years)))

    def _own_rows(self, columns: Columns) -> Columns:
        """Without those of any other population."""
        own = np.isin(columns["sex"], self.sexes)
        return {name: column[own] for name, column in columns.items()}

    def factor_deviations(self) -> Columns:
        return summaries.factors(self.estimate)

    def tests(self) -> Columns:
        return self.validation.summary

    @property
    def statistics(self) -> dict[str, tuple[float, Digits]]:
        return {} if self.dic is None else {"DIC": (self.dic, CENTS)}

    @property
    def title(self) -> str:
        options = self.estimate.options
        if self.model == CAUSES:
            return f"Cause-of-death model with {len(self.causes)} causes, by {ESTIMATOR_NAMES[self.estimator]}"
        factor = " with a common factor" * bool(self.estimate.layout.factors.any())
        factor += " that the population shares" * options.shared_factor
        return f"{options.distribution.capitalize()} trend model{factor}, by {ESTIMATOR_NAMES[self.estimator]}"

    @property
    def failure(self) -> str | None:
        if self.estimate.maximum.converged:
            return None
        return "the likelihood has no clear maximum; leave out the ages with few deaths, or estimate less"

    @property
    def checks(self) -> list[Check]:
        name = f"Fit, {self.sex}: convergence, the gain left against 0"
        return [Check(name, self.estimate.maximum.gain, 0, GAIN_TOLERANCE)] * (self.estimator != MOMENTS)

    def parameters(self) -> Columns:
        return summaries.parameters(self.estimate, self.diagnosed)

    @cached_property
    def validation(self) -> Validation:
        return validate(self.estimate)

    def central_rates(self, sex: str, years: Ints) -> Floats:
        return self.estimate.layout.rates(self.estimate.values, years, self.estimate.panel.rows(sex))

    def single_ages(self, sex: str) -> SingleAges:
        population = self.population.panel.surfaces[sex]
        return SingleAges(population, self.central_rates(sex, population.years[-1:])[:, 0])

    def _drawn_rates(self, sex: str, draws: Floats, years: Ints, jump_off: str) -> Floats:
        rates = self.estimate.layout.rates(draws, years, self.estimate.panel.rows(sex))
        return self.jumped_off(sex, rates, years, jump_off)

    def paths(self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int]) -> Paths:
        return self.estimated_paths(sex, years, count, jump_off, seed)

    def estimated_paths(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: list[int], together: Sequence[Fitted] = ()
    ) -> Paths:
        """Draws of the parameters, of each factor in each year, and of the departures."""
        random, draws = np.random.default_rng(seed), self.estimate.draws(count)
        draws = draws[random.permutation(np.arange(count) % len(draws))]
        grown = (1 + self._growth_in_bands * (years - self.years[-1]).clip(0)) ** 2
        variances = np.maximum(self.estimate.layout.sigma(draws)[..., None] ** 2 * grown, 1e-20)
        factors = random.gamma(1 / variances, variances)
        rates = partial(self._path_rates, sex, draws, factors, years, jump_off)
        if not self.bands_depart:
            return Paths(count, rates)
        walks = partial(self._departures_of(sex, together).paths, seed=seed, with_gap=jump_off == FITTED)
        return Paths(count, partial(departed_paths, rates, walks, count, years))

    def _path_rates(
        self, sex: str, draws: Floats, factors: Floats, years: Ints, jump_off: str, paths: slice, columns: slice
    ) -> Floats:
        weights = self.estimate.layout.weights(draws[paths], years[columns])[:, :, self.estimate.panel.rows(sex)]
        realised = np.einsum("skgt,skt->sgt", weights, factors[paths, :, columns]).clip(1e-12)
        return np.asarray(self._drawn_rates(sex, draws[paths], years[columns], jump_off) * realised)

    def death_rates(self, years: Floats) -> Columns:
        with np.errstate(invalid="ignore"):  # the long-run limit has no band
            departures = np.zeros((len(self.estimate.panel.exposure), len(years)))
            departures[: len(self.departures.loadings)] = self.departures.variances(years) * self.bands_depart
            return self._own_rows(forecast.death_rates(self.estimate, years, self._growth_in_bands, departures))

    def revision(
        self, sex: str, years: Ints, count: int, jump_off: str, seed: int, together: Sequence[Fitted]
    ) -> Revision:
        options = self.estimate.options
        if self.estimate.sampled is None and ESTIMATE in (options.eta, options.zeta):
            # Far-off rates are so curved in these that draws from a normal approximation miss the best estimate.
            raise InputError("with a trend reduction or centre estimated, they need the estimator mcmc; or set 0")
        rates = partial(self._drawn_rates, sex, years=years, jump_off=jump_off)
        draws = self.estimate.draws(count)
        if not options.scenario_departures:
            return Revision(draws, rates, self.single_ages(sex), years)
        departures = self._departures_of(sex, together)
        if len(departures.years) < LEAST_YEARS:
            raise InputError(f"scenario departures need at least {LEAST_YEARS} fitted years")
        stepped = np.hstack([draws, departures.next_steps(len(draws), seed)])
        return Revision(stepped, partial(departed_scenarios, rates, departures, years), self.single_ages(sex), years)

    def factors_in(self, year: int, draw: Floats | None = None) -> tuple[tuple[str, ...], Floats]:
        variances = self.estimate.variances if draw is None else self.estimate.layout.sigma(draw) ** 2
        ahead = max(year - int(self.years[-1]), 0)
        # The growth takes several refits to estimate, so it is asked for only where it matters.
        growth = self.variance_growth if ahead and variances.any() else 0.0
        return self.causes, variances * (1 + growth * ahead) ** 2

    def weights_in(self, sex: str, ages: Ints, year: int, draw: Floats | None = None) -> Floats:
        found, own = self.estimate, sex if sex in self.sexes else self.sex
        rows = found.panel.rows(own).start + self.surfaces[own].row_of(ages).clip(0)
        return found.layout.weights(found.values if draw is None else draw, [year])[:, rows, 0]

    def expectancies(self, ages: Ints, year: int, jump_off: str) -> Columns:
        draws, rows = np.vstack([self.estimate.values, self.estimate.draws(_TABLE_DRAWS)]), []
        for sex in self.sexes:
            single = self.single_ages(sex)
            require((ages >= single.ages[0]) & (ages <= single.ages[-1]), ages, "age must lie in the table")
            years = year + np.arange(len(single.ages))
            pieces = np.array_split(np.arange(len(draws)), 8)
            q = (single.q(self._table_rates(sex, draws, piece, years, jump_off)) for piece in pieces)
            figures = np.vstack([cohort_expectancies(each, ages - single.ages[0]) for each in q])
            rows.append([figures[0], *np.quantile(figures[1:], BAND, axis=0)])
        places = {"sex": np.repeat(np.array(self.sexes, dtype=object), len(ages)), "age": np.tile(ages, len(rows))}
        return places | dict(zip(("expectancy", "lower", "upper"), np.hstack(rows), strict=True))

    def _table_rates(self, sex: str, draws: Floats, piece: Ints, years: Ints, jump_off: str) -> Floats:
        """The first of the draws is the best estimate, which does not depart."""
        rates = self._drawn_rates(sex, draws[piece], years, jump_off)
        if not self.bands_depart:
            return rates
        seed = [self.estimate.options.seed]
        walks = self._departures_of(sex, ()).paths(piece.tolist(), years, seed, with_gap=jump_off == FITTED)
        return departed(rates, walks * (piece > 0)[:, None, None])

    @property
    def has_limit(self) -> bool:
        return LINEAR not in (self.population.options.trend_curve, self.population.options.weight_curve)

    def calendar(self, years: ArrayLike) -> Floats:
        self.require_usable()
        try:
            calendar = np.atleast_1d(np.asarray(years, dtype=np.float64)).ravel()
        except (TypeError, ValueError):
            raise InputError("years must be calendar years") from None
        first, last = self.estimate.layout.span[0], self.years[-1] + MAX_YEARS
        if np.inf in calendar and not self.has_limit:
            raise InputError(f"a {LINEAR} curve has no long-run limit")
        valid = np.isin(calendar, [*range(first, last + 1), np.inf])
        require(valid, calendar, f"years must be calendar years from {first} to {last}")
        return calendar
