"""Projecting a base table by an improvement scale."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.tables.closure import OpenTable
from xlmort.tables.life_table import improved


@dataclass(frozen=True, eq=False)
class Scale:
    """The fall in q from the year before, age by year; one column where there are no years."""

    ages: Ints
    years: Ints | None
    rates: Floats

    def applied(self, base: OpenTable, base_year: int, last_year: int) -> OpenTable:
        """q(x, y) = q(x, base) Π (1 − rate(x, t)) over base < t ≤ y. Certain death stays certain."""
        years = np.arange(base_year, last_year + 1)
        # An age or a year beyond the scale takes the nearest.
        columns = np.zeros_like(years) if self.years is None else (years - self.years[0]).clip(0, len(self.years) - 1)
        kept = 1 - self.rates[(base.ages - self.ages[0]).clip(0, len(self.ages) - 1)][:, columns]
        kept[:, 0] = 1.0
        reduction_factors = np.cumprod(kept, axis=1)
        select = None if base.select is None else improved(base.select, reduction_factors)
        return OpenTable(base.ages, years, improved(base.q, reduction_factors), select)
