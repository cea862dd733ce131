"""Laying a sheet out from the top down, so that nothing overlaps and nothing is cut off."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlmort.arrays import Floats
from xlmort.columns import Columns
from xlmort.sheets.layout import look
from xlmort.sheets.layout.printing import page_starts
from xlmort.sheets.layout.widths import width_of
from xlmort.workbook import palette
from xlmort.workbook.sheet import Cells, Chart, Formula, Frame, Sheet, Style

_PAGE_WIDTH = 118
_USUAL_WIDTH, _MAX_WIDTH = 12, 60
_CHART_ROWS = 19
_LINE, _LOW = 13.5, 10.5  # points
_NARROW = 4.5
_PADDING = 3  # characters, about a piece of text
_TALLEST = 409  # points, which Excel allows a row
_FIRST_ROW = 2  # under the title and the subtitle


@dataclass(frozen=True, eq=False)
class Field:
    """A column of a table. Its heading may have two lines, or be a year."""

    heading: str | int
    values: Sequence[object] | NDArray[Any]
    number_format: str = "General"
    total: object = None


class Page:
    def __init__(
        self, name: str, title: str, subtitle: str, *, purpose: str = "", tab_colour: str = palette.NAVY
    ) -> None:
        self.sheet = Sheet(name, tab_colour, heights={0: 27})
        self.row = _FIRST_ROW
        self._purpose = purpose
        self._widths: dict[int, float] = {}
        self._texts: list[tuple[int, int, str | float | Formula, Style]] = []
        self._remarks: list[tuple[int, float]] = []  # the column in which each starts, and the width that it needs
        self._charts: list[tuple[int, Sequence[Chart]]] = []
        self._put(0, 0, [title], look.TITLE)
        self._put(1, 0, [subtitle], look.SMALL)

    def heading(self, text: str) -> None:
        self.row += 1
        self.sheet.heights[self.row] = 21
        self.note(text, look.HEADING)

    def note(self, text: str, style: Style = look.NOTE) -> None:
        """A paragraph across the page."""
        self._texts.append((self.row, 0, text, style))
        self.row += 1

    def fact(self, label: str, value: object, number_format: str, comment: str = "", *, key: bool = False) -> Cells:
        """A labelled figure, with a comment beside it. Returns the figure's cell."""
        self._pass_purpose()
        style = look.TOTAL if key else look.BODY
        self._fit(self._put(self.row, 0, [label], style))
        cell = self._put(self.row, 1, [value], replace(style, number_format=number_format, align="right"))
        self._fit(cell)
        remark = replace(look.NOTE, fill=style.fill, rule=style.rule, indent=1, align="left")
        self._texts.append((self.row, 2, comment, remark))
        self.row += 1
        return cell

    def detail(self, label: str, text: str | float | Formula) -> None:
        """A labelled piece of text, or a number that is set like one."""
        self._pass_purpose()
        self._fit(self._put(self.row, 0, [label], look.BODY))
        style = replace(look.TEXT, align="left") if isinstance(text, int | float) else look.TEXT
        self._texts.append((self.row, 1, text, style))
        self.row += 1

    def link(self, sheet: str, text: str) -> None:
        """Another sheet's name, which leads there, and a line about it.

        It is a formula, since that is the one kind of link that a file and an open workbook both take as a value.
        """
        self._make_room(0, [sheet])
        self._put(self.row, 0, [Formula(f'HYPERLINK("#\'{sheet}\'!A1","{sheet}")')], look.LINK)
        self.sheet.stored[self.row, 0] = sheet
        self._texts.append((self.row, 1, text, look.TEXT))
        self.row += 1

    def table(self, *fields: Field, remarks: Field | None = None) -> list[Cells]:
        """Returns each field's cells, without heading and total.

        `remarks` take the rest of the page, and widen its columns only where that is too little.
        """
        self._pass_purpose()
        top, columns = self.row, []
        has_total = any(field.total is not None for field in fields)
        for column, field in enumerate(fields):
            values = field.values.tolist() if isinstance(field.values, np.ndarray) else field.values
            text = field.number_format == "General"
            align: dict[str, Any] = {
                "align": "left" if text or not column else "right",
                "indent": int(text and column > 0),
            }
            body = self._put(top + 1, column, values, replace(look.BODY, number_format=field.number_format, **align))
            self._put(top, column, [field.heading], replace(look.HEADER, **align))
            self._make_room(column, field.values, field.number_format)
            if has_total:
                style = replace(look.TOTAL, number_format=field.number_format, **align)
                self._fit(self._put(top + 1 + len(values), column, [field.total], style))
            self._make_room(column, str(field.heading).splitlines())
            columns.append(body)
        if remarks:
            self._remarks.append((len(fields), min(width_of(remarks.values, "General") + _PADDING, _MAX_WIDTH)))
            rows = [(remarks.heading, look.HEADER), *((str(each or ""), look.TEXT) for each in remarks.values)]
            for row, (remark, style) in enumerate(rows + [("", look.TOTAL)] * has_total, top):
                self._texts.append((row, len(fields), remark, replace(style, align="left", indent=1)))
        self.sheet.heights[top] = 30 if any("\n" in str(field.heading) for field in fields) else 18
        self.row += 1 + len(columns[0].values) + has_total
        return columns

    def columns(self, columns: Columns, /, **shown: str | tuple[str, str]) -> dict[str, Cells]:
        """A table of the named columns that are there, each with its heading and any number format."""
        described = {name: (how, "General") if isinstance(how, str) else how for name, how in shown.items()}
        fields = {
            name: Field(heading, columns[name], kind) for name, (heading, kind) in described.items() if name in columns
        }
        return dict(zip(fields, self.table(*fields.values()), strict=True))

    def heat_map(self, corner: str, rows: Sequence[object], headings: Sequence[object], values: Floats) -> None:
        """Narrow columns that are shaded by their values. They leave no room for a table on the same page."""
        self._pass_purpose()
        header = replace(look.HEADER, size=look.SHADED.size, align="right")
        self._put(self.row, 0, [corner], look.HEADER)
        self._put(self.row + 1, 0, rows, replace(look.BODY, size=look.SHADED.size, align="left", rule=None))
        self._widths[0] = 2 * _NARROW
        for column, (heading, cells) in enumerate(zip(headings, values.T, strict=True), 1):
            self._put(self.row, column, [heading], header)
            self._put(self.row + 1, column, cells.tolist(), look.SHADED)
            self._widths[column] = _NARROW
        self.sheet.heat_maps.append((self.row + 1, 1, self.row + len(rows), len(headings)))
        self.sheet.heights |= dict.fromkeys(range(self.row + 1, self.row + 1 + len(rows)), _LOW)
        self.row += 1 + len(rows)

    def widen(self, column: int, width: float) -> None:
        """For what the page cannot measure, such as a formula's result."""
        self._widths[column] = max(self._widths.get(column, _USUAL_WIDTH), width)

    def spill(self, formula: Formula, rows: int, formats: Sequence[str]) -> None:
        """Formatted room for a formula whose result is a header with this many rows under it."""
        top = self.row
        self.table(*(Field(" ", [None] * rows, number_format) for number_format in formats))
        self.sheet.cells = [
            replace(cells, values=[None if cells.column else formula]) if cells.row == top else cells
            for cells in self.sheet.cells
        ]
        self.sheet.spills[top, 0] = (top, 0, top + rows, len(formats) - 1)

    def chart_space(self) -> list[Chart]:
        """Empty rows for the charts that are then added to the returned list, side by side."""
        charts: list[Chart] = []
        self._charts.append((self.row + 1, charts))
        self.row += _CHART_ROWS + 1
        return charts

    def finished(self) -> Sheet:
        self._state_purpose()
        self.sheet.widths = self._column_widths()
        self._place_texts()
        for top, charts in self._charts:
            for place, chart in enumerate(charts):
                share = (sum(self.sheet.widths) + 0.5) / len(charts)
                self.sheet.frames.append(Frame(chart, top, _CHART_ROWS, place * share, (place + 1) * share - 1))
        headings = {row for row, _, _, style in self._texts if style == look.HEADING}
        self.sheet.page_starts = page_starts(self.sheet, headings)
        return self.sheet

    def _column_widths(self) -> list[float]:
        columns = max(3, len(self._widths), *(first + 1 for _, first, _, _ in self._texts))
        widths = [self._widths.get(column, _USUAL_WIDTH) for column in range(columns)]
        for first, needed in self._remarks:
            lacking = max(needed - sum(widths[first:]), 0) / len(widths[first:])
            widths[first:] = [width + lacking for width in widths[first:]]
        # Spare room widens the columns, up to a point; beyond it, empty ones carry the text and the charts.
        spare = min(max(_PAGE_WIDTH - sum(widths), 0) / len(widths), _USUAL_WIDTH)
        widths = [width + spare for width in widths]
        if sum(widths) < _PAGE_WIDTH - 1:
            widths.append(_PAGE_WIDTH - sum(widths))
        # In eighths, whose sums are exact, so that a chart's edge falls alike in every Python.
        return [math.ceil(8 * width - 1e-6) / 8 for width in widths]

    def _place_texts(self) -> None:
        """Each in merged cells, from its own column to the edge of the page."""
        widths = self.sheet.widths
        # On a table many pages wide, text still keeps to the first.
        on_first_page = int(np.searchsorted(np.cumsum(widths), _PAGE_WIDTH, side="right"))
        last = len(widths) - 1 if self.sheet.one_page_wide else max(on_first_page - 1, 2)
        for row, first, text, style in self._texts:
            for column in range(first, last + 1):
                self._put(row, column, [text if column == first else None], style)
            if last > first:
                self.sheet.merged.append((row, first, row, last))
            # Merged cells do not grow to fit their text.
            room = math.floor((sum(widths[first : last + 1]) - _PADDING) * 11 / style.size)
            lines = sum(len(textwrap.wrap(paragraph, room)) for paragraph in str(text).split("\n"))
            if lines > 1:
                self.sheet.heights[row] = min(_LINE * max(style.size / 10, 1) * lines + 2, _TALLEST)

    def _state_purpose(self) -> None:
        """It shares its row with any opening note, so that no cell moves from where users' formulas expect it."""
        if self._purpose:
            opening = [str(text) for row, _, text, _ in self._texts if row == _FIRST_ROW]
            self._texts = [entry for entry in self._texts if entry[0] != _FIRST_ROW]
            self._texts.append((_FIRST_ROW, 0, "\n".join([self._purpose, *opening]), look.PURPOSE))
            self.sheet.heights[_FIRST_ROW] = 24

    def _pass_purpose(self) -> None:
        if self._purpose and self.row == _FIRST_ROW:
            self.row += 1

    def _put(self, row: int, column: int, values: Sequence[object], style: Style) -> Cells:
        self.sheet.cells.append(Cells(self.sheet.name, row, column, values, style))
        return self.sheet.cells[-1]

    def _fit(self, cells: Cells) -> None:
        self._make_room(cells.column, cells.values, cells.style.number_format)

    def _make_room(self, column: int, values: Sequence[object] | NDArray[Any], number_format: str = "General") -> None:
        self.widen(column, min(width_of(values, number_format) + 2, _MAX_WIDTH))
