"""Functions of a whole portfolio."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from xlmort.capital.standard_formula import MODULES
from xlmort.cells.dates import parse_date
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import SEARCHED_ROWS
from xlmort.errors import InputError
from xlmort.functions.arguments import Argument
from xlmort.functions.function import Function
from xlmort.functions.kinds import one_cell, sheet_like
from xlmort.functions.ranges import run_on
from xlmort.functions.shared_arguments import RATE, SETTINGS_RANGE, TABLE
from xlmort.functions.values import Block, as_block
from xlmort.inputs.causes import CAUSES, holds_causes
from xlmort.inputs.curve import CURVE
from xlmort.inputs.inflation import INFLATION
from xlmort.inputs.lapses import LAPSES
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mortality import MORTALITY, holds_deaths
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR
from xlmort.inputs.settings.reader import SHEET
from xlmort.steps.results import Results


def _valued(
    step: str,
    portfolio: Grid,
    table: Grid,
    rate: Grid,
    day: date | None,
    settings: Grid | None,
    lapses: Grid | None,
    inflation: Grid | None,
) -> Results:
    """The table may instead be data to fit."""
    flat, header = len(rate.rows) == len(rate.rows[0]) == 1, table.rows[:SEARCHED_ROWS]
    if any(map(holds_causes, header)):
        basis = CAUSES
    elif any(map(holds_deaths, header)):
        basis = MORTALITY
    else:
        basis = LIFE_TABLE
    grids = {PORTFOLIO: portfolio, basis: table, CURVE: None if flat else rate, SHEET: settings}
    grids |= {LAPSES: lapses, INFLATION: inflation}
    results = run_on(step, grids, {"valuation date": day, "interest": rate.rows[0][0] if flat else None})
    if results.valued is None:
        raise InputError("portfolio needs a header row, with policies under it")
    return results


def _bel(*book: Any) -> Block:
    valued = _valued("value", *book).valued
    assert valued
    return [[valued.bel]]


def _scr(*book: Any) -> Block:
    valued = _valued("value", *book).valued
    assert valued
    return [[valued.standard_formula.life]]


def _capital(*book: Any) -> Block:
    results = _valued("capital", *book)
    assert results.valued and results.scr and results.run_off and results.internal
    bel, margin, internal = results.valued.bel, results.run_off.risk_margin, results.internal
    modules = dict(zip(MODULES, results.scr.modules.tolist(), strict=True))
    revision = modules.pop("revision")
    figures = {
        "bel": bel,
        "risk margin": margin,
        "technical provisions": bel + margin,
        **modules,
        "standard formula": results.scr.life,
        "standard formula, biometric": results.scr.biometric,
        "internal model": internal.scr,
        "experience variance": internal.experience_variance,
        "change in assumptions": internal.change_in_assumptions,
        "sampling error": internal.sampling_error,
    }
    if revision:  # last, and only then, so that no row moves and the table needs no more room
        figures["revision"] = revision
    return as_block({"figure": np.array(list(figures), dtype=object), "value": np.array(list(figures.values()))})


def _valuation_date(grid: Grid) -> date:
    """A year stands for its start, which is the close of the year before."""

    def parse(cell: Cell) -> date:
        if isinstance(cell, float) and cell in range(FIRST_YEAR, LAST_YEAR + 1):
            return date(int(cell) - 1, 12, 31)
        return parse_date(cell, date1904=grid.date1904)

    return one_cell(grid, parse)


_BOOK = (
    sheet_like("portfolio", "Policies with their header row, as on the Portfolio sheet.").needed(),
    sheet_like(TABLE.name, TABLE.help).needed(),
    replace(RATE, read=lambda grid: grid),
    Argument("year", "The first calendar year, or else the valuation date.", "table", _valuation_date),
    SETTINGS_RANGE,
    sheet_like("lapses", "Lapse rates with their header row, as on the Lapses sheet."),
    sheet_like("inflation", "Rates of inflation with their header row, as on the Inflation sheet."),
)
_TABLE_OR_DATA = replace(_BOOK[1], help="A life table, or deaths and exposures to fit, with the header row.")

FUNCTIONS = (
    Function("XM_PORTFOLIO_BEL", "The best estimate liability of a portfolio.", _BOOK, _bel, "block"),
    Function("XM_SCR", "The standard formula's life SCR.", _BOOK, _scr, "block"),
    Function(
        "XM_CAPITAL",
        "The BEL, the risk margin, the standard formula's modules and the internal SCR, as a table.",
        (_BOOK[0], _TABLE_OR_DATA, *_BOOK[2:]),
        _capital,
        "block",
    ),
)
