"""Simulating several sums that the same deaths give rise to, for how they move together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlmort.aggregation.risks import Risks
from xlmort.arrays import Floats, Ints

_DRAWN_DEATHS = 25  # a year: the largest claims. The many smaller ones are normal, given the factors.
_HIGHEST_Q = 1 - 1e-6


class Sampler:
    """`others` differ from `risks` only in their amounts. With `once_only`, no life dies twice.

    `whole` tells for each sum whether all its claims are drawn one by one.
    """

    def __init__(self, risks: Risks, others: Sequence[Risks], *, once_only: bool) -> None:
        self._others, self._once_only = others, once_only
        expected, amounts = self._events(risks)
        causes, self._row, self._lives = _owners(risks)
        spread = np.sqrt(amounts**2 @ expected).clip(1e-300)
        largest_first = np.argsort(-(np.abs(amounts) / spread[:, None]).max(axis=0), kind="stable")
        drawn = np.empty(len(expected), dtype=bool)
        drawn[largest_first] = np.cumsum(expected[largest_first]) <= _DRAWN_DEATHS
        self.whole: list[bool] = (np.abs(amounts) @ (expected * ~drawn) == 0).tolist()
        self._by_cause = {
            cause: (np.flatnonzero((causes == cause) & drawn), np.flatnonzero((causes == cause) & ~drawn))
            for cause in np.unique(causes).tolist()
        }

    def __call__(self, risks: Risks, years: int, random: np.random.Generator) -> Floats:
        """Each sum by year. These `risks` have the first ones' outcomes, with chances and amounts of their own."""
        expected, amounts = self._events(risks)
        levels, sums = _levels(risks, years, random), np.zeros((len(amounts), years))
        year, dying = self._deaths(expected, levels, random)
        sums += [np.bincount(year, each[dying], years) for each in amounts]
        for cause, (_, small) in self._by_cause.items():
            paid = amounts[:, small]
            if paid.any():
                variances, axes = np.linalg.eigh((paid * expected[small]) @ paid.T)
                noise = (axes * np.sqrt(variances.clip(0))) @ random.standard_normal(sums.shape)
                sums += np.outer(paid @ expected[small], levels[:, cause]) + np.sqrt(levels[:, cause]) * noise
        return sums

    def _deaths(self, expected: Floats, levels: Floats, random: np.random.Generator) -> tuple[Ints, Ints]:
        """The year and the kind of each large claim."""
        if self._once_only:
            # A life dies at the first of Poisson strikes that come at its force of mortality.
            q = (np.bincount(self._row, expected)[self._row] / self._lives.clip(1)).clip(1e-300, _HIGHEST_Q)
            expected = expected * -np.log1p(-q) / q
        found = [np.zeros((2, 0), dtype=np.int64)]
        for cause, (large, _) in self._by_cause.items():
            reach = np.cumsum(expected[large])
            if len(large) and reach[-1] > 0:
                year = np.repeat(np.arange(len(levels)), random.poisson(reach[-1] * levels[:, cause]))
                found.append(np.array([year, large[np.searchsorted(reach, reach[-1] * random.random(len(year)))]]))
        year, dying = np.hstack(found)
        if not self._once_only:
            return year, dying
        lives = np.zeros(self._row.max() + 1, dtype=np.int64)
        lives[self._row] = self._lives
        within_row = (random.random(len(year)) * self._lives[dying]).astype(np.int64)
        life = (np.cumsum(lives) - lives)[self._row[dying]] + within_row
        _, first = np.unique(year * lives.sum() + life, return_index=True)
        return year[first], dying[first]

    def _events(self, risks: Risks) -> tuple[Floats, Floats]:
        """Each kind of claim's expected number, and its amount in each sum."""
        expected, amounts = [], []
        for number, block in enumerate(risks.blocks):
            chances, own = block.events
            others = [other.blocks[number].amounts for other in self._others]
            if block.groups is not None:
                others = [replace(block, amounts=each).events[1] for each in others]
            expected.append(chances.ravel())
            amounts.append([np.broadcast_to(each, chances.shape).ravel() for each in (own, *others)])
        return np.concatenate(expected), np.hstack(amounts)


def _owners(risks: Risks) -> tuple[Ints, Ints, Floats]:
    """Each kind of claim's cause, its row, and that row's lives. A risk group counts as one row and one life."""
    causes, rows, lives, first = [], [], [], 0
    for block in risks.blocks:
        outcomes, columns = block.events[0].shape
        causes.append(np.repeat(block.causes, columns))
        rows.append(np.tile(first + (np.arange(columns) if block.groups is None else block.layers.groups), outcomes))
        lives.append(np.tile(block.count if block.groups is None else np.ones(columns), outcomes))
        first += columns
    return np.concatenate(causes), np.concatenate(rows), np.concatenate(lives)


def _levels(risks: Risks, years: int, random: np.random.Generator) -> Floats:
    """Year by cause."""
    factors = np.ones((years, len(risks.variances)))
    for factor in np.flatnonzero(risks.variances).tolist():
        factors[:, factor] = random.gamma(1 / risks.variances[factor], risks.variances[factor], years)
    scenario = random.choice(len(risks.dependence), years, p=[chance for chance, _ in risks.dependence])
    levels = np.empty((years, len(risks.dependence[0][1])))
    for number, (_, loadings) in enumerate(risks.dependence):
        levels[scenario == number] = factors[scenario == number] @ loadings.T
    return levels
