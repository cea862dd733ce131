"""Tables and statistics of the estimates."""

import numpy as np

from xlmort.arrays import Floats
from xlmort.columns import Columns
from xlmort.mortality.additive import convergence, moments
from xlmort.mortality.additive.estimate import Estimate
from xlmort.mortality.simulation import BAND

_DRAWS = 4000


def diagnose(estimate: Estimate) -> Floats:
    """R-hat and the effective sample size of each sampled parameter."""
    if not estimate.chains:
        return np.empty((2, 0))
    draws = np.array([chain.draws for chain in estimate.chains])
    return np.array([convergence.rhat(draws), convergence.effective_size(draws)])


def parameter_count(estimate: Estimate) -> int:
    """Where a prior ties the parameters together, their effective number."""
    options, count = estimate.options, int(estimate.posterior.free.sum())
    if not (options.smoothing_order or options.cohort_effect or options.prior) or not estimate.maximum.converged:
        return count
    free = estimate.trends.free
    # The prior settles as many as the trace of its precision times the posterior covariance.
    precision = estimate.posterior.prior.precision[free][:, free]
    return round(count - float(np.vdot(precision @ estimate.scale, estimate.scale)))


def dic(estimate: Estimate) -> float | None:
    """The deviance information criterion: twice the mean deviance, less the deviance at the posterior mean."""
    if not estimate.chains:
        return None
    mean_loglik = float(np.mean([chain.logliks for chain in estimate.chains]))
    return 2 * estimate.posterior.loglik(estimate.values) - 4 * mean_loglik


def parameters(estimate: Estimate, diagnosed: Floats) -> Columns:
    layout, free = estimate.layout, estimate.posterior.free
    *labels, places = (np.array(each, dtype=object) for each in zip(*layout.named(), strict=True))
    shown = free[places.astype(np.int64)]
    at = places[shown].astype(np.int64)
    lower, upper = _bands(estimate)
    columns: Columns = {
        name: each[shown] for name, each in zip(("parameter", "sex", "age", "cause"), labels, strict=True)
    }
    columns |= {"estimate": layout.as_published(estimate.values)[at], "lower": lower[at], "upper": upper[at]}
    if estimate.sampled is not None:
        figures = np.full((2, layout.size), np.nan)
        figures[:, estimate.sampled.free] = diagnosed
        columns |= {"rhat": figures[0, at], "ess": figures[1, at]}
    return columns


def factors(estimate: Estimate) -> Columns:
    layout, anchor = estimate.layout, estimate.anchor
    lower, upper = _bands(estimate)[:, layout.log_sigma]
    columns: Columns = {
        "cause": np.array(estimate.panel.causes, dtype=object),
        "sigma": layout.sigma(estimate.values),
        "lower": lower,
        "upper": upper,
        "maximum": layout.sigma(estimate.maximum.values),
        "approximate": np.sqrt(anchor.totals(anchor.maximum.values).approximate_variances),
        "moments": layout.sigma(moments.estimates(layout)),
        "held": estimate.held,
    }
    return {name: column[layout.factors] for name, column in columns.items()}


def sigma_deviations(estimate: Estimate) -> Floats:
    """The standard deviation of each factor's σ in the chains, or NaN where it is held."""
    assert estimate.sampled
    layout = estimate.layout
    deviations = layout.sigma(estimate.draws(_DRAWS)).std(axis=0)
    return np.where(estimate.sampled.free[layout.log_sigma], deviations, np.nan)[layout.factors]


def _bands(estimate: Estimate) -> Floats:
    """NaN for a parameter that is not drawn."""
    drawn = (estimate.sampled or estimate.trends).free
    bands = np.quantile(estimate.layout.as_published(estimate.draws(_DRAWS)), BAND, axis=0)
    return np.where(drawn, bands, np.nan)
