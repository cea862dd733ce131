"""The cells of an .xlsx or .xlsm file."""

import io
import re
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import cast

from lxml import etree
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from xlmort.cells.addresses import MAX_COLUMNS, MAX_ROWS, Place, area_of, position
from xlmort.cells.formats import limits
from xlmort.cells.formats.cell_styles import percent_styles, styled_cells
from xlmort.cells.formats.package import MAIN, OFFICE, Element, Package, relationships_part
from xlmort.cells.formats.zipping import zipped, zipped_loosely
from xlmort.cells.grid import NO_VALUE, Cell, Faults, Formats, Grid, Unreadable, with_faults
from xlmort.errors import InputError
from xlmort.parallel.threads import meanwhile

_ERROR_TYPE = re.compile(rb"""t=["']e["'](?<=\st=.e.)""")
_FORMULA = re.compile(rb"f[\s/>](?<=[<:]f.)", re.DOTALL)  # a rare first letter makes a large sheet quick to search
_SHARED_TEXT = re.compile(rb"""t=["']s["']""")
_END_OF_ROW = re.compile(rb"</((?:\w+:)?)row>")
_FAR_RIGHT = re.compile(rb""" r=["']([A-Z]{2,3})[0-9]""")
_ROW_NUMBER = re.compile(rb""" r=["'][A-Z]*([0-9]+)""")
_TOP_BYTES, _LONG_READ = 2**18, 2**23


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
        self._without_formulas: set[str] = set()
        self.date1904 = self._flag("workbookPr", "date1904")
        self._ahead: dict[str, tuple[Future[CalamineSheet], Faults]] = {}

    def read_ahead(self, name: str) -> bool:
        """Starts to parse the sheet on another core, if it is large. Any fault in it is left for `read` to report."""
        if self.package.stored_size(self.worksheets[name]) < _LONG_READ:
            return False
        try:
            content = self.package.markup(self.worksheets[name])
            if _has_formulas(content):  # their values may yet be replaced
                return False
            self._without_formulas.add(name)
            alone, faults = self._checked(name, content)
        except (CalamineError, etree.XMLSyntaxError, ValueError):
            return False
        self._ahead[name] = meanwhile(alone.get_sheet_by_name, name), faults
        return True

    def read(self, name: str, limit: int | None = None) -> Grid:
        """A sheet's values, or its first rows. Error cells and formulas without a value are Unreadable, never blank."""
        part = self.worksheets[name]
        try:
            if name in self._ahead and not limit and not self.package.is_changed(part):
                parsing, faults = self._ahead.pop(name)
                sheet = parsing.result()
            else:
                top = limit and _first_rows(self.package.markup(part, _TOP_BYTES), limit)
                alone, faults = self._checked(name, top or self.package.markup(part), whole=not top)
                sheet = alone.get_sheet_by_name(name)
            values = sheet.to_python(skip_empty_area=False, nrows=limit)
        except (CalamineError, etree.XMLSyntaxError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise self.package.refusal(f"sheet '{name}' is damaged") from None
        rows = with_faults(cast(list[list[Cell]], values), faults)[:limit]
        return Grid(name, rows, date1904=self.date1904, formats=Formats.listed(rows, partial(self._formats, part)))

    def _checked(self, name: str, content: bytes, *, whole: bool = True) -> tuple[CalamineWorkbook, Faults]:
        """The sheet as calamine may see it, and the cells that it would misread."""
        _require_extent(content, name)
        calculated = name not in self._without_formulas and _has_formulas(content)
        faults = self._faults(content) if calculated or _ERROR_TYPE.search(content) else {}
        # calamine gives up on newer error values, such as #SPILL!.
        content = _ERROR_TYPE.sub(b't="str"', content) if faults else content
        return self._alone(self.worksheets[name], content, as_stored=whole and not faults), faults

    def _formats(self, part: str) -> dict[Place, str]:
        styles = self.package.related(self.workbook_part, "styles")
        wanted = percent_styles(self.package.xml(styles)) if styles and styles in self.package else {}
        content = self.package.markup(part) if wanted else b""
        return styled_cells(content, wanted, cells_of(content))

    def formulas(self, name: str) -> list[StoredFormula]:
        content = self.with_formulas(name)
        found = []
        shared: dict[str | None, tuple[str, tuple[int, int]]] = {}
        for (row, column), cell in cells_of(content) if content else ():
            if (formula := cell.find("{*}f")) is None:
                continue
            text, origin = formula.text or "", (row, column)
            if formula.get("t") == "shared":
                text, origin = shared.setdefault(formula.get("si"), (text, origin))
            array = formula.get("ref", "") if formula.get("t") == "array" else ""
            extent = area_of(array)[2:] if array else None
            shift = row - origin[0], column - origin[1]
            kinds = {"shared": formula.get("t") == "shared", "dynamic": bool(array and cell.get("cm"))}
            found.append(StoredFormula(row, column, text, shift, extent, **kinds))
        return found

    def with_formulas(self, name: str) -> bytes:
        """The sheet, or nothing if it has none. That is remembered, since a large sheet is slow to unpack."""
        content = b"" if name in self._without_formulas else self.package.read(self.worksheets[name])
        if not _has_formulas(content):
            self._without_formulas.add(name)
            return b""
        return content

    def _alone(self, part: str, content: bytes, *, as_stored: bool) -> CalamineWorkbook:
        """A workbook with just this sheet's cells, so that calamine sees only what has been checked."""
        parts = {part: content}
        for name, shared in self._shared_parts.items():
            if not name.lower().endswith("sharedstrings.xml") or _SHARED_TEXT.search(content):
                parts[name] = shared
        if sum(map(len, parts.values())) > _LONG_READ:  # packed, since calamine copies the whole file several times
            ready = {part: self.package.already_packed(part)} if as_stored else {}
            return CalamineWorkbook.from_filelike(io.BytesIO(zipped(list(parts), parts.__getitem__, ready.get)))
        return CalamineWorkbook.from_filelike(io.BytesIO(zipped_loosely(parts)))

    @cached_property
    def _shared_parts(self) -> dict[str, bytes]:
        related = (self.package.related(self.workbook_part, kind) for kind in ("sharedStrings", "styles"))
        parts = ["_rels/.rels", self.workbook_part, relationships_part(self.workbook_part), *related]
        return {part: self.package.markup(part) for part in parts if part and part in self.package}

    def _faults(self, content: bytes) -> Faults:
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


def _first_rows(content: bytes, rows: int) -> bytes | None:
    end = next(islice(_END_OF_ROW.finditer(content), rows, None), None)
    return content[: end.end()] + b"</%bsheetData></%bworksheet>" % (end[1], end[1]) if end else None


def _require_extent(content: bytes, name: str) -> None:
    """One stray value in the far corner would have calamine lay out billions of cells."""
    last = _ROW_NUMBER.match(content, max(content.rfind(b" r=", 0, content.rfind(b"sheetData>")), 0))
    height = int(last[1]) if last else MAX_ROWS
    if height * MAX_COLUMNS <= limits.MAX_CELLS:
        return
    widest = max((position(f"{letters.decode()}1")[1] for letters in set(_FAR_RIGHT.findall(content))), default=0)
    if height * (widest + 1) <= limits.MAX_CELLS:
        return
    rows = columns = 0
    for (row, column), cell in cells_of(content):
        if len(cell):
            rows, columns = max(rows, row), max(columns, column)
    limits.require_extent(rows, columns, name)


def _has_formulas(content: bytes) -> bool:
    return bool(_FORMULA.search(content))


def cells_of(content: bytes) -> Iterator[tuple[Place, Element]]:
    rows = etree.iterparse(io.BytesIO(content), tag=f"{{{MAIN}}}row", resolve_entities=False)
    for _, row, cells in placed(row for _, row in rows):
        yield from cells
        row.clear()


def placed(rows: Iterable[Element]) -> Iterator[tuple[int, Element, list[tuple[Place, Element]]]]:
    """Each row and its cells with their places, which the format allows a writer to leave implied."""
    number = -1
    for row in rows:
        number, column, cells = int(row.get("r", number + 2)) - 1, -1, []
        for cell in row.iterfind("{*}c"):
            column = position(reference)[1] if (reference := cell.get("r")) else column + 1
            cells.append(((number, column), cell))
        yield number, row, cells
