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
    q = np.ones((len(tables), *extent))
    for own, table in zip(q, tables, strict=True):
        ages = slice(table.ages[0], table.ages[-1] + 1)
        columns = np.minimum(table._column(first_year) + np.arange(extent.years), table._q.shape[1] - 1)
        own[:, : ages.start] = np.nan
        own[:, ages] = ultimate = table._q.take(columns, axis=1)
        if table._select is not None:
            select = table._select[..., columns]
            own[: len(select), ages] = np.where(np.isnan(select), ultimate, select)
    return q
