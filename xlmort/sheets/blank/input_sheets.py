"""The input sheets as we lay them out: marked cells, drop-downs and a note on each column."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date

from xlmort.capital.reinsurance import TYPES
from xlmort.cells.addresses import MAX_ROWS
from xlmort.cells.grid import Cell
from xlmort.cells.header import Column
from xlmort.inputs import life_table
from xlmort.inputs.causes import CAUSES
from xlmort.inputs.experience import EXPERIENCE
from xlmort.inputs.improvement import IMPROVEMENT
from xlmort.inputs.input_sheets import COLUMNS
from xlmort.inputs.lapses import LAPSES
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.mortality import MORTALITY
from xlmort.inputs.portfolio import columns as portfolio
from xlmort.inputs.rate_headings import wide_heading
from xlmort.inputs.records.columns import LEFT, RECORDS, STATUS
from xlmort.sheets.layout import look
from xlmort.sheets.layout.widths import width_of
from xlmort.studies.records import STATUSES
from xlmort.tables.sexes import SEXES
from xlmort.valuation.portfolio import FIRST_DEATH, LIVES, SECOND_DEATH
from xlmort.valuation.products import PRODUCTS
from xlmort.workbook import palette
from xlmort.workbook.sheet import Cells, Sheet, Validation

_CHOICES = {
    "product": PRODUCTS,
    "timing": portfolio.TIMINGS,
    "lives": (LIVES[FIRST_DEATH], LIVES[SECOND_DEATH]),
    **dict.fromkeys(("sex", "second sex"), SEXES),
    **dict.fromkeys(("smoker", "second smoker", *portfolio.MARKS), ("yes", "no")),
    "type": TYPES,
    **dict.fromkeys(("frequency", "premium frequency"), ("1", "2", "4", "12")),
}
_FORMATS = {
    **dict.fromkeys(("date of birth", "second date of birth", "issue date", "maturity date"), look.DATE),
    **dict.fromkeys(("amount", "premium", "monthly premium", "initial expense", "exposure"), look.CENTS),
    **dict.fromkeys(("escalation", "escalation floor", "escalation cap", "revaluation", "loan rate"), "0.00%"),
    **dict.fromkeys(("mortality factor", "second mortality factor", "spouse share", "proportion married"), "0.0%"),
    **dict.fromkeys(("initial commission", "renewal commission"), "0.0%"),
    "improvement": "0.00%",
    **dict.fromkeys(("rate", "basic rate", "default probability"), "0.000%"),
    **dict.fromkeys(("retention", "limit", "cash flow"), look.CENTS),
    "share": "0.0%",
    "change": "0.0%",
    "lapse rate": "0.0%",
    "amount deviation": "0%",
}
_TEXT_COLUMNS = {"id", "product", "sex", "timing", "group", "risk group", "source", "cause", "scenario"}
_TEXT_COLUMNS |= {"sheet", "column", "heading", "class", "class in payment", "second class", "lives"}
_TEXT_COLUMNS |= {"second sex", "smoker", "second smoker", "type", "country", "member status", *portfolio.MARKS}
# Left off a blank sheet, unless its template asks for them.
_UNUSUAL = {"months in force", "issue date", "age at entry", "policy term", "original premium term", "lx"}
_POPULATIONS = (MORTALITY, CAUSES, EXPERIENCE)
_AGES = ("age", "attained age", "date of birth", "age at entry")
_BLANK_ROWS = 50
_WHOLE_NUMBER = re.compile(r"0|[1-9][0-9]{0,3}")


def blank_columns(kind: str, headings: Sequence[str] = ()) -> dict[str, list[Cell]]:
    """These, or else the usual ones of this kind of sheet."""
    # The records' columns share only their names with the Portfolio's rarer ones.
    usual = [each.name for each in COLUMNS[kind] if kind == RECORDS or not _is_rare(each)]
    return {heading: [None] * _BLANK_ROWS for heading in headings or usual}


def _is_rare(column: Column) -> bool:
    return column.name in _UNUSUAL or column in portfolio.LATER_COLUMNS


def input_sheet(kind: str, data: Mapping[str, Sequence[Cell]] | None = None, name: str | None = None) -> Sheet:
    """A sheet with these columns under a header in row 1, or a blank one with the usual columns."""
    name = name or kind
    ours = {column.name: column for column in COLUMNS[kind]}
    data = data or blank_columns(kind)
    sheet = Sheet(name, palette.GOLD, heights={0: 20}, frozen=(1, 0), gridlines=True)
    for place, (heading, values) in enumerate(data.items()):
        style = replace(look.INPUT, number_format=_number_format(kind, heading, values), align="right")
        starts_with_word = any(isinstance(value, str) and value.isalpha() for value in values[:1])
        if (
            heading in _TEXT_COLUMNS
            or (kind, heading) == (RECORDS, STATUS)
            or (starts_with_word and heading not in _FORMATS)
        ):
            style = replace(style, align="left", indent=1)
        fill = palette.NAVY if _is_needed(kind, heading, data) else palette.GREY
        header = replace(look.HEADER, fill=fill, align=style.align, indent=style.indent)
        sheet.cells += [Cells(name, 0, place, [_as_cell(heading)], header), Cells(name, 1, place, values, style)]
        # A blank column must have room for what will be typed, such as pure endowment or 100,000,000.00.
        is_short = heading.endswith(("sex", "smoker"))
        roomy = values[0] is None and (style.align == "left" or style.number_format == look.CENTS) and not is_short
        sheet.widths.append(min(max(width_of(values, style.number_format), len(heading), 14 if roomy else 9) + 3, 70))
        if heading in ours:
            sheet.validations.append(Validation((0, place, 0, place), note=ours[heading].help))
        if heading in _CHOICES and not _is_users_own(heading, values):
            sheet.validations.append(Validation((1, place, MAX_ROWS - 1, place), _CHOICES[heading]))
        elif (kind, heading) == (RECORDS, STATUS):
            sheet.validations.append(Validation((1, place, MAX_ROWS - 1, place), STATUSES))
    return sheet


def _is_needed(kind: str, heading: str, headings: Collection[str]) -> bool:
    """Also a column that could be given in another way, where this sheet does not."""
    gives_age = next((each for each in _AGES if each in headings), None)
    if heading == gives_age or _holds_rates(kind, heading) or (kind, heading) == (IMPROVEMENT, "improvement"):
        return True
    column = next((each for each in COLUMNS[kind] if each.name == heading), None)
    return column.required if column else kind == CAUSES


def _as_cell(heading: str) -> str | int:
    """A year, an age or a duration that heads a column is a number, which a lookup can find."""
    return int(heading) if _WHOLE_NUMBER.fullmatch(heading) else heading


def _is_users_own(heading: str, values: Sequence[Cell]) -> bool:
    """Under a later name of ours, but with numbers that our format or drop-down would not suit, such as a year."""
    if all(heading != column.name for column in portfolio.LATER_COLUMNS):
        return False
    numbers = [abs(value) for value in values if isinstance(value, int | float)]
    if heading == "lives" or _FORMATS.get(heading) == look.DATE:
        return bool(numbers)
    return "%" in _FORMATS.get(heading, "") and min(filter(None, numbers), default=0) > 1


def _number_format(kind: str, heading: str, values: Sequence[Cell]) -> str:
    if values[0] is None and (heading == "id" or (heading == "age" and kind in _POPULATIONS)):
        return "@"  # or Excel turns 007 into 7, and a band like 1-4 into a date
    if (kind, heading) == (RECORDS, LEFT):
        return look.DATE
    if heading == "surrender value":
        return "0.0%" if kind == LAPSES else look.CENTS
    if heading in _FORMATS and not _is_users_own(heading, values):
        return _FORMATS[heading]
    if any(isinstance(value, date) for value in values):
        return look.DATE
    if _holds_rates(kind, heading):
        return look.RATE
    is_cause = kind == CAUSES and heading not in ("year", "age", "sex", "weight", "source")
    if is_cause or (heading == "deaths" and kind in _POPULATIONS):
        counts = [value for value in values if isinstance(value, int | float)]
        return look.count_format(counts) if counts else look.CENTS
    return "General"


def _holds_rates(kind: str, heading: str) -> bool:
    """Whether this is a life table's q, in a long or a wide layout."""
    if kind != LIFE_TABLE:
        return False
    meaning = wide_heading(heading, [column for column in life_table.COLUMNS if column.name == "qx"])
    return heading == "qx" or meaning is not None
