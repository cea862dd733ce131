"""The coming year with some causes' factors fixed, such as neoplasms at 75% (Hirz, section 5.3)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlmort.aggregation.claims import Claims
from xlmort.aggregation.distribution import LossDistribution
from xlmort.aggregation.engine import distribution
from xlmort.arrays import Floats
from xlmort.capital.one_year_loss import Factors
from xlmort.checks import Check
from xlmort.valuation.bel import Valuation

BASE = "Without a scenario"


@dataclass(frozen=True, eq=False)
class Outcome:
    """`loss` is measured from the best estimate, so under a scenario its mean is not 0."""

    expected_deaths: float
    loss: LossDistribution
    payments: LossDistribution
    checks: list[Check]


def outcomes(
    valuation: Valuation, count: Floats, factors: Factors, scenarios: Mapping[str, Floats], method: str
) -> dict[str, Outcome]:
    """A scenario gives each cause's factor, or NaN where it stays random."""
    deaths = count * valuation.q
    sums = {
        "loss": (valuation.sum_at_risk, -float(deaths @ valuation.sum_at_risk)),
        "payments": (valuation.paid_if_dead - valuation.paid_if_alive, float(count @ valuation.paid_if_alive)),
    }
    found = {}
    for name, fixed in {BASE: np.full(len(factors.variances), np.nan), **scenarios}.items():
        intensities = deaths * factors.weights * np.nan_to_num(fixed, nan=1.0)[:, None]
        shifted, checks = [], []
        for what, (amounts, offset) in sums.items():
            total, made = distribution(
                Claims.collect(amounts, intensities, factors.variances * np.isnan(fixed)), None, method
            )
            shifted.append(replace(total, values=total.values + offset))
            checks += [
                replace(check, name=check.name.replace("Loss distribution", f"{name}, {what}")) for check in made
            ]
        found[name] = Outcome(float(intensities.sum()), shifted[0], shifted[1], checks)
    return found
