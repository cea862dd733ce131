"""The loss over one year from deaths differing from those expected, with the assumptions fixed."""

from dataclasses import dataclass, replace

import numpy as np

from xlmort.aggregation.claims import Claims
from xlmort.aggregation.distribution import LossDistribution
from xlmort.aggregation.engine import distribution
from xlmort.aggregation.unit import MAX_ADDED_VARIANCE
from xlmort.arrays import Floats
from xlmort.checks import Check
from xlmort.valuation.bel import Valuation


@dataclass(frozen=True, eq=False)
class OneYearLoss:
    distribution: LossDistribution
    checks: list[Check]
    expected_deaths: float
    poisson_std: float  # before rounding to the unit
    bernoulli_std: float  # were no life able to die twice
    worst_case: float  # every assured life dies and every annuitant survives


def one_year_loss(valuation: Valuation, count: Floats, method: str) -> OneYearLoss:
    """L = D(1) Σ (N − q) Y, with Poisson deaths N and sums at risk Y."""
    deaths, at_risk = count * valuation.q, valuation.sum_at_risk
    claims = Claims.collect(at_risk, deaths[None, :], np.zeros(1))
    paid, checks = distribution(claims, None, method)
    variance = float(deaths @ at_risk**2)
    rounding = Check(
        "Loss distribution: variance against that before rounding", paid.std**2, variance, MAX_ADDED_VARIANCE * variance
    )
    return OneYearLoss(
        distribution=replace(paid, values=paid.values - claims.mean),
        checks=[*checks, rounding],
        expected_deaths=float(deaths.sum()),
        poisson_std=variance**0.5,
        bernoulli_std=float(np.sqrt((deaths * (1 - valuation.q)) @ at_risk**2)),
        worst_case=float(count @ (np.maximum(at_risk, 0) - valuation.q * at_risk)),
    )
