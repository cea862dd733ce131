"""Arguments that several functions share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from xlmort.addin.functions.arguments import Argument
from xlmort.arrays import Floats
from xlmort.errors import InputError
from xlmort.readers.curve import read_curve
from xlmort.readers.findings import Findings
from xlmort.readers.grid import Cell, Grid
from xlmort.readers.life_table import read_life_table
from xlmort.readers.limits import FIRST_YEAR, LAST_YEAR, MAX_AGE
from xlmort.readers.numbers import parse_number, parse_rate
from xlmort.readers.words import SEX_WORDS, parse_word, quoted
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import SEXES, UNISEX
from xlmort.valuation.curve import Curve


def number(
    name: str,
    help: str,
    least: float,
    most: float,
    *,
    whole: bool = False,
    kind: Literal["each", "list"] = "each",
    headings: tuple[str, ...] = (),
) -> Argument:
    def holds(values: Any) -> Any:
        return (values >= least) & (values <= most) & ((values % 1 == 0) | (not whole))

    def read(cell: Cell) -> float:
        value = parse_number(cell, ratio=most <= 1)
        if not holds(value):
            raise ValueError(f"{quoted(cell)} is not a {'whole ' * whole}number from {least:g} to {most:g}")
        return value

    return Argument(name, help, kind, read, headings=headings, holds=holds)


def word(name: str, help: str, meanings: Mapping[str, str], known: Sequence[str]) -> Argument:
    """Read as its place among the known words."""
    return Argument(name, help, "each", lambda cell: known.index(parse_word(cell, meanings)))


def single(name: str, help: str, parse: Callable[[Cell], object] = lambda cell: cell) -> Argument:
    def read(grid: Grid) -> object:
        try:
            ((cell,),) = grid.rows
        except ValueError:
            raise InputError(f"{name} must be one cell") from None
        try:
            return parse(cell)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None

    return Argument(name, help, "table", read)


@dataclass(frozen=True, eq=False)
class Tables:
    by_sex: dict[str, LifeTable]

    def of(self, sex: float) -> LifeTable:
        """The table for a sex's code, or for -1 where none was given."""
        if set(self.by_sex) == {UNISEX} or (sex < 0 and len(self.by_sex) == 1):
            return next(iter(self.by_sex.values()))
        if sex < 0:
            raise InputError("the table has rates for each sex, so give a sex")
        if SEXES[int(sex)] not in self.by_sex:
            raise InputError(f"the table has no {SEXES[int(sex)]} rates")
        return self.by_sex[SEXES[int(sex)]]


def _tables(grid: Grid) -> Tables:
    findings = Findings()
    found = read_life_table(grid, findings)
    findings.raise_problems()
    if found is None:
        raise InputError(f"{grid.name} needs a header row, with rates under it")
    return Tables({sex: table.closed() for sex, table in found.by_sex.items()})


def _curve(grid: Grid) -> Curve:
    if len(grid.rows) == 1:
        return Curve.flat(single(grid.name, "", parse_rate).read(grid))
    findings = Findings()
    found = read_curve(grid, findings)
    findings.raise_problems()
    if found is None:
        raise InputError(f"{grid.name} needs a header row, with rates under it")
    return found.curve


def filled(values: Floats, default: float | Floats) -> Floats:
    return np.where(np.isnan(values), default, values)


TABLE = Argument("table", "A life table with its header row, in any Life table layout.", "table", _tables, True)
RATE = Argument("rate", "A flat yearly rate, or a curve with its header row: maturity, rate.", "table", _curve, True)
AGE = number("age", "Age last birthday.", 0, MAX_AGE, whole=True, headings=("ages", "x")).needed()
YEAR = number("year", "The first calendar year, if the table is by year.", FIRST_YEAR, LAST_YEAR, whole=True)
SEX = word("sex", "female or male, if the table has both.", SEX_WORDS, SEXES)
