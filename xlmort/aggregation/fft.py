"""The distribution from its generating function, by the fast Fourier transform."""

import numpy as np
from scipy import fft

from xlmort.aggregation.claims import Claims
from xlmort.arrays import Floats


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
        growth -= growth[0].real
        if variance == 0:
            log_pgf += growth
        else:
            # log(1 + x + iy) by parts: numpy's complex log1p loses a small variance.
            x, y = -variance * growth.real, -variance * growth.imag
            log_pgf.real -= np.log1p(x * (2 + x) + y * y) / (2 * variance)
            log_pgf.imag -= np.arctan2(y, 1 + x) / variance
    if claims.intensities.sum() < 1:
        # Rounding errors of the large atom at zero would swamp the rare claims.
        wrapped = fft.irfft(np.expm1(log_pgf), points)
        wrapped[0] += 1
    else:
        wrapped = fft.irfft(np.exp(log_pgf), points)
    # Errors fall either side of zero, so the most negative value measures what is mere noise.
    wrapped[wrapped <= -wrapped.min()] = 0.0
    return np.roll(wrapped, -low)[: high - low + 1]
