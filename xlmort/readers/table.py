"""The rows under a header, read column by column, with every fault reported by cell."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from xlmort.arrays import Flags, Floats, Texts
from xlmort.errors import Problem, counted, suggestion
from xlmort.readers import header
from xlmort.readers.grid import Cell, Findings, Grid, Unreadable, address, is_blank, is_filled
from xlmort.readers.header import Column
from xlmort.readers.numbers import CURRENCY, decimal_marks, high_rate, parse_number, parse_rate
from xlmort.readers.words import as_text, key, quoted

_Value = TypeVar("_Value")
_TOTALS = ("total", "totals", "grandtotal", "sum")
_LARGEST = 1e15
_PLAIN_INTEGER = re.compile("0|[1-9][0-9]{0,9}")


class Table:
    """Readers of a column give NaN or None for a cell that is blank or has been reported."""

    def __init__(self, grid: Grid, row: int, columns: Sequence[Column], findings: Findings) -> None:
        self.grid, self.header_row, self.findings = grid, row, findings
        self._required = {column.name for column in columns if column.required}
        self.places = header.locate(grid, row, columns, findings)
        header.report_unused(grid, row, self.places, columns, findings)
        self._parsed: dict[str, list[Cell]] = {}
        self._reported: set[tuple[int, str]] = set()

        width = len(grid.rows[row])
        body = [(cells + [""] * width)[:width] if len(cells) != width else cells for cells in grid.rows]
        used = list(self.places.values())
        self.rows = [at for at in range(row + 1, len(body)) if not all(is_blank(body[at][i]) for i in used)]
        if self.rows and self._is_total(body[self.rows[-1]]):
            findings.notes.append(f"{grid.name}: row {self.rows.pop() + 1} is a totals row, and is not used.")
        self._body = [body[at] for at in self.rows]
        self._report_rows_above(body[:row])
        if grid.delimiter:
            self._report_ragged_rows(width)

    @classmethod
    def find(cls, grid: Grid, columns: Sequence[Column], findings: Findings) -> Table | None:
        """The grid's table; None if it has no rows, or no header (which is a problem)."""
        row = header.header_row(grid, columns)
        if row is None:
            if not all(is_blank(cell) for cells in grid.rows for cell in cells):
                wanted = ", ".join(column.name for column in columns if column.required)
                findings.problems.append(Problem(f"no header row names the columns {wanted}", grid.name, "A1"))
            return None
        if not is_filled(grid):
            return None
        table = cls(grid, row, columns, findings)
        return table if len(table) else None

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.places

    @property
    def title(self) -> str:
        """The text above the header."""
        cells = (cell for row in self.grid.rows[: self.header_row] for cell in row if not is_blank(cell))
        return " ".join(map(as_text, cells))

    def cells(self, name: str) -> list[Cell]:
        if name not in self:
            return [""] * len(self)
        at = self.places[name]
        return [row[at] for row in self._body]

    def given(self, name: str) -> Flags:
        if name not in self:
            return np.zeros(len(self), dtype=bool)
        return ~np.array(list(map(is_blank, self.cells(name))), dtype=bool)

    def address(self, index: int, name: str) -> str:
        return address(self.rows[index], self.places.get(name, min(self.places.values())))

    def report(self, index: int, name: str, message: str) -> None:
        """One problem a cell: a later rule would only repeat the first."""
        if (index, name) not in self._reported and (name in self or name not in self._required):
            self._reported.add((index, name))
            self.findings.problems.append(Problem(message, self.grid.name, self.address(index, name)))

    def reject(self, name: str, faulty: Flags, message: str) -> None:
        """Report these rows. `{}` in the message stands for the cell."""
        for index in np.flatnonzero(faulty).tolist():
            cell = self._body[index][self.places[name]] if name in self else ""
            self.report(index, name, message.replace("{}", quoted(cell)))

    def reject_repeats(self, name: str, keys: Iterable[object], what: str) -> None:
        """Report each row whose key, unless None, has been seen before."""
        first: dict[object, int] = {}
        for index, value in enumerate(keys):
            if value is not None and first.setdefault(value, index) != index:
                self.report(index, name, f"the same {what} as in row {self.rows[first[value]] + 1}")

    def parse(self, name: str, parser: Callable[[Cell], _Value]) -> list[_Value | None]:
        """Apply a parser, which raises ValueError, once to each distinct cell of a column."""
        if name in self._required:
            self.reject(name, ~self.given(name), f"{name} is missing")
        if name not in self:
            return [None] * len(self)
        known: dict[tuple[type, Cell], _Value | None] = {}
        values = []
        for index, cell in enumerate(self.cells(name)):
            typed = (type(cell), cell)  # True equals 1.0
            if typed not in known:
                try:
                    if isinstance(cell, Unreadable):
                        raise ValueError(cell.reason)
                    known[typed] = None if is_blank(cell) else parser(cell)
                except ValueError as error:
                    self.report(index, name, f"{name}: {error}")
            values.append(known.get(typed))
        return values

    def read(self, name: str, parser: Callable[[Cell], _Value]) -> list[_Value | None]:
        """Parse a column, and keep the values as its cleaned form."""
        values = self.parse(name, parser)
        self._parsed[name] = list(values)
        return values

    def texts(self, name: str) -> Texts:
        return np.array([text or "" for text in self.parse(name, as_text)], dtype=object)

    def words(self, name: str, meanings: Mapping[str, str]) -> Texts:
        return np.array(self.read(name, partial(parse_word, meanings=meanings)), dtype=object)

    def floats(self, name: str, parser: Callable[[Cell], float]) -> Floats:
        return np.array(self.read(name, parser), dtype=np.float64)

    def rates(self, name: str) -> Floats:
        rates = self.floats(name, parse_rate)
        first = int(np.abs(np.nan_to_num(rates)).argmax())
        self.findings.warnings += high_rate(rates[first], f"{self.grid.name}!{self.address(first, name)}")
        return rates

    def numbers(
        self, name: str, *, least: float = 0, most: float = _LARGEST, whole: bool = False, ratio: bool = False
    ) -> Floats:
        if name not in self:
            return np.full(len(self), np.nan)
        cells = self.cells(name)
        if set(map(type, cells)) == {float}:
            values = np.array(cells, dtype=np.float64)
        else:
            values = self.floats(name, partial(parse_number, ratio=ratio, mark=self.decimal_mark(name)))
            self._reject_mixed_currencies(name, cells)
        faults = {
            "is negative" if least == 0 else f"is below {least:g}": values < least,
            f"is above {most:g}": values > most,
            "is not a whole number": (np.floor(values) < values) & whole,
        }
        for fault, faulty in faults.items():
            self.reject(name, faulty, f"{name} {{}} {fault}")
            values[faulty] = np.nan
        return values

    def decimal_mark(self, name: str) -> str | None:
        """The mark that the column proves, or else the whole table, or else the format."""
        cells = set(self.cells(name))
        if not any(isinstance(cell, str) and ("." in cell or "," in cell) for cell in cells):
            return None
        marks = decimal_marks(cells) or self._marks
        if not marks:
            return self.grid.decimal_mark
        return next(iter(marks)) if len(marks) == 1 else None

    def cleaned(self) -> dict[str, list[Cell]]:
        """Every column by its heading, with ours under their own names and as they were understood."""
        names = {at: name for name, at in self.places.items()}
        columns: dict[str, list[Cell]] = {}
        for at, heading in enumerate(self.grid.rows[self.header_row]):
            name = names.get(at) or as_text(heading)
            cells = self._parsed.get(name) if at in names else None
            cells = cells or [self._as_stored(row[at]) for row in self._body]
            if name or not all(map(is_blank, cells)):
                while not name or name in columns:
                    name = f"{name} ({address(self.header_row, at)})".strip()
                columns[name] = cells
        return columns

    @cached_property
    def _marks(self) -> set[str]:
        numeric = (name for name in self.places if name not in ("id", "group", "risk group", "source"))
        return decimal_marks({cell for name in numeric for cell in self.cells(name)})

    def _as_stored(self, cell: Cell) -> Cell:
        """Text from a text file becomes a number only if that changes none of its characters."""
        if isinstance(cell, Unreadable):
            return cell.reason
        if self.grid.delimiter and isinstance(cell, str) and _PLAIN_INTEGER.fullmatch(cell):
            return float(cell)
        return cell

    def _is_total(self, cells: list[Cell]) -> bool:
        """A last row labelled as a total, which lacks something that a row of data must have."""
        label = next(cell for cell in cells if not is_blank(cell))
        needed = [cells[self.places[name]] for name in self._required if name in self]
        words = [cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell))]
        labelled = key(label) in _TOTALS and len([word for word in words if not CURRENCY.search(word)]) == 1
        return labelled and any(is_blank(cell) or cell is label for cell in needed)

    def _report_rows_above(self, above: list[list[Cell]]) -> None:
        """Sorting a sheet with its header leaves data above it, which must not pass for a title."""
        needed = [self.places[name] for name in self._required if name in self]

        def shape(cells: list[Cell]) -> list[bool | None]:
            return [None if is_blank(cells[at]) else as_text(cells[at])[:1].isdigit() for at in needed]

        usual = [shape(cells) for cells in (self._body[:1] or above[-1:])]
        for at, cells in enumerate(above):
            if len(needed) > 1 and True in usual[0] and None not in usual[0] and shape(cells) == usual[0]:
                message = f"this looks like a row of data, but the header is below it, in row {self.header_row + 1}"
                self.findings.problems.append(Problem(message, self.grid.name, address(at, min(needed))))

    def _report_ragged_rows(self, width: int) -> None:
        short = []
        for at in self.rows:
            cells = self.grid.rows[at]
            if len(cells) > width:
                message = f"{len(cells)} fields under a header of {width}; does a value hold the separator?"
                self.findings.problems.append(Problem(message, self.grid.name, address(at, width)))
            elif len(cells) <= max(self.places.values()):
                short.append(at + 1)
        if short:
            self.findings.warnings.append(
                f"{self.grid.name}: fields are missing from {counted(len(short), 'row')}, first row {short[0]}. "
                "Those are taken as blank; check that the file is complete."
            )

    def _reject_mixed_currencies(self, name: str, cells: list[Cell]) -> None:
        first = None
        for index, cell in enumerate(cells):
            if isinstance(cell, str) and (found := CURRENCY.search(cell)):
                first = first or found[0]
                if found[0] != first:
                    self.report(index, name, f"{name} {quoted(cell)} is not in {first}, as those above are")


def parse_word(cell: Cell, meanings: Mapping[str, str]) -> str:
    for word, meaning in meanings.items():
        if key(word) == key(cell):
            return meaning
    known = dict.fromkeys(meanings.values())
    raise ValueError(f"{quoted(cell)} is not known; {suggestion(as_text(cell), known)}")
