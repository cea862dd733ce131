"""A table of very many rows, in whose columns few cells differ. Each distinct cell is read once, by Table's rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from xlmort.arrays import Flags, Ints
from xlmort.cells.coded import Coded, coded_at
from xlmort.cells.findings import Findings
from xlmort.cells.formats.frames import coded_series
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import Column
from xlmort.cells.table import Table
from xlmort.cells.words import quoted

if TYPE_CHECKING:
    import pandas as pd

_Values = TypeVar("_Values")


class LongTable:
    """`table` has the header and the rows' numbers. The rows are its own, unless they are in a `frame`."""

    def __init__(self, table: Table, frame: pd.DataFrame | None = None) -> None:
        self.table, self._frame = table, frame
        self._columns: dict[int, Coded] = {}
        self._parsed: dict[str, list[Cell]] = {}

    @classmethod
    def of_frame(cls, header: Grid, frame: pd.DataFrame, columns: Sequence[Column], findings: Findings) -> LongTable:
        """As if written under a header in row 1."""
        table = Table(header, 0, columns, findings)
        table.rows = range(1, len(frame) + 1)
        return cls(table, frame)

    def column(self, place: int) -> Coded:
        if place not in self._columns and self._frame is not None:
            self._columns[place] = coded_series(self._frame.iloc[:, place])
        elif place not in self._columns:
            self._columns[place] = coded_at(self.table.body, place)
        return self._columns[place]

    def has_repeats(self, name: str) -> bool:
        """Whether two cells are the same, blank or not. Where all differ, there is no need to code them."""
        if self._frame is None or name not in self.table.places:
            return len(set(self.table.cells(name))) < len(self.table)
        cells = self._frame.iloc[:, self.table.places[name]]
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iu":
            numbers = cells.to_numpy()
            return not ((numbers[1:] > numbers[:-1]).all() or np.diff(np.sort(numbers)).all())  # often in order already
        return not cells.is_unique

    def coded(self, name: str) -> Coded:
        if name in self.table.places:
            return self.column(self.table.places[name])
        return Coded(self.table.cells(name)[:1], np.zeros(len(self.table), dtype=np.int64))

    def read(self, name: str, reader: Callable[[Table, str], _Values]) -> tuple[_Values, Ints]:
        """What the reader makes of the distinct cells, and each row's code. Its faults are reported in every row."""
        distinct, codes = _Distinct(self, name), self.coded(name).codes
        values = reader(distinct, name)
        for row in np.flatnonzero(np.isin(codes, list(distinct.faults))).tolist() if distinct.faults else ():
            self.table.report(row, name, distinct.faults[int(codes[row])])
        self._parsed |= distinct.parsed
        return values, codes

    def given(self, name: str) -> Flags:
        flags, codes = self.read(name, Table.given)
        return np.full(len(codes), flags[0]) if flags.all() or not flags.any() else flags[codes]

    def reject(self, name: str, faulty: Flags, message: str) -> None:
        """As Table's."""
        for row in np.flatnonzero(faulty).tolist():
            cells, codes = self.coded(name)
            self.table.report(row, name, message.replace("{}", quoted(cells[codes[row]])))

    def keep_parsed(self) -> None:
        """Give the table the cleaned form of each column that was read."""
        for name, values in self._parsed.items():
            self.table.parsed[name] = [values[code] for code in self.coded(name).codes.tolist()]


class _Distinct(Table):
    """A row for each distinct cell of one column."""

    def __init__(self, whole: LongTable, name: str) -> None:
        vars(self).update(vars(whole.table))
        self._whole, self._length = whole, len(whole.coded(name).cells)
        self.parsed, self._coded, self.faults = {}, {}, dict[int, str]()

    def __len__(self) -> int:
        return self._length

    def cells(self, name: str) -> list[Cell]:
        return self._whole.coded(name).cells

    def report(self, index: int, name: str, message: str) -> None:
        self.faults.setdefault(index, message)
