"""EIOPA's monthly Term_Structures workbook."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date

from xlmort.cells.addresses import address
from xlmort.cells.formats.other_spreadsheets import Sheets
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.words import as_text, key
from xlmort.errors import InputError, Problem, suggestion
from xlmort.importing.choosing import Found, Wanted
from xlmort.inputs.curve import CURVE

SHEETS = _BASIC, _ADJUSTED = "RFR_spot_no_VA", "RFR_spot_with_VA"
# The curves are coded by country, which for these is the currency's first two letters.
_CURRENCIES = (
    "AUD BGN BRL CAD CHF CLP CNY COP CZK DKK HKD HRK HUF INR ISK JPY "
    "KRW MXN MYR NOK NZD PLN RON RUB SEK SGD THB TRY TWD USD ZAR"
)
_CODES = {"GBP": "UK", **{currency: currency[:2] for currency in _CURRENCIES.split()}}
_CODE = re.compile(r"([A-Z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_.*")  # the country, then the day, month and year


def is_term_structures(sheets: Collection[str]) -> bool:
    return set(SHEETS) <= set(sheets)


def found(wanted: Wanted, sheets: Sheets, file: str) -> Found:
    settings = wanted.settings
    asked = _sheet_asked_for(settings.import_table or "", sheets, file)
    if asked == _BASIC and settings.volatility_adjustment:
        raise InputError(Problem(f"{asked} has no volatility adjustment, but that is asked for too", file))
    sheet = asked or (_ADJUSTED if settings.volatility_adjustment else _BASIC)
    grid, day = _curve(sheets[sheet](), settings.currency)
    if sheet == _ADJUSTED:
        basic, _ = _curve(sheets[_BASIC](), settings.currency)
        grid = _with_basic_rates(grid, basic)
    if settings.valuation_date not in (None, day):
        wanted.findings.warnings.append(f"The curve is that of {day}, not of the valuation date.")
    return wanted.published(CURVE, wanted.as_asked(CURVE, grid, file) if asked else grid)


def _sheet_asked_for(asked: str, sheets: Collection[str], file: str) -> str | None:
    """The sheet that these words name, if any: they may be meant for another file."""
    words = set(re.findall(r"[a-z]+", asked.lower()))
    named = [sheet for sheet in sheets if words and words <= set(re.findall(r"[a-z]+", sheet.lower()))]
    basic = [sheet for sheet in named if sheet in SHEETS]
    if not basic and (any(word.startswith("shock") for word in words) or any("shock" in s.lower() for s in named)):
        message = (
            "EIOPA's shocked curves cannot be imported: they are formulas, and the values stored with them are stale. "
            f"Only {' and '.join(SHEETS)} can be"
        )
        raise InputError(Problem(message, file))
    return basic[0] if len(basic) == 1 and "va" in words else None


def _curve(grid: Grid, currency: str) -> tuple[Grid, date]:
    """One column of a sheet, chosen by its currency, country or code; and the day of the rates."""
    row = next((at for at, cells in enumerate(grid.rows[:20]) if any(_CODE.fullmatch(as_text(c)) for c in cells)), 0)
    codes = {
        at: code for at, cell in enumerate(grid.rows[row] if row else ()) if (code := _CODE.fullmatch(as_text(cell)))
    }
    if not codes:
        raise InputError(Problem("EIOPA's codes of the curves are not where they should be", grid.name, "C3"))
    names = {at: as_text(grid.rows[row - 1][at]) for at in codes}
    wanted = key(_CODES.get(currency.strip().upper(), currency))
    column = next((at for at in codes if wanted in (key(codes[at][1]), key(names[at]))), None)
    if column is None:
        known = [name for name, code in _CODES.items() if any(each[1] == code for each in codes.values())]
        message = f"there is no curve for '{currency}'; {suggestion(currency, ['EUR', *known, *names.values()])}"
        raise InputError(Problem(message, grid.name, address(row - 1, min(codes))))
    terms = min(codes) - 1
    used = [at for at in range(row + 1, len(grid.rows)) if as_text(grid.rows[at][terms]).isdigit()]
    adjustment = next((cells[column] for cells in grid.rows[row:] if key(cells[terms]) == "va"), "")
    day, month, year = map(int, codes[column].groups()[1:])
    rows: list[list[Cell]] = [["maturity", "rate", "date"]]
    rows += [[grid.rows[at][terms], grid.rows[at][column], date(year, month, day)] for at in used]
    about = (
        "without a volatility adjustment" if is_blank(adjustment) else f"volatility adjustment {as_text(adjustment)}"
    )
    remark = f"the curve is {names[column]}, {codes[column][0]}, {about}."
    origins = [address(at, column) for at in (row, *used)]
    return replace(grid, rows=rows, origins=origins, remarks=(remark,)), date(year, month, day)


def _with_basic_rates(adjusted: Grid, basic: Grid) -> Grid:
    """Both are from `_curve`. The risk margin needs the rates without the volatility adjustment."""
    rates: dict[Cell, Cell] = {maturity: rate for maturity, rate, _ in basic.rows} | {"maturity": "basic rate"}
    return replace(adjusted, rows=[[*row, rates.get(row[0], "")] for row in adjusted.rows])
