"""Where a sheet's printed pages start, so that no chart is cut in two and no heading is parted from its table."""

from collections.abc import Collection

from xlmort.workbook.sheet import Sheet

_ROOM_ACROSS, _ROOM_DOWN = 523, 755  # points on upright A4, within our margins
_CHARACTER, _USUAL_ROW = 5.25, 15  # points
_SURELY_FITS = 0.96  # of a page; each spreadsheet and printer measures a little differently
_UNDER_HEADING = 4  # rows that stay with it
_LONGEST = 400  # rows; the pages of a longer table are left to the spreadsheet


def page_starts(sheet: Sheet, headings: Collection[int]) -> list[int]:
    """Down to the last chart or heading, since a break left to the spreadsheet would move those after it."""
    if not sheet.frames:
        return []
    if sheet.one_page_wide:
        room = _SURELY_FITS * _ROOM_DOWN * max(1, _CHARACTER * sum(sheet.widths) / _ROOM_ACROSS)
    else:
        room = _SURELY_FITS * (_ROOM_ACROSS - 15)  # on its side, where the margins take more
    within_chart = {row for frame in sheet.frames for row in range(frame.top, frame.top + frame.rows)}
    kept_with_above = within_chart | {row + down for row in headings for down in range(1, _UNDER_HEADING + 1)}
    starts, row, used = [0], 0, 0.0
    last = max(row for row in kept_with_above if row in within_chart or row < _LONGEST)
    while row <= last:
        used += sheet.heights.get(row, _USUAL_ROW)
        if used > room:
            row = next((above for above in range(row, starts[-1], -1) if above not in kept_with_above), row)
            starts.append(row)
            used = sheet.heights.get(row, _USUAL_ROW)
        row += 1
    return starts[1:]
