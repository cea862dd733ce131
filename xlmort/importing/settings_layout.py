"""A Settings sheet that an import has rewritten, given the look of a blank one."""

from dataclasses import replace
from datetime import date

from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, Unreadable
from xlmort.cells.header import header_row, locate
from xlmort.cells.words import key
from xlmort.inputs.settings.reader import COLUMNS
from xlmort.sheets.blank.settings_sheet import settings_sheet
from xlmort.sheets.layout import look
from xlmort.workbook.sheet import Cells, Sheet


def grid_of(sheet: Sheet) -> Grid:
    """As it would be read back."""
    height, width = (last + 1 for last in sheet.last_cell)
    rows = [list[Cell]([""] * width) for _ in range(height)]
    for cells in sheet.cells:
        rows[cells.row][cells.column] = "" if cells.values[0] is None else cells.values[0]
    return Grid(sheet.name, rows)


def laid_out(grid: Grid) -> Sheet:
    """Each row has the formats and the drop-down of its like on a blank Settings sheet."""
    blank, top = settings_sheet({}), header_row(grid, COLUMNS) or 0
    places = locate(grid, top, COLUMNS, Findings())
    like_column = {places[column.name]: at for at, column in enumerate(COLUMNS) if column.name in places}
    like_row = {key(cells.values[0]): cells.row for cells in blank.cells if cells.column == 0}
    styles = {(cells.row, cells.column): cells.style for cells in blank.cells}
    choices = {each.area[0]: each for each in blank.validations}
    widths = [blank.widths[like_column.get(column, 0)] for column in range(len(grid.rows[top]))]
    sheet = Sheet(grid.name, blank.tab_colour, widths=widths, frozen=(top + 1, 0))
    for row, cells in enumerate(grid.rows):
        like = 0 if row == top else like_row.get(key(cells[places["name"]]), -1)
        for column, cell in enumerate(cells):
            own = replace(look.BODY, number_format=look.DATE) if isinstance(cell, date) else look.BODY
            value = cell.error if isinstance(cell, Unreadable) else cell
            style = styles.get((like, like_column.get(column, -1)), own)
            sheet.cells.append(Cells(grid.name, row, column, [value], style))
        if like in blank.heights:
            sheet.heights[row] = blank.heights[like]
        if like in choices:
            sheet.validations.append(replace(choices[like], area=(row, places["value"], row, places["value"])))
    return sheet
