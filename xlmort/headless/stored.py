"""A workbook's cells exactly as its file holds them, which is more than a reader of inputs needs to know."""

import re
from collections.abc import Sequence
from functools import cache, cached_property

from xlmort.cells.addresses import Place
from xlmort.cells.formats.package import Package
from xlmort.cells.formats.spreadsheet import Spreadsheet, cells_of
from xlmort.cells.grid import Cell

_EMPTY_TEXT = re.compile(rb"[<:](?:t|si|is)(?:\s[^>]*)?(?:/>|></)")
_OF_A_FORMULA = re.compile(rb"""t=["']str["']""")


class _Unstyled(Package):
    def __init__(self, package: Package) -> None:
        vars(self).update(vars(package))  # so that what is written to either is written to both

    def related(self, part: str, kind: str) -> str | None:
        return None if kind == "styles" else super().related(part, kind)


def without_formats(package: Package) -> Spreadsheet:
    """The workbook as it now stands. Without its formats, a date or a time is read as exactly the number it is."""
    return Spreadsheet(_Unstyled(package))


class Stored:
    """A sheet is read when first needed."""

    def __init__(self, source: Spreadsheet) -> None:
        self._source, self.date1904 = source, source.date1904
        self.rows, self._texts = cache(self._rows), cache(self._text_cells)

    def at(self, sheet: str, row: int, column: int) -> Cell:
        """None for a blank, which to a formula is not the same as empty text."""
        rows = self.rows(sheet)
        cell = rows[row][column] if row < len(rows) and column < len(rows[row]) else ""
        return None if cell == "" and (row, column) not in self._texts(sheet) else cell

    def _rows(self, sheet: str) -> Sequence[list[Cell]]:
        return self._source.read(sheet).rows

    def _text_cells(self, sheet: str) -> set[Place]:
        """Not looked for on a sheet where none can be empty."""
        content = self._source.package.markup(self._source.worksheets[sheet])
        if not (self._shares_empty_text or _OF_A_FORMULA.search(content) or _EMPTY_TEXT.search(content)):
            return set()
        return {place for place, cell in cells_of(content) if len(cell) and cell.get("t") in ("s", "str", "inlineStr")}

    @cached_property
    def _shares_empty_text(self) -> bool:
        part = self._source.package.related(self._source.workbook_part, "sharedStrings")
        return bool(part and part in self._source.package and _EMPTY_TEXT.search(self._source.package.markup(part)))
