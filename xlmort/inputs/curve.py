"""The Curve sheet."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Floats
from xlmort.cells.addresses import address
from xlmort.cells.dates import parse_date
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.header import SEARCHED_ROWS, Column, header_row, named, with_mapping
from xlmort.cells.numbers import parse_number
from xlmort.cells.table import Table
from xlmort.cells.units import without_unit
from xlmort.cells.words import as_text, key, quoted
from xlmort.inputs import curve_words
from xlmort.valuation.curve import Curve

CURVE = "Curve"

_RATES = (
    Column(
        "maturity", "Years from the valuation date, or a tenor such as 6M.", ("term", "tenor", "year"), required=True
    ),
    Column(
        "rate",
        "The annually compounded spot rate, such as 2.5%.",
        ("spot", "spot rate", "zero rate", "zero spot"),
        required=True,
        measure="rate",
    ),
)
_DATE = Column("date", "The day of the rates, in any one row. A blank valuation date follows it.")
_BASIC = Column(
    "basic rate",
    "Where the rate has a volatility adjustment: the rate without it, for the risk margin.",
    measure="rate",
)
COLUMNS = (*_RATES, _DATE, _BASIC)
MAX_MATURITY = 300
_MOST_COLUMNS = 4  # of a curve that is known only by the other headings below
_MOST_ADJUSTMENT = 0.05  # far above any volatility adjustment
# Headings that count only where a table has none of the usual ones.
_OTHER_HEADINGS = {
    "maturity": re.compile(
        r"(maturity|maturities|term|tenor|(rest)?laufzeit|maturité|échéance|looptijd|plazo|scadenza)"
        r"[(\[,]?(in|en)?(years|months|days|jahren?|monaten?|ans|mois|jaren|maanden)?[)\]]?"
    ),
    "rate": re.compile(r"(spot|zero|par(yield|rate|swap)|forward|fwd|swap|zins|taux|yield|ytm|rate[(\[,]).*|par"),
}


@dataclass(frozen=True, eq=False)
class CurveTable:
    table: Table
    curve: Curve
    basic: Curve  # the same, unless the sheet has basic rates
    date: datetime.date | None = None


def read_curve(grid: Grid, findings: Findings) -> CurveTable | None:
    columns = _columns(grid)
    dated = _with_one_date(grid, columns, findings)
    table = Table.find(dated or grid, [*columns, _DATE, _BASIC] if dated else [*columns, _BASIC], findings)
    if table is None:
        return None
    maturities, rates = _maturities(table), _annual_spot_rates(table, "rate")
    table.reject_repeats("maturity", (None if np.isnan(t) else t for t in maturities), "maturity")
    if (maturities == 0).all():
        table.report(0, "maturity", "the curve needs a maturity above 0")
    order = np.argsort(maturities)
    order = order[maturities[order] > 0]  # a rate at time 0 discounts nothing
    day = next(filter(None, table.dates("date")), None) if dated else None
    curve, basic = Curve(maturities[order], rates[order]), _basic_rates(table, rates)
    return CurveTable(table, curve, curve if basic is None else Curve(curve.maturities, basic[order]), day)


def _basic_rates(table: Table, rates: Floats) -> Floats | None:
    name = _BASIC.name
    if not table.given(name).any():
        return None
    if not any(re.search(r"\d", as_text(cell)) for cell in table.cells(name)):
        table.findings.warnings.append(f"{table.grid.name}: column '{name}' is not used, since it holds no rate.")
        table.disown(name)
        return None
    basic = _annual_spot_rates(table, name)
    table.reject(name, ~table.given(name), "give a basic rate for every maturity, or for none")
    table.reject(
        name,
        np.abs(rates - basic) > _MOST_ADJUSTMENT,
        "basic rate {} is too far from the rate for a volatility adjustment",
    )
    return basic


def _columns(grid: Grid) -> list[Column]:
    mapped = with_mapping(grid, _RATES)
    if any(len(named(row, mapped)) == len(mapped) for row in grid.rows[:SEARCHED_ROWS]):
        return list(_RATES)
    headers = (_under_headings(row, mapped) for row in grid.rows[:SEARCHED_ROWS])
    return next(filter(None, headers), list(_RATES))


def _under_headings(row: Sequence[Cell], columns: Sequence[Column]) -> list[Column] | None:
    """The columns, known by whatever this row calls them; None unless it has both."""
    found = []
    for column in columns:
        names = [
            without_unit(cell)[0]
            for cell in row
            if isinstance(cell, str) and _OTHER_HEADINGS[column.name].fullmatch(key(cell))
        ]
        spot = [name for name in names if curve_words.kind_of_rates([name]) == curve_words.SPOT]
        if named(row, [column]):
            found.append(column)
        elif names:
            found.append(replace(column, synonyms=tuple(spot or names)))
    return found if len(found) == len(columns) else None


def rate_places(row: Sequence[Cell]) -> list[int] | None:
    """The columns of the maturities and of the rates, if this is the header of one curve."""
    places = [at for column in _under_headings(row, _RATES) or () for at, c in enumerate(row) if named([c], [column])]
    return places if len(places) == len(_RATES) else None


def _maturities(table: Table) -> Floats:
    """In years, from numbers in the unit of the heading or from tenors such as 6M."""
    per_year, mark = curve_words.units_a_year(table.heading("maturity")) or 1, table.decimal_mark("maturity")

    def parse(cell: Cell) -> float:
        years = curve_words.tenor(cell)
        years = parse_number(cell, mark=mark) / per_year if years is None else years
        if not 0 <= years <= MAX_MATURITY:
            raise ValueError(f"{quoted(cell)} is {'negative' if years < 0 else f'above {MAX_MATURITY} years'}")
        return years

    maturities = table.floats("maturity", parse)
    if per_year != 1:
        table.note(f"the maturities are turned into years, of {per_year:.4g} units each")
        # An import keeps a heading that the user has mapped, so the figures under it must stay in its unit.
        if "maturity" in table.grid.conventions.headings:
            del table.parsed["maturity"]
    return maturities


def _annual_spot_rates(table: Table, column: str) -> Floats:
    """By what the heading of the rates, the title or the name of the sheet or file says that they are."""
    rates, name = table.rates(column), table.grid.name
    words = [as_text(table.heading("rate")), table.title, *curve_words.sheet_then_file(name)]
    if table.grid.origins:  # a publisher's, and converted already
        return rates
    if (kind := curve_words.kind_of_rates(words)) not in (None, curve_words.SPOT):
        table.report_heading(column, curve_words.not_spot(str(kind)))
    elif kind is None and "yield" in words[0].lower():
        table.findings.doubt(f"{name}: the yields are taken to be spot rates. Par yields would give other values.")
    ways = curve_words.compounding(words[:2])
    if len(ways) > 1:
        table.findings.doubt(f"{name}: the rates are taken to be annually compounded, which its words leave open.")
    elif ways - {curve_words.ANNUALLY}:
        (way,) = ways
        table.note(f"the rates are compounded {way}, and are converted to annual ones")
        rates = np.array([curve_words.annual_rate(rate, way) for rate in rates.tolist()])
        # An import keeps a heading that the user has mapped. If that names a compounding, the rates must stay in it.
        if not ("rate" in table.grid.conventions.headings and curve_words.compounding(words[:1])):
            table.parsed[column] = list(rates.tolist())
    return rates


def _with_one_date(grid: Grid, columns: Sequence[Column], findings: Findings) -> Grid | None:
    """The grid with the curve's date beside its first rate; None if it states no date.

    A column called date that holds anything else, such as each maturity's own date, is the user's.
    """
    top = header_row(grid, columns)
    if top is None:
        return None
    headings = grid.rows[top]
    column = with_mapping(grid, [_DATE])
    places = [at for at, heading in enumerate(headings) if named([heading], column)]
    if not places:
        return grid if "date" in {*grid.conventions.constants, *grid.conventions.headings} else None
    at, body = places[0], [cells + [""] * (len(headings) - len(cells)) for cells in grid.rows[top + 1 :]]
    given = [cells[at] for cells in body if not is_blank(cells[at])]
    try:
        days = {parse_date(cell, date1904=grid.date1904, day_first=grid.conventions.day_first) for cell in given}
        if len(days) > 1 or len(places) > 1:
            raise ValueError("it holds several dates" if len(days) > 1 else "there are two of that name")
    except ValueError as reason:
        place = f"{grid.name}!{address(top, at)}"
        findings.warnings.append(f"{place}: this column is not taken for the curve's date, since {reason}.")
        return None
    rates = [place for place, heading in enumerate(headings) if named([heading], with_mapping(grid, columns))]
    first = next((cells for cells in body if not all(is_blank(cells[place]) for place in rates)), None)
    for cells in body:
        cells[at] = given[0] if given and cells is first else ""
    return replace(grid, rows=[*grid.rows[: top + 1], *body])


def holds_curve(row: list[Cell]) -> bool:
    """A year and a rate alone could as well be lapses, and a wide table with a term and a yield may be policies."""
    keys = set(map(key, row)) - {""}
    usual = len(named(row, _RATES)) == len(_RATES)
    return not {"year", "rate"} <= keys and (
        usual or (len(keys) <= _MOST_COLUMNS and bool(_under_headings(row, _RATES)))
    )
