"""A user's base table under a model's improvements: its best estimate, and its random paths."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from xlmort.arrays import Floats, Ints, finite, require, whole
from xlmort.errors import InputError, OptionError
from xlmort.mortality.experience import ExperienceFactors, drawn_factors
from xlmort.mortality.fitted import FITTED, Fitted
from xlmort.mortality.simulation import PIECE, Simulation, q_of, seed_of
from xlmort.tables.closure import OMEGA, OpenTable
from xlmort.tables.life_table import LifeTable, in_year, scaled, with_factors
from xlmort.tables.rebasing import Following, RebasedTable

_YEARS_AHEAD = 100  # of the last fitted year, that a base year may be


def rebased(base: LifeTable, base_year: int, fit: Fitted, sex: str, last_year: int) -> RebasedTable:
    """From the first fitted year, so that earlier experience can be set against it."""
    first, last = (int(year) for year in fit.surfaces[sex].years[[0, -1]])
    if whole(base_year, "base_year").ndim or not first <= base_year <= last + _YEARS_AHEAD:
        message = f"it must be from {first}, the first fitted year, to {last + _YEARS_AHEAD}"
        raise OptionError("base_year", message)
    years = np.arange(first, max(last_year, int(base_year)) + 1)
    return RebasedTable(base, int(base_year), fit.table(sex, years, FITTED), years)


def following(table: RebasedTable, fit: Fitted, years: Ints, *, of_paths: bool = False) -> Following:
    """A path's common factors last one year, so to measure from a year that has them would make them last."""
    last = fit.certain_until
    with_factors_drawn = of_paths and fit.factors_in(last)[1].any()
    return Following(table, years, last, anchored=not with_factors_drawn)


def as_base(given: Any, base_year: int) -> LifeTable:
    """A life table, of which the base year is taken; or q by age, as a Series or a dictionary."""
    if isinstance(given, LifeTable):
        return given if given.years is None else in_year(given, base_year)
    if not hasattr(given, "items"):
        raise InputError("base must be a life table, or q by age as a Series or a dictionary")
    pairs = sorted(given.items(), key=lambda pair: float(finite(pair[0], "the base's age")))
    ages, q = whole([age for age, _ in pairs], "the base's age"), finite([q for _, q in pairs], "the base's q")
    if q.ndim != 1 or len(ages) < 2 or (np.diff(ages) != 1).any() or not 0 <= ages[0] < OMEGA:
        raise InputError("base must have one q for every whole age in turn")
    require((q >= 0) & (q <= 1), q, "the base's q must be from 0 to 1")
    return OpenTable(ages, None, q[:, None]).closed()


class RebasedSimulation(Simulation):
    """`model` has the paths of the model, for the `model_years` of `moving`. Figures are on the ultimate rates."""

    def __init__(self, sex: str, model: Simulation, moving: Following, experience: ExperienceFactors | None) -> None:
        self.sex, self.ages, self.years = sex, moving.ages, moving.years
        self.paths, self.failures, self._seed = model.paths, model.failures, seed_of(model)
        self._model, self._moving = model, moving
        self._factors = drawn_factors(experience, self._seed, self.paths, self.ages) if experience else None

    def _ratios(self, paths: slice, columns: slice) -> Floats:
        first, end, _ = columns.indices(len(self.years))
        at_anchor = q_of(self._model, paths, slice(1))  # the model's years start with the anchor
        q = q_of(self._model, paths, slice(first + 1, end + 1))
        return self._moving.ratios(at_anchor, q, columns)

    def _q(self, paths: slice, columns: slice) -> Floats:
        q = self._moving.ultimate(self._ratios(paths, columns), columns)
        return q if self._factors is None else with_factors(q, self._factors[paths])

    def _tables(self, first: int, end: int) -> Iterator[LifeTable]:
        for start in range(first, end, PIECE):
            for path, ratios in enumerate(self._ratios(slice(start, min(start + PIECE, end)), slice(None)), start):
                table = self._moving.table(ratios)
                yield table if self._factors is None else scaled(table, self._factors[path])
