"""Text files, spreadsheets and DataFrames, as grids."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import math
import re
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from xlmort.errors import InputError, Problem
from xlmort.readers import limits, parquet
from xlmort.readers.grid import Cell, Grid, address
from xlmort.readers.header import SEARCHED_ROWS, Column, named
from xlmort.readers.other_spreadsheets import Sheets, ods_sheets, xls_sheets, xlsb_sheets
from xlmort.readers.package import OLE_SIGNATURE, ZIP_SIGNATURE, Package
from xlmort.readers.spreadsheet import Spreadsheet

if TYPE_CHECKING:
    import pandas as pd

_GZIP, _TOP = b"\x1f\x8b", 2**20
_TOO_LARGE = f"it is larger than {limits.MAX_FILE_BYTES >> 30} GB"
# A space stands for any run of blanks. Commas between the other separators are decimal marks.
_DELIMITERS = (";", "\t", "|", ",", " ")
_MARKED_ENCODINGS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            raise InputError(Problem(_TOO_LARGE, str(path)))
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(Problem("there is no such file", str(path))) from None
    except OSError as error:
        raise InputError(Problem(f"cannot be read ({error.strerror}); is it open elsewhere?", str(path))) from None


def unpacked(path: Path) -> bytes:
    """A file's content, out of any gzip."""
    content = read_bytes(path)
    if not content.startswith(_GZIP):
        return content
    pieces, size = [], 0
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while piece := file.read(2**22):
                pieces.append(piece)
                size += len(piece)
                if size > limits.MAX_FILE_BYTES or limits.too_tightly_packed(size, file.fileobj.tell()):  # type: ignore[union-attr]
                    raise InputError(Problem("it unpacks to far more than a table would", path.name))
    except (OSError, EOFError, zlib.error):
        raise InputError(Problem("this gzip file is damaged or cut short", path.name)) from None
    return b"".join(pieces)


def is_xml(content: bytes) -> bool:
    return content[:200].translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip().startswith((b"<?xml", b"<XTbML"))


def sheets_of(content: bytes, name: str, columns: Sequence[Column]) -> Sheets:
    """How to read each of a workbook's sheets, or any other file under no name. `columns` help to find a delimiter."""
    if content.startswith(parquet.SIGNATURE):
        return {"": partial(parquet.parquet_grid, content, name)}
    if not content.startswith((ZIP_SIGNATURE, OLE_SIGNATURE)):
        return {"": partial(_text_grid, content, name, columns)}
    if content.startswith(OLE_SIGNATURE):
        sheets = xls_sheets(content, name)
    elif "content.xml" in (package := Package(content, name)):
        sheets = ods_sheets(package)
    elif (part := package.related("", "officeDocument") or "").endswith(".bin"):
        sheets = xlsb_sheets(package, part)
    else:
        book = Spreadsheet(package)
        sheets = {title: partial(book.read, title) for title in book.worksheets}

    def read(title: str) -> Grid:
        return replace(sheets[title](), name=f"[{name}]{title}")

    return {title: partial(read, title) for title in sheets}


def _text_grid(content: bytes, name: str, columns: Sequence[Column]) -> Grid:
    limits.require_rows(max(content.count(b"\n"), content.count(b"\r")) - 1, name)
    text, encoding = _decode(content, name)
    top = [line.replace('"', "") for line in islice(io.StringIO(text[:_TOP], newline=None), SEARCHED_ROWS)]

    def evidence(delimiter: str) -> tuple[float, bool]:
        """Our names in a header; failing those, whether most lines have it."""
        rows = [line.split(delimiter.strip(" ") or None) for line in top]
        names = [(len(named(row, columns)), len(row)) for row in rows]
        if delimiter == " ":  # which also splits prose, and headings of two words, into some of our names
            return float(any(2 * n >= max(fields, 4) for n, fields in names)), False
        usual = 2 * sum(len(row) > 1 for row in rows) > len(rows)
        return max((n + 0.5 for n, fields in names if n > 1 or (n and usual and fields > 1)), default=0), usual

    delimiter = max(_DELIMITERS, key=evidence)
    delimiter = delimiter if any(evidence(delimiter)) else ","
    remarks = ("the text is not UTF-8, so it is read as Windows-1252.",) * (encoding == "cp1252")
    return Grid(name, _split(text, delimiter, name), delimiter, "." if delimiter in ", " else None, remarks=remarks)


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


def _decode(content: bytes, name: str) -> tuple[str, str]:
    encodings = [encoding for marks, encoding in _MARKED_ENCODINGS if content.startswith(marks)][:1]
    if not encodings and b"\0" in content[:2] and any(content[:2]):
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding).rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text, encoding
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
