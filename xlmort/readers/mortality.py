"""The Mortality table: deaths and exposures by year, age and sex."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import InputError, Problem
from xlmort.mortality.data import MortalityData
from xlmort.readers.files import frame_grid, sheets_of, unpacked
from xlmort.readers.grid import Findings, Grid
from xlmort.readers.header import SEARCHED_ROWS, Column, named
from xlmort.readers.population import Band, read_counts, read_years_and_ages
from xlmort.readers.published import hmd
from xlmort.readers.table import Table
from xlmort.readers.words import key
from xlmort.tables.life_table import UNISEX

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    Column("year", "The calendar year.", ("calendar year",), required=True),
    Column("age", "A whole age, or a band such as 50-54 or 85+.", ("age group", "age band"), required=True),
    Column("sex", "female or male. Blank throughout, the data serve both.", ("gender",)),
    Column(
        "exposure", "Central exposure: years lived.", ("exposures", "central exposure", "population"), required=True
    ),
    Column("deaths", "May be fractional. A full stop means not known.", ("death count",), required=True),
    Column("weight", "Of this cell in the fit; 0 leaves it out. Blank is 1."),
    Column("source", "Where the data come from, in any one row. It is shown with the results."),
)


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """`data` is None while the table has problems."""

    table: Table
    data: MortalityData | None
    source: str


def read_mortality(*sources: str | os.PathLike[str] | pd.DataFrame) -> MortalityData:
    """Read two of the HMD's Deaths, Exposures and Mx files, or one tidy CSV file, workbook or DataFrame.

    A tidy table has the columns year, age, exposure, deaths and, optionally, sex.
    """
    grids = [source_grid(source, "Mortality", holds_deaths) for source in sources]
    findings = Findings()
    if grids and all(map(hmd.is_hmd, grids)):
        grids = [hmd.join(grids, findings)]
    if len(grids) != 1:
        raise InputError("give the HMD's Deaths and Exposures files, or one tidy table")
    return as_data(read_mortality_table(grids[0], findings), grids[0], findings)


def as_data(found: MortalityTable | None, grid: Grid, findings: Findings) -> MortalityData:
    findings.raise_problems()
    if found is None or found.data is None:
        raise InputError(Problem("there are no rows of data", grid.name))
    return found.data


def holds_deaths(row: Sequence[object]) -> bool:
    """Whether this is the header of a Mortality table."""
    return {"exposure", "deaths"} <= named(row, COLUMNS)


def read_mortality_table(grid: Grid, findings: Findings) -> MortalityTable | None:
    before = len(findings.problems)
    table = Table.find(grid, COLUMNS, findings)
    if table is None:
        return None
    return read_population(table, np.array(read_counts(table, "deaths"))[:, None], "deaths", before)


def read_population(table: Table, deaths: Floats, deaths_column: str, problems_before: int) -> MortalityTable:
    """The columns that say who died, given the deaths in a column for each cause."""
    years, bands = read_years_and_ages(table)
    sexes = np.full(len(table), UNISEX, dtype=object)
    if table.given("sex").any():
        sexes = table.sexes(unisex=True)
        table.reject("sex", ~table.given("sex"), "sex is missing")
    exposure = np.array(read_counts(table, "exposure"))
    _reject_overlaps(table, list(zip(sexes, years, bands, strict=True)))
    if np.nansum(deaths) > np.nansum(exposure) > 0:
        table.report(0, deaths_column, "the deaths add up to more than the exposure; are the two swapped?")
    weight = np.nan_to_num(table.numbers("weight", most=1e6), nan=1.0)
    source = next(filter(None, table.texts("source")), "")
    if len(table.findings.problems) > problems_before:
        return MortalityTable(table, None, source)
    ages = np.array(bands, dtype=np.int64).T
    data = MortalityData(np.array(years, dtype=np.int64), ages[0], ages[1], sexes, exposure, deaths, weight)
    return MortalityTable(table, data, source)


def _reject_overlaps(table: Table, places: list[tuple[str | None, int | None, Band | None]]) -> None:
    rows = sorted((sex, year, band, row) for row, (sex, year, band) in enumerate(places) if sex and year and band)
    for earlier, later in pairwise(rows):
        if earlier[:2] == later[:2] and later[2].age <= earlier[2].top_age:
            table.report(later[3], "age", f"this year, age and sex are in row {table.rows[earlier[3]] + 1} too")


def source_grid(
    source: str | os.PathLike[str] | pd.DataFrame, sheet: str, is_header: Callable[[Sequence[object]], bool]
) -> Grid:
    if not isinstance(source, str | os.PathLike):
        return frame_grid(source)
    path = Path(source)
    sheets = sheets_of(unpacked(path), path.name, (*COLUMNS, *hmd.COLUMNS))
    chosen = [read() for name, read in sheets.items() if key(name) == key(sheet) or len(sheets) == 1]
    chosen = chosen or [
        grid for grid in (read() for read in sheets.values()) if any(map(is_header, grid.rows[:SEARCHED_ROWS]))
    ]
    if len(chosen) != 1:
        raise InputError(Problem(f"name the sheet with the deaths and exposures '{sheet}'", Path(source).name))
    return chosen[0]
