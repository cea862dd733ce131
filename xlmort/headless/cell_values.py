"""The values of a workbook's cells during one round of calculation. A sheet is read when first needed."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from xlmort.cells.addresses import Area
from xlmort.cells.dates import serial
from xlmort.cells.grid import NO_VALUE, Cell, Unreadable
from xlmort.functions.values import Failure
from xlmort.headless.areas import Key, label
from xlmort.headless.dependence import Formulas
from xlmort.headless.formula import CannotEvaluate
from xlmort.headless.operands import Array, Range, Scalar
from xlmort.headless.stored import Stored


class NotYet(Exception):
    """These formulas must be calculated first."""

    def __init__(self, keys: Iterable[Key]) -> None:
        self.keys = list(dict.fromkeys(keys))


class Downstream(CannotEvaluate):
    """It depends on a formula that cannot be calculated."""

    def __init__(self, cause: Key) -> None:
        self.cause = cause
        super().__init__(f"it needs {label(*cause)}, whose formula has no current value")


class Marks:
    """Cells that are marked by a formula, kept by column so that those of a range are soon found."""

    def __init__(self) -> None:
        self._sheets: defaultdict[str, dict[int, list[tuple[int, Key]]]] = defaultdict(dict)

    def add(self, area: Area, key: Key) -> None:
        for column in range(area[1], area[3] + 1):
            marks = self._sheets[key[0]].setdefault(column, [])
            for row in range(area[0], area[2] + 1):
                insort(marks, (row, key))

    def remove(self, area: Area, key: Key) -> None:
        for column in range(area[1], area[3] + 1):
            marks = self._sheets[key[0]].get(column, [])
            start, end = bisect_left(marks, (area[0],)), bisect_left(marks, (area[2] + 1,))
            marks[start:end] = [mark for mark in marks[start:end] if mark[1] != key]

    def within(self, sheet: str, area: Area) -> list[Key]:
        columns, found = self._sheets[sheet], list[Key]()
        top, left, bottom, right = area
        for column in (left,) if left == right else [each for each in columns if left <= each <= right]:
            if (marks := columns.get(column)) and marks[0][0] <= bottom and marks[-1][0] >= top:
                found += [key for _, key in marks[bisect_left(marks, (top,)) : bisect_left(marks, (bottom + 1,))]]
        return found


@dataclass
class _Sheet:
    height: int
    width: int
    columns: dict[int, list[Scalar]] = field(default_factory=dict)


class CellValues:
    """A formula's cells are `waiting` until it is calculated, and `unknown` if it cannot be."""

    def __init__(self, stored: Stored, formulas: Formulas, due: dict[Key, Area]) -> None:
        self._stored, self._formulas = stored, formulas
        self.stored = stored.at
        self._sheets: dict[str, _Sheet] = {}
        self.due = dict(due)  # with the area that each may fill; those found to lack a value join them
        self.waiting, self.unknown = Marks(), Marks()
        self._final: set[tuple[str, Area]] = set()
        self.causes: dict[Key, Key] = {}  # for each that is unknown, the formula where the trouble starts
        self.spills: dict[Key, Area] = {}
        self.reasons: dict[Key, str] = {}  # for the errors of our functions
        for key, area in due.items():
            self.waiting.add(area, key)
        self.array = lru_cache(maxsize=256)(self._array)

    def require(self, areas: Iterable[tuple[str, Area]]) -> None:
        """That every cell here has its final value."""
        waiting: list[Key] = []
        for located in areas:
            if located in self._final:
                continue
            sheet, area = located
            if sheet not in self._sheets:
                self._sheet(sheet)
            if self.causes and (unknown := self.unknown.within(sheet, area)):
                raise Downstream(self.causes[unknown[0]])
            if due := self.waiting.within(sheet, area):
                waiting += due
            else:
                self._final.add(located)
        if waiting:
            raise NotYet(waiting)

    def at(self, sheet: str, row: int, column: int) -> Scalar:
        cells = self.column(sheet, column)
        return cells[row] if row < len(cells) else None

    def column(self, sheet: str, column: int) -> list[Scalar]:
        held = self._sheets.get(sheet) or self._sheet(sheet)
        if column not in held.columns:
            cells = [row[column] if column < len(row) else "" for row in self._stored.rows(sheet)]
            held.columns[column] = [
                cell if type(cell) is float else self._scalar(self.stored(sheet, row, column))
                for row, cell in enumerate(cells)
            ]
        return held.columns[column]

    def size(self, sheet: str) -> tuple[int, int]:
        held = self._sheet(sheet)
        return held.height, held.width

    def put(self, sheet: str, row: int, column: int, value: Scalar) -> None:
        cells, held = self.column(sheet, column), self._sheets[sheet]
        if row >= len(cells):
            cells += [None] * (row + 1 - len(cells))
        cells[row] = value
        if row >= held.height or column >= held.width:
            held.height, held.width = max(held.height, row + 1), max(held.width, column + 1)

    def uncalculated(self, sheet: str) -> Iterator[Key]:
        return (key for key in self._formulas.on(sheet) if self.stored(*key) is NO_VALUE)

    def extent(self, key: Key) -> Area | None:
        """Of an array formula."""
        formula = self._formulas.on(key[0]).get(key)
        return self.spills.get(key) or (self._formulas.area(key) if formula and formula.last_cell else None)

    def fixed_array(self, key: Key) -> Area | None:
        """The cells of one that was entered with Ctrl+Shift+Enter."""
        formula = self._formulas[key]
        return self._formulas.area(key) if formula.last_cell and not formula.dynamic else None

    def _sheet(self, name: str) -> _Sheet:
        if name not in self._sheets:
            rows = self._stored.rows(name)
            self._sheets[name] = _Sheet(len(rows), len(rows[0]) if rows else 0)
            for key in self.uncalculated(name):
                if key not in self.due:
                    self.due[key] = self._formulas.area(key)
                    self.waiting.add(self.due[key], key)
        return self._sheets[name]

    def _scalar(self, cell: Cell) -> Scalar:
        if cell is None or isinstance(cell, str):
            return cell
        if isinstance(cell, Unreadable):
            return Failure(cell.error, "") if cell.error else None
        if isinstance(cell, date):  # which a file may also hold as such, though Excel's never do
            return float(serial(cell, self._stored.date1904))
        if isinstance(cell, int | float):
            return cell if isinstance(cell, bool) else float(cell)
        return Failure("#VALUE!", "")

    def _array(self, cells: Range) -> Array:
        """Only for a range that has been `require`d."""
        top, left, bottom, right = cells.area
        height, width = self.size(cells.sheet)
        count = max(min(bottom + 1, height) - top, 0)
        columns = [self.column(cells.sheet, column)[top : bottom + 1] for column in range(left, min(right + 1, width))]
        return Array([each + [None] * (count - len(each)) for each in columns], cells.shape, cells)
