"""Filling a book's input sheets from files: all of them, or none."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from xlmort.cells.cleaning import cleaned
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, is_filled
from xlmort.cells.header import header_row
from xlmort.cells.words import key
from xlmort.errors import InputError, Problem, counted, suggestion
from xlmort.importing.choosing import Found
from xlmort.importing.contents import Content, contents
from xlmort.importing.held_tables import Held
from xlmort.importing.kept_mapping import changed_mapping, has_remarks
from xlmort.importing.recognition import recognised
from xlmort.importing.settings_files import NewSettings, new_settings
from xlmort.importing.understood import understood
from xlmort.importing.unused import Choosing, without_effect
from xlmort.inputs.causes import CAUSES
from xlmort.inputs.improvement import IMPROVEMENT, read_improvement, sense_warnings
from xlmort.inputs.input_sheets import COLUMNS, MAPPED, OPTIONS
from xlmort.inputs.life_table import LIFE_TABLE, read_life_table
from xlmort.inputs.mapping import MAPPING, typed_rules
from xlmort.inputs.settings.definitions import READING, SETTINGS
from xlmort.inputs.settings.reader import OVERRIDE, SHEET, SettingsReader
from xlmort.inputs.stated import stated_rules
from xlmort.sheets import import_log
from xlmort.sheets.blank.input_sheets import input_sheet
from xlmort.sheets.blank.template import BY_CAUSE, VALUATION, template_sheets
from xlmort.sheets.ownership import owned_sheet
from xlmort.sheets.result_sheets import SUMMARY
from xlmort.workbook.book import Book, input_grid
from xlmort.workbook.file_book import FileBook
from xlmort.workbook.sheet import Sheet


@dataclass(frozen=True)
class Request:
    """What the command line adds to the book's own settings and column mapping."""

    kind: str | None = None
    settings: Mapping[str, Cell] = field(default_factory=dict)
    maps: Sequence[str] = ()
    fills: Sequence[str] = ()
    replace: bool = False


@dataclass(frozen=True, eq=False)
class _Read:
    """The files as they were read. Nothing has been written yet."""

    reader: SettingsReader
    wanted: Choosing
    held: Held
    found: list[Found]
    sheets: dict[str, Content]

    def data(self) -> dict[str, dict[str, list[Cell]]]:
        scaled = self.held.conventions.units
        return {name: cleaned(each.table, scaled, own_names=not each.anew) for name, each in self.sheets.items()}


def import_unsaved(book: FileBook, files: Sequence[Path], request: Request, *, replace: bool) -> list[str]:
    """Returns what to tell the user."""
    book.require_savable(book.path)

    def may_replace(sheets: list[str]) -> bool:
        if not replace:
            raise InputError(
                *(Problem("this sheet is filled already; add --replace to overwrite it", s) for s in sheets)
            )
        return True

    return import_into(book, files, dataclasses.replace(request, replace=replace), may_replace)


def import_into(
    book: Book, files: Sequence[Path], request: Request, may_replace: Callable[[list[str]], bool]
) -> list[str]:
    """`may_replace` is asked about any sheets that are filled already."""
    if request.kind is not None and request.kind.lower() not in OPTIONS:
        raise InputError(f"--as: '{request.kind}' cannot be imported; {suggestion(request.kind, OPTIONS)}")
    new = new_settings(book, files, request.settings, stated=OPTIONS.get((request.kind or "").lower()) == SHEET)
    files, in_force = [file for file in files if file not in new.files], new.grid
    read = _read(book, in_force, files, request)
    findings, reader, sheets = read.wanted.findings, read.reader, read.sheets

    # The book's own spelling of each sheet's name.
    targets = {name: grid.name if (grid := input_grid(book, name, 1)) else name for name in (*sheets, MAPPING)}
    filled = [targets[name] for name in sheets if not sheets[name].adds and _holds_work(book, targets[name], name)]
    remapped = changed_mapping(book, list(read.held.rules), sheets)
    if remapped and has_remarks(book.read(targets[MAPPING])):
        filled.append(targets[MAPPING])
    if new.there and new.overwritten:
        filled.append(new.there.name)
    if filled and not may_replace(filled):
        return ["Nothing was imported."]
    if owned_sheet(book, SUMMARY):
        findings.warnings.append("The result sheets still show the earlier inputs, until you run the book again.")
    if IMPROVEMENT in sheets and reader.settings.base_year is None:
        findings.warnings.append("Give the year of the life table in the setting base year.")

    data = read.data()

    def is_same_without(name: str) -> bool:
        others = {said: value for said, value in request.settings.items() if key(said) != key(SETTINGS[name].name)}
        try:
            return _read(book, in_force, files, dataclasses.replace(request, settings=others)).data() == data
        except InputError:
            return False

    findings.warnings += without_effect(reader, read.wanted, read.found, files, is_same_without)
    told, logged = _account(read, new, targets)
    log = import_log.sheet(book, logged)
    if remapped:
        data[MAPPING] = remapped
    for sheet in (*_sheets_to_write(book, data, targets, new), log):
        book.write(sheet)
    return [*told, *dict.fromkeys(findings.notes), *(f"Warning: {text}" for text in findings.warnings)]


def _account(read: _Read, new: NewSettings, targets: Mapping[str, str]) -> tuple[list[str], dict[str, list[str]]]:
    """What to tell the user of the sheets, and what the Import log keeps for each."""
    findings, told, logged = read.wanted.findings, list[str](), dict[str, list[str]]()
    if new.files:
        logged[SHEET] = [f"{SHEET}: {counted(len(new.values), 'row')} from {' and '.join(f.name for f in new.files)}"]
        told += logged[SHEET] + new.lines
    for name, each in read.sheets.items():
        lines, warnings = _understood(name, targets[name], each, read.reader)
        lines.insert(0, f"{targets[name]}: {counted(len(each.table), 'row')} from {each.table.grid.name}")
        its_files = tuple(f"{found.grid.name}:" for found in read.found if found.kind == name)
        on_its_files = [text for text in findings.notes + findings.warnings if text.startswith(its_files)]
        logged[name] = [*lines, *each.notes, *on_its_files]
        told += lines
        findings.warnings += warnings
    return told, logged


def _sheets_to_write(
    book: Book, data: dict[str, dict[str, list[Cell]]], targets: Mapping[str, str], new: NewSettings
) -> list[Sheet]:
    """A new book gets a whole template."""
    if book.sheet_names:
        written = [input_sheet(name, data[name], targets[name]) for name in data]
    else:
        written = template_sheets(data, template=BY_CAUSE if CAUSES in data else VALUATION)
    if not new.files:
        return written
    by_name = {sheet.name: sheet for sheet in written}
    settings = new.sheet(by_name.get(SHEET))
    return list((by_name | {settings.name: settings}).values())


def _read(book: Book, settings: Grid | None, files: Sequence[Path], request: Request) -> _Read:
    findings, every_column = Findings(), [column for columns in MAPPED.values() for column in columns]
    reader, kept = _settings(settings, request.settings, findings), stated_rules(book, findings)
    typed = typed_rules("--map", request.maps, every_column, findings)
    typed += typed_rules("--fill", request.fills, every_column, findings)
    findings.raise_problems()
    findings.notes.clear()  # those so far are on the book, and not on the files
    wanted = Choosing(OPTIONS.get((request.kind or "").lower()), reader.settings, kept + typed, findings)
    found = recognised(wanted, files)
    # The book's own sheets are read without the settings that hold for this import only.
    of_the_book = SettingsReader(settings, {}, Findings()) if request.settings else reader
    held = Held(book, of_the_book.conventions, kept, request.replace)
    sheets = contents(found, reader.conventions, kept + typed, findings, held)
    findings.raise_problems()
    return _Read(reader, wanted, held, found, sheets)


def _understood(name: str, target: str, content: Content, reader: SettingsReader) -> tuple[list[str], list[str]]:
    """What a sheet of rates is to hold, and what in that is unlike human mortality."""
    if name not in (LIFE_TABLE, IMPROVEMENT):
        return [], []
    rates = (read_life_table if name == LIFE_TABLE else read_improvement)(content.table.grid, Findings())
    by_key, day = rates.by_sex if rates else {}, reader.settings.valuation_date
    return understood(target, by_key, day.year if day else None), sense_warnings(target, by_key)


def _settings(grid: Grid | None, overrides: Mapping[str, Cell], findings: Findings) -> SettingsReader:
    """A fault in a setting that has nothing to do with reading does not stop an import."""
    every = Findings()
    reader = SettingsReader(grid, overrides, every)
    places = {reader.place(name) for name in reader.faulty & set(READING)}
    findings.problems += [p for p in every.problems if p.sheet == OVERRIDE or (p.sheet, p.cell) in places]
    advice = f"give it on the {SHEET} sheet, or import it in a file with the columns name and value"
    findings.problems += [
        Problem(f"{SETTINGS[name].name} does not affect an import; {advice}", OVERRIDE)
        for name in reader.overridden
        if name not in READING
    ]
    return reader


def _holds_work(book: Book, target: str, name: str) -> bool:
    """Whether the sheet has anything on it but a header."""
    grid = book.read(target)
    return is_filled(grid) or (any(map(any, grid.rows)) and header_row(grid, COLUMNS[name]) is None)
