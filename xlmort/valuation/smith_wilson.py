"""Smith-Wilson interpolation and extrapolation of spot rates."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import InputError
from xlmort.valuation.curve import HORIZON, Curve

_LEAST_ALPHA, _GAP = 0.05, 1e-4


@dataclass(frozen=True, eq=False)
class SmithWilson:
    """Forward rates tend to `ufr` at speed `alpha`. `qb` is the calibration vector, as EIOPA publishes it."""

    maturities: Floats
    qb: Floats
    ufr: float
    alpha: float

    @classmethod
    def through(cls, curve: Curve, ufr: float, alpha: float | None = None) -> "SmithWilson":
        """Without an alpha, EIOPA's: the least from 0.05 that comes within a basis point by the convergence point."""
        known = curve.maturities
        if alpha is None:
            low, high = _LEAST_ALPHA, 2.0
            for _ in range(40 if cls.through(curve, ufr, low)._gap > _GAP else 0):
                middle = (low + high) / 2
                low, high = (middle, high) if cls.through(curve, ufr, middle)._gap > _GAP else (low, middle)
            alpha = low if low == _LEAST_ALPHA else high
        qb = np.linalg.solve(_wilson(known, known, alpha), curve.discount(known) * (1 + ufr) ** known - 1)
        return cls(known, np.asarray(qb), ufr, alpha)

    def rates(self, times: Floats) -> Floats:
        relative = self._relative(times)
        if (relative <= 0).any():
            raise InputError("this alpha gives a negative discount factor; raise it")
        return np.asarray(np.expm1(np.log1p(self.ufr) - np.log(relative) / times))

    def extending(self, curve: Curve) -> Curve:
        """The curve, with a rate for each whole year after its last."""
        later = np.arange(np.floor(curve.maturities[-1]) + 1, HORIZON + 1)
        return Curve(np.append(curve.maturities, later), np.append(curve.rates, self.rates(later)))

    def _relative(self, times: Floats) -> Floats:
        return np.asarray(1 + _wilson(times, self.maturities, self.alpha) @ self.qb)

    @property
    def _gap(self) -> float:
        """Between the forward intensity and the ultimate one, 40 years past the last maturity or at 60."""
        point = max(self.maturities[-1] + 40, 60)
        before, after = self._relative(point + np.array([-1e-3, 1e-3]))
        return float(abs(after / before - 1) / 2e-3) if before > 0 else np.inf


def _wilson(times: Floats, known: Floats, alpha: float) -> Floats:
    short, long = np.minimum.outer(times, known), np.maximum.outer(times, known)
    return np.asarray(alpha * short - (np.exp(-alpha * (long - short)) - np.exp(-alpha * (long + short))) / 2)
