"""A sheet or file as rows of cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

from xlmort.cells.addresses import Place
from xlmort.cells.conventions import Conventions

Cell = object  # "" when blank; else a number, text, truth value, date or Unreadable


ERROR_CODES = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    "#VALUE!": 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    "#NUM!": 2036,
    "#N/A": 2042,
    "#GETTING_DATA": 2043,
    "#SPILL!": 2045,
    "#CALC!": 2050,
}
COM_ERROR = -0x7FF60000  # COM sends an error value as an integer: this, plus its code


def error_name(cell: Cell) -> str | None:
    """The error that a value from COM stands for. Numbers come as floats, so none is mistaken for one."""
    if type(cell) is not int or not 0 <= cell - COM_ERROR < 0x10000:
        return None
    return next((name for name, code in ERROR_CODES.items() if code == cell - COM_ERROR), "#VALUE!")


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value, such as #N/A."""

    reason: str
    error: str | None = None

    @classmethod
    def of(cls, error: str) -> "Unreadable":
        return cls(f"the cell holds the error {error}", error)


NO_VALUE = Unreadable("the formula has no stored value; open the workbook, let it calculate and save it")
Faults = dict[tuple[int, int], Unreadable]


def with_faults(rows: list[list[Cell]], faults: Faults) -> list[list[Cell]]:
    if not faults:
        return rows
    height, width = (max(place[axis] for place in faults) + 1 for axis in (0, 1))
    width = max(width, len(rows[0]) if rows else 0)
    rows = [row + [""] * (width - len(row)) for row in [*rows, *[[]] * (height - len(rows))]]
    for (row, column), fault in faults.items():
        rows[row][column] = fault
    return rows


@dataclass(frozen=True, eq=False)
class Formats:
    """How to find the number formats of a sheet's cells. One without a percent sign may be given as General."""

    rows: list[list[Cell]]  # the sheet as it was read
    codes: Callable[[Sequence[Place]], list[str]]

    @classmethod
    def listed(cls, rows: list[list[Cell]], read: Callable[[], dict[Place, str]]) -> "Formats":
        """From a file that is searched once, when first asked, for the formats that matter."""
        once = cache(read)
        return cls(rows, lambda places: [once().get(place, "General") for place in places])

    def value(self, place: Place) -> Cell:
        row, column = place
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows from the top left corner. Those of a text file may differ in length."""

    name: str
    rows: Sequence[list[Cell]]
    delimiter: str | None = None  # of a text file
    decimal_mark: str | None = None  # what the format implies, where the cells leave it open
    date1904: bool = False
    conventions: Conventions = field(default_factory=Conventions)
    remarks: tuple[str, ...] = ()  # on how it was read
    origins: list[str] = field(default_factory=list)  # each row's cell in a file that is laid out otherwise
    formats: Formats | None = None  # of a spreadsheet


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_filled(grid: Grid | None) -> bool:
    """Whether there is more on the sheet than a header."""
    used = (row for row in (grid.rows if grid else []) if not all(map(is_blank, row)))
    return next(used, None) is not None and next(used, None) is not None
