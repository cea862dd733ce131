"""The cells of an .xlsx or .xlsm file."""

import io
import re
from collections.abc import Iterator
from functools import cached_property
from typing import cast

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook

from xlmort.readers.grid import Cell, Grid, Unreadable, position
from xlmort.readers.package import MAIN, OFFICE, Element, Package

_ERROR_TYPE = re.compile(rb"""t=["']e["'](?<=\st=.e.)""")
# Two patterns, since a literal start makes the search of a large sheet many times faster.
_FORMULA = re.compile(rb"<f[\s/>]"), re.compile(rb":f[\s/>]")
_NO_VALUE = "the formula has no stored value; open the workbook, let it calculate and save it"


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
            for (row, column), reason in faults.items():
                rows[row][column] = Unreadable(reason)
        return Grid(name, rows[:limit], date1904=self.date1904)

    def formula_cells(self, name: str) -> list[tuple[int, int]]:
        content = self.package.read(self.worksheets[name])
        if not _has_formulas(content):
            return []
        return [place for place, cell in _cells(content) if cell.find("{*}f") is not None]

    @cached_property
    def _calamine(self) -> CalamineWorkbook:
        return CalamineWorkbook.from_filelike(io.BytesIO(self.package.content))

    def _without_errors(self, part: str, content: bytes) -> CalamineWorkbook:
        """A copy with the error values as text, since calamine gives up on newer ones such as #SPILL!."""
        copy = Package(self.package.content, self.package.name)
        copy.write(part, _ERROR_TYPE.sub(b't="str"', content))
        return CalamineWorkbook.from_filelike(io.BytesIO(copy.to_bytes()))

    def _faults(self, content: bytes) -> dict[tuple[int, int], str]:
        faults = {}
        zeros, calculated = [], False
        for place, cell in _cells(content):
            stored = cell.findtext("{*}v")
            if cell.get("t") == "e":
                faults[place] = f"the cell holds the error {stored}"
            elif cell.find("{*}f") is None:
                continue
            elif stored is None or (not stored and cell.get("t") != "str"):
                faults[place] = _NO_VALUE
            elif stored == "0":
                zeros.append(place)
            else:
                calculated = True
        # XlsxWriter stores 0 for every formula, and leaves this calculation id until Excel saves the file.
        if not calculated and self._setting("calcPr", "calcId") == "124519" and self._flag("calcPr", "fullCalcOnLoad"):
            faults.update(dict.fromkeys(zeros, _NO_VALUE))
        return faults

    def _setting(self, tag: str, attribute: str) -> str | None:
        element = self.workbook.find(f"{{*}}{tag}")
        return None if element is None else element.get(attribute)

    def _flag(self, tag: str, attribute: str) -> bool:
        return self._setting(tag, attribute) in ("1", "true")


def _has_formulas(content: bytes) -> bool:
    return any(pattern.search(content) for pattern in _FORMULA)


def _cells(content: bytes) -> Iterator[tuple[tuple[int, int], Element]]:
    """Each cell with its place, which the format allows a writer to leave implied."""
    row = -1
    for _, element in etree.iterparse(io.BytesIO(content), tag=f"{{{MAIN}}}row", resolve_entities=False):
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element.iterfind("{*}c"):
            column = position(reference)[1] if (reference := cell.get("r")) else column + 1
            yield (row, column), cell
        element.clear()
