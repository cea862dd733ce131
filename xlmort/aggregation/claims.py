"""The claims of a book by amount and risk factor, and what is known of their sum in closed form."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Flags, Floats
from xlmort.parallel.caching import cached

TAIL = 1e-16  # the most probability that may lie beyond either end of a grid
_MANY_AMOUNTS = 4096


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
        return cls.of_distinct(*_merged(amounts[order], intensities.take(order, axis=1)), variances)

    @classmethod
    def of_distinct(cls, distinct: Floats, merged: Floats, variances: Floats) -> Claims:
        """From amounts that are sorted and distinct already."""
        used = merged.any(axis=0) & (distinct != 0)
        merged = merged.compress(used, axis=1)
        factors = (variances > 0) & merged.any(axis=1)
        rows = np.concatenate([merged[variances == 0].sum(axis=0, keepdims=True), merged[factors]])
        return cls(distinct[used], rows, np.concatenate([[0.0], variances[factors]]))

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

    @cached
    def _window(self) -> tuple[float, float]:
        if not len(self.amounts):
            return 0.0, 0.0
        mean, variance, (least, most) = self.mean, self.variance, self.amounts[[0, -1]].tolist()
        scale = max(math.sqrt(variance), -least, most)
        low, high = -self._chernoff(-1, scale), self._chernoff(1, scale)
        # However rare the largest claim or gain, it may carry the variance, so it must be on the grid.
        low = min(low, mean + least) if least < 0 else max(low, 0.0)
        high = max(high, mean + most) if most > 0 else min(high, 0.0)
        return low, high

    def _chernoff(self, sign: int, scale: float) -> float:
        """For the sum times the `sign`. Any t gives a bound, so among many amounts it is sought on rounded ones."""
        from xlmort.aggregation.chernoff import bound, least_bound

        def terms(claims: Claims, unit: float) -> tuple[Floats, Floats, Floats, float, Floats]:
            intensities, room = np.ascontiguousarray(claims.intensities), np.empty(len(claims.variances))
            return sign * unit * claims.amounts, intensities, claims.variances.copy(), TAIL, room

        if len(self.amounts) <= _MANY_AMOUNTS:
            return least_bound(*terms(self, 1.0), scale)[0]
        return bound(*terms(self, 1.0), least_bound(*terms(*self._rounded), scale)[1])

    @cached
    def _rounded(self) -> tuple[Claims, float]:
        unit = float(np.abs(self.amounts[[0, -1]]).max()) / _MANY_AMOUNTS
        return self.in_units(unit), unit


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
