"""The Human Mortality Database's deaths and exposures, joined into one tidy table."""

import re
from collections.abc import Sequence

from xlmort.errors import Problem
from xlmort.readers.grid import Cell, Findings, Grid
from xlmort.readers.header import Column, header_row, named
from xlmort.readers.population import Band, read_counts, read_years_and_ages
from xlmort.readers.table import Table
from xlmort.readers.words import as_text
from xlmort.tables.life_table import SEXES

COLUMNS = (*(Column(name, "", required=True) for name in ("year", "age", *SEXES)), Column("total", ""))
_TITLE = re.compile(r"Last modified|Methods Protocol|\((period|cohort) \d+x\d+\)")
_KINDS = {"deaths": re.compile(r"(?<![a-z])deaths(?![a-z])"), "exposure": re.compile("exposure")}

_Counts = dict[tuple[int | None, Band | None], tuple[int, Cell, Cell]]


def is_hmd(grid: Grid) -> bool:
    row = header_row(grid, COLUMNS)
    if row is None or not {"year", "age"} <= named(grid.rows[row], COLUMNS):
        return False
    names = named(grid.rows[row], (*COLUMNS, Column("deaths", "")))
    title = " ".join(as_text(cell) for cells in grid.rows[:row] for cell in cells)
    return "deaths" not in names and (len(names) == len(COLUMNS) or bool(_TITLE.search(title)))


def join(grids: Sequence[Grid], findings: Findings) -> Grid:
    """One country's Deaths and Exposures files, in either order, as a Mortality table."""
    tables: dict[str, Table] = {}
    for grid in grids:
        kind = _kind(grid)
        if kind is None:
            message = "of the HMD's files, only period Deaths and Exposures can be read, such as Deaths_1x1.txt"
            findings.problems.append(Problem(message, grid.name, "A1"))
        elif kind in tables:
            findings.problems.append(Problem(f"{tables[kind].grid.name} has the {kind} too", grid.name, "A1"))
        elif table := Table.find(grid, COLUMNS, findings):
            tables[kind] = table
    findings.raise_problems()
    for kind in _KINDS.keys() - tables.keys():
        message = f"the HMD's Deaths and Exposures files are read together, and the {kind} file is missing"
        findings.problems.append(Problem(message, grids[0].name, "A1"))
    findings.raise_problems()

    deaths, exposure = _counts(tables["deaths"]), _counts(tables["exposure"])
    countries = [table.title.split(",")[0].strip() for table in tables.values() if "," in table.title]
    if len(set(countries)) > 1:
        message = f"the files are of different populations: {' and '.join(countries)}"
        findings.problems.append(Problem(message, grids[-1].name, "A1"))
    findings.raise_problems()
    for kind, mine, other in (("deaths", deaths, exposure), ("exposure", exposure, deaths)):
        if lone := [entry[0] for at, entry in mine.items() if at not in other]:
            message = f"the other file lacks this year and age, and {len(lone) - 1:,} more"
            tables[kind].report(lone[0], "year", message)
    findings.raise_problems()

    rows: list[list[Cell]] = [["year", "age", "sex", "exposure", "deaths", "source"]]
    for place, sex in enumerate(SEXES, 1):
        for (year, band), counts in deaths.items():
            rows.append([year, band and band.label, sex, exposure[year, band][place], counts[place], ""])
    rows[1][-1] = ", ".join(["Human Mortality Database", *countries[:1]])
    return Grid(" and ".join(grid.name for grid in grids), rows)


def _kind(grid: Grid) -> str | None:
    """Deaths or exposure: by the title, or else by the file's name."""
    above = grid.rows[: header_row(grid, COLUMNS)]
    title = " ".join(as_text(cell) for cells in above for cell in cells).lower()
    clue = title if "," in title or "period" in title else f"{title} {grid.name.lower()}"
    kinds = [kind for kind, pattern in _KINDS.items() if pattern.search(clue)]
    other_layout = re.search(r"cohort|lexis|cexposure|\dx(5|10)\b", clue)
    return kinds[0] if len(kinds) == 1 and not other_layout else None


def _counts(table: Table) -> _Counts:
    places = list(zip(*read_years_and_ages(table), strict=True))
    table.reject_repeats("age", (None if None in at else at for at in places), "year and age")
    female, male = ([count if count >= 0 else "." for count in read_counts(table, sex)] for sex in SEXES)
    return {at: (row, female[row], male[row]) for row, at in enumerate(places)}
