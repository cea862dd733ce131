"""Importing files into a workbook's input sheets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from xlmort.errors import InputError, Problem, suggestion
from xlmort.readers import cause_changes, causes, curve, hmd, lapses, life_table, mortality, portfolio
from xlmort.readers.files import read_grids
from xlmort.readers.grid import Cell, Findings, Grid, is_filled
from xlmort.readers.header import SEARCHED_ROWS, header_row, named
from xlmort.readers.table import Table
from xlmort.readers.words import key
from xlmort.steps.input_names import CAUSES, COMPARABILITY, CURVE, EXPERIENCE, LAPSES, LIFE_TABLE, MORTALITY, PORTFOLIO
from xlmort.steps.ownership import owned_sheet
from xlmort.steps.report import SUMMARY
from xlmort.steps.sheets.input_sheets import COLUMNS, input_sheet
from xlmort.steps.template import BY_CAUSE, VALUATION, template_sheets
from xlmort.workbook.book import Book, find_sheet
from xlmort.workbook.file_book import FileBook


class _Read(Protocol):
    @property
    def table(self) -> Table: ...


@dataclass(frozen=True)
class _Kind:
    read: Callable[[Grid, Findings], _Read | None]
    is_header: Callable[[list[Cell]], bool]


_KINDS = {
    PORTFOLIO: _Kind(portfolio.read_portfolio, lambda row: bool({"product", "amount"} & named(row, portfolio.COLUMNS))),
    MORTALITY: _Kind(
        mortality.read_mortality_table, lambda row: mortality.holds_deaths(row) and not causes.holds_causes(row)
    ),
    CAUSES: _Kind(causes.read_causes_table, causes.holds_causes),
    COMPARABILITY: _Kind(
        cause_changes.read_comparability, lambda row: {"cause", "factor"} <= named(row, cause_changes.COMPARABILITY)
    ),
    EXPERIENCE: _Kind(mortality.read_mortality_table, lambda row: False),  # its header is that of a population's data
    LIFE_TABLE: _Kind(life_table.read_life_table, life_table.holds_rates),
    LAPSES: _Kind(lapses.read_lapses, lambda row: "lapserate" in map(key, row)),
    CURVE: _Kind(curve.read_curve, lambda row: len(named(row, curve.COLUMNS)) == len(curve.COLUMNS)),
}
_ALL_COLUMNS = [*(column for columns in COLUMNS.values() for column in columns), *hmd.COLUMNS]
_OPTIONS = {name.lower().replace(" ", "-"): name for name in _KINDS}


def import_files(path: Path, files: Sequence[Path], kind: str | None = None, *, replace: bool = False) -> list[str]:
    """Import all the files or none, creating the book if need be. Returns what to tell the user."""
    if kind is not None and kind.lower() not in _OPTIONS:
        raise InputError(f"--as: '{kind}' cannot be imported; {suggestion(kind, _OPTIONS)}")
    book = FileBook.open(path) if path.exists() else FileBook.create(path)
    book.require_savable(path)

    def may_replace(sheets: list[str]) -> bool:
        if not replace:
            raise InputError(
                *(Problem("this sheet is filled already; add --replace to overwrite it", s) for s in sheets)
            )
        return True

    lines = import_into(book, files, _OPTIONS[kind.lower()] if kind else None, may_replace)
    book.save()
    return lines


def import_into(
    book: Book, files: Sequence[Path], kind: str | None, may_replace: Callable[[list[str]], bool]
) -> list[str]:
    """`may_replace` is asked about any sheets that are filled already."""
    findings = Findings()
    tables = read_files(files, kind, findings)
    findings.raise_problems()
    targets = {name: find_sheet(book, name) or name for name in tables}
    filled = [target for name, target in targets.items() if _holds_work(book, target, name)]
    if filled and not may_replace(filled):
        return ["Nothing was imported."]
    if owned_sheet(book, SUMMARY):
        findings.warnings.append("The result sheets still show the earlier inputs, until you run the book again.")

    data = {name: table.cleaned() for name, table in tables.items()}
    sheets = (input_sheet(name, data[name], targets[name]) for name in data)
    for sheet in (
        sheets if book.sheet_names else template_sheets(data, template=BY_CAUSE if CAUSES in data else VALUATION)
    ):
        book.write(sheet)
    imported = [f"{targets[name]}: {len(table):,} rows from {table.grid.name}" for name, table in tables.items()]
    return [*imported, *findings.notes, *(f"Warning: {text}" for text in findings.warnings)]


def read_files(files: Sequence[Path], kind: str | None, findings: Findings) -> dict[str, Table]:
    """The table for each input sheet that the files can fill."""
    grids: list[tuple[str, Grid]] = []
    hmd_files = []
    for file in files:
        try:
            sheets = read_grids(file, _ALL_COLUMNS)
            if len(sheets) == 1 and hmd.is_hmd(only := next(iter(sheets.values()))):
                hmd_files.append(only)
            else:
                grids += _recognise(file, sheets, kind, findings)
        except InputError as error:
            findings.problems += error.problems
    if hmd_files and kind not in (None, MORTALITY, EXPERIENCE):
        findings.problems.append(Problem("an HMD file can only be imported as mortality", hmd_files[0].name, "A1"))
    elif hmd_files:
        try:
            grids.append((kind or MORTALITY, hmd.join(hmd_files, Findings())))
        except InputError as error:
            findings.problems += error.problems

    tables: dict[str, Table] = {}
    for name, grid in grids:
        before = len(findings.problems)
        found = _KINDS[name].read(grid, findings)
        if found is None and len(findings.problems) == before:
            findings.problems.append(Problem("there are no rows under the header", grid.name, "A1"))
        elif found and name in tables:
            message = f"this and {tables[name].grid.name} would both fill the {name} sheet; keep one, or join them"
            findings.problems.append(Problem(message, grid.name, "A1"))
        elif found:
            tables[name] = found.table
    return tables


def _recognise(file: Path, sheets: dict[str, Grid], kind: str | None, findings: Findings) -> list[tuple[str, Grid]]:
    """A workbook's sheets that have our names, or else whichever have a header that we know."""
    wanted = [kind] if kind else list(_KINDS)
    filled = {title: grid for title, grid in sheets.items() if is_filled(grid)}
    found = [(name, grid) for name in wanted for title, grid in filled.items() if key(title) == key(name)]
    if not found and kind and len(filled) == 1:
        found = [(kind, grid) for grid in filled.values()]
    for grid in filled.values() if not found else ():
        matches = [name for name in wanted if any(map(_KINDS[name].is_header, grid.rows[:SEARCHED_ROWS]))]
        if len(matches) > 1:
            raise InputError(Problem(f"this could be a {' or a '.join(matches)}; say which with --as", grid.name, "A1"))
        found += [(name, grid) for name in matches]
    if not found:
        message = f"no table was found; check its header, or say what it is with --as {'|'.join(_OPTIONS)}"
        raise InputError(Problem(message if filled else "there are no rows of data", file.name, "A1"))
    used = [grid for _, grid in found]
    findings.notes += [f"{grid.name} is not imported." for grid in filled.values() if grid not in used]
    return found


def _holds_work(book: Book, target: str, name: str) -> bool:
    """Whether the sheet has anything on it but a header."""
    grid = book.read(target)
    return is_filled(grid) or (any(map(any, grid.rows)) and header_row(grid, COLUMNS[name]) is None)
