"""Text files, spreadsheets and DataFrames, as grids."""

from __future__ import annotations

import codecs
import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from xlmort.errors import InputError, Problem
from xlmort.readers.grid import Cell, Grid, address
from xlmort.readers.header import SEARCHED_ROWS, Column, named
from xlmort.readers.package import OLE_SIGNATURE, ZIP_SIGNATURE, Package
from xlmort.readers.spreadsheet import Spreadsheet

if TYPE_CHECKING:
    import pandas as pd

_DELIMITERS = (",", ";", "\t", "|", " ")  # a space stands for any run of blanks
_MARKED_ENCODINGS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(Problem("there is no such file", str(path))) from None
    except OSError as error:
        raise InputError(Problem(f"cannot be read ({error.strerror}); is it open elsewhere?", str(path))) from None


def read_grids(path: Path, columns: Sequence[Column]) -> dict[str, Grid]:
    """A workbook's sheets by name, or a text file under no name. `columns` help to find its delimiter."""
    content = read_bytes(path)
    if content.startswith((ZIP_SIGNATURE, OLE_SIGNATURE)):
        book = Spreadsheet(Package(content, path.name))
        return {name: replace(book.read(name), name=f"[{path.name}]{name}") for name in book.worksheets}
    text = _decode(content, path.name)

    def columns_named(delimiter: str) -> int:
        lines = islice(io.StringIO(text, newline=None), SEARCHED_ROWS)
        return max((len(named(line.replace('"', "").split(delimiter), columns)) for line in lines), default=0)

    delimiter = max(_DELIMITERS, key=columns_named)
    mark = "." if delimiter in ", " else None
    return {"": Grid(path.name, _split(text, delimiter, path.name), delimiter, mark)}


def frame_grid(frame: pd.DataFrame) -> Grid:
    """A DataFrame as if written to a sheet from A1. NaN means not known."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a file's path or a DataFrame, not a {type(frame).__name__}")
    if any(frame.index.names):
        frame = frame.reset_index()
    rows = frame.astype(object).where(frame.notna(), ".").to_numpy().tolist()
    cells = [[str(cell) if cell in (math.inf, -math.inf) else cell for cell in row] for row in rows]
    return Grid("DataFrame", [list(frame.columns), *cells], decimal_mark=".")


def _decode(content: bytes, name: str) -> str:
    encodings = [encoding for marks, encoding in _MARKED_ENCODINGS if content.startswith(marks)][:1]
    if not encodings and b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding).rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError(Problem("this is not a workbook, nor text in UTF-8, UTF-16 or Windows-1252", name))


def _split(text: str, delimiter: str, name: str) -> list[list[Cell]]:
    lines = io.StringIO(re.sub("\r\r\n", "\n", text), newline=None)
    if delimiter == " ":
        return [list(line.split()) for line in lines]
    rows: list[list[Cell]] = []
    try:
        # Strict, since an unclosed quote would otherwise swallow the rows after it.
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            rows.append(list(row))
    except csv.Error as error:
        raise InputError(Problem(f"the quotes do not match ({error})", name, address(len(rows), 0))) from None
    return rows
