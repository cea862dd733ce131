"""Choosing some of a portfolio's policies, and valuing them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import SEXES, table_key
from xlmort.valuation.assumptions import Assumptions, Start
from xlmort.valuation.bel import value
from xlmort.valuation.curve import Curve
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.portfolio import Life, Portfolio

_ByPolicy = TypeVar("_ByPolicy")


def rows_of(policies: _ByPolicy, rows: Ints | Flags) -> _ByPolicy:
    """Of a portfolio, or of a part of one such as its first lives."""
    whole: Any = policies
    if isinstance(whole, np.ndarray):
        whole = whole[rows]
    elif is_dataclass(whole) and not isinstance(whole, type):
        whole = replace(whole, **{each.name: rows_of(getattr(whole, each.name), rows) for each in fields(whole)})
    chosen: _ByPolicy = whole
    return chosen


def either_life(condition: Flags, if_so: Life, if_not: Life) -> Life:
    return Life(*(np.where(condition, getattr(if_so, each.name), getattr(if_not, each.name)) for each in fields(Life)))


@dataclass(frozen=True, eq=False)
class Basis:
    """All that a valuation takes besides its policies. `inflation` is by month; the last rate holds after it."""

    tables: Mapping[str, LifeTable]
    curve: Curve
    start: Start
    assumptions: Assumptions
    inflation: Floats

    def points(self, portfolio: Portfolio, *, by_month: bool = False) -> ModelPoints:
        """`by_month` allows payments that start or stop within a year to be put in the place of the policies' own."""
        return _Points(portfolio, self, by_month)

    def bel(self, portfolio: Portfolio) -> Floats:
        """For one life of each policy."""
        return value(self.points(portfolio)).bel if len(portfolio) else np.zeros(0)

    def covers(self, p: Portfolio) -> Flags:
        """Whether the tables have rates for each policy's lives."""
        keys = [[table_key(sex, name) for sex in SEXES] for name in p.classes]
        lowest = 12 * np.array(
            [[self.tables[key].ages[0] if key in self.tables else np.inf for key in row] for row in keys]
        )

        def covered(life: Life) -> Flags:
            now = (p.deferral == 0) | (life.rated_age >= lowest[life.life_class, life.sex])
            return np.asarray(now & (life.rated_age + p.deferral >= lowest[life.class_in_payment, life.sex]))

        return np.asarray(covered(p.first) & (covered(p.second) | ~p.on_two_lives))


class _Points(ModelPoints):
    def __init__(self, portfolio: Portfolio, basis: Basis, by_month: bool) -> None:
        self._by_month, self._own_inflation = by_month, basis.inflation
        super().__init__(portfolio, basis.tables, basis.curve, basis.start, basis.assumptions)

    def _steps(self, projected: Ints) -> Ints | int:
        return 1 if self._by_month else super()._steps(projected)

    def _inflation(self) -> Floats:
        return self._own_inflation.take(np.arange(self.months), mode="clip")
