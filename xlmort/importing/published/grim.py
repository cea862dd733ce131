"""The Australian Institute of Health and Welfare's GRIM books: one for each cause of death, and one for all causes."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from xlmort.cells.addresses import address
from xlmort.cells.findings import Findings
from xlmort.cells.formats.other_spreadsheets import Sheets
from xlmort.cells.grid import Grid
from xlmort.cells.numbers import ratio_or_none
from xlmort.cells.words import as_text, key, text_of
from xlmort.errors import InputError, Problem
from xlmort.importing.published.counts import Counts, count, joined, of_unknown_age, remainder
from xlmort.inputs.age_bands import is_unknown_age, parse_band
from xlmort.inputs.mortality import SOME_CAUSES
from xlmort.mortality.data import OTHER

_DEATHS, _POPULATIONS, _NOTES = "Deaths", "Populations", "Explanatory notes"
_BLOCKS = {"males": "male", "females": "female", "persons": ""}
_TITLE = re.compile(r"(.+?)\s*\(ICD-10([^)]*)\)")
_ICD = re.compile(r"([A-Z]\d\d(?:\.\d)?)(?:\s*[-–]\s*([A-Z]\d\d(?:\.\d)?))?")
_TOP_ROWS = 30


@dataclass(frozen=True, eq=False)
class Book:
    name: str
    cause: str
    codes: list[tuple[str, str]]  # its ranges of ICD-10
    deaths: Counts
    unknown_age: float
    population: Counts
    comparability: float | None

    @property
    def is_all_causes(self) -> bool:
        return self.cause.startswith("causes")


def book(sheets: Sheets, name: str) -> Book | None:
    """None unless the file is one."""
    if not {_DEATHS, _POPULATIONS} <= sheets.keys():
        return None
    deaths = sheets[_DEATHS]()
    if not (title := _TITLE.match(text_of(deaths.rows[:1]))):
        return None
    cause = title[1].lower().removeprefix("all ")
    # A range to C50 takes in C50.9.
    codes = [(first, f"{last or first}.9"[:5]) for first, last in _ICD.findall(title[2])]
    factor = _comparability(sheets[_NOTES]()) if _NOTES in sheets else None
    return Book(name, cause, codes, *_by_sex(deaths), _by_sex(sheets[_POPULATIONS]())[0], factor)


def _by_sex(grid: Grid) -> tuple[Counts, float]:
    """The blocks of males and of females, which stand side by side; and the count of unknown age."""
    top = next((at for at, row in enumerate(grid.rows[:_TOP_ROWS]) if {"males", "females"} <= set(map(key, row))), None)
    header = next((at for at in range(top or 0, len(grid.rows)) if "year" in map(key, grid.rows[at])), None)
    if top is None or header is None:
        raise InputError(Problem("the tables of males and of females are not where GRIM books have them", grid.name))
    counts: Counts = {}
    unknown, sex, years = 0.0, "", 0
    for column, heading in enumerate(grid.rows[header]):
        sex = _BLOCKS.get(key(grid.rows[top][column]), sex)
        if key(heading) == "year":
            years = column
        if not sex or not (as_text(heading)[:1].isdigit() or is_unknown_age(key(heading))):
            continue
        try:
            band = None if is_unknown_age(key(heading)) else parse_band(heading)
        except ValueError as error:
            raise InputError(Problem(str(error), grid.name, address(header, column))) from None
        for at, row in enumerate(grid.rows[header + 1 :], header + 1):
            if (year := ratio_or_none(row[years])) and (value := count(row[column], grid, at, column)) is not None:
                if band:
                    counts.setdefault((sex, int(year)), {})[band] = value
                else:
                    unknown += value
    return counts, unknown


def _comparability(notes: Grid) -> float | None:
    for row, below in zip(notes.rows, notes.rows[1:], strict=False):
        for heading, cell in zip(row, below, strict=False):
            if key(heading) == "comparabilityfactor":
                return ratio_or_none(cell)
    return None


def join(books: Sequence[Book], findings: Findings, *, by_cause: bool) -> Grid:
    """The population is that of 30 June, which stands for the year's exposure."""
    every = next((each for each in books if each.is_all_causes), None)
    causes = [each for each in books if each is not every]
    for first, second in combinations(books, 2):
        shared = any(low <= end and start <= high for low, high in first.codes for start, end in second.codes)
        if first.cause == second.cause or (shared and every not in (first, second)):
            message = f"some of these deaths are in {first.name} too, and would be counted twice; keep one"
            raise InputError(Problem(message, second.name))
    name, widest = " and ".join(each.name for each in books), every or books[0]
    remarks = ["the population on 30 June stands for the year's exposure."]
    known = math.fsum(value for by_age in widest.deaths.values() for value in by_age.values())
    remarks += of_unknown_age(widest.unknown_age, known)
    for each in causes if by_cause else ():
        if each.comparability not in (None, 1):
            findings.warnings.append(
                f"{each.name}: the deaths of 1979-1996 are not multiplied by its comparability factor of "
                f"{each.comparability:g}; give that for {each.cause} on the Comparability sheet."
            )
    columns: Mapping[str, Counts] = {each.cause: _for_both_sexes(each.deaths, widest.population) for each in causes}
    source = "AIHW, GRIM books"
    if not every:
        source += f": {' and '.join(columns)}, {SOME_CAUSES}"
    if not by_cause:
        columns = {"deaths": every.deaths if every else _added(list(columns.values()))}
    elif every:
        columns = {OTHER: remainder(every.deaths, columns.values(), name), **columns}
    return joined(name, widest.population, columns, source, remarks)


def _for_both_sexes(deaths: Counts, population: Counts) -> Counts:
    """The book of a cause that only one sex dies of leaves the other's table blank."""
    sexes, years = {sex for sex, _ in deaths}, {year for _, year in deaths}
    absent = {
        at: dict.fromkeys(known, 0.0) for at, known in population.items() if at[0] not in sexes and at[1] in years
    }
    return deaths | absent


def _added(causes: list[Counts]) -> Counts:
    return {
        at: {band: sum(cause[at][band] for cause in causes) for band in known if all(band in c[at] for c in causes)}
        for at, known in causes[0].items()
        if all(at in cause for cause in causes)
    }
