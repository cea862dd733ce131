"""Choosing the unit to which amounts are rounded."""

import math
from collections.abc import Iterator

import numpy as np

from xlmort.aggregation.claims import Claims

MAX_ADDED_VARIANCE = 1e-3
MAX_POINTS = 2**23
TOO_MANY_POINTS = f"the loss distribution needs more than {MAX_POINTS:,} points; give a larger unit"
_USUAL_POINTS = 2**15  # resolves a quantile to about 0.1% of a standard deviation
_SCENARIO_POINTS = 2**11
_EXACT_POINTS = 2**20  # worth paying to avoid rounding altogether


def candidates(claims: Claims) -> Iterator[float]:
    """Units that add under 0.1% to the variance, the best first and then ever coarser ones."""
    if not len(claims.amounts):
        yield 1.0
        return
    low, high = claims.window()
    finest = (high - low) / MAX_POINTS
    limit = MAX_ADDED_VARIANCE * everyday_variance(claims)
    step = _step_below((high - low) / _USUAL_POINTS)
    while claims.rounding_variance(_round_unit(step)) >= limit and _round_unit(step - 1) > finest:
        step -= 1
    exact = _common_divisor(claims)
    if exact and exact >= min(_round_unit(step), (high - low) / _EXACT_POINTS):
        yield exact
    while claims.rounding_variance(_round_unit(step)) < MAX_ADDED_VARIANCE * claims.variance:
        yield _round_unit(step)
        step += 1


def workable(claims: Claims) -> float:
    """A coarser unit for claims that are aggregated many times, with amounts that move a little each time."""
    if not len(claims.amounts):
        return 1.0
    low, high = claims.window()
    # Rounding adds a sixth of the unit's square on average, and at most a quarter.
    safe = math.sqrt(5 * MAX_ADDED_VARIANCE * everyday_variance(claims) / claims.intensities.sum())
    return _round_unit(_step_below(max(min(safe, (high - low) / _SCENARIO_POINTS), 8 * (high - low) / MAX_POINTS)))


def within_points(claims: Claims, points: int) -> float:
    """The finest unit whose grid has at most about this many points; one that needs no rounding if that fits."""
    if not len(claims.amounts):
        return 1.0
    low, high = claims.window()
    exact = _common_divisor(claims)
    return exact if exact and exact >= (high - low) / points else _round_unit(_step_below((high - low) / points) + 1)


def everyday_variance(claims: Claims) -> float:
    """The variance with the rare large claims cut down to size.

    One huge policy can carry nearly all the variance while the quantiles depend on the small ones.
    A unit that suits the full variance would then blur them.
    """
    sizes = np.abs(claims.amounts)
    order = np.argsort(-sizes, kind="stable")  # which merges the gains and the losses, as each are in order
    exceeding = np.cumsum(claims.intensities.sum(axis=0)[order])
    cap = sizes[order[np.searchsorted(exceeding, min(0.5, exceeding[-1] / 2))]]
    capped = Claims(np.clip(claims.amounts, -cap, cap), claims.intensities, claims.variances)
    return min(capped.variance, claims.variance)


def _round_unit(step: int) -> float:
    """The series ... 0.5, 1, 2, 5, 10 ..., with 1 at step 0."""
    return float(f"{'125'[step % 3]}e{step // 3}")


def _step_below(size: float) -> int:
    decade = 3 * math.floor(math.log10(size))
    return max(step for step in range(decade - 1, decade + 3) if _round_unit(step) <= size)


def _common_divisor(claims: Claims) -> float | None:
    """The largest unit that needs no rounding: the smallest amount, or a decimal divisor of them all."""
    sizes = np.abs(claims.amounts)
    for base in (float(sizes.min()), 1.0, 1e-2, 1e-6):
        multiples = sizes / base
        nearest = np.round(multiples)
        if multiples.max() < 2**53 and (np.abs(multiples - nearest) <= 1e-13 * multiples).all():
            return base * float(np.gcd.reduce(nearest.astype(np.int64)))
    return None
