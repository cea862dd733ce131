"""The input sheets as we lay them out: marked cells, drop-downs and a note on each column."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from xlmort.readers import (
    portfolio,
)
from xlmort.readers.addresses import MAX_ROWS
from xlmort.readers.grid import Cell
from xlmort.steps import input_names as names
from xlmort.steps.input_columns import COLUMNS
from xlmort.steps.sheets import look
from xlmort.steps.sheets.widths import width_of
from xlmort.tables.sexes import SEXES
from xlmort.valuation.portfolio import PRODUCTS
from xlmort.workbook import palette
from xlmort.workbook.sheet import Cells, Sheet, Validation

_CHOICES = {"product": PRODUCTS, "sex": SEXES, "timing": portfolio.TIMINGS, "frequency": ("1", "2", "4", "12")}
_FORMATS = {
    "date of birth": look.DATE,
    "issue date": look.DATE,
    "improvement": "0.00%",
    "amount": look.CENTS,
    "premium": look.CENTS,
    "exposure": look.CENTS,
    "deaths": look.CENTS,
    "escalation": "0.00%",
    "mortality factor": "0.0%",
    "rate": "0.000%",
    "change": "0.0%",
    "lapse rate": "0.0%",
    "amount deviation": "0%",
}
_TEXT_COLUMNS = (
    "id",
    "product",
    "sex",
    "timing",
    "group",
    "source",
    "cause",
    "scenario",
    "risk group",
    "sheet",
    "column",
    "heading",
)
_ALTERNATIVES = (
    "months in force",
    "issue date",
    "age at entry",
    "policy term",
    "original premium term",
    "lx",
)  # left off a blank sheet
_BLANK_ROWS = 50


def input_sheet(kind: str, data: Mapping[str, Sequence[Cell]] | None = None, name: str | None = None) -> Sheet:
    """A sheet with these columns under a header in row 1, or a blank one with all our columns."""
    name = name or kind
    ours = {column.name: column for column in COLUMNS[kind]}
    data = data or {heading: [None] * _BLANK_ROWS for heading in ours if heading not in _ALTERNATIVES}
    sheet = Sheet(name, palette.GOLD, heights={0: 20}, frozen=(1, 0), gridlines=True)
    for place, (heading, values) in enumerate(data.items()):
        dated = any(isinstance(value, date) for value in values)
        style = replace(
            look.INPUT, number_format=_FORMATS.get(heading, look.DATE if dated else "General"), align="right"
        )
        if heading == "surrender value":
            style = replace(style, number_format="0.0%" if kind == names.LAPSES else look.CENTS)
        if heading == "age" and kind in (names.MORTALITY, names.CAUSES, names.EXPERIENCE) and values[0] is None:
            style = replace(style, number_format="@")  # or Excel turns a band like 1-4 into a date
        if heading in _TEXT_COLUMNS or any(isinstance(value, str) and value.isalpha() for value in values[:1]):
            style = replace(style, align="left", indent=1)
        optional = not (ours[heading].required or heading in ("age", "qx")) if heading in ours else kind != names.CAUSES
        header = replace(
            look.HEADER, fill=palette.GREY if optional else palette.NAVY, align=style.align, indent=style.indent
        )
        sheet.cells += [Cells(name, 0, place, [heading], header), Cells(name, 1, place, values, style)]
        sheet.widths.append(min(max(width_of(values, style.number_format), len(heading), 9) + 3, 70))
        if heading in ours:
            sheet.validations.append(Validation((0, place, 0, place), note=ours[heading].help))
        if heading in _CHOICES:
            sheet.validations.append(Validation((1, place, MAX_ROWS - 1, place), _CHOICES[heading]))
    return sheet
