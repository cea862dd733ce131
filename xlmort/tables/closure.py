"""Extending death probabilities to the oldest ages, and closing the table."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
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
    select: Floats | None = None  # as in a LifeTable

    @property
    def last_age(self) -> int:
        """The last age once the table is closed."""
        top = int(self.ages[-1])
        return max(OMEGA, top + 1) if (self.q[-1] < 1).any() else top

    def closed(self) -> LifeTable:
        q = extended(self.q, self.last_age - int(self.ages[-1]))
        select = None if self.select is None else np.full((len(self.select), *q.shape), np.nan)
        if select is not None:
            select[:, : len(self.q)] = self.select
            select[:, -1] = np.nan  # all die at the last age
        return LifeTable(np.arange(self.ages[0], self.last_age + 1), self.years, q, select)


def extended(q: Floats, added: int) -> Floats:
    """Tables of q, age by year on their last two axes, with more ages, of which the last is certain death."""
    if not added:
        return q
    # A line through many ages may start below the last one's rate, which is then held until the line overtakes it.
    tail = np.maximum(kannisto_curve(q, added), q[..., -1:, :])
    tail[..., -1, :] = 1.0
    return np.concatenate([q, tail], axis=-2)


def kannisto_curve(q: Floats, added: int) -> Floats:
    """q at the next `added` ages, from a least-squares line through logit m at the top ages."""
    top = q[..., -KANNISTO_AGES:, :]
    usable = (top > 0) & (top < _CEILING)
    m = -np.log1p(-np.where(usable, top, 0.5))
    logits = usable * np.log(m / (1 - m))
    x = np.arange(1.0 - top.shape[-2], 1)  # the age, less the last one

    def total(weights: Floats, values: Floats | Flags) -> Floats:
        return np.asarray((weights @ values)[..., None, :])

    # Each year of each table has its own usable ages, so the regression is from its sums.
    ones = np.ones_like(x)
    n, sum_x, sum_xx = total(ones, usable), total(x, usable), total(x**2, usable)
    sum_y, sum_xy = total(ones, logits), total(x, logits)
    slope = (n * sum_xy - sum_x * sum_y) / np.maximum(n * sum_xx - sum_x**2, 1)
    level = (sum_y - slope * sum_x) / np.maximum(n, 1)
    # Mortality must not fall with age for want of data.
    last = top[..., -1:, :]
    rising = (last < _CEILING) & (n >= 2) & (slope > 1e-12)
    line = level + np.where(rising, slope, 0) * np.arange(1, added + 1)[:, None]
    return np.where(rising, -np.expm1(-1 / (1 + np.exp(-line))), last)
