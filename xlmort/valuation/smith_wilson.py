"""Smith-Wilson interpolation and extrapolation of spot rates."""

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import InputError
from xlmort.valuation.curve import Curve


def smith_wilson(curve: Curve, ufr: float, alpha: float, times: Floats) -> Floats:
    """Spot rates that pass through the curve's, with forward rates that tend to `ufr` at speed `alpha`."""
    omega, known = np.log1p(ufr), curve.maturities

    def wilson(t: Floats) -> Floats:
        short, long = np.minimum.outer(t, known), np.maximum.outer(t, known)
        return np.asarray(alpha * short - (np.exp(-alpha * (long - short)) - np.exp(-alpha * (long + short))) / 2)

    weights = np.linalg.solve(wilson(known), curve.discount(known) * np.exp(omega * known) - 1)
    relative = 1 + wilson(times) @ weights
    if (relative <= 0).any():
        raise InputError("this alpha gives a negative discount factor; raise it")
    return np.asarray(np.expm1(omega - np.log(relative) / times))
