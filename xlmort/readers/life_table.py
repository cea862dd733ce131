"""The Life table, long or wide."""

import re
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, spans
from xlmort.errors import Problem
from xlmort.readers.grid import Cell, Findings, Grid, address
from xlmort.readers.header import SEARCHED_ROWS, Column, named
from xlmort.readers.portfolio import MAX_AGE
from xlmort.readers.table import Table
from xlmort.readers.words import SEX_WORDS, UNISEX_WORDS, as_text, key
from xlmort.tables.closure import OpenTable
from xlmort.tables.life_table import UNISEX

FIRST_YEAR, LAST_YEAR = 1700, 2400

COLUMNS = (
    Column("age", "Every whole age in turn.", ("x",), required=True),
    Column("qx", "The probability of dying within a year, from 0 to 1.", ("q", "q(x)")),
    Column("sex", "female or male. Blank throughout, the table serves both.", ("gender",)),
    Column("year", "The calendar year. Blank throughout, the table holds for every year.", ("calendar year",)),
)
_DURATION = Column("duration", "Years since selection.")


@dataclass(frozen=True, eq=False)
class LifeTables:
    """A table for each sex given. While there are problems, a table may hold NaN or be absent."""

    table: Table
    by_sex: dict[str, OpenTable]


def wide_heading(cell: Cell) -> tuple[str | None, int | None] | None:
    """The sex and year that a heading such as 2030, `male` or `qx female 2030` stands for."""
    sex = year = None
    for word in re.split(r"[\s_()-]+", as_text(cell).lower()):
        if word in SEX_WORDS and not sex:
            sex = SEX_WORDS[word]
        elif re.fullmatch("[0-9]{4}", word) and FIRST_YEAR <= int(word) <= LAST_YEAR and not year:
            year = int(word)
        elif word not in ("", "q", "qx"):
            return None
    return (sex, year) if sex or year else None


def holds_rates(row: list[Cell]) -> bool:
    """Whether this is the header of a life table."""
    names = named(row, COLUMNS)
    return "age" in names and ("qx" in names or any(map(wide_heading, row)))


def read_life_table(grid: Grid, findings: Findings) -> LifeTables | None:
    heading = next((row for row in grid.rows[:SEARCHED_ROWS] if holds_rates(row)), [])
    wide = {as_text(cell): meaning for cell in heading if (meaning := wide_heading(cell))}
    rates = [Column(name, "") for name in wide]
    table = Table.find(grid, (*COLUMNS, _DURATION, *rates), findings)
    if table is None:
        return None
    ages = table.numbers("age", most=MAX_AGE, whole=True)
    sexes = table.words("sex", SEX_WORDS | UNISEX_WORDS)
    years = table.numbers("year", least=FIRST_YEAR, most=LAST_YEAR, whole=True)
    for name in ("sex", "year"):
        if table.given(name).any():
            table.reject(name, ~table.given(name), f"{name} is missing")
    if not _layout_is_clear(table, wide):
        return LifeTables(table, {})

    before = len(findings.problems)
    placed = np.isfinite(ages) & (np.isfinite(years) | ~table.given("year").any())
    entries: dict[str, dict[tuple[int, int], tuple[float, int, str]]] = {}
    for name, (sex, year) in (wide or {"qx": (None, None)}).items():
        q, given = table.numbers(name, most=1, ratio=True), table.given(name)
        if not wide:
            table.reject(name, ~given, "qx is missing")
        for row in np.flatnonzero(placed & given).tolist():
            at = int(ages[row]), year or int(np.nan_to_num(years[row]))
            seen = entries.setdefault(sex or sexes[row] or UNISEX, {}).setdefault(at, (q[row], row, name))
            if seen[1:] != (row, name):
                table.report(row, name, f"a second rate for the age of {table.address(*seen[1:])}")
    if not entries and len(findings.problems) == before:
        table.report(0, "age", "the table holds no rates")
    return LifeTables(table, {sex: _assemble(table, sex, found) for sex, found in entries.items()})


def _layout_is_clear(table: Table, wide: dict[str, tuple[str | None, int | None]]) -> bool:
    by_sex, by_year = ({meaning[part] is not None for meaning in wide.values()} for part in (0, 1))
    if len({key(cell) for cell in table.cells("duration")}) > 1:
        name, message = "duration", "select tables are not supported; keep only the ultimate rates"
    elif not wide and "qx" not in table:
        name, message = "age", "the header needs a column 'qx', or a column for each sex or year"
    elif wide and table.given("qx").any():
        name, message = "qx", f"rates are both here and under '{next(iter(wide))}'; keep one layout"
    elif len(by_sex) > 1 or len(by_year) > 1:
        name, message = next(iter(wide)), "the columns of rates must all be by sex, by year, or by both"
    elif True in by_sex and table.given("sex").any():
        name, message = "sex", "sex is given both here and in the headings"
    elif True in by_year and table.given("year").any():
        name, message = "year", "year is given both here and in the headings"
    else:
        return True
    place = address(table.header_row, table.places.get(name, 0))
    table.findings.problems.append(Problem(message, table.grid.name, place))
    return False


def _assemble(table: Table, sex: str, entries: dict[tuple[int, int], tuple[float, int, str]]) -> OpenTable:
    """One sex's rates as a full grid of ages and years, reporting each gap beside it."""
    places = np.array(list(entries))
    ages, years = (np.arange(held.min(), held.max() + 1) for held in places.T)
    q: Floats = np.full((len(ages), len(years)), np.nan)
    held = np.zeros(q.shape, dtype=bool)
    cells = places[:, 0] - ages[0], places[:, 1] - years[0]
    q[cells], held[cells] = [entry[0] for entry in entries.values()], True

    def report(age: int, year: int, missing: str) -> None:
        _, row, name = entries[min(entries, key=lambda at: (abs(at[1] - year), abs(at[0] - age)))]
        message = f"no {'' if sex == UNISEX else sex + ' '}rate for {missing}, next to this one"
        table.findings.problems.append(Problem(message, table.grid.name, table.address(row, name)))

    no_age, no_year = ~held.any(axis=1), ~held.any(axis=0)
    for first, span in spans(ages[no_age]):
        report(first, years[0], f"age {span}")
    for first, span in spans(years[no_year]):
        report(ages[0], first, f"year {span}")
    for column in np.flatnonzero(~no_year):
        for first, span in spans(ages[~held[:, column] & ~no_age]):
            report(first, years[column], f"age {span} in {years[column]}")
    return OpenTable(ages, years if years[0] else None, q)
