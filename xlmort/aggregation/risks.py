"""A book as the aggregation sees it: who may die, of what, what that pays, and which factors drive it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from xlmort.aggregation.blocks import Block
from xlmort.aggregation.claims import Claims, split
from xlmort.arrays import Floats
from xlmort.parallel.caching import cached


@dataclass(frozen=True, eq=False)
class Risks:
    """Factor 0 is the constant 1. Each dependence scenario has a probability, and loadings of cause by factor."""

    size: int
    blocks: list[Block]
    variances: Floats
    dependence: list[tuple[float, Floats]]

    @property
    def expected_deaths(self) -> float:
        return float(sum(self._levels[block.causes] @ block.chances @ (block.count * block.q) for block in self.blocks))

    @cached
    def mean(self) -> float:
        return float(sum(chance * means.sum() for chance, means, _ in self._moments))

    @property
    def variance(self) -> float:
        """For Poisson deaths."""
        mean = self.mean
        return float(
            sum(
                p * (squares + self.variances @ means**2 + (means.sum() - mean) ** 2)
                for p, means, squares in self._moments
            )
        )

    def by_factor(self, loadings: Floats) -> Floats:
        """What each factor, at 1, adds to the mean of the sum paid, and to the variance of Poisson deaths."""
        return self._by_cause @ loadings

    def fixing(self, values: Floats) -> Risks:
        """With each cause's factor fixed at its value, unless that is NaN."""
        fixed = np.outer(np.nan_to_num(values), np.eye(len(self.variances))[0])
        dependence = [
            (chance, np.where(np.isnan(values)[:, None], loadings, fixed)) for chance, loadings in self.dependence
        ]
        return replace(self, dependence=dependence)

    def claims(self, loadings: Floats) -> Claims:
        amounts, intensities = [], []
        for block in self.blocks:
            expected, paid = block.events
            by_factor = loadings[block.causes].T
            amounts.append(paid.ravel())
            intensities.append(
                by_factor @ expected
                if len(paid) == 1
                else (by_factor[..., None] * expected).reshape(len(by_factor), -1)
            )
        return Claims.collect(np.concatenate(amounts), np.hstack(intensities), self.variances)

    def by_size(self, unit: float) -> tuple[Floats, Floats]:
        """Whole multiples of `unit`, and each cause's expected claims of those sizes. The rounding keeps the mean."""
        from xlmort.aggregation.binning import add_claims

        paid = [block.events[1] for block in self.blocks]
        least, most = min(each.min(initial=0) for each in paid), max(each.max(initial=0) for each in paid)
        low, high = np.floor(least / unit) - 1, np.floor(most / unit) + 3  # with room for the loop's slack
        if high - low > 4 * sum(each.size for each in paid):
            return self._by_size_that_occurs(unit)
        totals = np.zeros((len(self._levels), int(high - low) + 1))
        for block, amounts in zip(self.blocks, paid, strict=True):
            for outcome, (cause, expected) in enumerate(zip(block.causes, block.events[0], strict=True)):
                add_claims(np.ascontiguousarray(amounts[outcome % len(amounts)]), expected, unit, low, totals[cause])
        return np.arange(low, high + 1), totals

    def _by_size_that_occurs(self, unit: float) -> tuple[Floats, Floats]:
        """For a few claims that lie far apart."""
        rounded = [(block, *split(block.events[1], unit)) for block in self.blocks]
        sizes = np.unique(np.concatenate([below.ravel() + n for _, below, _ in rounded for n in (0, 1)]))
        totals = np.zeros((len(self._levels), len(sizes)))
        for block, below, part in rounded:
            expected, places = block.events[0], np.searchsorted(sizes, below)
            np.add.at(totals, (block.causes[:, None], places), expected * (1 - part))
            np.add.at(totals, (block.causes[:, None], places + 1), expected * part)
        return sizes, totals

    def in_units(self, unit: float) -> list[tuple[float, Claims]]:
        sizes, totals = self.by_size(unit)
        return [
            (chance, Claims.of_distinct(sizes, loadings.T @ totals, self.variances))
            for chance, loadings in self.dependence
        ]

    @cached
    def _levels(self) -> Floats:
        """The mean of each cause's factor."""
        return np.asarray(sum(chance * loadings.sum(axis=1) for chance, loadings in self.dependence))

    @cached
    def _by_cause(self) -> Floats:
        """The sums of the expected claims' amounts, and of their squares."""
        sums = np.zeros((2, len(self._levels)))
        for block in self.blocks:
            expected, paid = block.events
            for total, power in zip(sums, (paid, paid**2), strict=True):
                terms = expected.dot(power[0]) if len(paid) == 1 else (expected * power).sum(axis=1)
                total += np.bincount(block.causes, terms, len(total))
        return sums

    @cached
    def _moments(self) -> list[tuple[float, Floats, float]]:
        """For each dependence: its chance, the mean by factor, and the variance of deaths at the factors' means."""
        sums, squares = self._by_cause
        return [
            (chance, sums @ loadings, float(squares @ loadings.sum(axis=1))) for chance, loadings in self.dependence
        ]
