"""What a gamma factor of shape r adds to a Poisson likelihood, written so that no digit is lost as r grows.

With n deaths and ρ expected, z = (n − ρ) / (r + ρ) is the factor's posterior mean less 1. The negative binomial log
probability is log Γ(r + n) − log Γ(r) + r log r − (r + n) log(r + ρ) + n log ρ − log n!, whose terms in r nearly
cancel. Stirling's approximation is taken out of each log Γ, so that they cancel in the algebra instead.
"""

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from xlmort.arrays import Floats

_SERIES_FROM = 25.0


def mixed(n: Floats, z: Floats, r: Floats) -> tuple[Floats, Floats]:
    """The log probability less n log ρ − n − log n!, and its derivative by log r."""
    shape, log_factor = r + n, np.log1p(z)
    value = shape * log_factor - np.log1p(n / r) / 2 + stirling(shape) - stirling(r)
    return value, r * (log_factor - z + stirling(shape, 1) - stirling(r, 1)) + n / (2 * shape)


def mixed_bend(n: Floats, z: Floats, r: Floats) -> Floats:
    """The second derivative by log r, less the first."""
    shape = r + n
    return np.asarray((r * z) ** 2 / shape + ((r / shape) ** 2 - 1) / 2 + r**2 * (stirling(shape, 2) - stirling(r, 2)))


def stirling(x: Floats, derivative: int = 0) -> Floats:
    """log Γ(x) less Stirling's approximation, or a derivative of that."""
    y = 1 / (x * x)
    if derivative == 0:
        result = (1 / 12 - y * (1 / 360 - y * (1 / 1260 - y / 1680))) / x
    elif derivative == 1:
        result = y * (y * (1 / 120 - y * (1 / 252 - y / 240)) - 1 / 12)
    else:
        result = y * (1 / 6 - y * (1 / 30 - y * (1 / 42 - y / 30))) / x
    if x.min() < _SERIES_FROM:  # there Stirling's series is too rough, but the plain difference loses nothing
        small = x < _SERIES_FROM
        s = x[small]
        if derivative == 0:
            result[small] = gammaln(s) - (s - 0.5) * np.log(s) + s - np.log(2 * np.pi) / 2
        elif derivative == 1:
            result[small] = digamma(s) - np.log(s) + 0.5 / s
        else:
            result[small] = polygamma(1, s) - (s + 0.5) / s**2
    return np.asarray(result)
