"""The distribution from its generating function, by the fast Fourier transform."""

import numpy as np
from scipy import fft

from xlmort.aggregation.claims import Claims
from xlmort.arrays import Complexes, Floats


def work(claims: Claims, low: int, high: int) -> float:
    """The cost, in the multiply-adds that `panjer.work` counts."""
    return 100.0 * (high - low + 1) * (len(claims.variances) + 1)


def probabilities(claims: Claims, low: int, high: int) -> Floats:
    """P(S = n) for n from `low` to `high`, a window that must hold all but a negligible tail."""
    points = fft.next_fast_len(high - low + 1, real=True)
    positions = claims.amounts.astype(np.int64) % points
    log_pgf = np.zeros(points // 2 + 1, dtype=np.complex128)
    for intensities, variance in zip(claims.intensities, claims.variances, strict=True):
        if not intensities.any():
            continue
        growth = fft.rfft(np.bincount(positions, intensities, points))
        log_pgf += log_factor(growth - growth[0].real, variance)
    if claims.intensities.sum() < 1:
        # Rounding errors of the large atom at zero would swamp the rare claims.
        wrapped = fft.irfft(np.expm1(log_pgf), points)
        wrapped[0] += 1
    else:
        wrapped = fft.irfft(np.exp(log_pgf), points)
    return np.roll(denoised(wrapped), -low)[: high - low + 1]


def log_factor(growth: Complexes, variance: float) -> Complexes:
    """A factor's term of log G, where `growth` is Σ λ (z^j − 1)."""
    if variance == 0:
        return growth
    # log(1 + x + iy) by parts: numpy's complex log1p loses a small variance.
    x, y = -variance * growth.real, -variance * growth.imag
    return np.asarray(np.log1p(x * (2 + x) + y * y) / (-2 * variance) - 1j / variance * np.arctan2(y, 1 + x))


def denoised(probabilities: Floats) -> Floats:
    """Errors fall either side of zero, so the most negative value measures what is mere noise."""
    probabilities[probabilities <= -probabilities.min()] = 0.0
    return probabilities
