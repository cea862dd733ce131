"""One-year death probabilities by age and, optionally, calendar year."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from xlmort.arrays import Floats, Ints, require, whole
from xlmort.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

RADIX = 100_000.0


class LifeTable:
    """A closed life table for one sex.

    A table without years holds for every year; after its last year, that year's rates hold.
    """

    def __init__(self, ages: Ints, years: Ints | None, q: Floats, select: Floats | None = None) -> None:
        self.ages = ages
        self.years = years
        self._q = q  # age by year; one column where there are no years
        self._select = select  # year since entry by attained age by calendar year; NaN where q holds

    def qx(self, age: ArrayLike, year: int | None = None, *, duration: int | None = None) -> float | Floats:
        """The probability that a life of this age at the start of `year` dies within it.

        With the whole years in force as `duration`, it is any select rate.
        """
        require(np.asarray((duration or 0) >= 0), np.asarray(duration or 0), "duration must not be negative")
        return _like(age, self._paths(age, year, 1, duration=duration)[:, 0])

    def life_expectancy(self, age: ArrayLike, year: int | None = None, *, cohort: bool = True) -> float | Floats:
        """Curtate expectation of life: along the cohort, or on the rates of `year` alone."""
        q = self._paths(age, year, len(self.ages), cohort=cohort)
        return _like(age, np.cumprod(1 - q, axis=1).sum(axis=1))

    def period(self, year: int | None = None) -> pd.DataFrame:
        """The period life table of `year`: qx, lx, dx and curtate ex by age."""
        return _frame(self.ages, self._paths(self.ages[0], year, len(self.ages), cohort=False)[0])

    def cohort(self, age: int, year: int | None = None) -> pd.DataFrame:
        """The life table of those aged `age` at the start of `year`."""
        q = self._paths(age, year, len(self.ages))[0]
        ages = self.ages[self.ages >= age]
        return _frame(ages, q[: len(ages)])

    def to_frame(self) -> pd.DataFrame:
        """q with a row for each age and a column for each year."""
        import pandas as pd

        columns = pd.Index(["qx"]) if self.years is None else pd.Index(self.years, name="year")
        return pd.DataFrame(self._q, index=pd.Index(self.ages, name="age"), columns=columns, copy=True)

    def __repr__(self) -> str:
        years = "every year" if self.years is None else f"years {self.years[0]}-{self.years[-1]}"
        return f"Life table: ages {self.ages[0]}-{self.ages[-1]}, {years}"

    def _paths(
        self, age: ArrayLike, year: int | None, length: int, *, cohort: bool = True, duration: ArrayLike | None = None
    ) -> Floats:
        """q(x + t, year + t) for t < length, a row for each age x; 1 beyond the last age.

        Without the whole years since entry, the rates are the ultimate ones.
        """
        t = np.arange(length)
        rows = np.minimum(self._rows(whole(age, "age").ravel())[:, None] + t, len(self.ages) - 1)
        columns = np.minimum(self._column(year) + t * cohort, self._q.shape[1] - 1)
        q: Floats = self._q[rows, columns]
        if self._select is not None and duration is not None:
            since = whole(duration, "duration").reshape(-1, 1) + t
            select = self._select[since.clip(max=len(self._select) - 1), rows, columns]
            return np.where((since < len(self._select)) & ~np.isnan(select), select, q)
        return q

    def _scaled(self, factors: Floats) -> LifeTable:
        select = None if self._select is None else with_factors(self._select, factors)
        return LifeTable(self.ages, self.years, with_factors(self._q, factors), select)

    def _rows(self, ages: Ints | Floats) -> Ints:
        first, last = self.ages[0], self.ages[-1]
        require((ages >= first) & (ages <= last), ages, f"age must lie in the table, {first}-{last}")
        return np.asarray(ages - first, dtype=np.int64)

    def _column(self, year: int | None) -> int:
        if self.years is None:
            return 0
        if year is None:
            raise InputError("this table varies by calendar year, so give a year")
        if whole(year, "year") < self.years[0]:
            raise InputError(f"year {year} is before the table's first year, {self.years[0]}")
        return int(year - self.years[0])

    def _columns(self, years: Iterable[int]) -> list[int]:
        """The last column holds for all later years."""
        return [min(self._column(year), self._q.shape[1] - 1) for year in years]


# What the packages above need of a table. As methods, these would be part of its public interface.


def q_grid(table: LifeTable) -> Floats:
    """The ultimate rates, age by year; one column where there are no years."""
    return table._q


def q_in(table: LifeTable, years: Ints) -> Floats:
    """The ultimate rates, age by each of these years."""
    return table._q[:, table._columns(years.tolist())]


def in_year(table: LifeTable, year: int) -> LifeTable:
    """That year's rates, select and ultimate, as a table for every year."""
    column = table._columns([year])
    select = None if table._select is None else table._select[..., column]
    return LifeTable(table.ages, None, table._q[:, column], select)


def q_paths(
    table: LifeTable,
    age: ArrayLike,
    year: int | None,
    length: int,
    *,
    cohort: bool = True,
    duration: ArrayLike | None = None,
) -> Floats:
    """q(x + t, year + t) for t < length, a row for each age x. With `duration`, any select rates apply."""
    return table._paths(age, year, length, cohort=cohort, duration=duration)


def q_by_duration(table: LifeTable, ages: Ints, years: Ints) -> Floats:
    """q by duration, age and year, with the ultimate rates last. It is NaN where the table has none."""
    q = np.full((select_years(table) + 1, len(ages), len(years)), np.nan)
    held = (ages >= table.ages[0]) & (ages <= table.ages[-1])
    for column, year in enumerate(years.tolist()):
        if table.years is None or year >= table.years[0]:
            for duration in range(len(q)):
                q[duration, held, column] = q_paths(table, ages[held], year, 1, duration=duration)[:, 0]
    return q


def age_rows(table: LifeTable, ages: Ints | Floats) -> Ints:
    """The row of each age, which must lie in the table."""
    return table._rows(ages)


def select_years(table: LifeTable) -> int:
    """The select period, which is 0 for an ultimate table."""
    return 0 if table._select is None else len(table._select)


def scaled(table: LifeTable, factors: Floats) -> LifeTable:
    """With a factor on each age's force of mortality."""
    return table._scaled(factors)


def _like(age: ArrayLike, values: Floats) -> float | Floats:
    return values.reshape(np.shape(age)) if np.ndim(age) else float(values[0])


def force_of(q: Floats) -> Floats:
    """Constant over the year, and finite even where death is certain."""
    return np.asarray(-np.log1p(-q.clip(max=1 - 1e-3)))


def improved(q: Floats, reduction_factors: Floats) -> Floats:
    """With q itself multiplied, up to 1. Certain death stays certain."""
    return np.where(q == 1, 1.0, np.minimum(q * reduction_factors, 1.0))


def with_factors(q: Floats, factors: Floats) -> Floats:
    """With each age's force of mortality multiplied by its factor. Certain death stays certain."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.expm1(factors[..., None].clip(1e-12) * np.log1p(-q)))


def life_columns(q: Floats) -> dict[str, Floats]:
    """The usual columns of a life table, from the death probabilities of successive ages."""
    lx = RADIX * np.concatenate([[1.0], np.cumprod(1 - q)[:-1]])
    ex = np.array([np.cumprod(1 - q[start:]).sum() for start in range(len(q))])
    return {"qx": q, "lx": lx, "dx": lx * q, "ex": ex}


def _frame(ages: Ints, q: Floats) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(life_columns(q), index=pd.Index(ages, name="age"))
