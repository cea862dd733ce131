"""Deaths and exposures that come in separate tables, in age bands that may differ, joined into one input sheet."""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from itertools import pairwise

import numpy as np

from xlmort.cells.addresses import address
from xlmort.cells.grid import Cell, Grid, Unreadable
from xlmort.cells.numbers import AmbiguousNumber, decimal_marks, parse_number, ratio_or_none
from xlmort.cells.words import as_text, quoted
from xlmort.errors import InputError, Problem
from xlmort.inputs.age_bands import Band
from xlmort.inputs.mortality import MISSING
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR
from xlmort.mortality.bands import OPEN_END
from xlmort.spans import listed
from xlmort.tables.sexes import SEXES

ByAge = dict[Band, float]  # only what is known
Counts = dict[tuple[str, int], ByAge]  # by sex and year
_NOT_KNOWN = ("", ":", *MISSING)
_ROUNDING = 0.5  # deaths


def count(cell: Cell, grid: Grid, row: int, column: int) -> float | None:
    """None where it is not known."""
    try:
        if isinstance(cell, Unreadable):
            raise ValueError(cell.reason)
        if as_text(cell) in _NOT_KNOWN:
            return None
        if (value := _number(cell, grid)) < 0:
            raise ValueError(f"{quoted(cell)} is negative")
    except ValueError as error:
        raise InputError(Problem(str(error), grid.name, address(row, column))) from None
    return value


def _number(cell: Cell, grid: Grid) -> float:
    try:
        return parse_number(cell)
    except AmbiguousNumber:
        if (mark := _decimal_mark(grid)) is None:
            raise ValueError(
                f"{quoted(cell)} may have decimals or thousands; give the file as it was published"
            ) from None
        return parse_number(cell, mark=mark)


@lru_cache(maxsize=1)
def _decimal_mark(grid: Grid) -> str | None:
    """A file that has been through a spreadsheet may have either."""
    marks = decimal_marks({cell for row in grid.rows for cell in row})
    if not marks:
        return grid.decimal_mark
    return marks.pop() if len(marks) == 1 else None


def calendar_year(cell: Cell) -> int:
    year = ratio_or_none(cell)
    if year is None or year % 1 or not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"{quoted(cell)} is not a calendar year")
    return int(year)


def finest(known: ByAge) -> ByAge:
    """Without the bands that only add up others, such as 85+ beside 85-89 and 90+."""
    chosen: ByAge = {}
    end = -1
    for band in sorted(known):
        if band.age > end:
            chosen[band], end = known[band], band.top_age
    return chosen


def total(known: ByAge, band: Band) -> float:
    """Over one band; NaN unless its ages are all covered, and no others."""
    if band in known:
        return known[band]
    parts = [part for part in known if band.age <= part.age and part.top_age <= band.top_age]
    covered = sum(part.top_age - part.age + 1 for part in parts) == band.top_age - band.age + 1
    return math.fsum(known[part] for part in parts) if covered else math.nan


def shared_bands(tables: Iterable[ByAge]) -> list[Band]:
    """The narrowest bands that split none of theirs."""
    bands = {band for known in tables for band in known}
    edges = {edge for band in bands for edge in (band.age, band.top_age + 1)}
    wide = [band for band in bands if band.age < band.top_age]
    cuts = sorted(edge for edge in edges if not any(band.age < edge <= band.top_age for band in wide))
    return [Band(age, end - 1) for age, end in pairwise(cuts)]


def joined(name: str, exposure: Counts, deaths: Mapping[str, Counts], source: str, remarks: list[str]) -> Grid:
    """`deaths` has a column under each heading. The years are those that all the tables have."""
    tables = [exposure, *deaths.values()]
    cells = sorted(set.intersection(*({at for at, known in table.items() if known} for table in tables)))
    cells = [at for at in cells if at[0] in SEXES] or cells  # both sexes together, only if there is nothing else
    if not cells:
        raise InputError(Problem("the deaths and the population have no year and sex in common", name))
    sexes, years = {sex for sex, _ in cells}, {year for _, year in cells}
    lost = {year for table in deaths.values() for (sex, year), known in table.items() if known and sex in sexes} - years
    if lost:
        remarks = [
            *remarks,
            f"the deaths of {years_listed(lost)} are left out, since not all the figures are there for them.",
        ]
    bands = {at: shared_bands(table[at] for table in tables) for at in cells}
    # Bands must be the same in every year. Among single ages, only the open one differs, and no fit uses that.
    if any(band.age < band.top_age < OPEN_END for each in bands.values() for band in each):
        bands = dict.fromkeys(cells, shared_bands(table[at] for table in tables for at in cells))
    rows: list[list[Cell]] = [["year", "age", "sex", "exposure", *deaths, "source"]]
    for sex, year in cells:
        for band in bands[sex, year]:
            figures = (total(table[sex, year], band) for table in tables)
            rows.append([year, band.label, sex, *(MISSING[0] if math.isnan(each) else each for each in figures), ""])
    rows[1][-1] = source
    return Grid(name, rows, remarks=tuple(remarks))


def years_listed(years: Iterable[int]) -> str:
    return listed(np.array(sorted(years)))


def of_unknown_age(unknown: float, known: float) -> list[str]:
    """A remark, if there are any such deaths."""
    if unknown < _ROUNDING:
        return []
    return [f"deaths of unknown age are left out: {unknown:,.0f}, or {unknown / (unknown + known):.2%} of all."]


def remainder(every: Counts, causes: Collection[Counts], name: str) -> Counts:
    """What these causes leave of all deaths."""
    rest: Counts = {}
    for at, known in every.items():
        if all(at in cause for cause in causes):
            left = {band: dead - sum(total(cause[at], band) for cause in causes) for band, dead in known.items()}
            if exceeded := [band for band, dead in left.items() if dead < -_ROUNDING]:
                message = f"the causes add up to more than all deaths at age {exceeded[0].label} in {at[1]}"
                raise InputError(Problem(message, name))
            rest[at] = {band: round(max(dead, 0.0), 6) for band, dead in left.items() if not math.isnan(dead)}
    return rest
