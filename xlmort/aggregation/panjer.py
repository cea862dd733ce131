"""The distribution by Panjer's recursion, for any number of gamma factors.

With a_kj = s_k λ_kj / (1 + s_k λ_k), the series h_k = f / (1 − a_k) gives

    n f_n = Σ_j j λ_0j f_{n−j} + Σ_k Σ_j (j a_kj / s_k) h_{k,n−j}
    h_kn  = f_n + Σ_j a_kj h_{k,n−j}

Every term is positive, and the cost is linear in the grid however many factors there are.
"""

import numpy as np

from xlmort.aggregation.claims import Claims
from xlmort.arrays import Floats

_GATHER_COST = 8  # a scattered multiply-add, against a contiguous one


def applies(claims: Claims) -> bool:
    """Whether gains and losses are independent: no factor drives both."""
    shared = claims.intensities[1:] > 0
    gains, losses = shared[:, claims.amounts < 0].any(axis=1), shared[:, claims.amounts > 0].any(axis=1)
    return not (gains & losses).any()


def work(claims: Claims, low: int, high: int) -> float:
    """About how many multiply-adds `probabilities` takes."""
    sides = _sides(claims, low, high)
    total = 0.0
    for side, _, top in sides:
        terms = min(side.amounts.max(initial=0), _GATHER_COST * len(side.amounts))
        total += top * (terms + 50) * (2 * len(side.variances) - 1)
    return total + float(np.prod([top - bottom + 1.0 for _, bottom, top in sides]))


def memory(claims: Claims) -> float:
    """The bytes that the recursion holds beside its result."""
    return 32.0 * len(claims.variances) * float(np.abs(claims.amounts).max(initial=0))


def probabilities(claims: Claims, low: int, high: int) -> Floats:
    """P(S = n) for n from `low` to `high`. Gains are the mirror image, convolved with the losses."""
    losses, gains = _sides(claims, low, high)
    both = _positive(*losses)
    if not len(gains[0].amounts):
        return both
    both = np.convolve(both, _positive(*gains)[::-1])
    first = losses[1] - gains[2]
    before, after = max(first - low, 0), max(high - first - len(both) + 1, 0)
    return np.pad(both, (before, after))[low - first + before :][: high - low + 1]


def _sides(claims: Claims, low: int, high: int) -> list[tuple[Claims, int, int]]:
    """The losses and the mirrored gains, each with its own window."""
    sides = []
    for sign in (1, -1):
        keep = sign * claims.amounts > 0
        side = claims.only(keep, sign)
        bottom, top = sorted((sign * low, sign * high)) if keep.all() else side.window()
        sides.append((side, int(np.floor(bottom)), int(np.ceil(top))))
    return sides


def _positive(claims: Claims, low: int, high: int) -> Floats:
    if not len(claims.amounts):
        return np.ones(1)
    from xlmort.aggregation.recursion import recurse  # numba is slow to import

    sizes, rates, variances = claims.amounts.astype(np.int64), claims.intensities, claims.variances
    totals = rates.sum(axis=1)
    log_f0 = -totals[0] - (np.log1p(variances[1:] * totals[1:]) / variances[1:]).sum()
    damped = rates / (1 + variances * totals)[:, None]
    reach = int(sizes[-1])
    # Largest size first, so that coefficients and history are read in the same direction.
    offsets = (reach - sizes)[::-1]
    terms = np.stack([sizes * damped, variances[:, None] * damped])[:, :, ::-1]
    if reach <= _GATHER_COST * len(sizes):
        dense = np.zeros((*terms.shape[:2], reach))
        dense[:, :, offsets] = terms
        terms = dense
    result: Floats = recurse(np.ascontiguousarray(terms), offsets.astype(np.uint64), reach, float(log_f0), low, high)
    return result
