"""The one sheet of a file that is to be read, where the caller knows what it holds."""

from xlmort.cells.formats.other_spreadsheets import Sheets
from xlmort.cells.grid import Grid
from xlmort.cells.words import key
from xlmort.errors import InputError, Problem


def sheets_called(sheets: Sheets, name: str) -> list[Grid]:
    """A file's only sheet may be called anything."""
    return [read() for title, read in sheets.items() if key(title) == key(name) or len(sheets) == 1]


def named_or_only(sheets: Sheets, name: str, otherwise: Problem) -> Grid:
    if len(chosen := sheets_called(sheets, name)) != 1:
        raise InputError(otherwise)
    return chosen[0]
