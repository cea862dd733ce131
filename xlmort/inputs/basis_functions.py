"""The Basis sheet: functions of age for the logit-basis model, one a column."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid, is_blank
from xlmort.cells.header import Column, header_row, named
from xlmort.cells.table import Table
from xlmort.cells.words import as_text
from xlmort.inputs.age_bands import Band, parse_band
from xlmort.inputs.fit_data import FitData
from xlmort.mortality.data import surface_of
from xlmort.spans import listed

BASIS = "Basis"

COLUMNS = (Column("age", "Each fitted age. Every other column is a basis function.", ("x",), required=True),)


@dataclass(frozen=True, eq=False)
class BasisFunctions:
    table: Table
    ages: list[Band | None]
    values: Floats  # age by function


def _read(grid: Grid, findings: Findings) -> BasisFunctions | None:
    row = header_row(grid, COLUMNS)
    headings = [] if row is None else [cell for cell in grid.rows[row] if not is_blank(cell)]
    names = list(dict.fromkeys(as_text(cell) for cell in headings if not named([cell], COLUMNS)))
    table = Table.find(grid, (*COLUMNS, *(Column(name, "", required=True) for name in names)), findings)
    if table is None:
        return None
    ages = table.parse("age", parse_band)
    table.reject_repeats("age", ages, "age")
    if not names:
        table.report(0, "age", "there is no basis function beside the ages")
    return BasisFunctions(table, ages, np.array([table.numbers(name, least=-1e15) for name in names]).T)


def on_fitted_ages(grid: Grid, fit_data: FitData, findings: Findings) -> Floats | None:
    found = _read(grid, findings)
    if found is None or None in found.ages:
        return None
    rows = {band.age: row for row, band in enumerate(found.ages) if band}
    ages = surface_of(next(iter(fit_data.by_sex.values()))).ages
    if len(missing := np.setdiff1d(ages, list(rows))):
        found.table.report(0, "age", f"there is no row for the fitted age {listed(missing)}")
        return None
    return found.values[[rows[age] for age in ages.tolist()]]
