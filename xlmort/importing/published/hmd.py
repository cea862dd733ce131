"""The Human Mortality Database's deaths, exposures and rates, joined into one tidy table."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import Column, header_row, named
from xlmort.cells.table import Table
from xlmort.cells.words import text_of
from xlmort.errors import InputError, Problem
from xlmort.importing.published.counts import Counts
from xlmort.inputs.age_bands import Band
from xlmort.inputs.mortality import MISSING, read_counts, read_years_and_ages
from xlmort.tables.sexes import SEXES

COLUMNS = (*(Column(name, "", required=True) for name in ("year", "age", *SEXES)), Column("total", ""))
_TITLE = re.compile(r"Last modified|Methods Protocol|\((period|cohort) \d+x\d+\)")
_KINDS = {
    "deaths": re.compile(r"(?<![a-z])deaths(?![a-z])"),
    "exposure": re.compile("exposure"),
    "rates": re.compile(r"death rates|(?<![a-z])mx(?![a-z])"),
}
_HEADER, _SOURCE = ("year", "age", "sex", "exposure", "deaths", "source"), "Human Mortality Database"


class _Row(NamedTuple):
    place: int  # among the table's rows
    by_sex: tuple[float, ...]


def is_hmd(grid: Grid) -> bool:
    row = header_row(grid, COLUMNS)
    if row is None or not {"year", "age"} <= named(grid.rows[row], COLUMNS):
        return False
    names = named(grid.rows[row], (*COLUMNS, Column("deaths", "")))
    title = text_of(grid.rows[:row])
    return "deaths" not in names and (len(names) == len(COLUMNS) or bool(_TITLE.search(title)))


def exposures(grid: Grid) -> Counts:
    """An Exposures file, to go with another publisher's deaths."""
    findings = Findings()
    table = Table.find(grid, COLUMNS, findings) if _kind(grid) == "exposure" else None
    if table is None:
        raise InputError(Problem("of the HMD's files, only its period Exposures can go with these deaths", grid.name))
    counts: Counts = {}
    for (year, band), (_, by_sex) in _counts(table).items():
        for sex, exposure in zip(SEXES, by_sex, strict=True):
            if year and band and not math.isnan(exposure):
                counts.setdefault((sex, year), {})[band] = exposure
    findings.raise_problems()
    return counts


def join(grids: Sequence[Grid], findings: Findings) -> Grid:
    """Two of each country's Deaths, Exposures and Mx files, in any order, as a Mortality table."""
    by_country: dict[str, list[Grid]] = {}
    for grid in grids:
        by_country.setdefault(_country(grid), []).append(grid)
    # Two or three files can only be meant for one country.
    if len(grids) < 4 or len(by_country) == 1:
        return _of_one_country(grids, findings)
    if "" in by_country:
        message = "this file's title does not name its country, as it must among several"
        raise InputError(Problem(message, by_country[""][0].name, "A1"))
    joined = {country: _of_one_country(own, findings) for country, own in sorted(by_country.items())}
    rows: list[list[Cell]] = [[*_HEADER, "country"]]
    rows += [[*row[:-1], "", country] for country, grid in joined.items() for row in grid.rows[1:]]
    rows[1][-2] = _SOURCE
    remarks = tuple(f"for {country}, {remark}" for country, grid in joined.items() for remark in grid.remarks)
    return Grid(f"the HMD's files of {len(joined)} countries", rows, remarks=remarks)


def _country(grid: Grid) -> str:
    """All that its title says before what it counts: "England and Wales, Civilian Population" has a comma."""
    title = text_of(grid.rows[: header_row(grid, COLUMNS)])
    found = re.match(r"(.+?),\s*(?:deaths|death rates|exposure)", title, re.IGNORECASE)
    return found[1].replace(",", "").strip() if found else ""


def _of_one_country(grids: Sequence[Grid], findings: Findings) -> Grid:
    tables: dict[str, Table] = {}
    for grid in grids:
        kind = _kind(grid)
        if kind is None:
            message = (
                "of the HMD's files, only period Deaths, Exposures, Mx and life tables by single years can be read"
            )
            findings.problems.append(Problem(message, grid.name, "A1"))
        elif kind in tables:
            findings.problems.append(Problem(f"{tables[kind].grid.name} has the {kind} too", grid.name, "A1"))
        elif table := Table.find(grid, COLUMNS, findings):
            tables[kind] = table
    findings.raise_problems()
    used = [kind for kind in _KINDS if kind in tables][:2]
    if len(used) < 2:
        lacking = " or the ".join(kind for kind in _KINDS if kind not in tables)
        raise InputError(Problem(f"the HMD's files are read in pairs; give the {lacking} too", grids[0].name, "A1"))

    counts = {kind: _counts(tables[kind]) for kind in used}
    countries = [table.title.split(",")[0].strip() for table in tables.values() if "," in table.title]
    if len(set(countries)) > 1:
        message = f"the files are of different populations: {' and '.join(countries)}"
        findings.problems.append(Problem(message, grids[-1].name, "A1"))
    findings.raise_problems()
    for kind, other in (used, used[::-1]):
        if lone := [row.place for at, row in counts[kind].items() if at not in counts[other]]:
            message = f"the other file lacks this year and age, and {len(lone) - 1:,} more"
            tables[kind].report(lone[0], "year", message)
    findings.raise_problems()

    rows: list[list[Cell]] = [[*_HEADER]]
    for place, sex in enumerate(SEXES):
        for year, band in counts[used[0]]:
            known = {kind: counts[kind][year, band].by_sex[place] for kind in used}
            rows.append([year, band and band.label, sex, *_exposure_and_deaths(**known), ""])
    rows[1][-1] = ", ".join([_SOURCE, *countries[:1]])
    remarks = [
        f"the {kind} figures are worked out from the rates." for kind in ("deaths", "exposure") if kind not in used
    ]
    if len(tables) > len(used):
        remarks.append("the rates are not needed.")
    return Grid(" and ".join(grid.name for grid in grids), rows, remarks=tuple(remarks))


def _exposure_and_deaths(
    deaths: float | None = None, exposure: float | None = None, rates: float = math.nan
) -> list[Cell]:
    """A rate of 0 says nothing of the exposure."""
    if exposure is None:
        exposure = deaths / rates if deaths and rates else math.nan
    found = exposure, exposure * rates if deaths is None else deaths
    return [MISSING[0] if math.isnan(each) else each for each in found]


def _kind(grid: Grid) -> str | None:
    """By the title, or else by the file's name."""
    title = text_of(grid.rows[: header_row(grid, COLUMNS)]).lower()
    clue = title if "," in title or "period" in title else f"{title} {grid.name.lower()}"
    kinds = [kind for kind, pattern in _KINDS.items() if pattern.search(clue)]
    other_layout = re.search(r"cohort|lexis|cexposure|cmx|\dx(5|10)\b", clue)
    return kinds[0] if len(kinds) == 1 and not other_layout else None


def _counts(table: Table) -> dict[tuple[int | None, Band | None], _Row]:
    """By year and age."""
    places = list(zip(*read_years_and_ages(table), strict=True))
    table.reject_repeats("age", (None if None in at else at for at in places), "year and age")
    by_sex = zip(*(read_counts(table, sex) for sex in SEXES), strict=True)
    return {at: _Row(*row) for at, row in zip(places, enumerate(by_sex), strict=True)}
