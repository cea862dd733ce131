"""The group's deaths and exposures, added up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.errors import InputError, OptionError, counted
from xlmort.mortality.bands import OPEN_END
from xlmort.mortality.data import MortalityData, countries_of, country_places, is_banded, rows_of
from xlmort.mortality.surface import Surface
from xlmort.spans import listed

_SAME = 1e-3  # the share by which exposures may differ, and still be the same people's


@dataclass(frozen=True, eq=False)
class Pooled:
    """`exposure` is as given, whereas the surface's figures are weighted."""

    surface: Surface
    exposure: Floats
    warnings: list[str]

    def outnumbers(self, home: Surface) -> bool:
        """Whether it holds more lives than the home population, which must be among them."""
        _, ours, theirs = np.intersect1d(self.surface.years, home.years, return_indices=True)
        both = self.surface.observed[:, ours] & home.observed[:, theirs]
        ratio = self.exposure[:, ours][both].sum() / max(home.exposure[:, theirs][both].sum(), 1e-300)
        if ratio < 1 - _SAME:
            raise InputError("the group has less exposure than the home population, which it must include")
        return bool(ratio > 1 + _SAME)


def pooled(group: MortalityData, sexes: Sequence[str], home: Surface, span: tuple[int, int] | None) -> Pooled:
    """At the home population's ages, in the years that every member has, up to the home population's last."""
    if is_banded(group):
        raise InputError("the group's data must be at single ages")
    rows, names = rows_of(group), countries_of(group) or ("the group",)
    sex = np.full(len(rows.year), -1)
    for place, each in enumerate(sexes):
        sex[rows.sex == each] = place
    first, last = span or (int(group.years[0]), int(home.years[-1]))
    years = np.arange(max(first, group.years[0]), min(last, home.years[-1]) + 1)
    used = rows.observed & (sex >= 0) & (rows.top_age != OPEN_END) & np.isin(rows.year, years)
    used &= (rows.age >= home.ages[0]) & (rows.age <= home.ages[-1])
    member = (country_places(group) * len(sexes) + sex)[used]  # a member is one sex of one country
    age, year = rows.age[used] - home.ages[0], rows.year[used] - (years[0] if len(years) else 0)
    held = np.zeros((len(names) * len(sexes), len(home.ages), len(years)), dtype=bool)
    held[member, age, year] = True
    _require_ages(np.asarray(held.any(axis=2)), names, sexes, home.ages)

    # A year that the home population leaves out, as for a pandemic, is no year of the group's either.
    kept = held.any(axis=1).all(axis=0) & ((years < home.years[0]) | np.isin(years, home.years))
    if kept.sum() < 3:
        raise OptionError("group_years", "the group's members have under three years in common")
    if (start := int(years[kept][0])) > home.years[0]:
        raise OptionError("group_years", f"the group's start in {start}, so the fit years cannot start earlier")
    cell, size = age * len(years) + year, held[0].size
    deaths, exposure, lives = (
        np.bincount(cell, each[used], size).astype(float).reshape(held.shape[1:])[:, kept]
        for each in (rows.weight * rows.deaths, rows.weight * rows.exposure, rows.exposure)
    )
    warnings = []
    if span and first < start:
        warnings.append(f"the group's years start in {start}, when every member has data.")
    if (end := int(years[kept][-1])) + 1 < min(last, home.years[-1]):
        warnings.append(f"not every member of the group has data after {end}, so its trend is extrapolated from there.")
    if lacking := int((~held[..., kept]).sum()):
        warnings.append(f"the group's totals lack {counted(lacking, 'cell')} missing or without exposure.")
    return Pooled(
        Surface(home.ages, home.ages, years[kept], deaths[None], exposure, np.ones(lives.shape)), lives, warnings
    )


def _require_ages(held: Flags, names: Sequence[str], sexes: Sequence[str], ages: Ints) -> None:
    """`held` is member by age."""
    lacking = ~held.all(axis=1)
    if lacking.any():
        member = int(lacking.argmax())
        name, sex = names[member // len(sexes)], sexes[member % len(sexes)]
        where = f"at age {listed(ages[~held[member]])}" if held[member].any() else "in the group's years"
        raise InputError(f"{name} has no {sex} data {where}")
