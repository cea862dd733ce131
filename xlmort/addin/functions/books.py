"""Functions of a whole portfolio."""

from dataclasses import replace
from datetime import date

from xlmort.addin.functions.arguments import Argument
from xlmort.addin.functions.common import RATE, TABLE, single
from xlmort.addin.functions.function import Function
from xlmort.addin.functions.ranges import run_on, sheet_like
from xlmort.addin.functions.values import Block
from xlmort.errors import InputError
from xlmort.readers.dates import parse_date
from xlmort.readers.grid import Cell, Grid
from xlmort.readers.life_table import FIRST_YEAR, LAST_YEAR
from xlmort.steps.input_names import CURVE, LIFE_TABLE, PORTFOLIO
from xlmort.steps.results import Results


def _valued(step: str, portfolio: Grid, table: Grid, rate: Grid, day: date | None) -> Results:
    flat = len(rate.rows) == len(rate.rows[0]) == 1
    grids = {PORTFOLIO: portfolio, LIFE_TABLE: table, CURVE: None if flat else rate}
    results = run_on(step, grids, {"valuation date": day, "interest": rate.rows[0][0] if flat else None})
    if results.valued is None:
        raise InputError("portfolio needs a header row, with policies under it")
    return results


def _bel(portfolio: Grid, table: Grid, rate: Grid, day: date | None) -> Block:
    valued = _valued("value", portfolio, table, rate, day).valued
    return [[valued and valued.bel]]


def _scr(portfolio: Grid, table: Grid, rate: Grid, day: date | None) -> Block:
    scr = _valued("capital", portfolio, table, rate, day).scr
    return [[scr and scr.life]]


def _valuation_date(grid: Grid) -> date:
    def parse(cell: Cell) -> date:
        if isinstance(cell, float) and cell in range(FIRST_YEAR, LAST_YEAR + 1):
            return date(int(cell) - 1, 12, 31)
        return parse_date(cell, date1904=grid.date1904)

    day: date = single(grid.name, "", parse).read(grid)
    return day


_BOOK = (
    sheet_like("portfolio", "Policies with their header row, as on the Portfolio sheet.").needed(),
    sheet_like(TABLE.name, TABLE.help).needed(),
    replace(RATE, read=lambda grid: grid),
    Argument("year", "The first calendar year, or else the valuation date.", "table", _valuation_date),
)

FUNCTIONS = (
    Function("XM_BEL", "The best estimate liability of a portfolio.", _BOOK, _bel, "block"),
    Function("XM_SCR", "The standard formula's life SCR: mortality, longevity and catastrophe.", _BOOK, _scr, "block"),
)
