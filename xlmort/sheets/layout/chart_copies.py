"""Showing another sheet's chart from a copy of its figures.

A sheet that is renamed or copied is kept as a record. A chart on it that read another sheet would show a later run.
"""

from dataclasses import replace

from xlmort.sheets.layout.page import Field, Page
from xlmort.workbook.sheet import Cells, Chart, Sheet


def copied(page: Page, source: Sheet, chart: Chart) -> Chart:
    """Lays out the columns that the chart draws, in the tables and under the headings that they have there."""
    drawn = dict.fromkeys(cells for series in chart.series for cells in (series.x, series.y))
    headings = {(cells.row + 1, cells.column): cells.values[0] for cells in source.cells if len(cells.values) == 1}
    copies: dict[Cells, Cells] = {}
    for top in dict.fromkeys(cells.row for cells in drawn):
        if copies:
            page.row += 1
        columns = sorted((cells for cells in drawn if cells.row == top), key=lambda cells: cells.column)
        fields = (Field(str(headings[top, each.column]), each.values, each.style.number_format) for each in columns)
        copies |= zip(columns, page.table(*fields), strict=True)
    return replace(chart, series=[replace(each, x=copies[each.x], y=copies[each.y]) for each in chart.series])
