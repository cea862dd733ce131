"""A portfolio's own life tables: a graduation for each sex and class."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.columns import Columns, stacked
from xlmort.errors import InputError, OptionError
from xlmort.graduation.names import WHITTAKER
from xlmort.mortality.data import MortalityData, only, rows_of
from xlmort.mortality.experience import StudiedLives
from xlmort.tables.sexes import class_of, sex_of

if TYPE_CHECKING:
    from xlmort.graduation.graduated import Graduation

SHAPES = BY_AGE, BY_YEAR, BY_POLICY_YEAR = "age", "age and year", "age and policy year"
USUAL_SELECT_PERIOD = 5


@dataclass(frozen=True)
class Recipe:
    """The table has these `ages`: data at others are left out, and those without data are extrapolated."""

    method: str = WHITTAKER
    smoothing: float | tuple[float, ...] | None = None
    order: int = 2
    by: str = BY_AGE
    select_period: int = USUAL_SELECT_PERIOD
    ages: tuple[int, int] | None = None


def graduated(data: MortalityData, key: str, recipe: Recipe) -> Graduation:
    """The lives of one sex and class, at single ages."""
    from xlmort.graduation.methods import graduate

    own = data.select(key)
    own = only(own, rows_of(own).observed)
    rows = rows_of(own)
    if not len(rows.age):
        raise InputError("there is no exposure")
    low, high = recipe.ages or (int(rows.age.min()), int(rows.age.max()))
    ages = np.arange(low, high + 1)
    columns, column = _columns(own, recipe)
    inside = (rows.age >= low) & (rows.age <= high)

    def grid(figures: Floats) -> Floats:
        cells = np.zeros((len(ages), 1 if columns is None else len(columns)))
        np.add.at(cells, (rows.age[inside] - ages[0], column[inside]), (rows.weight * figures)[inside])
        return cells[:, 0] if columns is None else cells

    deaths, exposure = grid(rows.deaths), grid(rows.exposure)
    return graduate(deaths, exposure, recipe.method, recipe.smoothing, recipe.order, ages=ages, years=columns)


def _columns(data: MortalityData, recipe: Recipe) -> tuple[Ints | None, Ints]:
    """The second axis, if there is one, and each row's place on it."""
    years = rows_of(data).year
    if recipe.by == BY_AGE:
        return None, np.zeros_like(years)
    if recipe.by == BY_YEAR:
        return np.arange(years.min(), years.max() + 1), years - years.min()
    if recipe.by != BY_POLICY_YEAR:
        raise OptionError("by", f"use one of: {', '.join(SHAPES)}")
    if not isinstance(data, StudiedLives):
        raise OptionError("by", "policy years are known only from records")
    if data.durations.max() < recipe.select_period:
        raise OptionError("select_period", "no life has been in force for longer, so there are no ultimate rates")
    return np.arange(recipe.select_period + 1), data.durations.clip(max=recipe.select_period)


def central_year(data: MortalityData) -> float:
    """The mean calendar year of the deaths, to which rates by age alone belong. 2020 is the middle of 2020."""
    rows = rows_of(only(data, rows_of(data).observed))
    return float(np.average(rows.year, weights=rows.weight * rows.deaths))


def life_table_columns(graduations: Mapping[str, Graduation]) -> Columns:
    """As a Life table sheet has them. The ultimate rates of a select table have no duration."""
    from xlmort.graduation.graduated import cell_columns

    parts = []
    for key, graduation in graduations.items():
        cells = cell_columns(graduation)
        whom = {"sex": sex_of(key), "class": class_of(key)}
        part: Columns = {name: np.full(len(cells["age"]), text, dtype=object) for name, text in whom.items()}
        part |= {name: cells[name].astype(object) for name in ("year", "duration", "age", "qx") if name in cells}
        if "duration" in part:
            part["duration"][cells["duration"] == cells["duration"].max()] = ""
            part = {"attained age" if name == "age" else name: values for name, values in part.items()}
        parts.append(part)
    return {name: values for name, values in stacked(parts).items() if name != "class" or any(values)}
