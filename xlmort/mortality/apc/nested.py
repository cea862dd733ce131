"""The likelihood-ratio test between nested models."""

from typing import NamedTuple

import numpy as np
from scipy.special import binom, chdtrc

from xlmort.errors import InputError
from xlmort.mortality.apc.fit import AgePeriodCohortFit


class LikelihoodRatio(NamedTuple):
    statistic: float
    df: int
    p_value: float


def likelihood_ratio(null: AgePeriodCohortFit, full: AgePeriodCohortFit) -> LikelihoodRatio:
    """Test a model against one that holds it as a special case, fitted to the same cells.

    A dispersion of 0 is on the boundary, so Poisson against negative binomial takes a mixture of χ² laws.
    """
    if not all(isinstance(fit, AgePeriodCohortFit) and fit.converged for fit in (null, full)):
        raise InputError("both must be converged age-period-cohort fits")
    if reason := not_nested(null, full):
        raise InputError(f"'{null.model}' cannot be tested against '{full.model}': {reason}")
    statistic, df = max(2 * (full.loglik - null.loglik), 0.0), full.npar - null.npar
    if null.dispersion is None and full.dispersion is not None:
        free = np.arange(1, df + 1)
        return LikelihoodRatio(
            statistic, df, float(binom(df, free) / 2.0**df @ chdtrc(free, statistic)) if statistic else 1.0
        )
    return LikelihoodRatio(statistic, df, float(chdtrc(df, statistic)))


def not_nested(null: AgePeriodCohortFit, full: AgePeriodCohortFit) -> str | None:
    small, large = null._problem, full._problem
    same = (
        np.array_equal(getattr(small.family, name), getattr(large.family, name))
        for name in ("deaths", "exposure", "weights")
    )
    if not all(same) or null.link != full.link:
        return "they differ in their data, weights or link"
    if {null._spec.estimator, full._spec.estimator} != {"likelihood"}:
        return "least squares do not maximise a likelihood"
    if small.loadings is None or large.loadings is None:
        period = large.loadings is None and (small.loadings is None or len(small.loadings) == 1)
    else:
        both = np.vstack([large.loadings, small.loadings])
        period = np.linalg.matrix_rank(both / np.linalg.norm(both, axis=1, keepdims=True), tol=1e-8) == len(
            large.loadings
        )
    contained = (
        period
        and null._spec.static <= full._spec.static
        and (not null._spec.cohort or np.array_equal(small.cohort_loading, large.cohort_loading))
        and null._options.trendless_cohorts | (not null._spec.cohort) >= full._options.trendless_cohorts
        and small.predictor.pinned == large.predictor.pinned
        and (null.dispersion is None or full.dispersion is not None)
    )
    return None if contained and null.npar < full.npar else "it is not a special case of that model"
