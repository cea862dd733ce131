"""The Mortality sheet: deaths and exposures by year, age and sex."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from xlmort.arrays import Floats, Ints, Texts
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import Column, header_row, named, with_mapping
from xlmort.cells.numbers import parse_number
from xlmort.cells.table import Table
from xlmort.cells.words import as_text, key, quoted
from xlmort.inputs.age_bands import (
    Band,
    are_first_ages,
    from_first_ages,
    is_one_number,
    is_total,
    is_unknown_age,
    parse_band,
    share_their_ends,
)
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR
from xlmort.inputs.sexes import read_sexes
from xlmort.mortality.bands import OPEN_END
from xlmort.mortality.data import MortalityData, country_key, with_countries
from xlmort.tables.sexes import UNISEX

MORTALITY = "Mortality"

COLUMNS = (
    Column("year", "The calendar year.", ("calendar year",), required=True),
    Column("age", "A whole age, or a band such as 50-54 or 85+.", ("age group", "age band"), required=True),
    Column("sex", "female or male. Blank throughout, the data serve both.", ("gender",)),
    Column(
        "exposure", "Central exposure: years lived.", ("exposures", "central exposure", "population"), required=True
    ),
    Column("deaths", "May be fractional. A full stop means not known.", ("death count",), required=True),
    Column("weight", "The cell's weight in the fit; 0 leaves it out. Blank is 1."),
    Column("source", "Where the data come from, in any one row. It is shown with the results."),
    Column("country", "For several populations, or categories such as smokers. The setting home country chooses one."),
)
MISSING = (".", "NA")
SOME_CAUSES = "not all causes"  # in the source, where an import knows that


def holds_deaths(row: Sequence[object]) -> bool:
    """Whether this is the header of a Mortality table."""
    return {"exposure", "deaths"} <= named(row, COLUMNS)


def read_mortality_table(grid: Grid, findings: Findings) -> MortalityTable | None:
    before = len(findings.problems)
    table = Table.find(without_other_ages(grid, findings), COLUMNS, findings)
    if table is None:
        return None
    return read_population(table, np.array(read_counts(table, "deaths"))[:, None], "deaths", before)


def without_other_ages(grid: Grid, findings: Findings) -> Grid:
    """With the rows for all ages together, and for an unknown age, left blank."""
    top = header_row(grid, COLUMNS)
    ages = with_mapping(grid, [column for column in COLUMNS if column.name == "age"])
    at = None if top is None else next((n for n, cell in enumerate(grid.rows[top]) if named([cell], ages)), None)
    if top is None or at is None:
        return grid
    cells = [row[at] if at < len(row) else "" for row in grid.rows]
    totals, unknown = ({cell for cell in set(cells) if is_one(key(cell))} for is_one in (is_total, is_unknown_age))
    if totals:
        findings.notes.append(f"{grid.name}: the rows for all ages together are not used.")
    if unknown:
        findings.warnings.append(
            f"{grid.name}: the rows of unknown age are not used, so the rates may be a little low."
        )
    left_out = totals | unknown
    return replace(grid, rows=[[] if cell in left_out else row for cell, row in zip(cells, grid.rows, strict=True)])


def read_years_and_ages(
    table: Table, sexes: Sequence[object] | None = None
) -> tuple[list[int | None], list[Band | None]]:
    numbers = table.numbers("year", least=FIRST_YEAR, most=LAST_YEAR, whole=True).tolist()
    years, bands = [None if math.isnan(year) else int(year) for year in numbers], table.parse("age", parse_band)
    held, kept_apart = {band for band in bands if band}, False
    if share_their_ends(held):
        table.note("each age band ends where the next starts, so its last age is left to the next")
        bands = [Band(b.age, b.top_age - 1) if b and b.age < b.top_age < OPEN_END else b for b in bands]
    elif are_first_ages(held):
        kept_apart = not all(map(is_one_number, set(table.cells("age"))))
        if not kept_apart:
            bands = _from_first_ages(table, bands, list(zip(sexes or years, years, strict=True)))
    # An import writes these. Ages that were typed like 60-60 stay so, or they would next be read as bands.
    table.parsed["age"] = [
        band and (f"{band.age}-{band.age}" if kept_apart and band.age == band.top_age else band.label) for band in bands
    ]
    return years, bands


def _from_first_ages(table: Table, bands: list[Band | None], groups: Sequence[object]) -> list[Band | None]:
    """`groups` has each row's sex and year, whose last band may start at an age of its own."""
    ages = sorted({band.age for band in bands if band})
    last: dict[object, int] = {}
    for group, band in zip(groups, bands, strict=True):
        last[group] = max(last.get(group, 0), band.age if band else 0)
    meant = {age: from_first_ages(ages, age) for age in {*last.values(), ages[-1]}}
    widened = [
        meant[last[group]][band.age] if band and band.top_age < OPEN_END else band
        for group, band in zip(groups, bands, strict=True)
    ]
    shown = [str(band.label) for band in sorted({band for band in widened if band})]
    if len(shown) > 5:
        shown[3:-2] = ["..."]
    text = f"the ages are read as the first ages of bands: {', '.join(shown)}"
    if ages[0] == 0:  # a whole population, as every statistical office abridges it
        table.note(text)
    else:
        age = ages[0]
        table.findings.doubt(f"{table.grid.name}: {text}. Write the bands out, or {age}-{age} for a single age.")
    return widened


def read_counts(table: Table, name: str) -> list[float]:
    """Deaths or exposures, with NaN where they are marked as missing.

    A blank is refused: it could as well mean none as not known.
    """
    mark = table.decimal_mark(name)

    def parse(cell: Cell) -> float | str:
        if as_text(cell) in MISSING:
            return MISSING[0]
        if (count := parse_number(cell, mark=mark)) < 0:
            raise ValueError(f"{quoted(cell)} is negative")
        return count

    table.reject(name, ~table.given(name), f"{name} is blank; write 0 for none, or a full stop if not known")
    return [count if isinstance(count, float) else math.nan for count in table.read(name, parse)]


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """`data` is None while the table has problems."""

    table: Table
    data: MortalityData | None
    source: str


def read_population(table: Table, deaths: Floats, deaths_column: str, problems_before: int) -> MortalityTable:
    """The columns that say who died, given the deaths in a column for each cause."""
    sexes = np.full(len(table), UNISEX, dtype=object)
    if table.given("sex").any():
        sexes = read_sexes(table, unisex=True)
        table.reject("sex", ~table.given("sex"), "sex is missing")
    labels = table.texts("country") if "country" in table else np.full(len(table), "", dtype=object)
    years, bands = read_years_and_ages(table, list(zip(sexes, labels, strict=True)) if labels.all() else sexes.tolist())
    exposure = np.array(read_counts(table, "exposure"))
    places = list(zip(sexes, years, bands, strict=True))
    countries, country = _countries(table, labels, places)
    _reject_overlaps(table, places, country.tolist())
    if np.nansum(deaths) > np.nansum(exposure) > 0:
        table.report(0, deaths_column, "the deaths add up to more than the exposure; are the two swapped?")
    weight = np.nan_to_num(table.numbers("weight", most=1e6), nan=1.0)
    source = next(filter(None, table.texts("source")), "")
    if SOME_CAUSES in source:
        table.findings.warnings.append(
            f"{table.grid.name}: the deaths are those of {source}, so no life table or valuation can rest on them."
        )
    if len(table.findings.problems) > problems_before:
        return MortalityTable(table, None, source)
    ages = np.array(bands, dtype=np.int64).T
    data = MortalityData(np.array(years, dtype=np.int64), ages[0], ages[1], sexes, exposure, deaths, weight)
    return MortalityTable(table, with_countries(data, countries, country) if countries else data, source)


def _countries(table: Table, labels: Sequence[str] | Texts, places: Sequence[object]) -> tuple[list[str], Ints]:
    """Their names, and each row's place among them.

    Labels that tell no two rows apart are of one population, such as a country that has changed its name.
    """
    names: dict[str, str] = {}
    for label in filter(None, dict.fromkeys(labels)):
        names.setdefault(country_key(label), label)
    if len(names) < 2 or len(set(places)) == len(places):
        if len(names) > 1:
            table.note("no year, age and sex is there twice, so its countries are taken for one population")
        return list(names.values()) if len(names) == 1 else [], np.zeros(len(table), dtype=np.int64)
    table.reject("country", ~table.given("country"), "country is missing")
    order = {name: number for number, name in enumerate(names)}
    numbers = {label: order.get(country_key(label), -1) for label in set(labels)}
    return list(names.values()), np.array([numbers[label] for label in labels], dtype=np.int64)


def _reject_overlaps(
    table: Table, places: list[tuple[str | None, int | None, Band | None]], country: list[int]
) -> None:
    rows = sorted(
        ((country[row], sex, year), band, row)
        for row, (sex, year, band) in enumerate(places)
        if sex and year and band and country[row] >= 0
    )
    clashes = [
        (row, next_row)
        for (whose, band, row), (next_whose, next_band, next_row) in pairwise(rows)
        if whose == next_whose and next_band.age <= band.top_age
    ]
    cause = _what_tells_apart(table, clashes)
    for earlier_row, row in clashes:
        table.report(row, "age", f"this year, age and sex are in row {table.rows[earlier_row] + 1} too{cause}")


def _what_tells_apart(table: Table, clashes: list[tuple[int, int]]) -> str:
    """Many repeats have one cause: a column that is not read, such as the region."""
    for at, heading in enumerate(table.grid.rows[table.header_row] if len(clashes) > 1 else ()):
        if at not in table.places.values() and all(table.body[a][at] != table.body[b][at] for a, b in clashes):
            return f"; the rows differ in the column {quoted(heading)}, so keep one value of that or add them up"
    return ""
