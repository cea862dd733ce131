"""Extending death probabilities to the oldest ages, and closing the table."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.tables.life_table import LifeTable

OMEGA = 120
KANNISTO_AGES = 15
_CEILING = 1 - np.exp(-1.0)  # Kannisto's central rate stays below 1


@dataclass(frozen=True, eq=False)
class OpenTable:
    """Death probabilities as given or fitted, age by year, whose last q may be below 1."""

    ages: Ints
    years: Ints | None
    q: Floats

    @property
    def last_age(self) -> int:
        """The last age once the table is closed."""
        top = int(self.ages[-1])
        return max(OMEGA, top + 1) if (self.q[-1] < 1).any() else top

    def closed(self) -> LifeTable:
        added = self.last_age - int(self.ages[-1])
        if not added:
            return LifeTable(self.ages, self.years, self.q)
        tail = np.column_stack([_kannisto(column[-KANNISTO_AGES:], added) for column in self.q.T])
        tail[-1] = 1.0
        return LifeTable(np.arange(self.ages[0], self.last_age + 1), self.years, np.vstack([self.q, tail]))


def _kannisto(top: Floats, added: int) -> Floats:
    """q at the next `added` ages, from a least-squares line through logit m at the top ages."""
    usable = (top > 0) & (top < _CEILING)
    held = np.full(added, top[-1])
    if top[-1] >= _CEILING or usable.sum() < 2:
        return held
    m = -np.log1p(-top[usable])
    slope, level = np.polyfit(np.arange(1 - len(top), 1)[usable], np.log(m / (1 - m)), 1)
    if slope <= 0:  # mortality must not fall with age for want of data
        return held
    return np.asarray(-np.expm1(-1 / (1 + np.exp(-level - slope * np.arange(1, added + 1)))))
