"""The cells of an .xlsx or .xlsm file."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook

from xlmort.readers.grid import Cell, Grid, Unreadable, position
from xlmort.readers.package import MAIN, OFFICE, Element, Package

_ERROR_TYPE = re.compile(rb"""t=["']e["'](?<=\st=.e.)""")
# Two patterns, since a literal start makes the search of a large sheet many times faster.
_FORMULA = re.compile(rb"<f[\s/>]"), re.compile(rb":f[\s/>]")
NO_VALUE = Unreadable("the formula has no stored value; open the workbook, let it calculate and save it")


@dataclass(frozen=True)
class StoredFormula:
    row: int
    column: int
    text: str
    shift: tuple[int, int]  # from the cell that `text` was written for, where cells share a formula
    last_cell: tuple[int, int] | None  # of an array formula
    shared: bool
    dynamic: bool  # the array may change its size


class Spreadsheet:
    """A workbook as it was when opened."""

    def __init__(self, package: Package) -> None:
        self.package = package
        self.workbook_part = package.related("", "officeDocument") or ""
        if not self.workbook_part.endswith(".xml"):
            raise package.refusal("it is not an .xlsx or .xlsm file; save it as one")
        self.workbook = package.xml(self.workbook_part)
        if self.workbook.tag != f"{{{MAIN}}}workbook":
            raise package.refusal("it is not an ordinary Excel workbook; save it as Excel Workbook (.xlsx)")
        links = {link.id: link for link in package.relationships(self.workbook_part)}
        sheets = self.workbook.iterfind("{*}sheets/{*}sheet")
        linked = {sheet.get("name", ""): links.get(sheet.get(f"{{{OFFICE}}}id", "")) for sheet in sheets}
        self.sheet_names = list(linked)
        self.worksheets = {name: link.part for name, link in linked.items() if link and link.kind == "worksheet"}
        self.date1904 = self._flag("workbookPr", "date1904")

    def read(self, name: str, limit: int | None = None) -> Grid:
        """A sheet's values. Error cells and formulas without a value are Unreadable, never blank."""
        part = self.worksheets[name]
        content = self.package.read(part)
        has_errors = bool(_ERROR_TYPE.search(content))
        try:
            book = self._without_errors(part, content) if has_errors else self._calamine
            values = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=limit)
            faults = self._faults(content) if has_errors or _has_formulas(content) else {}
        except (CalamineError, etree.XMLSyntaxError) as error:
            raise self.package.refusal(f"sheet '{name}' is damaged ({error})") from None
        rows = cast(list[list[Cell]], values)
        if faults:
            height, width = (max(place[axis] for place in faults) + 1 for axis in (0, 1))
            width = max(width, len(rows[0]) if rows else 0)
            rows += [[] for _ in range(height - len(rows))]
            rows = [row + [""] * (width - len(row)) for row in rows]
            for (row, column), fault in faults.items():
                rows[row][column] = fault
        return Grid(name, rows[:limit], date1904=self.date1904)

    def formulas(self, name: str) -> list[StoredFormula]:
        content = self.package.read(self.worksheets[name])
        found = []
        shared: dict[str | None, tuple[str, tuple[int, int]]] = {}
        for (row, column), cell in cells_of(content) if _has_formulas(content) else ():
            if (formula := cell.find("{*}f")) is None:
                continue
            text, origin = formula.text or "", (row, column)
            if formula.get("t") == "shared":
                text, origin = shared.setdefault(formula.get("si"), (text, origin))
            array = formula.get("ref", "") if formula.get("t") == "array" else ""
            extent = position(array.rpartition(":")[2]) if array else None
            shift = row - origin[0], column - origin[1]
            kinds = {"shared": formula.get("t") == "shared", "dynamic": bool(array and cell.get("cm"))}
            found.append(StoredFormula(row, column, text, shift, extent, **kinds))
        return found

    def mentions(self, text: re.Pattern[bytes]) -> bool:
        """A quick test of whether any formula may hold this."""
        sheets = map(self.package.read, self.worksheets.values())
        return any(_has_formulas(content) and text.search(content) for content in sheets)

    @cached_property
    def _calamine(self) -> CalamineWorkbook:
        return CalamineWorkbook.from_filelike(io.BytesIO(self.package.content))

    def _without_errors(self, part: str, content: bytes) -> CalamineWorkbook:
        """A copy with the error values as text, since calamine gives up on newer ones such as #SPILL!."""
        copy = Package(self.package.content, self.package.name)
        copy.write(part, _ERROR_TYPE.sub(b't="str"', content))
        return CalamineWorkbook.from_filelike(io.BytesIO(copy.to_bytes()))

    def _faults(self, content: bytes) -> dict[tuple[int, int], Unreadable]:
        faults = {}
        zeros, calculated = [], False
        for place, cell in cells_of(content):
            stored = cell.findtext("{*}v")
            if cell.get("t") == "e":
                faults[place] = Unreadable.of(stored or "#VALUE!")
            elif cell.find("{*}f") is None:
                continue
            elif stored is None or (not stored and cell.get("t") != "str"):
                faults[place] = NO_VALUE
            elif stored == "0":
                zeros.append(place)
            elif "XM_" not in cell.findtext("{*}f", "").upper():  # we calculate those ourselves
                calculated = True
        # XlsxWriter stores 0 for every formula, and leaves this calculation id until Excel saves the file.
        if not calculated and self._setting("calcPr", "calcId") == "124519" and self._flag("calcPr", "fullCalcOnLoad"):
            faults.update(dict.fromkeys(zeros, NO_VALUE))
        return faults

    def _setting(self, tag: str, attribute: str) -> str | None:
        element = self.workbook.find(f"{{*}}{tag}")
        return None if element is None else element.get(attribute)

    def _flag(self, tag: str, attribute: str) -> bool:
        return self._setting(tag, attribute) in ("1", "true")


def _has_formulas(content: bytes) -> bool:
    return any(pattern.search(content) for pattern in _FORMULA)


def cells_of(content: bytes) -> Iterator[tuple[tuple[int, int], Element]]:
    rows = etree.iterparse(io.BytesIO(content), tag=f"{{{MAIN}}}row", resolve_entities=False)
    for _, row, cells in placed(row for _, row in rows):
        yield from cells
        row.clear()


def placed(rows: Iterable[Element]) -> Iterator[tuple[int, Element, list[tuple[tuple[int, int], Element]]]]:
    """Each row and its cells with their places, which the format allows a writer to leave implied."""
    number = -1
    for row in rows:
        number, column, cells = int(row.get("r", number + 2)) - 1, -1, []
        for cell in row.iterfind("{*}c"):
            column = position(reference)[1] if (reference := cell.get("r")) else column + 1
            cells.append(((number, column), cell))
        yield number, row, cells
