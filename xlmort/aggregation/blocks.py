"""Lives that have the same outcomes, and the groups among them that die together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.parallel.caching import cached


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

    @cached
    def layers(self) -> Layers:
        assert self.groups is not None
        return Layers(self.groups, self.q * self.chances)

    @cached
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
