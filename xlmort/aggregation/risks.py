"""A book as the aggregation sees it: who may die, of what, what that pays, and which factors drive it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlmort.aggregation.claims import Claims, split
from xlmort.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Block:
    """Rows with the same outcomes. An outcome is death from one cause with one amount.

    `chances` and `amounts` are outcome by row; one row of amounts serves every outcome. Where there are `groups`,
    all the lives of one die together, as far as their probabilities allow.
    """

    rows: Ints
    count: Floats
    q: Floats
    causes: Ints  # of each outcome
    chances: Floats
    amounts: Floats
    groups: Ints | None = None

    def by_grouping(self, codes: Ints | None) -> list[Block]:
        """The rows that are in no group, which have a negative code, and those that are."""
        if codes is None or not (codes >= 0).any():
            return [self]
        return [
            Block(
                self.rows[at], self.count[at], self.q[at], self.causes, self.chances[:, at], self.amounts[:, at], groups
            )
            for at, groups in ((codes < 0, None), (codes >= 0, codes[codes >= 0]))
            if at.any()
        ]

    @cached_property
    def layers(self) -> Layers:
        assert self.groups is not None
        return Layers(self.groups, self.q * self.chances)

    @cached_property
    def events(self) -> tuple[Floats, Floats]:
        """The expected number of each independent kind of claim, and its amount."""
        if self.groups is None:
            return self.count * self.q * self.chances, self.amounts
        return self.layers.chances, self.layers.totals(self.count * self.amounts)


class Layers:
    """A group's members, the likeliest to die first. In a member's layer, it dies with all who come before it.

    Each member then dies with its own probability, so that grouping changes no expected value.
    """

    def __init__(self, groups: Ints, probabilities: Floats) -> None:
        self.order = np.array([np.lexsort((-row, groups)) for row in probabilities])
        self.groups = np.sort(groups)
        self.first = np.searchsorted(self.groups, self.groups)
        self.last = np.searchsorted(self.groups, self.groups, side="right") - 1
        ranked = self.ranked(probabilities)
        self.chances: Floats = ranked - np.roll(ranked, -1, axis=1) * (self.last != np.arange(len(groups)))

    def ranked(self, values: Floats) -> Floats:
        return np.take_along_axis(np.broadcast_to(values, self.order.shape), self.order, axis=1)

    def restored(self, ranked: Floats) -> Floats:
        values = np.empty(ranked.shape)
        np.put_along_axis(values, self.order, ranked, axis=1)
        return values

    def totals(self, amounts: Floats) -> Floats:
        """What each layer pays. Summed within each group, so that other groups' amounts cost no digits."""
        totals, rank, reach = self.ranked(amounts), np.arange(len(self.first)) - self.first, 1
        while reach <= rank.max():
            totals, reach = totals + np.roll(totals, reach, axis=1) * (rank >= reach), 2 * reach
        return totals

    def from_each_on(self, by_layer: Floats) -> Floats:
        """For each member, the sum over the layers in which it dies."""
        sums = np.cumsum(by_layer, axis=1)
        return self.restored(sums[:, self.last] - sums + by_layer)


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

    @property
    def mean(self) -> float:
        return float(sum(chance * means.sum() for chance, means, _ in self._moments()))

    @property
    def variance(self) -> float:
        """For Poisson deaths."""
        mean = self.mean
        return float(
            sum(
                p * (squares + self.variances @ means**2 + (means.sum() - mean) ** 2)
                for p, means, squares in self._moments()
            )
        )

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
        rounded = [(block, *split(block.events[1], unit)) for block in self.blocks]
        low, high = (
            min(below.min(initial=0) for _, below, _ in rounded),
            max(below.max(initial=0) for _, below, _ in rounded) + 1,
        )
        sparse = high - low > 4 * sum(below.size for _, below, _ in rounded)
        sizes = (
            np.arange(low, high + 1)
            if not sparse
            else np.unique(np.concatenate([(below.ravel() + n) for _, below, _ in rounded for n in (0, 1)]))
        )
        totals = np.zeros((len(self._levels), len(sizes)))
        for block, below, part in rounded:
            places = np.searchsorted(sizes, below) if sparse else (below - low).astype(np.int64)
            for outcome, (cause, expected) in enumerate(zip(block.causes, block.events[0], strict=True)):
                place, upper = places[outcome % len(places)], expected * part[outcome % len(places)]
                totals[cause] += np.bincount(place, expected - upper, len(sizes))
                totals[cause, 1:] += np.bincount(place, upper, len(sizes))[:-1]
        return sizes, totals

    def in_units(self, unit: float) -> list[tuple[float, Claims]]:
        sizes, totals = self.by_size(unit)
        return [
            (chance, Claims.collect(sizes, loadings.T @ totals, self.variances)) for chance, loadings in self.dependence
        ]

    @cached_property
    def _levels(self) -> Floats:
        """The mean of each cause's factor."""
        return np.asarray(sum(chance * loadings.sum(axis=1) for chance, loadings in self.dependence))

    @cached_property
    def _by_cause(self) -> Floats:
        """The sums of the expected claims' amounts, and of their squares."""
        sums = np.zeros((2, len(self._levels)))
        for block in self.blocks:
            expected, paid = block.events
            for power in (1, 2):
                terms = expected @ paid[0] ** power if len(paid) == 1 else (expected * paid**power).sum(axis=1)
                sums[power - 1] += np.bincount(block.causes, terms, sums.shape[1])
        return sums

    def _moments(self) -> Iterator[tuple[float, Floats, float]]:
        for chance, loadings in self.dependence:
            yield chance, self._by_cause[0] @ loadings, float(self._by_cause[1] @ loadings.sum(axis=1))
