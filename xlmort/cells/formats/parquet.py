"""Parquet files, through the optional pyarrow."""

import io
import math
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from numpy.typing import NDArray

from xlmort.cells.formats import limits
from xlmort.cells.grid import Cell, Grid
from xlmort.errors import InputError, Problem

SUFFIX, SIGNATURE = ".parquet", b"PAR1"
EXACT = 2**53  # a whole number beyond this would lose digits as a float


def parquet_grid(content: bytes, name: str) -> Grid:
    """As if written to a sheet from A1."""
    arrow = _arrow(name)
    try:
        file = arrow.parquet.ParquetFile(io.BytesIO(content))
        limits.require_rows(file.metadata.num_rows, name)
        table = file.read()
    except (arrow.ArrowException, OSError):
        raise InputError(
            Problem("this Parquet file cannot be read: it is damaged, cut short or encrypted", name)
        ) from None
    columns = []
    for column in table.columns:
        values = column.to_pylist()
        whole = arrow.types.is_string(column.type) and not column.null_count
        columns.append(values if whole else list(map(_cell, values)))
    return Grid(name, [list(table.column_names), *map(list, zip(*columns, strict=True))], decimal_mark=".")


def parquet_bytes(columns: Mapping[str, NDArray[Any]], name: str) -> bytes:
    arrow, content = _arrow(name), io.BytesIO()
    arrow.parquet.write_table(arrow.table(dict(columns)), content)
    return content.getvalue()


def parquet_headings(content: bytes, name: str) -> list[str]:
    arrow = _arrow(name)
    try:
        return list(arrow.parquet.read_schema(io.BytesIO(content)).names)
    except (arrow.ArrowException, OSError):
        return []


def _arrow(name: str) -> Any:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(Problem("Parquet files need pyarrow: pip install pyarrow", name)) from None
    return pyarrow


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return value if math.isfinite(value) else "" if math.isnan(value) else str(value)
    if isinstance(value, str | bool | date):
        return value
    if isinstance(value, int | Decimal) and abs(float(value)) < EXACT:
        return float(value)
    return "" if value is None else str(value)
