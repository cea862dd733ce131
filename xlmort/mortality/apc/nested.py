"""The likelihood-ratio test between nested models: Kan (2012), equation 5.5."""

import numpy as np
from scipy.special import binom, chdtrc

from xlmort.arrays import Floats
from xlmort.mortality.apc.fitted import ApcFitted
from xlmort.mortality.model import LikelihoodRatio


def tested(null: ApcFitted, full: ApcFitted) -> LikelihoodRatio:
    """A dispersion of 0 is on the boundary, so Poisson against negative binomial takes a mixture of χ² laws."""
    statistic, df = max(2 * (full.loglik - null.loglik), 0.0), full.npar - null.npar
    if null.dispersion is None and full.dispersion is not None:
        # Under the null hypothesis each estimated dispersion is above 0 with a chance of a half.
        positive = np.arange(1, df + 1)
        p_value = float(binom(df, positive) / 2.0**df @ chdtrc(positive, statistic)) if statistic else 1.0
        return LikelihoodRatio(statistic, df, p_value)
    return LikelihoodRatio(statistic, df, float(chdtrc(df, statistic)))


def not_nested(null: ApcFitted, full: ApcFitted) -> str | None:
    """Why `null` is not a special case of `full`, if it is not."""
    small, large = null.problem, full.problem
    same = (
        np.array_equal(getattr(small.family, name), getattr(large.family, name))
        for name in ("deaths", "exposure", "weights")
    )
    if not all(same) or null.link != full.link:
        return "they differ in their data, weights or link"
    if {null.spec.estimator, full.spec.estimator} != {"likelihood"}:
        return "least squares do not maximise a likelihood"
    # Having no cohort effect is a special case of any, even of a trendless one.
    cohorts_within = not null.spec.cohort or (
        np.array_equal(small.cohort_loading, large.cohort_loading)
        and (null.options.trendless_cohorts or not full.options.trendless_cohorts)
    )
    contained = (
        _period_terms_within(small.loadings, large.loadings)
        and (full.spec.static or not null.spec.static)
        and cohorts_within
        and small.predictor.pinned == large.predictor.pinned
        and (null.dispersion is None or full.dispersion is not None)
    )
    return None if contained and null.npar < full.npar else "it is not a special case of that model"


def _period_terms_within(small: Floats | None, large: Floats | None) -> bool:
    """Whether the large model's loadings span the small one's. None is a single b(x), which is estimated."""
    if large is None:
        return small is None or len(small) == 1
    if small is None:
        return False
    both = np.vstack([large, small])
    return bool(np.linalg.matrix_rank(both / np.linalg.norm(both, axis=1, keepdims=True), tol=1e-8) == len(large))
