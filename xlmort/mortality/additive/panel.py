"""The data of an additive fit: every sex and age band as a group, by cause and year."""

from dataclasses import dataclass, field, replace

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, Texts
from xlmort.errors import InputError
from xlmort.mortality.data import ALL_CAUSES, MortalityData, rows_of, surface_of
from xlmort.mortality.surface import Surface
from xlmort.tables.sexes import SEXES, UNISEX


@dataclass(frozen=True, eq=False)
class Panel:
    """`deaths` is cause by group by year. A cell without weight holds no deaths and no exposure.

    The `surfaces` are by sex. Those of any other populations come after them, under names such as `male, smoker`.
    `follows` gives the surface whose trends another takes: a category's with a γ, or a portfolio's with departures.
    """

    surfaces: dict[str, Surface]
    causes: tuple[str, ...]
    years: Ints
    deaths: Floats
    exposure: Floats
    follows: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, data: MortalityData, *, by_cause: bool) -> "Panel":
        surfaces = {sex: surface_of(data.select(sex)) for sex in data.sexes}
        years = data.years
        deaths, exposure = [], []
        for surface in surfaces.values():
            counts = surface.by_cause if by_cause else surface.deaths[None]
            grids = np.zeros((1 + len(counts), len(surface.ages), len(years)))
            grids[..., np.searchsorted(years, surface.years)] = np.where(
                surface.observed, [surface.exposure, *counts], 0.0
            )
            exposure.append(grids[0])
            deaths.append(grids[1:])
        panel = cls(surfaces, data.causes if by_cause else (ALL_CAUSES,), years, np.hstack(deaths), np.vstack(exposure))
        return panel.in_years(panel.exposure.sum(axis=0) > 0)

    def in_years(self, keep: Flags) -> "Panel":
        deaths, exposure = (np.ascontiguousarray(grid[..., keep]) for grid in (self.deaths, self.exposure))
        return replace(self, years=self.years[keep], deaths=deaths, exposure=exposure)

    def holding(self, data: MortalityData) -> "Panel":
        """Other data, added up in these groups."""
        by_cause = self.causes != (ALL_CAUSES,)
        if by_cause and data.causes != self.causes:
            raise InputError("the data must have the same causes as the prior")
        years, group = data.years, np.zeros(len(data._age), dtype=np.int64)
        for sex in data.sexes:
            if sex not in self.surfaces:
                raise InputError(f"the prior has no {sex} rates")
            surface, rows = self.surfaces[sex], data._sex == sex
            band = surface.row_of(data._age[rows])
            if ((band < 0) | (data._top_age[rows] > surface.top_ages[band])).any():
                raise InputError(f"each age must lie in one of the prior's, {surface.ages[0]} to {surface.labels[-1]}")
            group[rows] = self.rows(sex).start + band
        known = rows_of(data).observed
        columns = np.column_stack([data._exposure, data._counts if by_cause else data._deaths])
        grids = np.zeros((len(self.exposure), len(years), columns.shape[1]))
        np.add.at(grids, (group[known], np.searchsorted(years, data._year[known])), columns[known])
        exposure, *deaths = np.moveaxis(grids, -1, 0)
        counts = np.array(deaths)
        surfaces = {}
        for sex, each in self.surfaces.items():
            own = self.rows(sex)
            weights = np.ones_like(exposure[own])
            surfaces[sex] = Surface(each.ages, each.top_ages, years, counts[:, own], exposure[own], weights)
        if not exposure.any():
            raise InputError("the data hold no exposure")
        return Panel(surfaces, self.causes, years, counts, exposure, self.follows).in_years(exposure.sum(axis=0) > 0)

    def rows(self, sex: str) -> slice:
        """The groups of one sex."""
        groups = np.flatnonzero(self.sex == sex)
        return slice(int(groups[0]), int(groups[-1]) + 1)

    @property
    def sexes(self) -> list[str]:
        """The names of the surfaces that are to be projected."""
        return [name for name in self.surfaces if name in (*SEXES, UNISEX)]

    @property
    def categories(self) -> list[str]:
        return [name for name in self.follows if name not in self.sexes]

    @property
    def in_portfolio(self) -> Flags:
        """The groups of a portfolio that is fitted beside its population."""
        return np.isin(self.sex, [sex for sex in self.sexes if sex in self.follows])

    @property
    def leaders(self) -> Ints:
        """For each group, the one whose trends it takes: itself, unless it follows another."""
        groups = np.arange(len(self.exposure))
        return np.concatenate([groups[self.rows(self.follows.get(name, name))] for name in self.surfaces])

    @property
    def sex(self) -> Texts:
        return np.array([sex for sex, surface in self.surfaces.items() for _ in surface.ages], dtype=object)

    @property
    def labels(self) -> list[int | str]:
        return [label for surface in self.surfaces.values() for label in surface.labels]

    @property
    def middles(self) -> Floats:
        return np.concatenate([surface.middles for surface in self.surfaces.values()])

    @property
    def observed(self) -> Flags:
        return self.exposure > 0
