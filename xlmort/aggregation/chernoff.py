"""Chernoff's bound on the tail of a sum of claims. It is compiled, since every scenario needs its own."""

import math

from xlmort.arrays import Floats
from xlmort.parallel.compiling import kernel

_GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def bound(amounts: Floats, intensities: Floats, variances: Floats, tail: float, growths: Floats, t: float) -> float:
    """(K(t) − log `tail`) / t, with K the cumulant function. The sum passes it with probability below `tail`.

    `growths` is room for a figure for each factor.
    """
    growths[:] = 0.0
    for size, amount in enumerate(amounts):
        if t * amount > 500:
            return math.inf
        rise = math.expm1(t * amount)
        for factor in range(len(variances)):
            growths[factor] += intensities[factor, size] * rise
    cumulant: float = growths[0]
    for factor in range(1, len(variances)):
        if variances[factor] * growths[factor] >= 1:
            return math.inf
        cumulant -= math.log1p(-variances[factor] * growths[factor]) / variances[factor]
    return (cumulant - math.log(tail)) / t


@kernel
def least_bound(
    amounts: Floats, intensities: Floats, variances: Floats, tail: float, growths: Floats, scale: float
) -> tuple[float, float]:
    """With its t, which is sought on either side of 1 / `scale`."""
    # A golden-section search in log t that moves left on a tie, since the bound is infinite for large t.
    low, high = -math.log(scale) - 15, -math.log(scale) + 10
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left = bound(amounts, intensities, variances, tail, growths, math.exp(left))
    at_right = bound(amounts, intensities, variances, tail, growths, math.exp(right))
    for _ in range(16):
        if at_left <= at_right:
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = bound(amounts, intensities, variances, tail, growths, math.exp(left))
        else:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = bound(amounts, intensities, variances, tail, growths, math.exp(right))
    return (at_left, math.exp(left)) if at_left <= at_right else (at_right, math.exp(right))
