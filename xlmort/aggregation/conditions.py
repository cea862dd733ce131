"""The levels of the causes given which Bernoulli deaths are independent, with their probabilities."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import gammainccinv, gammaincinv, xlogy

from xlmort.aggregation.risks import Risks
from xlmort.arrays import Floats
from xlmort.errors import InputError

_FACTOR_TAIL = 1e-12
_STEP = 0.25


def random_factor(risks: Risks, loadings: Floats) -> int:
    """The one factor that varies, or 0."""
    used = sum(np.bincount(block.causes, block.chances @ block.q, len(loadings)) for block in risks.blocks)
    factors = np.flatnonzero((used @ loadings > 0) & (risks.variances > 0))
    if len(factors) > 1:
        raise InputError("Bernoulli deaths are exact only with no factor or one; use poisson deaths")
    return int(factors.max(initial=0))


def conditions(risks: Risks) -> Iterator[tuple[float, Floats]]:
    """A probability and each cause's level, for every dependence scenario and every node of its factor."""
    for chance, loadings in risks.dependence:
        factor = random_factor(risks, loadings)
        driven = loadings[:, factor] * (factor > 0)
        deaths = sum(driven[block.causes] @ block.events[0].sum(axis=1) for block in risks.blocks)
        nodes = _nodes(risks.variances[factor], float(deaths)) if factor else (np.ones(1), np.ones(1))
        for value, weight in zip(*nodes, strict=True):
            yield chance * weight, loadings.sum(axis=1) + driven * (value - 1)


def _nodes(variance: float, deaths: float) -> tuple[Floats, Floats]:
    """Values and weights for a gamma factor, by the trapezium rule: even in its root, but near 0 in its log.

    They lie closer than the deaths' own spread at each, so that the mixture is smooth.
    """
    shape = 1 / variance
    ends = np.sqrt(
        variance * np.array([gammaincinv(shape, _FACTOR_TAIL), gammainccinv(shape, _FACTOR_TAIL)]).clip(1e-200)
    )
    scale = min(0.35 / math.sqrt(max(deaths, 1)), math.sqrt(variance) / 4) / _STEP
    first, last = ends / scale + np.log(-np.expm1(-ends / scale))
    steps = np.arange(first, last + _STEP, _STEP)
    roots = scale * np.logaddexp(0, steps)
    logs = xlogy(2 * shape - 1, roots) - shape * roots**2 - np.logaddexp(0, -steps)
    weights = np.exp(logs - logs.max())
    return roots**2, weights / weights.sum()
