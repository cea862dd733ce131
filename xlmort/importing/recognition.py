"""Finding out what each file holds."""

from collections.abc import Sequence
from pathlib import Path

from xlmort.cells.addresses import MAX_ROWS
from xlmort.cells.formats import parquet
from xlmort.cells.formats.files import is_xml, sheets_of, unpacked
from xlmort.cells.formats.package import OLE_SIGNATURE, ZIP_SIGNATURE
from xlmort.cells.grid import Grid, is_filled
from xlmort.cells.header import SEARCHED_ROWS, Column, header_row
from xlmort.cells.words import as_text, text_of
from xlmort.errors import InputError, Problem
from xlmort.importing.choosing import Found, Wanted
from xlmort.importing.published import curves_by_date, eiopa, eurostat, hmd, hmd_life_table, populations, soa
from xlmort.importing.published.dated_curves import dated_curves
from xlmort.importing.published.populations import Populations
from xlmort.importing.sheet_tables import among_sheets
from xlmort.inputs.curve import CURVE
from xlmort.inputs.input_sheets import COLUMNS, INPUT_SHEETS
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.portfolio.policies import holds_policies

_NOT_TEXT = (ZIP_SIGNATURE, OLE_SIGNATURE, parquet.SIGNATURE)


def recognised(wanted: Wanted, files: Sequence[Path]) -> list[Found]:
    found, together, before = list[Found](), Populations(), len(wanted.findings.problems)
    for file in files:
        try:
            found += _in(wanted, file, together)
        except InputError as error:
            wanted.findings.problems += error.problems
    # A file that could not be read would otherwise also be asked for, as the missing half of a pair.
    if len(wanted.findings.problems) == before:
        try:
            found += together.tables(wanted)
        except InputError as error:
            wanted.findings.problems += error.problems
    return found


def _in(wanted: Wanted, file: Path, together: Populations) -> Sequence[Found]:
    """A file that only makes sense with others is left with `together`."""
    content = unpacked(file)
    # Eurostat's files may be longer than a sheet, since only one country is taken from them.
    if not content.startswith(_NOT_TEXT) and not eurostat.starts_a_file(content):
        _require_one_sheet(content.count(b"\n"), file)
    if is_xml(content):
        return [soa.found(wanted, soa.from_xml(content, file.name))]
    columns = [*(column for each in COLUMNS.values() for column in each), *populations.COLUMNS, *hmd_life_table.COLUMNS]
    mapped = [Column(as_text(rule.said.value), "") for rule in wanted.rules if not rule.constant]
    readers = sheets_of(content, file.name, columns + mapped)
    if eiopa.is_term_structures(readers):
        return [eiopa.found(wanted, readers, file.name)]
    if together.takes_book(readers, file.name):
        return []
    sheets = {title: grid for title, read in readers.items() if is_filled(grid := read())}
    if not sheets:
        raise InputError(Problem("there are no rows of data", file.name, "A1"))
    if len(sheets) == 1:
        (only,) = sheets.values()
        if soa.is_csv(only):
            return [soa.found(wanted, soa.from_csv(only))]
        if hmd_life_table.is_life_table(only):
            return [wanted.published(LIFE_TABLE, hmd_life_table.life_table(only, wanted.findings))]
        # A user who has mapped its headings reads one of these files as a plain table.
        if (hmd.is_hmd(only) or header_row(only, mapped) is None) and together.takes(only):
            return []
    _require_one_sheet(max(len(grid.rows) for grid in sheets.values()), file)
    return _by_date(wanted, sheets, file.name, mapped) or among_sheets(wanted, sheets, file.name)


def _by_date(wanted: Wanted, sheets: dict[str, Grid], file: str, mapped: list[Column]) -> list[Found]:
    """Curves for many days, unless the file holds a table in one of our own layouts."""
    if wanted.kind not in (None, CURVE):
        return []
    # Policies may have dates, a maturity and a loan rate too.
    of_policies = {title for title, grid in sheets.items() if any(map(holds_policies, grid.rows[:SEARCHED_ROWS]))}
    candidates = {title: grid for title, grid in sheets.items() if title not in of_policies or wanted.kind}
    dated = {title: curves for title, grid in candidates.items() if (curves := dated_curves(grid))}
    if not dated or any(header_row(grid, mapped) is not None for grid in sheets.values()):
        return []
    others = [row for title, grid in sheets.items() if title not in dated for row in grid.rows[:SEARCHED_ROWS]]
    ours = [INPUT_SHEETS[CURVE]] if wanted.kind else INPUT_SHEETS.values()
    if any(sheet.is_header(row) for sheet in ours for row in others):
        return []
    return [curves_by_date.found(wanted, dated, file, text_of(others[:1]))]


def _require_one_sheet(rows: int, file: Path) -> None:
    if rows > MAX_ROWS:
        message = "this has more rows than a sheet; a portfolio can be named in the setting portfolio file instead"
        raise InputError(Problem(message, file.name))
