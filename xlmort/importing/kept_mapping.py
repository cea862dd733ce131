"""The Column mapping sheet after an import, which keeps its --map and --fill for the next."""

from collections.abc import Mapping

from xlmort.cells.cleaning import cleaned
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.table import Table
from xlmort.importing.contents import Content
from xlmort.inputs import mapping
from xlmort.inputs.mapping import MAPPING, Rule
from xlmort.workbook.book import Book, input_grid


def changed_mapping(book: Book, kept: list[Rule], sheets: Mapping[str, Content]) -> dict[str, list[Cell]] | None:
    """Its columns, or None if it is to stay as it is. The user's other rows and columns on it stay."""
    needed = {(rule.sheet, rule.column): rule for content in sheets.values() for rule in content.rules}
    staying = [row for row, rule in enumerate(kept) if rule.sheet not in sheets or rule in needed.values()]
    added = [rule for rule in needed.values() if rule not in kept]
    if len(staying) == len(kept) and not added:
        return None
    grid = input_grid(book, MAPPING)
    table = Table.find(grid, mapping.COLUMNS, Findings()) if grid else None
    columns: dict[str, list[Cell]] = {column.name: [""] * len(kept) for column in mapping.COLUMNS}
    if table:
        columns |= cleaned(table, ())
    new_rows = [
        {"sheet": rule.sheet, "column": rule.column, "value" if rule.constant else "heading": rule.said.value}
        for rule in added
    ]
    return {
        name: [*(cells[row] for row in staying), *(row.get(name, "") for row in new_rows)] or [""]
        for name, cells in columns.items()
    }


def has_remarks(grid: Grid) -> bool:
    """Whether the column mapping has rows besides its header and its rules."""
    table = Table.find(grid, mapping.COLUMNS, Findings())
    return sum(not all(map(is_blank, row)) for row in grid.rows) > 1 + (len(table) if table else 0)
