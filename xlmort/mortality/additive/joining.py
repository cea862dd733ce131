"""Panels of several populations: categories with one trend (Hirz, 2.3), and a portfolio beside its nation (5.5)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from xlmort.errors import InputError, OptionError
from xlmort.mortality.additive.panel import Panel
from xlmort.mortality.data import MortalityData, countries_of, country_key, only, rows_of
from xlmort.tables.sexes import UNISEX

_Part = tuple[Panel, str]  # and the name of some of its groups


def with_categories(home: Panel, own: MortalityData, categories: MortalityData) -> Panel:
    """Each category's deaths in the ages and years of the `home` panel, which holds the `own` data."""
    parts: dict[str, _Part] = {sex: (home, sex) for sex in home.sexes}
    follows, taken = {}, set(map(country_key, countries_of(own)))
    for name in countries_of(categories):
        if country_key(name) in taken:
            continue
        data = categories.in_country(name)
        for sex in home.sexes:
            if sex in data.sexes or (data.sexes == (UNISEX,) and len(home.sexes) == 1):
                parts[f"{sex}, {name}"] = _held(home, data.select(sex), name), sex
                follows[f"{sex}, {name}"] = sex
    if not follows:
        lives = " or ".join(home.sexes)
        raise OptionError(
            "categories", f"there are no {lives} data of another category; name each in the column country"
        )
    return _stacked(parts, follows)


def with_population(portfolio: Panel, population: Panel) -> Panel:
    names = {name: f"{name} population" if name in population.sexes else name for name in population.surfaces}
    parts = {sex: (portfolio, sex) for sex in population.sexes} | {new: (population, old) for old, new in names.items()}
    follows = {sex: sex for sex in population.sexes} | dict(population.follows)
    return _stacked(parts, {name: names[leader] for name, leader in follows.items()})


def _held(home: Panel, data: MortalityData, name: str) -> Panel:
    (sex,), rows = data.sexes, rows_of(data)
    surface = home.surfaces[sex]
    inside = (rows.age >= surface.ages[0]) & (rows.top_age <= surface.top_ages[-1]) & np.isin(rows.year, home.years)
    if not (inside & rows.observed & (rows.deaths > 0)).any():
        raise OptionError("categories", f"{name} has no {sex} deaths in the fitted ages and years")
    if not np.isin(rows.weight[inside], (0, 1)).all():
        raise OptionError("categories", f"the cell weights of {name} must be 0 or 1")
    try:
        return home.holding(only(data, inside))
    except InputError:
        raise OptionError("categories", f"each age band of {name} must lie within one that is fitted") from None


def _stacked(parts: Mapping[str, _Part], follows: dict[str, str]) -> Panel:
    first, _ = next(iter(parts.values()))
    years = np.unique(np.concatenate([panel.years for panel, _ in parts.values()]))
    grids = []
    for panel, name in parts.values():
        own = np.concatenate([panel.exposure[None], panel.deaths])[:, panel.rows(name)]
        grids.append(np.zeros((*own.shape[:-1], len(years))))
        grids[-1][..., np.searchsorted(years, panel.years)] = own
    surfaces, both = {new: panel.surfaces[name] for new, (panel, name) in parts.items()}, np.hstack(grids)
    return replace(first, surfaces=surfaces, years=years, exposure=both[0], deaths=both[1:], follows=follows)
