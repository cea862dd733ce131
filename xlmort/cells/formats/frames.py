"""A large and regular file as a DataFrame, which is several times quicker to make than its rows of cells."""

from __future__ import annotations

import codecs
import io
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from xlmort.cells.coded import Coded, CodedRows
from xlmort.cells.formats import limits, parquet
from xlmort.cells.formats.package import OLE_SIGNATURE, ZIP_SIGNATURE
from xlmort.cells.formats.text_files import text_grid
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import SEARCHED_ROWS, Column, header_row
from xlmort.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

LARGE = 2**21  # bytes; a smaller file is read before pandas could be loaded


def regular_frame(content: bytes, name: str, columns: Sequence[Column]) -> tuple[Grid, pd.DataFrame] | None:
    """The header and the rows under it. None for any file that must be read cell by cell."""
    if len(content) < LARGE or content.startswith((ZIP_SIGNATURE, OLE_SIGNATURE)):
        return None
    try:
        return _of_parquet(content, name) if content.startswith(parquet.SIGNATURE) else _of_text(content, name, columns)
    except (InputError, ValueError, OSError, ImportError):
        return None


def regular_text_grid(content: bytes, name: str, columns: Sequence[Column]) -> Grid | None:
    """The same cells as `text_grid` gives, held by column."""
    found = None if content.startswith(parquet.SIGNATURE) else regular_frame(content, name, columns)
    if found is None:
        return None
    header, frame = found
    by_column = [coded_series(frame.pop(place)) for place in list(frame.columns)]
    with_headings = [
        Coded([heading, *cells], np.append(0, codes + 1).astype(np.min_scalar_type(len(cells))))
        for heading, (cells, codes) in zip(header.rows[0], by_column, strict=True)
    ]
    return replace(header, rows=CodedRows(with_headings))


def _of_parquet(content: bytes, name: str) -> tuple[Grid, pd.DataFrame]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
    limits.require_rows(file.metadata.num_rows, name)
    frame = file.read().to_pandas(date_as_object=False, ignore_metadata=True, integer_object_nulls=True)
    return Grid(name, [list(frame.columns)], decimal_mark="."), frame


def _of_text(content: bytes, name: str, columns: Sequence[Column]) -> tuple[Grid, pd.DataFrame] | None:
    """It must be UTF-8, with its header in the first line and as many fields in every other."""
    import pandas as pd

    content = content.rstrip(b"\r\n\x1a")
    lines = content.count(b"\n") + 1
    limits.require_rows(lines - 1, name)
    if b"\0" in content or lines <= SEARCHED_ROWS:
        return None
    top = text_grid(b"\n".join(content[:LARGE].split(b"\n")[:-1][:SEARCHED_ROWS]), name, columns)
    if not top.rows or top.remarks or not top.delimiter or top.delimiter == " " or header_row(top, columns) != 0:
        return None
    width = len(top.rows[0])
    if content.count(top.delimiter.encode()) != (width - 1) * lines or not _quotes_only_enclose(content, top.delimiter):
        return None
    frame = pd.read_csv(
        io.BytesIO(content),
        sep=top.delimiter,
        header=None,
        skiprows=1,
        dtype=object,  # not categories, which some versions read as numbers
        na_filter=False,
        skipinitialspace=True,
    )
    return (replace(top, rows=top.rows[:1]), frame) if frame.shape == (lines - 1, width) else None


def _quotes_only_enclose(content: bytes, delimiter: str) -> bool:
    """Whether each opens or closes a field. pandas would read "12"3 as 123, where `text_grid` refuses it."""
    if b'"' not in content:
        return True
    separator, unmarked = delimiter.encode(), content.removeprefix(codecs.BOM_UTF8)
    opening = unmarked.startswith(b'"') + sum(content.count(before + b'"') for before in (separator, b"\n"))
    closing = content.endswith(b'"') + sum(content.count(b'"' + after) for after in (separator, b"\r", b"\n"))
    return opening == closing == content.count(b'"') / 2


def coded_series(series: pd.Series[Any]) -> Coded:
    """A missing value is a blank cell."""
    codes, distinct = series.factorize()
    values = np.asarray(distinct)
    cells: list[Cell]
    if values.dtype.kind in "iuf" and (np.abs(values.astype(np.float64)) < parquet.EXACT).all():
        cells = values.astype(np.float64).tolist()
    elif values.dtype.kind == "M":
        cells = values.astype("datetime64[D]").tolist()
    else:
        cells = distinct.tolist()
        if set(map(type, cells)) != {str}:
            cells = [each if type(each) is str else _as_cell(each) for each in cells]
    if (codes < 0).any():
        codes[codes < 0] = len(cells)
        cells.append("")
    return Coded(cells, codes.astype(np.int64, copy=False))


def _as_cell(value: object) -> Cell:
    if isinstance(value, bool | date):
        return value
    if isinstance(value, int | float | np.number) and math.isfinite(value) and abs(float(value)) < parquet.EXACT:
        return float(value)
    return str(value)
