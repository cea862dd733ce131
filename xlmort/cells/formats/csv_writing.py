"""Columns as a CSV file that Excel opens rightly, a block of rows at a time, since there may be millions."""

import codecs
import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

_ROWS_AT_ONCE = 2048
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEED_CARE = ',"\r\n=+-@\t'
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def csv_pieces(columns: Mapping[str, NDArray[Any]]) -> Iterator[bytes]:
    """Each column holds whole numbers, floats or text."""
    yield codecs.BOM_UTF8 + b",".join(_texts(list(columns))) + b"\r\n"
    runs = [list(run) for _, run in groupby(columns.values(), key=lambda column: column.dtype)]
    for top in range(0, len(runs[0][0]), _ROWS_AT_ONCE):
        fields: list[list[bytes]] = []
        for run in runs:
            block = [column[top : top + _ROWS_AT_ONCE] for column in run]
            fields += [_texts(each.tolist()) for each in block] if run[0].dtype == object else [_numbers(block)]
        yield _lines(fields)


def _numbers(columns: list[NDArray[Any]]) -> list[bytes]:
    """Each row's, in the shortest digits that read back the same. orjson finds those ten times as fast as repr."""
    block = np.column_stack(columns)
    nested = orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY)
    return (nested if np.isfinite(block).all() else nested.replace(b"null", b"nan"))[2:-2].split(b"],[")


def _texts(texts: list[str]) -> list[bytes]:
    joined = "".join(texts)
    if any(sign in joined for sign in _NEED_CARE):
        return [_text(text).encode(errors="backslashreplace") for text in texts]
    return "\n".join(texts).encode(errors="backslashreplace").split(b"\n")


def _text(text: str) -> str:
    """A spreadsheet would run text such as =1+1, even in quotes."""
    text = f"'{text}" if text.startswith(_FORMULA_STARTS) else text
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def _lines(fields: list[list[bytes]]) -> bytes:
    pattern = [b"", b","] * (len(fields) - 1) + [b"", b"\r\n"]
    pieces = pattern * len(fields[0])
    for place, column in enumerate(fields):
        pieces[2 * place :: len(pattern)] = column
    return b"".join(pieces)
