"""The extrapolation of spot rates that Solvency II uses from 2027: Article 46, as amended by Regulation (EU) 2026/269.

Its formulas are second-hand; docs/solvency.md says from where.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats
from xlmort.valuation.curve import HORIZON, Curve

_PHASING_YEARS = 2027, 2032
SpotRates = Callable[[Floats], Floats]  # annually compounded, at these maturities


@dataclass(frozen=True)
class FirstSmoothingPoint:
    """Past `point`, forward rates go from the last liquid one to the `ufr` at this `speed`.

    The last liquid forward rate is a weighted mean: of that from `start` to the point, under the point's own weight,
    and of those from the point to each later maturity.
    """

    point: float
    start: float
    weights: tuple[tuple[float, float], ...]  # each maturity's
    ufr: float
    speed: float

    def last_liquid_forward(self, market: SpotRates) -> float:
        """Continuously compounded."""
        total = 0.0
        for maturity, weight in self.weights:
            ends = np.array([self.start, self.point] if maturity == self.point else [self.point, maturity])
            total += weight * float(np.diff(ends * np.log1p(market(ends)))[0] / np.diff(ends)[0])
        return total

    def rates(self, market: SpotRates, times: Floats) -> Floats:
        ultimate, beyond = np.log1p(self.ufr), (times - self.point).clip(0)
        at_point = self.point * np.log1p(market(np.array([self.point])))
        blended = (self.last_liquid_forward(market) - ultimate) * -np.expm1(-self.speed * beyond) / self.speed
        return np.where(beyond > 0, np.expm1((at_point + beyond * ultimate + blended) / times), market(times))

    def extending(self, market: Curve) -> Curve:
        """The market's rates up to the point, and one for each whole year after it."""
        earlier, later = market.maturities[market.maturities < self.point], np.arange(self.point // 1 + 1, HORIZON + 1)
        times = np.concatenate([earlier, [self.point], later])
        return Curve(times, self.rates(market.spot, times))


def phased_speed(first: float, final: float, year: int) -> float:
    """It falls in equal steps, at the start of each year."""
    return float(np.interp(year, _PHASING_YEARS, (first, final)))
