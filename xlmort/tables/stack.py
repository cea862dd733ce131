"""Several life tables in one array, for a compiled loop to read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlmort.arrays import Floats
from xlmort.tables.life_table import LifeTable, select_years


class Extent(NamedTuple):
    """The last of each axis holds for all that follow, so the last duration has the ultimate rates."""

    durations: int
    ages: int  # from 0
    years: int

    @classmethod
    def of(cls, tables: Sequence[LifeTable], first_year: int | None, years: int) -> "Extent":
        """Enough for a projection of this many years."""
        held = max(table._q.shape[1] - table._column(first_year) for table in tables)
        durations = 1 + max(map(select_years, tables))
        return cls(durations, 1 + max(int(table.ages[-1]) for table in tables), min(max(held, 1), years))


def stacked(tables: Sequence[LifeTable], first_year: int | None, extent: Extent) -> Floats:
    """q by table, duration, age and year. Below a table's first age it is NaN, and past its last age 1."""
    q = np.empty((len(tables), *extent))
    for own, table in zip(q, tables, strict=True):
        ages, first = slice(table.ages[0], table.ages[-1] + 1), table._column(first_year)
        own[:, : ages.start], own[:, ages.stop :] = np.nan, 1.0
        own[:, ages] = ultimate = _in_years(table._q, first, extent.years)
        if table._select is not None:
            select = _in_years(table._select, first, extent.years)
            own[: len(select), ages] = np.where(np.isnan(select), ultimate, select)
    return q


def _in_years(rates: Floats, first: int, years: int) -> Floats:
    """The last column holds for all later years."""
    if first + years <= rates.shape[-1]:
        return rates[..., first : first + years]
    return rates.take(first + np.arange(years), axis=-1, mode="clip")
