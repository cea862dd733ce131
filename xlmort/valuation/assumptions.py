"""What a valuation assumes besides mortality and interest, and the shocks that can be put on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.tables.life_table import LifeTable
from xlmort.valuation.portfolio import PRODUCTS


@dataclass(frozen=True, eq=False)
class Lapses:
    """Product by policy year; the last year's figures hold after it. `surrender` is a share of the amount."""

    rates: Floats
    surrender: Floats

    @classmethod
    def flat(cls, rate: float) -> "Lapses":
        return cls(np.full((len(PRODUCTS), 1), rate), np.zeros((len(PRODUCTS), 1)))

    def along(self, product: Ints, duration: Ints, first: int, years: int) -> tuple[Floats, Floats]:
        """The rates and the shares in each year from `first`, where year 0 is the coming one."""
        place = product[:, None], (duration[:, None] + np.arange(first, first + years)).clip(0, self.rates.shape[1] - 1)
        return self.rates[place], self.surrender[place]


@dataclass(frozen=True, eq=False)
class Assumptions:
    """`accident_share` is the share of deaths that are accidental: one figure, or a table of it for each sex."""

    expense_inflation: float = 0.0
    lapses: Lapses | None = None
    accident_share: float | Mapping[str, LifeTable] = 0.0


def _unchanged(rates: Floats) -> Floats:
    return rates


@dataclass(frozen=True)
class Shock:
    q: Callable[[Floats], Floats] = _unchanged  # path by year
    lapse: Callable[[Floats], Floats] = _unchanged
    expense: float = 1.0
    inflation: float = 0.0  # added to that of the expenses


NONE, NO_SHOCK = Assumptions(), Shock()
