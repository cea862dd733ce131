"""Policies grouped so that each mortality path is worked out once."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.tables.life_table import SEXES, LifeTable
from xlmort.valuation.portfolio import Portfolio

Shock = Callable[[Floats], Floats]  # changes q, given path by policy year

BATCH_PATHS = 4096  # bounds the memory when every policy has a path of its own


@dataclass(frozen=True, eq=False)
class Batch:
    """Some paths, each a row over the policy years, and the policies that follow them."""

    q: Floats
    benefit: Floats  # of each year, for an amount of 1: nothing in deferral, then escalating
    pattern: Ints  # each path's place in `Paths.instalments`
    policies: Ints
    path: Ints  # each policy's row
    cover_end: Ints
    premium_end: Ints


class Paths:
    """A portfolio on its life tables. Policies share a path if they differ only in product, sums or terms."""

    def __init__(self, portfolio: Portfolio, tables: Mapping[str, LifeTable], year: int | None) -> None:
        self.portfolio = p = portfolio
        lives, self._life = np.unique(p.age * len(SEXES) + p.sex, return_inverse=True)
        ages, sexes = np.divmod(lives, len(SEXES))
        # One year past the tables, so that a survivor of the closing age has a value too.
        self.years = int(max(table.ages[-1] for table in tables.values()) - ages.min()) + 2
        self._ages, self._sexes, self._year = ages, sexes, year
        self._table_q = self._rates(tables)

        patterns, self._pattern = np.unique(2 * p.frequency + p.in_advance, return_inverse=True)
        self.instalments = [_instalments(*divmod(int(code), 2)) for code in patterns]

        discrete = (self._life * len(patterns) + self._pattern) * (p.deferral.max() + 1) + p.deferral
        keys = (p.escalation, p.mortality_factor, discrete)
        self._order = np.lexsort(keys)
        differs = np.any([np.diff(key[self._order]) != 0 for key in keys], axis=0)
        self._starts = np.flatnonzero(np.concatenate([[True], differs, [True]]))

    def __len__(self) -> int:
        return len(self._starts) - 1

    def on(self, tables: Mapping[str, LifeTable]) -> "Paths":
        """The same policies on other tables, which end at the same age."""
        moved = copy(self)
        moved._table_q = self._rates(tables)
        return moved

    def _rates(self, tables: Mapping[str, LifeTable]) -> Floats:
        q = np.empty((len(self._ages), self.years))
        for sex in np.unique(self._sexes):
            q[self._sexes == sex] = tables[SEXES[sex]]._paths(self._ages[self._sexes == sex], self._year, self.years)
        return q

    def batches(self, shock: Shock | None = None) -> Iterator[Batch]:
        p = self.portfolio
        for first in range(0, len(self), BATCH_PATHS):
            starts = self._starts[first : first + BATCH_PATHS + 1]
            leaders, policies = self._order[starts[:-1]], self._order[starts[0] : starts[-1]]
            table_q = self._table_q[self._life[leaders]]
            q = np.minimum(table_q * p.mortality_factor[leaders, None], 1.0)
            if shock:
                q = np.minimum(shock(q), 1.0)
            q[table_q == 1] = 1.0  # no factor or shock reopens a closed table
            running = np.arange(self.years) - p.deferral[leaders, None]
            yield Batch(
                q=q,
                benefit=(running >= 0) * (1 + p.escalation[leaders, None]) ** running.clip(0),
                pattern=self._pattern[leaders],
                policies=policies,
                path=np.repeat(np.arange(len(leaders)), np.diff(starts)),
                cover_end=np.minimum(p.deferral[policies] + p.term[policies], self.years),
                premium_end=np.minimum(p.premium_term[policies], self.years),
            )


def survival(q: Floats) -> Floats:
    """The chance of being alive at times 0, 1, ..., one more than there are years."""
    return np.hstack([np.ones((len(q), 1)), np.cumprod(1 - q, axis=1)])


def _instalments(frequency: int, in_advance: int) -> Floats:
    """When an annuity's payments fall, as fractions of the policy year."""
    return (np.arange(frequency) + 1.0 - in_advance) / frequency
