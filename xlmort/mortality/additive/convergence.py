"""R-hat and effective sample size from split, rank-normalised chains (Vehtari and others, 2021)."""

import numpy as np
from scipy import fft
from scipy.special import ndtri

from xlmort.arrays import Floats

MAX_RHAT = 1.05
MIN_ESS = 200


def rhat(draws: Floats) -> Floats:
    """`draws` is chain by draw by parameter. The worse of the figures for location and for spread."""
    folded = np.abs(draws - np.median(draws, axis=(0, 1)))
    variances = (_variances(_normal_scores(each)) for each in (draws, folded))
    figures = [np.sqrt(pooled / within) for pooled, within in variances]
    return np.asarray(np.maximum(*figures))


def effective_size(draws: Floats) -> Floats:
    scores = _normal_scores(draws)
    chains, length, _ = scores.shape
    pooled, within = _variances(scores)
    # The autocovariances are the inverse transform of the power spectrum, padded so that they do not wrap round.
    size = fft.next_fast_len(2 * length, real=True)
    power = (np.abs(fft.rfft(scores - scores.mean(axis=1, keepdims=True), size, axis=1)) ** 2).mean(axis=0)
    correlations = 1 - (within - fft.irfft(power, size, axis=0)[:length] / (length - 1)) / pooled
    # Geyer's rule: sums of pairs, for as long as they are positive, and never rising.
    pairs = np.minimum.accumulate(correlations[: length - 1 : 2] + correlations[1::2], axis=0).clip(0)
    total = chains * length
    return np.asarray(total / np.maximum(2 * pairs.sum(axis=0) - 1, 1 / np.log10(total)))


def _normal_scores(draws: Floats) -> Floats:
    """The halves of each chain as chains, with every draw replaced by the normal quantile of its mean rank."""
    half = draws.shape[1] // 2
    split = np.concatenate([draws[:, :half], draws[:, -half:]])
    columns = np.ascontiguousarray(split.reshape(-1, split.shape[2]).T)
    ranks = np.empty(columns.shape)
    for row, column in enumerate(columns):
        _, position, counts = np.unique(column, return_inverse=True, return_counts=True)
        ranks[row] = (np.cumsum(counts) - (counts - 1) / 2)[position]
    # Blom's plotting positions.
    return np.asarray(ndtri((ranks.T - 3 / 8) / (columns.shape[1] + 1 / 4)).reshape(split.shape))


def _variances(chains: Floats) -> tuple[Floats, Floats]:
    """The estimate of the posterior variance from all chains, and the mean within each."""
    length, within = chains.shape[1], chains.var(axis=1, ddof=1).mean(axis=0) + 1e-300
    return within * (length - 1) / length + chains.mean(axis=1).var(axis=0, ddof=1), within
