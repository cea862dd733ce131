"""A workbook on disk. Only our own parts inside its zip are rewritten; the others keep their bytes."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

from xlmort.errors import InputError, Problem
from xlmort.readers.files import read_bytes
from xlmort.readers.grid import Grid, address
from xlmort.readers.package import Element, Package
from xlmort.readers.spreadsheet import Spreadsheet
from xlmort.workbook import saving
from xlmort.workbook.book import FORMAT_VERSION
from xlmort.workbook.drawing import replace_charts
from xlmort.workbook.markup import elements, ensure, escaped, serialised
from xlmort.workbook.parts import add_part, blank_package, remove_part
from xlmort.workbook.sheet import MAX_ROWS, Sheet
from xlmort.workbook.sheet_xml import EMPTY_SHEET, sheet_xml, surroundings
from xlmort.workbook.styles import Styles

_FORMAT_NAME = "xm_format"
_ORDER = ("sheets", "functionGroups", "externalReferences", "definedNames", "calcPr")
_SUFFIXES = (".xlsx", ".xlsm")
_BOUND_TO_CELLS = {"table": "an Excel table", "pivotTable": "a pivot table", "queryTable": "a query"}


class FileBook:
    """Changes stay in memory until `save`."""

    def __init__(self, path: Path, package: Package, *, on_disk: bool) -> None:
        self._path, self._package, self._on_disk = path, package, on_disk
        self._source = Spreadsheet(package)
        self._workbook = self._source.workbook
        self._worksheets = dict(self._source.worksheets)

    @classmethod
    def open(cls, path: Path) -> FileBook:
        book = cls(path, Package(read_bytes(path), path.name), on_disk=True)
        recorded = book._name(_FORMAT_NAME)
        if recorded is not None and (recorded.text or "").strip("= ") != str(FORMAT_VERSION):
            raise book._package.refusal(
                f"its format is {recorded.text} and this xlmort reads format {FORMAT_VERSION}; upgrade xlmort"
            )
        return book

    @classmethod
    def create(cls, path: Path) -> FileBook:
        if path.suffix.lower() != ".xlsx":
            raise InputError(Problem("a new workbook's name must end in .xlsx", str(path)))
        if path.exists():
            raise InputError(Problem("this file exists already; choose another name", str(path)))
        return cls(path, blank_package(path.name), on_disk=False)

    @property
    def sheet_names(self) -> list[str]:
        return list(dict.fromkeys([*self._source.sheet_names, *self._worksheets]))

    def read(self, name: str, rows: int | None = None) -> Grid:
        return self._source.read(name, rows) if name in self._source.worksheets else Grid(name, [])

    def formulas(self, name: str) -> list[str]:
        return [address(*place) for place in self._source.formula_cells(name)]

    def write(self, sheet: Sheet) -> None:
        if max(cells.row + len(cells.values) for cells in sheet.cells) > MAX_ROWS:
            raise InputError(Problem(f"this would need more than a sheet's {MAX_ROWS:,} rows", sheet.name))
        if sheet.name in self.sheet_names:
            self._prepare_to_replace(sheet.name)
        else:
            self._add_sheet(sheet.name)
        part = self._worksheets[sheet.name]
        root = surroundings(self._package, part)
        replace_charts(self._package, part, root, sheet)
        self._package.write(part, sheet_xml(root, sheet, self._styles.index, date1904=self._source.date1904))

    def define(self, name: str, formula: str, *, hidden: bool = False) -> None:
        entry = self._name(name)
        if entry is None:
            entry = elements(f'<definedName name="{name}"/>')[0]
            ensure(self._workbook, "definedNames", _ORDER).append(entry)
        entry.text = formula
        if hidden:
            entry.set("hidden", "1")

    def require_savable(self, path: Path) -> None:
        """Refuse now what `save` would refuse after the work."""
        if path.suffix.lower() not in _SUFFIXES or path.suffix.lower() != self._path.suffix.lower():
            wanted = self._path.suffix if self._path.suffix.lower() in _SUFFIXES else " or ".join(_SUFFIXES)
            raise InputError(Problem(f"the name must end in {wanted}, or Excel will not open it", str(path)))
        saving.require_writable(path)

    def save(self, path: Path | None = None) -> None:
        path = path or self._path
        self.require_savable(path)
        self.define(_FORMAT_NAME, str(FORMAT_VERSION), hidden=True)
        # The user's formulas that depend on our cells hold stale values until they are calculated.
        ensure(self._workbook, "calcPr", _ORDER).set("fullCalcOnLoad", "1")
        self._styles.store()
        self._package.write(self._source.workbook_part, serialised(self._workbook))
        in_place = self._on_disk and path.resolve() == self._path.resolve()
        saving.save(path, self._package.to_bytes(), unchanged_from=self._package.content if in_place else None)

    @cached_property
    def _styles(self) -> Styles:
        return Styles(self._package, self._source.workbook_part)

    def _name(self, name: str) -> Element | None:
        entries = self._workbook.iterfind("{*}definedNames/{*}definedName")
        return next((e for e in entries if e.get("name", "").lower() == name and not e.get("localSheetId")), None)

    def _add_sheet(self, name: str) -> None:
        """At the end, since names and views refer to the other sheets by position."""
        part, link_id = add_part(self._package, self._source.workbook_part, "worksheet", EMPTY_SHEET)
        sheets = ensure(self._workbook, "sheets", _ORDER)
        number = max((int(sheet.get("sheetId", 0)) for sheet in sheets), default=0) + 1
        sheets.extend(elements(f'<sheet name="{escaped(name)}" sheetId="{number}" r:id="{link_id}"/>'))
        self._worksheets[name] = part

    def _prepare_to_replace(self, name: str) -> None:
        if name not in self._worksheets:
            raise InputError(Problem("this is not a worksheet; rename it", name))
        for link in self._package.relationships(self._worksheets[name]):
            if link.kind in _BOUND_TO_CELLS:
                message = f"this sheet holds {_BOUND_TO_CELLS[link.kind]}, which replacing its cells would damage"
                raise InputError(Problem(f"{message}; remove that, or rename the sheet to keep it", name))
        if name in self._source.worksheets and self.formulas(name):
            # Excel rebuilds a missing calculation chain, but reports one that lists a vanished formula.
            for link in self._package.relationships(self._source.workbook_part):
                if link.kind == "calcChain":
                    remove_part(self._package, self._source.workbook_part, link.id)
