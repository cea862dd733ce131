"""Finding the dates, the maturities and the rates in a table of curves for many days."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from xlmort.cells.addresses import Place
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.numbers import ratio_or_none
from xlmort.cells.words import as_text, key, text_of
from xlmort.inputs import curve_words
from xlmort.inputs.curve import MAX_MATURITY, holds_curve, rate_places

_TOP_ROWS, _LEFT_COLUMNS, _LEAST_MATURITIES = 30, 3, 2
DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?[-. ]+[A-Za-z]{3,}[-. ]+\d{4}")
_OF_A_CURVE = re.compile(r"curve|yield|spot|zero|maturit|tenor|\bterm\b|years|months|zins|laufzeit|taux", re.IGNORECASE)
# A corner that says only "month" is about the dates under it.
_UNIT_IN_CORNER = re.compile(r"\b(years|months|days|jahren?|monaten?)\b", re.IGNORECASE)
_UNIT_IN_TITLE = re.compile(r"(?<=\()(months|days)\b|(?<=\bin )(months|days|monaten)\b", re.IGNORECASE)
_TREASURY_TENOR = re.compile(r"([1-6]|1\.5) (Mo|Month)|(1|2|3|5|7|10|20|30) Yr", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class DatedCurves:
    """`days` has, under the cell of each date, the maturities and the places of their rates."""

    grid: Grid
    days: dict[Place, list[tuple[float, Place]]]
    words: list[str]  # that describe the rates, the most telling first
    is_treasury: bool = False

    def cell(self, place: Place) -> Cell:
        return _at(self.grid.rows[place[0]], place[1])

    @property
    def kind(self) -> str | None:
        return curve_words.kind_of_rates(self.words) or ("the US Treasury's par yields" if self.is_treasury else None)

    @property
    def is_usable(self) -> bool:
        return self.kind in (None, curve_words.SPOT)


def dated_curves(grid: Grid) -> DatedCurves | None:
    """With dates down and maturities across, or the other way about, or with a row for each date and maturity."""
    return _stacked(grid) or _crossed(grid, turned=False) or _crossed(grid, turned=True)


def _at(row: Sequence[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or (isinstance(cell, str) and bool(DATE.match(cell.strip())))


def _maturity(cell: Cell, heading: Cell) -> float | None:
    years = curve_words.tenor(cell)
    if years is None and (number := ratio_or_none(cell)) is not None:
        years = number / (curve_words.units_a_year(heading) or 1)
    if years is None or not 0 <= years <= MAX_MATURITY:
        return None
    return round(12 * years) / 12 if abs(12 * years - round(12 * years)) < 1e-4 else years  # 0.08333333 is a month


def _crossed(grid: Grid, *, turned: bool) -> DatedCurves | None:
    rows: Sequence[Sequence[Cell]] = grid.rows
    if turned:
        top = next((at for at, row in enumerate(rows[:_TOP_ROWS]) if any(map(_is_date, row[1:]))), None)
        if top is None or len(rows) > 20 * MAX_MATURITY:
            return None
        rows = [[_at(row, column) for row in rows] for column in range(len(rows[top]))]
    columns = range(_TOP_ROWS if turned else _LEFT_COLUMNS)
    corners = ((at, n) for at, row in enumerate(rows[:_TOP_ROWS]) for n in columns if _is_date(_at(row, n)))
    for first, column in corners:
        for header in reversed(range(first)):
            if maturities := _maturities(rows[header], column, text_of(row[:_TOP_ROWS] for row in rows[:header])):
                break
        else:
            continue
        # Beside a maturity of its own, or with other dates for rates, the date is in a row of data and heads nothing.
        if _maturity(_at(rows[header], column), "") is not None or any(
            _is_date(_at(rows[first], n)) for n in maturities
        ):
            continue
        above = grid.rows[: column + 1] if turned else grid.rows[:first]
        title = text_of([cell for cell in row if isinstance(cell, str)] for row in above)
        tenors = [as_text(rows[header][at]) for at in maturities if curve_words.tenor(rows[header][at])]
        if not tenors and not _OF_A_CURVE.search(f"{title} {grid.name}"):
            continue
        days = {
            _place(at, column, turned): [(years, _place(at, n, turned)) for n, years in maturities.items()]
            for at in range(first, len(rows))
            if _is_date(_at(rows[at], column))
        }
        has_usual_tenors = {"5 yr", "7 yr", "10 yr"} <= set(map(str.lower, tenors))
        treasury = has_usual_tenors and all(map(_TREASURY_TENOR.fullmatch, tenors))
        return DatedCurves(grid, days, [title, *curve_words.sheet_then_file(grid.name)], treasury)
    return None


def _place(row: int, column: int, turned: bool) -> Place:
    return (column, row) if turned else (row, column)


def _maturities(header: Sequence[Cell], dates: int, title: str) -> dict[int, float]:
    """By their columns, if every heading to the right of the dates is one."""
    unit = _UNIT_IN_CORNER.search(text_of([header[: dates + 1]])) or _UNIT_IN_TITLE.search(title)
    label = unit[0] if unit else ""
    headings = ((at, cell) for at, cell in enumerate(header) if at > dates and not is_blank(cell))
    maturities: dict[int, float] = {}
    last, in_order, all_tenors = -1.0, True, True
    # This stops as soon as it can, since it is tried on the columns of every list that has dates.
    for at, cell in headings:
        if (years := _maturity(cell, label)) is None:
            break
        in_order, all_tenors = in_order and years > last, all_tenors and bool(curve_words.tenor(cell))
        if not (in_order or all_tenors):
            return {}
        maturities[at] = last = years
    if len(maturities) < _LEAST_MATURITIES or _is_date(_at(header, dates)):
        return {}
    return maturities if all(_maturity(cell, label) is None for _, cell in headings) else {}  # remarks may follow


def _stacked(grid: Grid) -> DatedCurves | None:
    for top, headings in enumerate(grid.rows[:_TOP_ROWS]):
        dates = next((at for at, heading in enumerate(headings) if key(heading) in ("date", "datum")), None)
        if dates is None or not holds_curve(headings) or not (places := rate_places(headings)):
            continue
        maturity_column, rate_column = places
        firsts: dict[Cell, Place] = {}
        days: dict[Place, list[tuple[float, Place]]] = {}
        for at, row in enumerate(grid.rows[top + 1 :], top + 1):
            years = _maturity(_at(row, maturity_column), headings[maturity_column])
            if years is not None and _is_date(day := _at(row, dates)):
                days.setdefault(firsts.setdefault(day, (at, dates)), []).append((years, (at, rate_column)))
            elif not all(is_blank(_at(row, column)) for column in places):
                return None  # the Curve's own reader will say what is wrong
        # One curve may also give each maturity's own date.
        maturities = [years for points in days.values() for years, _ in points]
        if len(days) > 1 and len(set(maturities)) < len(maturities):
            words = [as_text(headings[rate_column]), text_of(grid.rows[:top]), *curve_words.sheet_then_file(grid.name)]
            return DatedCurves(grid, days, words)
    return None
