"""A sheet or file as rows of cells, and what is found while reading it."""

from dataclasses import dataclass, field

from xlmort.errors import InputError, Problem

Cell = object  # "" when blank; else a number, text, truth value, date or Unreadable


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value, such as #N/A."""

    reason: str


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows from the top left corner. Those of a text file may differ in length."""

    name: str
    rows: list[list[Cell]]
    delimiter: str | None = None  # of a text file
    decimal_mark: str | None = None  # what the format implies, where the cells leave it open
    date1904: bool = False


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_filled(grid: Grid | None) -> bool:
    """Whether there is more on the sheet than a header."""
    used = (row for row in (grid.rows if grid else []) if not all(map(is_blank, row)))
    return next(used, None) is not None and next(used, None) is not None


def column_letters(column: int) -> str:
    """Columns and rows count from 0 throughout."""
    higher, digit = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + digit)


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def position(cell: str) -> tuple[int, int]:
    """The row and column of an address such as C5."""
    letters = cell.rstrip("0123456789")
    column = sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    return int(cell[len(letters) :]) - 1, column - 1


@dataclass
class Findings:
    """Problems stop the work; warnings may change how a result is used; notes say how input was read."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def raise_problems(self) -> None:
        if self.problems:
            sheets = list(dict.fromkeys(problem.sheet for problem in self.problems))
            unique = dict.fromkeys(self.problems)
            raise InputError(*sorted(unique, key=lambda p: (sheets.index(p.sheet), position(p.cell or "A1"))))
