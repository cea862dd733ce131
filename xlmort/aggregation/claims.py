"""The claims of a book by amount and risk factor, and what is known of their sum in closed form."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlmort.arrays import Flags, Floats

TAIL = 1e-16  # the most probability that may lie beyond either end of a grid


@dataclass(frozen=True, eq=False)
class Claims:
    """Poisson intensities, risk factor by amount. Row 0 is idiosyncratic, and `variances[0]` is 0.

    Amounts are sorted, distinct and not zero.
    """

    amounts: Floats
    intensities: Floats
    variances: Floats

    @classmethod
    def collect(cls, amounts: Floats, intensities: Floats, variances: Floats) -> Claims:
        """Merge equal amounts, and drop amounts and factors that cannot move the sum."""
        order = np.argsort(amounts)
        distinct, merged = _merged(amounts[order], intensities.take(order, axis=1))
        merged[:, distinct == 0] = 0.0
        used = merged.any(axis=0)
        factors = (variances > 0) & merged.any(axis=1)
        rows = np.vstack([merged[variances == 0].sum(axis=0), merged[factors]])
        return cls(distinct[used], rows[:, used], np.concatenate([[0.0], variances[factors]]))

    @property
    def mean(self) -> float:
        return float((self.intensities @ self.amounts).sum())

    @property
    def variance(self) -> float:
        systematic = self.variances @ (self.intensities @ self.amounts) ** 2
        return float((self.intensities @ self.amounts**2).sum() + systematic)

    def only(self, keep: Flags, sign: int = 1) -> Claims:
        return Claims.collect(sign * self.amounts[keep], self.intensities[:, keep], self.variances)

    def in_units(self, unit: float) -> Claims:
        """Whole multiples of `unit`: each intensity is split between two sizes so that the mean is kept."""
        below, part = split(self.amounts, unit)
        if np.array_equal(below, self.amounts) and not part.any():
            return self
        sizes, lower = _merged(below, self.intensities * (1 - part))
        _, upper = _merged(below, self.intensities * part)
        return Claims.collect(np.concatenate([sizes, sizes + 1]), np.hstack([lower, upper]), self.variances)

    def rounding_variance(self, unit: float) -> float:
        """What `in_units` adds to the variance."""
        _, part = split(self.amounts, unit)
        return float((self.intensities @ (part * (1 - part))).sum()) * unit**2

    def window(self) -> tuple[float, float]:
        """Bounds that the sum passes with probability below TAIL on each side, by Chernoff's inequality."""
        return self._window

    @cached_property
    def _window(self) -> tuple[float, float]:
        if not len(self.amounts):
            return 0.0, 0.0
        low = -self._upper_bound(-self.amounts) if self.amounts[0] < 0 else self._lower_bound(self.amounts)
        high = self._upper_bound(self.amounts) if self.amounts[-1] > 0 else -self._lower_bound(-self.amounts)
        return low, high

    def _lower_bound(self, positive: Floats) -> float:
        return max(0.0, -self._chernoff(-positive))

    def _upper_bound(self, amounts: Floats) -> float:
        # However rare the largest claim, it may carry the variance, so it must be on the grid.
        return max(self._chernoff(amounts), float((self.intensities @ amounts).sum() + amounts.max()))

    def _chernoff(self, amounts: Floats) -> float:
        """The least (K(t) - log TAIL) / t over t > 0, with K the cumulant function. Any t gives a bound."""
        variances, largest = self.variances[1:].tolist(), float(amounts.max())

        def bound(log_t: float) -> float:
            t = math.exp(log_t)
            if t * largest > 500:
                return math.inf
            cumulant, *growths = self.intensities.dot(np.expm1(t * amounts)).tolist()
            for variance, growth in zip(variances, growths, strict=True):
                cumulant -= math.log1p(-variance * growth) / variance if variance * growth < 1 else -math.inf
            return float(cumulant - math.log(TAIL)) / t

        # A golden-section search that moves left on a tie, since the bound is infinite for large t.
        centre = -np.log(max(np.sqrt(self.variance), np.abs(amounts).max()))
        low, high, golden = centre - 15, centre + 10, (np.sqrt(5) - 1) / 2
        left, right = high - golden * (high - low), low + golden * (high - low)
        at_left, at_right = bound(left), bound(right)
        for _ in range(16):
            if at_left <= at_right:
                high, right, at_right = right, left, at_left
                left = high - golden * (high - low)
                at_left = bound(left)
            else:
                low, left, at_left = left, right, at_right
                right = low + golden * (high - low)
                at_right = bound(right)
        return min(at_left, at_right)


def _merged(ordered: Floats, intensities: Floats) -> tuple[Floats, Floats]:
    """The distinct amounts, and the total intensities of each."""
    is_first = np.ones(len(ordered), dtype=bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    starts = np.flatnonzero(is_first)
    return ordered[starts], np.add.reduceat(intensities, starts, axis=1, dtype=np.float64)


def split(amounts: Floats, unit: float) -> tuple[Floats, Floats]:
    """The whole units below each amount, and how far it lies towards the next. A rounding error counts for nothing."""
    sizes = amounts / unit
    slack = 1e-12 * np.abs(sizes)
    below = np.floor(sizes + slack)
    part = sizes - below
    part[part <= slack] = 0.0
    return below, part
