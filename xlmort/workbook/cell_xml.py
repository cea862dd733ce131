"""A sheet's cells as XML, made a column at a time, since there may be millions."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import cast

import orjson

from xlmort.cells.addresses import column_letters
from xlmort.cells.dates import cell_serial
from xlmort.workbook.markup import escaped
from xlmort.workbook.sheet import Cells, Formula, Sheet, Style

_MAX_TEXT = 32_767
_ROWS_AT_ONCE = 512
_Piece = str | list[str]  # of a row's XML: the same in every row, or each row's own


def rows_xml(sheet: Sheet, index: Callable[[Style], int], date1904: bool) -> list[bytes]:
    """Between two edges, every row has the same columns and height, and so the same pattern."""
    spans = [(cells.row, cells.row + len(cells.values)) for cells in sheet.cells]
    spans += [(row, row + 1) for row in sheet.heights]
    edges = sorted({*range(0, sheet.last_cell[0], _ROWS_AT_ONCE), *(edge for span in spans for edge in span)})
    bands: list[list[tuple[Cells, int]]] = [[] for _ in edges]
    for cells in sorted(sheet.cells, key=lambda cells: cells.column):
        style = index(cells.style)
        for band in bands[bisect_left(edges, cells.row) : bisect_left(edges, cells.row + len(cells.values))]:
            band.append((cells, style))

    def written() -> Iterator[bytes]:
        for (top, end), band in zip(pairwise(edges), bands, strict=False):
            if band or top in sheet.heights:
                height = f' ht="{sheet.heights[top]:g}" customHeight="1"' if top in sheet.heights else ""
                numbers = _numbers(range(top + 1, end + 1)).split(",")
                pieces: list[_Piece] = ['<row r="', numbers, f'"{height}>']
                for cells, style in band:
                    pieces += [f'<c r="{column_letters(cells.column)}', numbers, f'" s="{style}"']
                    pieces += _contents(cells.values[top - cells.row : end - cells.row], date1904)
                yield _row_by_row([*pieces, "</row>"], end - top).encode()

    return list(written())


def _row_by_row(pieces: list[_Piece], rows: int) -> str:
    pattern: list[_Piece] = []
    for piece in pieces:
        if pattern and isinstance(piece, str) and isinstance(pattern[-1], str):
            pattern[-1] += piece
        else:
            pattern.append(piece)
    texts = [piece if isinstance(piece, str) else "" for piece in pattern] * rows
    for place, piece in enumerate(pattern):
        if not isinstance(piece, str):
            texts[place :: len(pattern)] = piece
    return "".join(texts)


def _contents(values: Sequence[object], date1904: bool) -> list[_Piece]:
    """The rest of each cell's element, from after its style."""
    kinds = set(map(type, values))
    if kinds <= {float, int}:
        numbers = _numbers(values)
        if "n" not in numbers:
            return ["><v>", numbers.split(","), "</v></c>"]
        return [["/>" if number == "null" else f"><v>{number}</v></c>" for number in numbers.split(",")]]
    if kinds == {str}:
        texts = cast(list[str], list(values))
        if all(map(str.isalnum, texts)) and max(map(len, texts)) <= _MAX_TEXT:  # as most ids are; nothing to escape
            return [' t="inlineStr"><is><t>', texts, "</t></is></c>"]
        known = {text: _content(text, date1904) for text in set(texts)}
        return [list(map(known.__getitem__, texts))]
    return [[_content(value, date1904) for value in values]]


def _numbers(values: Sequence[object]) -> str:
    """orjson writes the same shortest digits as repr, ten times as fast, and null for what is not finite."""
    return orjson.dumps(list(values)).decode()[1:-1]


def _content(value: object, date1904: bool) -> str:
    if isinstance(value, float):
        return f"><v>{float(value)!r}</v></c>" if math.isfinite(value) else "/>"
    if value is None or value == "":
        return "/>"
    if isinstance(value, Formula):
        return f"><f>{escaped(value.text)}</f></c>"
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    if isinstance(value, int):
        return f"><v>{value}</v></c>"
    if isinstance(value, date) and (days := cell_serial(value, date1904)):
        return f"><v>{days!r}</v></c>"
    text = str(value)[:_MAX_TEXT]
    space = ' xml:space="preserve"' if text != text.strip() or "\n" in text else ""
    return f' t="inlineStr"><is><t{space}>{escaped(text)}</t></is></c>'
