"""Which of the rows around a header hold data."""

from collections.abc import Sequence
from itertools import filterfalse

import numpy as np

from xlmort.cells.addresses import address
from xlmort.cells.coded import CodedRows, cells_at, rows_at
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.numbers import CURRENCY
from xlmort.cells.words import as_text, key
from xlmort.errors import Problem, counted

_TOTALS = ("total", "totals", "grandtotal", "sum")


def data_rows(
    grid: Grid, header: int, used: Sequence[int], needed: Sequence[int], findings: Findings
) -> tuple[Sequence[int], Sequence[list[Cell]]]:
    """The numbers and cells of the rows with anything in a `used` column, each as wide as the header."""
    width = len(grid.rows[header])
    even = isinstance(grid.rows, CodedRows) or set(map(len, grid.rows)) == {width}
    body = grid.rows if even else [_as_wide(cells, width) for cells in grid.rows]
    doubtful = _blank_in(body, [*needed, *used, 0][0])
    blank = {at for at in doubtful if at > header and all(is_blank(body[at][column]) for column in used)}
    rows: Sequence[int] = range(header + 1, len(body))
    if blank:
        rows = list(filterfalse(blank.__contains__, rows))
    if rows and _is_total(body[rows[-1]], needed):
        findings.notes.append(f"{grid.name}: row {rows[-1] + 1} is a totals row, and is not used.")
        rows = rows[:-1]
    if header:
        findings.notes.append(f"{grid.name}: the header is in row {header + 1}.")
        _report_rows_above(grid.name, body[:header], body[rows[0] if rows else header - 1], needed, findings)
    if grid.delimiter and used and not even:
        _report_ragged_rows(grid, rows, width, max(used), findings)
    return rows, rows_at(body, rows)


def _blank_in(rows: Sequence[list[Cell]], place: int) -> list[int]:
    if isinstance(rows, CodedRows):
        column = rows.columns[place]
        return list(np.flatnonzero(column.by_row(list(map(is_blank, column.cells)), bool)).tolist())
    return [at for at, cell in enumerate(cells_at(rows, place)) if isinstance(cell, str) and not cell.strip()]


def _as_wide(cells: list[Cell], width: int) -> list[Cell]:
    return cells if len(cells) == width else (cells + [""] * width)[:width]


def _is_total(cells: list[Cell], needed: Sequence[int]) -> bool:
    """A last row labelled as a total, which lacks something that a row of data must have."""
    label = next(cell for cell in cells if not is_blank(cell))
    words = [cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell))]
    labelled = key(label) in _TOTALS and len([word for word in words if not CURRENCY.search(word)]) == 1
    return labelled and any(is_blank(cells[at]) or cells[at] is label for at in needed)


def _report_rows_above(
    sheet: str, above: Sequence[list[Cell]], example: list[Cell], needed: Sequence[int], findings: Findings
) -> None:
    """Sorting a sheet with its header leaves data above it, which must not pass for a title."""

    def shape(cells: list[Cell]) -> list[bool | None]:
        return [None if is_blank(cells[at]) else as_text(cells[at])[:1].isdigit() for at in needed]

    usual = shape(example)
    for at, cells in enumerate(above):
        if len(needed) > 1 and True in usual and None not in usual and shape(cells) == usual:
            message = f"this looks like a row of data, but the header is below it, in row {len(above) + 1}"
            findings.problems.append(Problem(message, sheet, address(at, min(needed))))


def _report_ragged_rows(grid: Grid, rows: Sequence[int], width: int, last_used: int, findings: Findings) -> None:
    short = []
    for at in rows:
        if (fields := len(grid.rows[at])) > width:
            message = f"{fields} fields under a header of {width}; does a value hold the separator?"
            findings.problems.append(Problem(message, grid.name, address(at, width)))
        elif fields <= last_used:
            short.append(at + 1)
    if short:
        findings.warnings.append(
            f"{grid.name}: fields are missing from {counted(len(short), 'row')}, first row {short[0]}. "
            "Those are taken as blank; check that the file is complete."
        )
