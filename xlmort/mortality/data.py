"""Deaths and central exposures of a population."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, Texts, whole
from xlmort.errors import InputError
from xlmort.tables.life_table import SEXES, UNISEX

if TYPE_CHECKING:
    import pandas as pd

OPEN_END = 999  # the top age of a band such as 110+


@dataclass(frozen=True, eq=False)
class Surface:
    """One sex's deaths and exposures, single age by year. NaN marks a missing cell."""

    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats

    @property
    def observed(self) -> Flags:
        return np.isfinite(self.deaths) & (self.exposure > 0)

    @property
    def crude_rates(self) -> Floats:
        blank = np.full(self.deaths.shape, np.nan)
        return np.asarray(np.divide(self.deaths, self.exposure, out=blank, where=self.observed))


@dataclass(frozen=True, eq=False, repr=False)
class MortalityData:
    """Deaths and central exposures by year, age and sex. Made by `read_mortality`."""

    _year: Ints
    _age: Ints
    _top_age: Ints
    _sex: Texts
    _exposure: Floats
    _deaths: Floats

    @property
    def sexes(self) -> tuple[str, ...]:
        return tuple(sex for sex in (*SEXES, UNISEX) if (self._sex == sex).any())

    @property
    def ages(self) -> Ints:
        """The ages held; a band counts as its lowest age."""
        return np.unique(self._age)

    @property
    def years(self) -> Ints:
        return np.unique(self._year)

    def select(
        self, sex: str | None = None, ages: tuple[int, int] | None = None, years: tuple[int, int] | None = None
    ) -> MortalityData:
        """The part for one sex and inclusive ranges of age and year, which the data must cover.

        Data that do not state a sex are taken to be of the sex asked for.
        """
        data = self
        if sex is not None:
            sex = str(sex).strip().lower()
            if self.sexes == (UNISEX,) and sex in SEXES:
                data = replace(self, _sex=np.full(len(self._sex), sex, dtype=object))
            if sex not in data.sexes:
                raise InputError(f"the data hold no sex '{sex}', only {' and '.join(self.sexes)}")
            data = data._rows(data._sex == sex)
        if years is not None:
            data = data._rows(_within(data._year, years, "years"))
        if ages is not None:
            data = data._rows(_within(data._age, ages, "ages"))
        return data

    def to_frame(self) -> pd.DataFrame:
        """The layout that `read_mortality` takes. A band is text, such as 110+, and a single age a number."""
        import pandas as pd

        ages = list(map(age_label, self._age.tolist(), self._top_age.tolist()))
        columns = {"year": self._year, "age": ages, "sex": self._sex}
        return pd.DataFrame({**columns, "exposure": self._exposure, "deaths": self._deaths})

    def __repr__(self) -> str:
        top = self._top_age.max()
        ages = f"{self.ages[0]}-{f'{self.ages[-1]}+' if top == OPEN_END else top}"
        return (
            f"Mortality data: {' and '.join(self.sexes)}, ages {ages}, years {self.years[0]}-"
            f"{self.years[-1]}, {np.nansum(self._deaths):,.0f} deaths"
        )

    def _rows(self, keep: Flags) -> MortalityData:
        return MortalityData(*(column[keep] for column in vars(self).values()))

    def _surface(self) -> Surface:
        """The data of one sex as a grid. An open top band is left out: it is no single age."""
        if len(self.sexes) > 1:
            raise InputError(f"fit one sex at a time, as in data.select(sex='{self.sexes[0]}')")
        data = self._rows(self._top_age != OPEN_END)
        banded = np.flatnonzero(data._top_age != data._age)
        if len(banded):
            band = age_label(data._age[banded[0]], data._top_age[banded[0]])
            raise InputError(f"this model needs single ages, but the data hold bands such as {band}")
        if not len(data._age):
            raise InputError("the data hold no single ages")
        ages, years = np.arange(data._age.min(), data._age.max() + 1), data.years
        grids = np.full((2, len(ages), len(years)), np.nan)
        grids[:, data._age - ages[0], np.searchsorted(years, data._year)] = data._deaths, data._exposure
        return Surface(ages, years, grids[0], grids[1])


def age_label(age: int, top_age: int) -> int | str:
    if top_age == age:
        return age
    return f"{age}+" if top_age == OPEN_END else f"{age}-{top_age}"


def _within(held: Ints, span: tuple[int, int], name: str) -> Flags:
    ends = whole(span, name)
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise InputError(f"{name} must be a pair (first, last)")
    low, high = ends
    inside: Flags = (held >= low) & (held <= high)
    if low < held.min() or high > held.max():
        raise InputError(f"{name} {low}-{high} go beyond the data, which hold {held.min()}-{held.max()}")
    if not inside.any():
        raise InputError(f"the data hold nothing in {name} {low}-{high}")
    return inside
