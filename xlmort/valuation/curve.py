"""Discounting."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats

HORIZON = 200  # years, to which a curve is extrapolated or shocked


@dataclass(frozen=True, eq=False)
class Curve:
    """Annually compounded spot rates at increasing, positive maturities."""

    maturities: Floats
    rates: Floats

    @classmethod
    def flat(cls, rate: float) -> Curve:
        return cls(np.ones(1), np.array([rate]))

    def discount(self, times: Floats) -> Floats:
        """Log-linear between maturities; past the last, its forward rate holds."""
        knots = np.concatenate([[0.0], self.maturities])
        logs = np.concatenate([[0.0], -self.maturities * np.log1p(self.rates)])
        last_forward = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        factors: Floats = np.exp(np.interp(times, knots, logs) + last_forward * np.maximum(times - knots[-1], 0))
        return factors

    def spot(self, times: Floats) -> Floats:
        """Up to the first maturity the rate is flat, and so it is that at time 0 too."""
        times = np.maximum(times, self.maturities[0])
        return np.asarray(np.expm1(-np.log(self.discount(times)) / times))


NO_INTEREST = Curve.flat(0.0)
