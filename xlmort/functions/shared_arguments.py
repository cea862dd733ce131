"""Arguments that several functions share."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.numbers import parse_rate
from xlmort.errors import InputError
from xlmort.functions.arguments import Argument
from xlmort.functions.kinds import number, one_cell, sheet_like, word
from xlmort.inputs.classes import class_name
from xlmort.inputs.curve import read_curve
from xlmort.inputs.life_table import read_life_table
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR, MAX_AGE
from xlmort.inputs.sexes import SEX_WORDS
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import SEXES, UNISEX, class_of, classes_of, sex_of, table_key
from xlmort.valuation.curve import Curve

_Found = TypeVar("_Found")


@dataclass(frozen=True, eq=False)
class Tables:
    by_sex: dict[str, LifeTable]

    def of(self, sex: float, life_class: float = 0) -> LifeTable:
        """The table for a sex's code, or for -1 where none was given, and for a class's code."""
        classes = classes_of(self.by_sex)
        name = next((each for each in classes if _class_code(each) == life_class), None)
        if name is None and (life_class or len(classes) > 1):
            lacks = "no such class" if life_class else "rates for each class, so give a life_class"
            named = ", ".join(filter(None, classes))
            raise InputError(f"the table has {lacks}: {named}" if named else f"the table has {lacks}")
        own = {sex_of(key): table for key, table in self.by_sex.items() if name in (None, class_of(key))}
        if set(own) == {UNISEX} or (sex < 0 and len(own) == 1):
            return next(iter(own.values()))
        if sex < 0:
            raise InputError("the table has rates for each sex, so give a sex")
        if SEXES[int(sex)] not in own:
            raise InputError(f"the table has no {table_key(SEXES[int(sex)], name or '')} rates")
        return own[SEXES[int(sex)]]


def _class_code(cell: Cell) -> float:
    """A number for any class's name, since ranges are lined up as numbers. It is 0 for none."""
    return float(zlib.crc32(class_name(cell).encode(errors="replace")))


def _read(reader: Callable[[Grid, Findings], _Found | None], grid: Grid) -> _Found:
    findings = Findings()
    found = reader(grid, findings)
    findings.raise_problems()
    if found is None:
        raise InputError(f"{grid.name} needs a header row, with rates under it")
    return found


def _tables(grid: Grid) -> Tables:
    return Tables({sex: table.closed() for sex, table in _read(read_life_table, grid).by_sex.items()})


def _curve(grid: Grid) -> Curve:
    if len(grid.rows) == 1:
        return Curve.flat(one_cell(grid, parse_rate))
    return _read(read_curve, grid).curve


TABLE = Argument("table", "A life table with its header row, in any Life table layout.", "table", _tables, True)
RATE = Argument("rate", "A flat yearly rate, or a curve with its header row: maturity, rate.", "table", _curve, True)
AGE = number("age", "Age last birthday.", 0, MAX_AGE, whole=True, headings=("ages", "x")).needed()
YEAR = number("year", "The first calendar year, if the table is by year.", FIRST_YEAR, LAST_YEAR, whole=True)
LIFE_CLASS = Argument("life_class", "A class of the table, such as smoker.", "each", _class_code, headings=("class",))
SEX = word("sex", "female or male, if the table has both.", SEX_WORDS, SEXES)

SETTINGS_RANGE = sheet_like("settings", "Any other settings with their header row, as on the Settings sheet.")
