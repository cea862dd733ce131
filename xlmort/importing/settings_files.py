"""Files of settings, and the Settings sheet with their values in it. Its other cells stay where they are."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

from xlmort.cells.findings import Findings
from xlmort.cells.formats.files import sheets_of, unpacked
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.header import header_row, locate, named
from xlmort.cells.table import Table
from xlmort.cells.units import with_percent_sign
from xlmort.cells.words import as_text, key
from xlmort.errors import InputError, Problem
from xlmort.importing.named_sheets import named_or_only
from xlmort.importing.settings_layout import grid_of, laid_out
from xlmort.inputs.cases import holds_cases
from xlmort.inputs.settings.definitions import ATTRIBUTES, MEASURES, READING, SETTINGS
from xlmort.inputs.settings.reader import COLUMNS, SHEET, SettingsReader
from xlmort.sheets.blank.settings_sheet import settings_sheet
from xlmort.workbook.book import Book, input_grid
from xlmort.workbook.sheet import Sheet

_LARGEST = 100_000  # bytes. A larger file is not opened twice just to find that it holds something else.

Values = dict[str, Cell]  # by the settings' attributes


@dataclass(frozen=True, eq=False)
class NewSettings:
    """The `values` of these `files`. The book's sheet is as it is `there` now, with the values that it has `held`."""

    there: Grid | None
    held: Values = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    values: Values = field(default_factory=dict)

    @cached_property
    def grid(self) -> Grid | None:
        """As it will be."""
        return _merged(self.there, self.held | self.values) if self.files else self.there

    @property
    def overwritten(self) -> Values:
        return {name: self.held[name] for name, new in self.values.items() if self.held.get(name, "") not in ("", new)}

    @property
    def lines(self) -> list[str]:
        before = {name: f", and was {_shown(name, value)}" for name, value in self.overwritten.items()}
        return [
            f"{SHEET}: {SETTINGS[name].name} is {_shown(name, value)}{before.get(name, '')}."
            for name, value in self.values.items()
        ]

    def sheet(self, blank: Sheet | None = None) -> Sheet:
        """`blank` is the template's, if the book is new."""
        if self.there and self.grid:
            return laid_out(self.grid)
        template = grid_of(blank or settings_sheet({}))
        return laid_out(_merged(template, _values(template, {}, Findings()) | self.values))


def new_settings(book: Book, files: Sequence[Path], overrides: Mapping[str, Cell], *, stated: bool) -> NewSettings:
    """From those of the files that hold settings, or from them all if that is `stated`."""
    there, findings = input_grid(book, SHEET), Findings()
    grids = [(file, grid) for file in files if (grid := _stated_sheet(file) if stated else _recognised_sheet(file))]
    if not grids:
        return NewSettings(there)
    held, new = _values(there, {}, Findings()), Values()
    for file, grid in grids:
        # A file is read by the settings on reading that are in force so far, unless it has its own.
        in_force, own = held | new, _cells(grid)
        reading = {SETTINGS[name].name: in_force[name] for name in READING if name in in_force and name not in own}
        values = _values(grid, {**reading, **overrides}, findings)
        if not values and not findings.problems:
            findings.problems.append(Problem("there are no rows under the header", grid.name, "A1"))
        findings.problems += [
            Problem(f"{SETTINGS[name].name} has another value in an earlier file", file.name)
            for name, value in values.items()
            if new.get(name, value) != value
        ]
        new |= values
    if there:
        _require_rewritable(book, there)
    findings.raise_problems()
    return NewSettings(there, held, [file for file, _ in grids], new)


def _recognised_sheet(file: Path) -> Grid | None:
    """A table of settings on its own. Among other sheets it only says how to read those."""
    with suppress(InputError, OSError):  # the import proper reports these
        sheets = sheets_of(unpacked(file), file.name, COLUMNS) if file.stat().st_size <= _LARGEST else {}
        grid = next(iter(sheets.values()))() if len(sheets) == 1 else None
        if grid and (top := header_row(grid, COLUMNS)) is not None:
            header = grid.rows[top]
            is_all_ours = len(named(header, COLUMNS)) == sum(not is_blank(cell) for cell in header)
            if {"name", "value"} <= named(header, COLUMNS) and not holds_cases(header):
                return grid if is_all_ours or _cells(grid) else None
    return None


def _stated_sheet(file: Path) -> Grid:
    sheets = sheets_of(unpacked(file), file.name, COLUMNS)
    return named_or_only(sheets, SHEET, Problem(f"name the sheet with the settings '{SHEET}'", file.name))


def _require_rewritable(book: Book, grid: Grid) -> None:
    message = "importing settings would lose this formula; type them on this sheet instead"
    findings = Findings(problems=[Problem(message, grid.name, cell) for cell in book.formulas(grid.name)])
    if (top := header_row(grid, COLUMNS)) is not None:
        locate(grid, top, COLUMNS, findings)
    elif not all(is_blank(cell) for row in grid.rows for cell in row):
        findings.problems.append(Problem("no header row names the columns name, value", grid.name, "A1"))
    findings.raise_problems()


def _cells(grid: Grid | None) -> Values:
    """Each setting that has a row, as it was typed."""
    table = Table.find(grid, COLUMNS, Findings()) if grid else None
    rows = zip(table.cells("name"), table.cells("value"), strict=True) if table else ()
    return {ATTRIBUTES[key(name)]: cell for name, cell in rows if key(name) in ATTRIBUTES}


def _values(grid: Grid | None, overrides: Mapping[str, Cell], findings: Findings) -> Values:
    """The same, with dates and numbers as they were understood, so that they need no conventions."""
    reader = SettingsReader(grid, overrides, findings)
    return {name: "" if is_blank(cell) else _understood(name, cell, reader) for name, cell in _cells(grid).items()}


def _understood(name: str, cell: Cell, reader: SettingsReader) -> Cell:
    value = getattr(reader.settings, name)
    if name not in reader.given or name in reader.overridden:
        return cell
    if isinstance(value, date):
        return value
    if type(value) in (int, float):
        with suppress(ValueError):
            if SETTINGS[name].parse(float(value)) == value:
                return float(value)
    return cell.strip() if isinstance(cell, str) else cell


def _shown(name: str, value: Cell) -> str:
    if isinstance(value, float) and "%" in SETTINGS[name].number_format:
        return with_percent_sign(value)
    return as_text(value) or "blank"


def _merged(there: Grid | None, values: Values) -> Grid:
    """A setting that has no row gets one at the foot."""
    if there is None or (top := header_row(there, COLUMNS)) is None:
        there, top = Grid(there.name if there else SHEET, [[column.name for column in COLUMNS]]), 0
    places, width = locate(there, top, COLUMNS, Findings()), max(map(len, there.rows))
    rows = [[*row, *[""] * (width - len(row))] for row in there.rows]
    at = {ATTRIBUTES.get(key(row[places["name"]])): row for row in rows[top + 1 :]}
    has_units = any(values.get(name) for name in ("in_percent", "per_mille"))
    for name, value in values.items():
        if name not in at and value != "":
            at[name] = [SETTINGS[name].name if column == places["name"] else "" for column in range(width)]
            rows.append(at[name])
        if name in at:  # with its own sign, a rate is not divided again
            signed = has_units and name in MEASURES and isinstance(value, float)
            at[name][places["value"]] = with_percent_sign(value) if signed else value  # type: ignore[arg-type]
    return Grid(there.name, rows, date1904=there.date1904)
