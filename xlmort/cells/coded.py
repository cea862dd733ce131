"""A column as its distinct cells, and which of them each row holds. Each is then read once, however many the rows."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress, count
from operator import itemgetter
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from xlmort.arrays import Ints
from xlmort.cells.grid import Cell


class Coded(NamedTuple):
    """Each row holds the cell at its code."""

    cells: list[Cell]
    codes: Ints

    def by_row(self, values: Sequence[object], dtype: DTypeLike = object) -> NDArray[Any]:
        """From a value for each distinct cell."""
        return np.fromiter(values, dtype, len(values))[self.codes]

    def taken(self, rows: Ints | slice) -> "Coded":
        """With only the cells that these rows hold."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        places = (np.cumsum(used) - 1).astype(np.min_scalar_type(len(self.cells)))
        return Coded(list(compress(self.cells, used.tolist())), places[codes])


class CodedRows(Sequence[list[Cell]]):
    """The rows of a large file, held by column, which takes a fraction of the time and memory."""

    def __init__(self, columns: list[Coded]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0].codes)

    @overload
    def __getitem__(self, row: int) -> list[Cell]: ...

    @overload
    def __getitem__(self, row: slice) -> list[list[Cell]]: ...

    def __getitem__(self, row: int | slice) -> list[Cell] | list[list[Cell]]:
        if isinstance(row, slice):
            return [self[each] for each in range(*row.indices(len(self)))]
        return [cells[codes[row]] for cells, codes in self.columns]


def cells_at(rows: Sequence[list[Cell]], place: int) -> list[Cell]:
    if isinstance(rows, CodedRows):
        return list(rows.columns[place].by_row(rows.columns[place].cells).tolist())
    return list(map(itemgetter(place), rows))


def coded_at(rows: Sequence[list[Cell]], place: int) -> Coded:
    return rows.columns[place] if isinstance(rows, CodedRows) else coded(cells_at(rows, place))


def rows_at(rows: Sequence[list[Cell]], numbers: Sequence[int]) -> Sequence[list[Cell]]:
    if not isinstance(rows, CodedRows):
        return [rows[number] for number in numbers]
    chosen = slice(numbers.start, numbers.stop) if isinstance(numbers, range) else np.array(numbers, dtype=np.int64)
    return CodedRows([column.taken(chosen) for column in rows.columns])


def coded(cells: Sequence[Cell]) -> Coded:
    """In the order in which they first appear."""
    places, codes = _numbered(cells)
    if (0 in places or 1 in places) and bool in set(map(type, cells)):
        # True equals 1.0, so a truth value goes by another key.
        places, codes = _numbered([(cell,) if type(cell) is bool else cell for cell in cells])
        return Coded([each[0] if type(each) is tuple else each for each in places], codes)
    return Coded(list(places), codes)


def _numbered(keys: Sequence[object]) -> tuple[dict[Any, int], Ints]:
    places: dict[Any, int] = defaultdict(count().__next__)
    return places, np.fromiter(map(places.__getitem__, keys), np.int64, len(keys))
