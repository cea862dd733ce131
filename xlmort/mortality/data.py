"""Deaths and central exposures of a population."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlmort.arrays import Flags, Floats, Ints, Texts, finite, require, whole
from xlmort.errors import InputError, OptionError, suggestion
from xlmort.mortality.bands import OPEN_END, age_label, ages_label, width_or_starts
from xlmort.mortality.surface import Surface
from xlmort.spans import listed
from xlmort.tables.sexes import SEXES, UNISEX

if TYPE_CHECKING:
    import pandas as pd

ALL_CAUSES = "all causes"
OTHER = "other"  # the idiosyncratic cause
_BY_ROW = ("_year", "_age", "_top_age", "_sex", "_exposure", "_counts", "_weight")


@dataclass(frozen=True, eq=False, repr=False)
class MortalityData:
    """Deaths and central exposures by year, age, sex and perhaps cause or country.

    Made by `read_mortality` or `read_causes`.
    """

    _year: Ints
    _age: Ints
    _top_age: Ints
    _sex: Texts
    _exposure: Floats
    _counts: Floats  # a column for each cause, or a single one
    _weight: Floats
    causes: tuple[str, ...] = ()
    _countries: tuple[str, ...] = ()
    _country: Ints | None = None  # each row's place among the countries

    @cached_property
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
            if data.sexes == (UNISEX,) and sex in SEXES:
                data = replace(data, _sex=np.full(len(data._sex), sex, dtype=object))
            if sex not in data.sexes:
                raise InputError(f"the data hold no sex '{sex}', only {' and '.join(self.sexes)}")
            data = only(data, data._sex == sex)
        if years is not None:
            data = only(data, _within(data._year, data._year, years, "years"))
        if ages is not None:
            data = only(data, _within(data._age, data._top_age, ages, "ages"))
        return data

    def in_country(self, name: str) -> MortalityData:
        """The part for one of several countries."""
        return of_countries(self, [name], "country")

    def in_bands(self, bands: int | Sequence[int]) -> MortalityData:
        """The data added up in wider age bands: of one width, or starting at the given ages."""
        starts = width_or_starts(bands)
        starts = np.unique(starts) if starts.ndim else np.arange(self.ages[0], self.ages[-1] + 1, int(starts))
        if not len(starts) or starts[0] > self.ages[0]:
            raise InputError(f"the first band must start at the data's lowest age, {self.ages[0]}")
        band = np.searchsorted(starts, self._age, side="right") - 1
        split = band != np.searchsorted(starts, self._top_age, side="right") - 1
        if split.any():
            row = split.argmax()
            raise InputError(f"the bands would split the data's {age_label(self._age[row], self._top_age[row])}")
        low, top = np.full(len(starts), OPEN_END), np.zeros(len(starts), dtype=np.int64)
        np.minimum.at(low, band, self._age)
        np.maximum.at(top, band, self._top_age)
        # One number for each new cell, which sorts by country, sex, year and band. There are at most three sexes.
        population = 3 * country_places(self) + np.unique(self._sex, return_inverse=True)[1]
        keys = (population * 10_000 + self._year) * 1000 + band
        _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
        # A band with a part missing is not known: the rest would misstate its rate.
        complete = np.bincount(cell, self._top_age - self._age + 1) == (top - low + 1)[band[first]]
        exposure, *counts = (np.bincount(cell, column) for column in (self._exposure, *self._counts.T))
        known = np.where(complete[:, None], np.column_stack(counts), np.nan)
        place = self._year[first], low[band[first]], top[band[first]], self._sex[first]
        weight = np.full(len(first), np.inf)
        np.minimum.at(weight, cell, self._weight)  # a band counts no more than any part of it
        countries = self._countries, None if self._country is None else self._country[first]
        return MortalityData(*place, np.asarray(exposure, dtype=np.float64), known, weight, self.causes, *countries)

    def merge_causes(self, *causes: str) -> MortalityData:
        """The data with these causes counted in `other`, which has no common factor."""
        merged = {cause_place(self, name) for name in causes} | {0}
        kept = [place for place in range(len(self.causes)) if place not in merged]
        counts = np.column_stack([self._counts[:, sorted(merged)].sum(axis=1), self._counts[:, kept]])
        return replace(self, _counts=counts, causes=(OTHER, *(self.causes[place] for place in kept)))

    def with_comparability(self, factors: Mapping[str, float], until: int) -> MortalityData:
        """Each cause's deaths up to the year `until`, multiplied by its factor. Whole counts stay whole."""
        counts, earlier = self._counts.copy(), self._year <= whole(until, "until")
        for name, factor in factors.items():
            require(finite(factor, "a factor") > 0, np.asarray(factor), "a comparability factor must be positive")
            counts[earlier, cause_place(self, name)] *= factor
        fractional = (np.nan_to_num(self._counts) % 1).any()
        return replace(self, _counts=counts if fractional else counts.round())

    def to_frame(self) -> pd.DataFrame:
        """The layout that the reader takes. A band is text, such as 110+, and a single age a number."""
        import pandas as pd

        ages = list(map(age_label, self._age.tolist(), self._top_age.tolist()))
        columns = {"year": self._year, "age": ages, "sex": self._sex, "exposure": self._exposure}
        columns |= dict(zip(self.causes or ["deaths"], self._counts.T, strict=True))
        if len(self._countries) > 1:
            columns["country"] = np.array(self._countries, dtype=object)[country_places(self)]
        return pd.DataFrame(columns | ({"weight": self._weight} if (self._weight != 1).any() else {}))

    def __repr__(self) -> str:
        ages = ages_label(self.ages, self._top_age.max())
        return (
            f"Mortality data: {' and '.join(self.sexes)}, ages {ages}, years {self.years[0]}-{self.years[-1]}, "
            f"{np.nansum(self._deaths):,.0f} deaths"
            + f" from {len(self.causes)} causes" * bool(self.causes)
            + f" in {', '.join(self._countries)}" * (len(self._countries) > 1)
        )

    @property
    def _deaths(self) -> Floats:
        return np.asarray(self._counts.sum(axis=1))


# What the packages above need of the data. As members, these would be part of its public interface.


class Rows(NamedTuple):
    """Each holds a value for each row of the data. Deaths or an exposure that are not known are NaN."""

    year: Ints
    age: Ints
    top_age: Ints
    sex: Texts
    exposure: Floats
    deaths: Floats
    weight: Floats

    @property
    def observed(self) -> Flags:
        return np.isfinite(self.deaths) & (self.exposure > 0) & (self.weight > 0)


def rows_of(data: MortalityData) -> Rows:
    return Rows(data._year, data._age, data._top_age, data._sex, data._exposure, data._deaths, data._weight)


def is_banded(data: MortalityData) -> bool:
    """An open band above single ages does not count."""
    return bool(((data._top_age > data._age) & (data._top_age != OPEN_END)).any())


def cause_place(data: MortalityData, name: str) -> int:
    known = [cause.casefold() for cause in data.causes]
    if str(name).strip().casefold() not in known:
        advice = suggestion(str(name), data.causes) if data.causes else "these data are not by cause"
        raise InputError(f"there is no cause '{name}'; {advice}")
    return known.index(name.strip().casefold())


def only(data: MortalityData, keep: Flags) -> MortalityData:
    if keep.all():
        return data
    data = replace(data, **{name: getattr(data, name)[keep] for name in _BY_ROW})
    if data._country is None:
        return data
    left = np.bincount(data._country[keep], minlength=len(data._countries)) > 0
    names = tuple(name for name, is_left in zip(data._countries, left, strict=True) if is_left)
    return replace(data, _countries=names, _country=(left.cumsum() - 1)[data._country[keep]])


def countries_of(data: MortalityData) -> tuple[str, ...]:
    """Empty where the data name none."""
    return data._countries


def country_key(name: object) -> str:
    """The same however the name's capitals, accents and spaces are stored."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def country_places(data: MortalityData) -> Ints:
    return np.zeros(len(data._year), dtype=np.int64) if data._country is None else data._country


def with_countries(data: MortalityData, names: Sequence[str], places: Ints) -> MortalityData:
    return replace(data, _countries=tuple(names), _country=places)


def of_countries(data: MortalityData, names: Iterable[str], option: str) -> MortalityData:
    known = {country_key(name): place for place, name in enumerate(data._countries)}
    for name in names:
        if country_key(name) not in known:
            advice = f"they hold {', '.join(data._countries)}" if known else "they name no country"
            raise OptionError(option, f"the data have no '{name}'; {advice}")
    return only(data, np.isin(country_places(data), [known[country_key(name)] for name in names]))


def together(given: object, option: str = "group") -> MortalityData:
    """Data of several populations, from a list or a dictionary of each one's. Their causes are added up."""
    if isinstance(given, MortalityData):
        return given
    parts = dict(given) if isinstance(given, Mapping) else {}
    if isinstance(given, list | tuple):
        parts = {f"population {number}": part for number, part in enumerate(given, 1)}
    if not parts or not all(isinstance(part, MortalityData) for part in parts.values()):
        raise OptionError(option, "it must be data from xlmort.read_mortality, or a list of them")
    names, places = list[str](), []
    for name, part in parts.items():
        places.append(len(names) + country_places(part))
        names += part._countries or [str(name)]
    return with_countries(_stacked(list(parts.values())), names, np.concatenate(places))


def with_other_sex(data: MortalityData, other: MortalityData) -> MortalityData:
    both = _stacked([data, other])
    return with_countries(both, data._countries, country_places(both)) if data._countries else both


def _stacked(parts: Sequence[MortalityData]) -> MortalityData:
    totals = [replace(part, _counts=part._deaths[:, None]) for part in parts]
    columns: list[Any] = [np.concatenate([getattr(part, name) for part in totals]) for name in _BY_ROW]
    return MortalityData(*columns)


def require_one_country(data: MortalityData) -> None:
    if len(data._countries) > 1:
        raise InputError(f"fit one country at a time, as in data.in_country('{data._countries[0]}')")


def without_years(data: MortalityData, years: ArrayLike) -> MortalityData:
    kept = only(data, ~np.isin(data._year, whole(years, "exclude_years")))
    if not len(kept._year):
        raise InputError("every year is excluded")
    return kept


def known_years(data: MortalityData) -> tuple[MortalityData, dict[str, str]]:
    """Without the years in which no cell of a sex has weight, and a warning for each sex that loses any.

    A sex that would lose every year keeps them, for the fit to refuse.
    """
    observed = rows_of(data).observed
    if observed.all():
        return data, {}
    keep, warnings = np.ones(len(data._year), dtype=bool), {}
    for sex in data.sexes:
        own = data._sex == sex
        if (own & observed).any() and len(empty := np.setdiff1d(data._year[own], data._year[own & observed])):
            keep &= ~(own & np.isin(data._year, empty))
            warnings[sex] = f"no weight is given to {listed(empty)}, where every cell is unknown, empty or of weight 0."
    return only(data, keep), warnings


def surface_of(data: MortalityData) -> Surface:
    """The data of one sex as a grid. Among single ages, an open top band is left out."""
    require_one_country(data)
    if len(data.sexes) > 1:
        raise InputError(f"fit one sex at a time, as in data.select(sex='{data.sexes[0]}')")
    banded = is_banded(data)
    data = data if banded else only(data, data._top_age != OPEN_END)
    if not len(data._age):
        raise InputError("the data hold nothing but an open age band")
    ages = tops = np.arange(data._age.min(), data._age.max() + 1)
    if banded:  # each distinct pair of lowest and top age
        ages, tops = np.divmod(np.unique(data._age * (OPEN_END + 1) + data._top_age), OPEN_END + 1)
    broken = ages[1:] != tops[:-1] + 1
    if broken.any():
        at = broken.argmax()
        labels = " and ".join(str(age_label(ages[n], tops[n])) for n in (at, at + 1))
        raise InputError(f"the age bands must be the same in every year, with no gaps; found {labels}")
    years = data.years
    grids = np.full((2 + data._counts.shape[1], len(ages) * len(years)), np.nan)
    grids[0] = 1.0  # the weights; the exposure and each cause's deaths follow
    cell = np.searchsorted(ages, data._age) * len(years) + np.searchsorted(years, data._year)
    for grid, column in zip(grids, (data._weight, data._exposure, *data._counts.T), strict=True):
        grid[cell] = column
    grids = grids.reshape(-1, len(ages), len(years))
    return Surface(ages, tops, years, grids[2:], grids[1], grids[0])


def _within(held: Ints, tops: Ints, span: tuple[int, int], name: str) -> Flags:
    ends = whole(span, name)
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise InputError(f"{name} must be a pair (first, last)")
    low, high = ends
    inside: Flags = (held >= low) & (held <= high)
    if low < held.min() or high > tops.max():
        raise InputError(f"{name} {low}-{high} go beyond the data, which hold {ages_label(held, tops.max())}")
    if not inside.any():
        raise InputError(f"the data hold nothing in {name} {low}-{high}")
    return inside
