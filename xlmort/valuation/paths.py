"""Policies grouped so that each path of mortality and lapses is worked out once."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import SEXES
from xlmort.valuation.assumptions import NO_SHOCK, NONE, Assumptions, Shock
from xlmort.valuation.portfolio import ANNUITY, Portfolio

BATCH_PATHS = 4096  # bounds the memory when every policy has a path of its own
_KEPT_BATCHES = 8


@dataclass(frozen=True, eq=False)
class Batch:
    """Some paths, each a row over the years, and the policies that follow them. What nobody has is None."""

    life: Ints  # each path's row of the tables
    factor: Floats
    benefit: Floats  # of each year, for an amount of 1: nothing in deferral, then escalating
    pattern: Ints  # each path's place in `Paths.instalments`
    lapse: Floats | None  # of each year's survivors
    surrender: Floats | None  # the share of the amount that is paid on lapse at times 0, 1, ...
    accident: Floats | None
    policies: Ints
    path: Ints  # each policy's row
    cover_end: Ints
    premium_end: Ints
    q: Floats
    closed: Flags  # where the table's own q is 1


class Paths:
    """A portfolio on its life tables. Policies share a path if they differ only in sums, terms or kind of cover."""

    def __init__(
        self, portfolio: Portfolio, tables: Mapping[str, LifeTable], year: int | None, assumptions: Assumptions = NONE
    ) -> None:
        p = self.portfolio = portfolio
        self.assumptions, self.year = assumptions, year
        self._duration = np.zeros(len(p), dtype=np.int64) if p.duration is None else p.duration
        select = max(table._select_years for table in tables.values())
        lives, self._life = _coded((p.age * (select + 1) + self._duration.clip(max=select)) * len(SEXES) + p.sex)
        self._sexes = lives % len(SEXES)
        self._ages, self._since_entry = np.divmod(lives // len(SEXES), select + 1)
        # One year past the tables, so that a survivor of the closing age has a value too.
        lifetime = int(max(table.ages[-1] for table in tables.values()) - self._ages.min()) + 2
        self.years = min(lifetime, int(np.maximum(p.deferral + p.term, p.premium_term).max()))
        self._table_q = self.rates(tables)

        patterns, self._pattern = _coded(2 * p.frequency + p.in_advance)
        self.instalments = [_instalments(*divmod(int(code), 2)) for code in patterns]
        discrete = (self._life * len(patterns) + self._pattern) * (p.deferral.max() + 1) + p.deferral
        if lapses := assumptions.lapses:
            periods = lapses.rates.shape[1] + 1
            discrete = (discrete * len(lapses.rates) + p.product) * periods + self._duration.clip(max=periods - 1)
        keys = [key for key in (p.escalation, p.mortality_factor) if key.min() < key.max()] + [discrete]
        self._order = np.lexsort(keys)
        differs = np.any([np.diff(key[self._order]) != 0 for key in keys], axis=0)
        self._starts = np.flatnonzero(np.concatenate([[True], differs, [True]]))
        self._kept: dict[tuple[int, int], Batch] = {}

    def __len__(self) -> int:
        return len(self._starts) - 1

    def on(self, tables: Mapping[str, LifeTable]) -> "Paths":
        """The same policies on other tables, which end at the same age."""
        moved = copy(self)
        moved._table_q = self.rates(tables)
        return moved

    def batches(self, shock: Shock = NO_SHOCK) -> Iterator[Batch]:
        for first in range(0, len(self), BATCH_PATHS):
            batch = self._kept.get((first, BATCH_PATHS)) or self._layout(self._starts[first : first + BATCH_PATHS + 1])
            if len(self) <= _KEPT_BATCHES * BATCH_PATHS:
                self._kept[first, BATCH_PATHS] = batch
            table_q = self._table_q[batch.life]
            q, closed = np.minimum(table_q * batch.factor[:, None], 1.0), table_q == 1
            if shock.q is not NO_SHOCK.q:
                q = np.minimum(shock.q(q), 1.0)
            q[closed] = 1.0  # no factor or shock reopens a closed table
            yield replace(batch, q=q, closed=closed, lapse=None if batch.lapse is None else shock.lapse(batch.lapse))

    def _layout(self, starts: Ints) -> Batch:
        """All of a batch but its mortality."""
        p, lapses, share = self.portfolio, self.assumptions.lapses, self.assumptions.accident_share
        leaders, policies = self._order[starts[:-1]], self._order[starts[0] : starts[-1]]
        running = np.arange(self.years) - p.deferral[leaders, None]
        lapse = surrender = accident = None
        if lapses:
            rates, surrender = lapses.along(p.product[leaders], self._duration[leaders], -1, self.years + 1)
            lapse = rates[:, 1:] * ((p.product[leaders, None] != ANNUITY) | (running < 0))
        if p.accidental_benefit is not None:
            by_life = self.rates(share) if isinstance(share, Mapping) else np.full(self._table_q.shape, share)
            accident = by_life[self._life[leaders]]
        return Batch(
            life=self._life[leaders],
            factor=p.mortality_factor[leaders],
            benefit=(running >= 0) * (1 + p.escalation[leaders, None]) ** running.clip(0),
            pattern=self._pattern[leaders],
            lapse=lapse,
            surrender=surrender,
            accident=accident,
            policies=policies,
            path=np.repeat(np.arange(len(leaders)), np.diff(starts)),
            cover_end=np.minimum(p.deferral[policies] + p.term[policies], self.years),
            premium_end=np.minimum(p.premium_term[policies], self.years),
            q=np.zeros(0),
            closed=np.zeros(0, dtype=bool),
        )

    def first_q(self, rates: Floats) -> Floats:
        """Each policy's q in the coming year, from these `rates`."""
        q = rates[:, 0].take(self._life)
        return np.where(q == 1, 1.0, np.minimum(q * self.portfolio.mortality_factor, 1.0))

    def rates(self, tables: Mapping[str, LifeTable]) -> Floats:
        """A row for each sex, age and duration that occurs."""
        q = np.empty((len(self._ages), self.years))
        for code, sex in enumerate(SEXES):
            if (rows := self._sexes == code).any():
                q[rows] = tables[sex]._paths(self._ages[rows], self.year, self.years, duration=self._since_entry[rows])
        return q


def survival(q: Floats, lapse: Floats | None = None) -> Floats:
    """The chance of being in force at times 0, 1, ..., one more than there are years."""
    in_force = np.ones((len(q), q.shape[1] + 1))
    np.cumprod(1 - q if lapse is None else (1 - q) * (1 - lapse), axis=1, out=in_force[:, 1:])
    return in_force


def _coded(values: Ints) -> tuple[Ints, Ints]:
    """The distinct small numbers, and each value's place among them, without sorting."""
    seen = np.bincount(values) > 0
    return np.flatnonzero(seen), (np.cumsum(seen) - 1)[values]


def _instalments(frequency: int, in_advance: int) -> Floats:
    """When an annuity's payments fall, as fractions of the policy year."""
    return (np.arange(frequency) + 1.0 - in_advance) / frequency
