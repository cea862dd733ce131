"""The distribution from its generating function, by the fast Fourier transform."""

import math

import numpy as np
from scipy import fft

from xlmort.aggregation.claims import Claims
from xlmort.arrays import Complexes, Floats, Ints

_NEGLIGIBLE = 1e-16  # of G; all that is left out then moves the probabilities by under 3e-13 in total
_OVERSAMPLING, _STRETCH, _AT_ONCE = 48, 32, 8


def work(claims: Claims, low: int, high: int) -> float:
    """The cost, in the multiply-adds that `panjer.work` counts."""
    return 100.0 * (high - low + 1) * (len(claims.variances) + 1)


def probabilities(claims: Claims, low: int, high: int) -> Floats:
    """P(S = n) for n from `low` to `high`, a window that must hold all but a negligible tail."""
    points = _STRETCH * fft.next_fast_len(-(-(high - low + 1) // _STRETCH), real=True)
    used = claims.intensities.any(axis=1)
    variances = claims.variances[used]
    growths = _growths(claims.amounts.astype(np.int64), claims.intensities[used], variances, points)
    log_pgf = np.zeros(growths.shape[1], dtype=np.complex128)
    for growth, variance in zip(growths, variances, strict=True):
        log_pgf += log_factor(growth, variance)
    if 2 * _STRETCH * len(log_pgf) < points:
        return denoised(_interleaved(np.exp(log_pgf), points, low))[: high - low + 1]
    wrapped = inverse(log_pgf, points, rare=claims.intensities.sum() < 1)
    return np.roll(denoised(wrapped), -low)[: high - low + 1]


def inverse(log_pgf: Complexes, points: int, *, rare: bool, times: Complexes | float = 1.0) -> Floats:
    """The probabilities, wrapped round the grid, of a generating function that is `times` × exp(`log_pgf`)."""
    if not rare:
        return fft.irfft(times * np.exp(log_pgf), points)
    # Rounding errors of the large atom at zero would swamp the rare claims.
    wrapped = fft.irfft(times * np.expm1(log_pgf) + (times - 1), points)
    wrapped[0] += 1
    return wrapped


def _interleaved(pgf: Complexes, points: int, low: int) -> Floats:
    """The inverse from `low` on, where only the first frequencies count: as short transforms, which stay in the cache.

    Each gives every _STRETCH-th point.
    """
    frequencies, found = np.arange(len(pgf)), np.empty((points // _STRETCH, _STRETCH))
    step = np.exp(2j * np.pi / points * frequencies)
    shifted = np.empty((_AT_ONCE, len(pgf)), dtype=np.complex128)
    for first in range(0, _STRETCH, _AT_ONCE):
        shifted[0] = pgf * np.exp(2j * np.pi / points * (frequencies * (low + first) % points)) / _STRETCH
        for row in range(1, _AT_ONCE):
            shifted[row] = shifted[row - 1] * step
        found[:, first : first + _AT_ONCE] = fft.irfft(shifted, len(found)).T
    return found.ravel()


def _growths(sizes: Ints, intensities: Floats, variances: Floats, points: int) -> Complexes:
    """Each factor's Σ λ (z^j − 1), up to the last frequency at which G is more than a rounding error."""
    coarse = fft.next_fast_len(_OVERSAMPLING * int(np.abs(sizes).max(initial=1)), real=True)
    if len(sizes) and 8 * coarse <= points:
        # Between two coarse frequencies, a growth cannot rise faster than Σ λ |j|.
        slack = np.pi / coarse * (intensities @ np.abs(sizes))
        last = _last_to_matter(transformed(sizes, intensities, coarse).real + slack[:, None], variances)
        if (needed := math.ceil((last + 0.5) * points / coarse) + 1) <= points // 16:
            return _chirped(sizes, intensities, points, needed)
    growths = transformed(sizes, intensities, points)
    highest = np.maximum.reduceat(growths.real, np.arange(0, growths.shape[1], _STRETCH), axis=1)
    return growths[:, : _STRETCH * (_last_to_matter(highest, variances) + 1)]


def transformed(sizes: Ints, intensities: Floats, points: int) -> Complexes:
    laid_out = np.array([np.bincount(sizes % points, row, points) for row in intensities]).reshape(-1, points)
    growths: Complexes = fft.rfft(laid_out, overwrite_x=True)
    growths -= growths[:, :1].real.copy()
    return growths


def _last_to_matter(highest: Floats, variances: Floats) -> int:
    """From bounds on the real parts of the growths, which bound the size of G."""
    log_size = np.zeros(highest.shape[1])
    for real, variance in zip(np.minimum(highest, 0), variances, strict=True):
        log_size += -np.log1p(-variance * real) / variance if variance else real
    return int(np.flatnonzero(log_size > math.log(_NEGLIGIBLE))[-1])


def _chirped(sizes: Ints, intensities: Floats, points: int, needed: int) -> Complexes:
    """The first frequencies of a long transform of a short series, by Bluestein's jk = (j² + k² − (k − j)²) / 2."""

    def chirp(k: Ints) -> Complexes:
        return np.asarray(np.exp(-1j * np.pi / points * (k * k % (2 * points))))

    span = int(sizes[-1] - sizes[0])
    length = fft.next_fast_len(needed + span)
    series = np.zeros((len(intensities), length), dtype=np.complex128)
    series[:, sizes - sizes[0]] = intensities * chirp(sizes)
    kernel = fft.fft(chirp(np.arange(-sizes[-1], needed - sizes[0])).conj(), length)
    growths = fft.ifft(fft.fft(series) * kernel)[:, span : span + needed] * chirp(np.arange(needed))
    return np.asarray(growths - growths[:, :1])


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
