"""The loss over one year from deaths differing from those expected, with the assumptions fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlmort.aggregation.claims import Claims
from xlmort.aggregation.distribution import LossDistribution
from xlmort.aggregation.engine import distribution
from xlmort.aggregation.unit import MAX_ADDED_VARIANCE
from xlmort.arrays import Floats
from xlmort.checks import Check
from xlmort.mortality.data import ALL_CAUSES
from xlmort.mortality.fitted import MortalityFit
from xlmort.tables.life_table import SEXES
from xlmort.valuation.bel import Valuation
from xlmort.valuation.portfolio import Portfolio


@dataclass(frozen=True, eq=False)
class Factors:
    """Each cause's share of each policy's deaths in the year, and its factor's variance: 0 where it has none."""

    causes: tuple[str, ...]
    weights: Floats
    variances: Floats

    @classmethod
    def of(cls, fits: Mapping[str, MortalityFit], portfolio: Portfolio, year: int | None) -> "Factors":
        if not fits or year is None:
            return cls((ALL_CAUSES,), np.ones((1, len(portfolio))), np.zeros(1))
        causes, variances = next(iter(fits.values()))._factors_in(year)
        weights = np.ones((len(causes), len(portfolio)))
        for code, sex in enumerate(SEXES):
            if (of_sex := portfolio.sex == code).any():
                weights[:, of_sex] = fits[sex]._weights_in(sex, portfolio.age[of_sex], year)
        return cls(causes, weights, variances)


@dataclass(frozen=True, eq=False)
class OneYearLoss:
    distribution: LossDistribution
    checks: list[Check]
    factors: Factors
    expected_deaths: float
    poisson_std: float  # before rounding to the unit
    bernoulli_std: float  # were no life able to die twice
    worst_case: float  # every assured life dies and every annuitant survives


def one_year_loss(valuation: Valuation, count: Floats, factors: Factors, method: str) -> OneYearLoss:
    """L = D(1) Σ (N − q) Y, with Poisson deaths N and sums at risk Y."""
    deaths, at_risk = count * valuation.q, valuation.sum_at_risk
    claims = Claims.collect(at_risk, deaths * factors.weights, factors.variances)
    paid, checks = distribution(claims, None, method)
    systematic = float(factors.variances @ (factors.weights @ (deaths * at_risk)) ** 2)
    variance = float(deaths @ at_risk**2) + systematic
    rounding = Check(
        "Loss distribution: variance against that before rounding", paid.std**2, variance, MAX_ADDED_VARIANCE * variance
    )
    return OneYearLoss(
        distribution=replace(paid, values=paid.values - claims.mean),
        checks=[*checks, rounding],
        factors=factors,
        expected_deaths=float(deaths.sum()),
        poisson_std=variance**0.5,
        bernoulli_std=float(np.sqrt((deaths * (1 - valuation.q)) @ at_risk**2 + systematic)),
        worst_case=float(count @ (np.maximum(at_risk, 0) - valuation.q * at_risk)),
    )
