"""From data and options to estimates and their uncertainty."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from xlmort.arrays import Flags, Floats
from xlmort.errors import InputError, OptionError
from xlmort.mortality.additive import moments
from xlmort.mortality.additive.binomial import BinomialGamma
from xlmort.mortality.additive.estimators import Anchor, maximum_a_posteriori, maximum_likelihood
from xlmort.mortality.additive.factors import Totals, log_sigma
from xlmort.mortality.additive.joining import with_population
from xlmort.mortality.additive.layout import Layout
from xlmort.mortality.additive.likelihood import Likelihood, PoissonGamma
from xlmort.mortality.additive.newton import Maximum
from xlmort.mortality.additive.options import BINOMIAL, HOLD, MAP, MCMC, MOMENTS, AdditiveOptions
from xlmort.mortality.additive.panel import Panel
from xlmort.mortality.additive.posterior import Posterior
from xlmort.mortality.additive.priors import population_prior, smoothable, tied_to_population, usual_prior
from xlmort.mortality.additive.sampler import Chain, run_chain, whitening
from xlmort.mortality.additive.smoothing import cross_validated
from xlmort.parallel.executor import spread

_YEARS_FOR_FACTORS = 7  # with fewer, σ² has no posterior mean
MAX_PARAMETERS = 6000

_LikelihoodOf = Callable[[Panel], Likelihood]


@dataclass(frozen=True, eq=False)
class Estimate:
    """`maximum` is where the likelihood is reported; the estimates are there too, unless they are posterior means."""

    panel: Panel
    options: AdditiveOptions
    posterior: Posterior  # as it was set up, with everything free that is estimated
    anchor: Anchor
    maximum: Maximum
    held: Flags  # the factors that would drift
    smoothing_weights: dict[str, float]
    sampled: Posterior | None = None
    chains: list[Chain] = field(default_factory=list)

    @property
    def layout(self) -> Layout:
        return self.posterior.layout

    @cached_property
    def values(self) -> Floats:
        if self.sampled is None:
            return self.maximum.values
        draws = self.sampled.filled(np.vstack([chain.draws for chain in self.chains]))
        means: Floats = np.where(self.sampled.free, draws.mean(axis=0), draws[0])
        means[self.layout.log_sigma] = log_sigma(self.layout.sigma(draws).mean(axis=0) ** 2)
        return means

    @cached_property
    def totals(self) -> Totals:
        return Totals.of(self.layout, self.values, self.panel)

    @property
    def variances(self) -> Floats:
        return self.layout.sigma(self.values) ** 2

    @cached_property
    def trends(self) -> Posterior:
        """The posterior of all but the σ, at the estimates."""
        at_estimates = replace(self.posterior, values=self.values)
        return at_estimates.with_log_sigma(self.values[self.layout.log_sigma], False)

    @cached_property
    def scale(self) -> Floats:
        """A square root of the covariance of `trends`, in the normal approximation."""
        return whitening(self.trends.information(self.values[self.trends.free], exact=False))

    def draws(self, count: int) -> Floats:
        """Whole vectors: evenly spaced through the chains, or else from the normal approximation."""
        if self.sampled is not None:
            pooled = np.vstack([chain.draws for chain in self.chains])
            return self.sampled.filled(pooled[np.linspace(0, len(pooled) - 1, min(count, len(pooled))).astype(int)])
        normals = np.random.default_rng(_entropy(self.panel, self.options)).standard_normal((count, len(self.scale)))
        return self.trends.filled(self.values[self.trends.free] + normals @ self.scale.T)


def estimate(panel: Panel, model: str, options: AdditiveOptions, population: Estimate | None = None) -> Estimate:
    """With the estimate of a `population`, the panel is that of a portfolio drawn from it."""
    likelihood_of: _LikelihoodOf = BinomialGamma if options.distribution == BINOMIAL else PoissonGamma
    if population is None:
        posterior, weights = _alone(panel, model, options, likelihood_of)
    elif options.shared_factor:
        panel = with_population(panel, population.panel)
        posterior = _beside_population(panel, model, options, likelihood_of, population)
        weights = population.smoothing_weights
    else:
        posterior, weights = _given_population(panel, options, likelihood_of, population), {}

    posterior.layout.places_named(options.traced_parameters)  # a wrong name should not wait for the chains
    anchor = Anchor.of(panel, posterior)
    held = np.zeros(len(panel.causes), dtype=bool)
    if options.estimator == MOMENTS:
        maximum = Maximum(replace(posterior, values=moments.estimates(posterior.layout)), 0.0)
    else:
        find = maximum_a_posteriori if options.estimator == MAP else maximum_likelihood
        maximum, held = _without_drift(partial(find, anchor), anchor, held, options)
    found = Estimate(panel, options, posterior, anchor, maximum, held, weights)
    return _with_chains(found) if options.estimator == MCMC and maximum.converged else found


def _alone(
    panel: Panel, model: str, options: AdditiveOptions, likelihood_of: _LikelihoodOf
) -> tuple[Posterior, dict[str, float]]:
    """One population's posterior, and the weights of any smoothing."""
    _require_estimable(panel, options)
    layout = Layout(panel, model, options)
    _require_workable(layout)
    start = moments.regressions(layout, weighted=True)
    posterior = Posterior(layout, panel.years, likelihood_of(panel), usual_prior(layout), start, layout.free)
    order, given = options.smoothing_order, options.smoothing_weights or {}
    if not order:
        return posterior, {}
    if idle := sorted(set(given) - set(smoothable(layout))):
        raise OptionError("smoothing_weights", f"{' and '.join(idle)} must be estimated to be smoothed")
    without_factors = posterior.with_log_sigma(start[layout.log_sigma], False)
    weights = cross_validated(without_factors, likelihood_of, order, given)
    return replace(posterior, prior=usual_prior(layout, order, weights)), weights


def _beside_population(
    both: Panel, model: str, options: AdditiveOptions, likelihood_of: _LikelihoodOf, population: Estimate
) -> Posterior:
    """The portfolio and its population are fitted together, so that they meet the same gamma factors."""
    layout = Layout(both, model, population.options)
    _require_workable(layout)
    smooth = usual_prior(layout, population.options.smoothing_order, population.smoothing_weights)
    prior = tied_to_population(smooth, layout, options.basis_risk)
    start = moments.regressions(layout, weighted=True)
    return Posterior(layout, both.years, likelihood_of(both), prior, start, layout.free)


def _given_population(
    panel: Panel, options: AdditiveOptions, likelihood_of: _LikelihoodOf, population: Estimate
) -> Posterior:
    """The population's posterior, widened by the basis risk, is the portfolio's prior."""
    trends, covariance = population.trends, population.scale @ population.scale.T
    prior = population_prior(trends.layout, trends.values, np.flatnonzero(trends.free), covariance, options.basis_risk)
    return replace(trends, years=panel.years, likelihood=likelihood_of(panel), prior=prior)


def _with_chains(found: Estimate) -> Estimate:
    """They start about the mode under a prior that is flat in each σ²."""
    panel, options, anchor = found.panel, found.options, found.anchor
    mode, held = _without_drift(partial(maximum_likelihood, anchor, over_variances=True), anchor, found.held, options)
    if not mode.converged:
        return replace(found, maximum=mode)
    sampled = mode.posterior
    scale = whitening(sampled.information(sampled.values[sampled.free]))
    seeds = np.random.SeedSequence(_entropy(panel, options)).spawn(options.chains)
    ceiling = anchor.ceiling(sampled.values)[sampled.free] + (0 if options.drifting_factors == HOLD else np.inf)
    chains = list(spread(partial(run_chain, sampled, scale, ceiling, options.draws), seeds, "Sampling"))
    return replace(found, held=held, sampled=sampled, chains=chains)


def _entropy(panel: Panel, options: AdditiveOptions) -> list[int]:
    """Sexes that are fitted apart must not share their random numbers. The lengths of their names tell them apart."""
    return [options.seed, *map(len, panel.surfaces)]


def _without_drift(
    find: Callable[[Flags], Maximum], anchor: Anchor, held: Flags, options: AdditiveOptions
) -> tuple[Maximum, Flags]:
    """Hold the σ of each factor that takes over a trend, and fit again."""
    while True:
        maximum = find(held)
        drifting = anchor.totals(maximum.values).drifting & anchor.estimated & ~held
        if options.drifting_factors != HOLD or not drifting.any():
            return maximum, held
        held = held | drifting


def _require_estimable(panel: Panel, options: AdditiveOptions) -> None:
    if len(panel.years) < 3:
        raise InputError("the fit needs at least three years")
    years_with_deaths = panel.deaths.any(axis=0).sum(axis=1)
    for sex in panel.sexes:
        surface = panel.surfaces[sex]
        thin = [str(age) for age, n in zip(surface.labels, years_with_deaths[panel.rows(sex)], strict=True) if n < 2]
        if options.smoothing_order and len(surface.ages) < options.smoothing_order + 3:
            raise InputError(f"smoothing of order {options.smoothing_order} needs more ages")
        if thin and (not options.smoothing_order or len(thin) > len(surface.ages) - 3 or "0" in thin):
            raise InputError(f"too few {sex} deaths to fit age {', '.join(thin)}; choose a narrower range")


def _require_workable(layout: Layout) -> None:
    if layout.factors.any() and len(layout.panel.years) < _YEARS_FOR_FACTORS:
        raise InputError(f"a factor's variance needs at least {_YEARS_FOR_FACTORS} years")
    if layout.free[layout.gamma].any() and len(layout.cohorts) < 3:
        raise OptionError("cohort_width", "it leaves fewer than three groups, so only a level and a slope")
    if layout.free.sum() > MAX_PARAMETERS:
        raise InputError(f"the model would have over {MAX_PARAMETERS:,} parameters; use age bands, or fewer causes")
