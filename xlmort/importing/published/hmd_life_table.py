"""The Human Mortality Database's period life tables."""

import re

from xlmort.cells.addresses import address
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid, is_blank
from xlmort.cells.header import Column, header_row, named
from xlmort.cells.words import as_text, key, text_of
from xlmort.errors import InputError, Problem
from xlmort.importing.published.counts import years_listed
from xlmort.inputs.mortality import MISSING
from xlmort.inputs.sexes import sex_in

COLUMNS = [Column(name, "") for name in ("year", "age", "mx", "qx", "ax", "tx")]
_SEX_BY_NAME = {"f": "female", "m": "male"}


def is_life_table(grid: Grid) -> bool:
    row = header_row(grid, COLUMNS)
    return row is not None and len(named(grid.rows[row], COLUMNS)) == len(COLUMNS)


def life_table(grid: Grid, findings: Findings) -> Grid:
    """A period life table, by calendar year. Its open age has q = 1."""
    top = header_row(grid, COLUMNS) or 0
    title = text_of(grid.rows[:top])
    if re.search("cohort", title, re.IGNORECASE) or re.search("ltcoh", grid.name):
        raise InputError(Problem("this is by year of birth; give the period life table", grid.name, "A1"))
    initial = re.sub(r".*?(.)ltper.*", r"\1", grid.name)  # as in USA.mltper_1x1.txt
    sex = sex_in(title.partition("Last modified")[0]) or _SEX_BY_NAME.get(initial, "")
    year, age, qx = ([key(cell) for cell in grid.rows[top]].index(name) for name in ("year", "age", "qx"))
    used = [at for at in range(top + 1, len(grid.rows)) if not all(map(is_blank, grid.rows[at]))]
    padded = {at: grid.rows[at] + [""] * len(grid.rows[top]) for at in used}
    for column, what in ((age, "age"), (year, "year")):
        if grouped := [at for at in used if re.fullmatch(r"\d+-\d+", as_text(padded[at][column]))]:
            message = f"this life table is for groups of {what}s; give the one by single ages and years (1x1)"
            raise InputError(Problem(message, grid.name, address(grouped[0], column)))
    years = {at: int(text) if (text := as_text(row[year])).isdecimal() else None for at, row in padded.items()}
    known = {each for at, each in years.items() if each and as_text(padded[at][qx]) not in MISSING}
    left_out = _years_left_out({each for each in years.values() if each}, known, grid.name, findings)
    used = [at for at in used if years[at] not in left_out]
    rows = [[as_text(row[age]).removesuffix("+"), row[qx], sex, row[year]] for row in map(padded.__getitem__, used)]
    origins = [address(at, qx) for at in (top, *used)]
    return Grid(grid.name, [["age", "qx", "sex", "year"], *rows], origins=origins, decimal_mark=grid.decimal_mark)


def _years_left_out(years: set[int], known: set[int], name: str, findings: Findings) -> set[int]:
    """A life table cannot skip a year, as Belgium's does from 1914 to 1918, so it starts after the last such gap."""
    if not (unknown := years - known):
        return set()
    if not known:
        raise InputError(Problem("no year has rates: they are all marked as not known", name, "A1"))
    gap = max((year for year in unknown if year < max(known)), default=0)
    left_out = unknown | {year for year in known if year < gap}
    kept = years_listed(years - left_out)
    findings.warnings.append(f"{name}: the rates of {years_listed(unknown)} are not known, so the table is for {kept}.")
    return left_out
