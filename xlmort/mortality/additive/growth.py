"""How fast the factors' variances grow in a forecast: d in σ² (1 + d h)², h years ahead (Hirz, section 5.4)."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from xlmort.arrays import Floats
from xlmort.mortality.additive import moments
from xlmort.mortality.additive.estimate import Estimate
from xlmort.mortality.additive.factors import Totals
from xlmort.mortality.additive.layout import Layout
from xlmort.mortality.additive.likelihood import PoissonGamma
from xlmort.mortality.additive.newton import maximise
from xlmort.mortality.additive.posterior import Posterior
from xlmort.mortality.additive.priors import usual_prior

_ORIGINS = (0.5, 0.6, 0.7, 0.8)  # as shares of the years
_LEAST_YEARS = 8
_CANDIDATES = np.arange(301) / 200


def variance_growth(estimate: Estimate, model: str) -> float:
    """The d under which fits to the earlier years best predict each cause's deaths in the later ones.

    The error that those fits' own trends must have is allowed for, since forecasts add parameter risk apart.
    """
    panel, options, factors = estimate.panel, estimate.options, estimate.variances > 0
    origins = {round(share * len(panel.years)) for share in _ORIGINS if factors.any()}
    loglik = np.zeros(len(_CANDIDATES))
    for origin in sorted(origin for origin in origins if origin >= _LEAST_YEARS):
        earlier = np.arange(len(panel.years)) < origin
        training, testing = panel.in_years(earlier), panel.in_years(~earlier)
        layout = Layout(training, model, replace(options, common_factor=False))
        prior = usual_prior(layout, options.smoothing_order, estimate.smoothing_weights)
        start = moments.regressions(layout, weighted=True)
        posterior = Posterior(layout, training.years, PoissonGamma(training), prior, start, layout.free)
        found = maximise(posterior.with_log_sigma(start[layout.log_sigma], False))
        if found.converged:
            past, future = (Totals.of(layout, found.values, part) for part in (training, testing))
            loglik += _predictive(past, future)[:, factors & layout.present.any(axis=1)].sum(axis=1)
    return float(_CANDIDATES[loglik.argmax()])


def _predictive(past: Totals, future: Totals) -> Floats:
    """Each cause's negative binomial log-likelihood for each candidate, less what does not depend on it."""
    variances, apart = past.excess_variances[:, None], past.years - past.years.mean()
    # The variance of a regression line's forecast, from the scatter of the factor and of Poisson deaths about it.
    leverage = 1 / len(apart) + (future.years - past.years.mean()) ** 2 / (apart @ apart)
    estimation = leverage * (variances + 1 / past.expected.mean(axis=1, keepdims=True).clip(1e-3))
    r = 1 / (variances * (1 + _CANDIDATES[:, None, None] * (future.years - past.years[-1])) ** 2 + estimation)
    n, rho = future.observed, future.expected
    return np.asarray((gammaln(r + n) - gammaln(r) + r * np.log(r) - (r + n) * np.log(r + rho)).sum(axis=2))
