"""The values that pass through a formula, and Excel's rules for turning one kind into another.

These rules are ours because the engine's differ from Excel's. Where the result would depend on the user's language,
or where spreadsheets disagree, they refuse.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from xlmort.cells.addresses import Area, Place
from xlmort.functions.values import Failure
from xlmort.headless.formula import CannotEvaluate
from xlmort.headless.limits import require_cells

Scalar = float | str | bool | Failure | None  # None is a blank
VALUE, REF, NOT_AVAILABLE = Failure("#VALUE!", ""), Failure("#REF!", ""), Failure("#N/A", "")

# 1.000 and 1,000 each mean a thousand to some users and one to others.
_NUMERAL = re.compile(
    r" *([-+]?(?:(?![1-9]\d{0,2}\.\d{3}(?!\d))\d{1,15}(?:\.\d+)?)(?:[eE][-+]?\d\d?)?)(%?) *", re.ASCII
)
_PLAIN_WORDS = re.compile(r"[a-z0-9 ]*")
_RANKS = {float: 0, str: 1, bool: 2}


@dataclass(slots=True)
class Pending:
    """An expression that the engine has yet to calculate. It is left so while it can only be a number or an error."""

    text: str
    depth: int = 1


@dataclass(frozen=True, slots=True)
class Range:
    sheet: str
    area: Area

    @property
    def shape(self) -> Place:
        return self.area[2] - self.area[0] + 1, self.area[3] - self.area[1] + 1


@dataclass(eq=False)
class Array:
    """Values by column. Those of a range stop where its sheet's cells end, and the rest are blank."""

    columns: list[list[Scalar]]
    shape: Place
    origin: Range | None = None
    returned: bool = False  # by a function, rather than written out or worked out cell by cell
    positions: dict[tuple[Scalar, type, bool], float | Failure] = field(default_factory=dict)  # of earlier searches

    @classmethod
    def of_rows(cls, rows: list[list[Scalar]], *, returned: bool = False) -> "Array":
        return cls(list(map(list, zip(*rows, strict=True))), (len(rows), len(rows[0])), returned=returned)

    def at(self, row: int, column: int) -> Scalar:
        cells = self.columns[column] if column < len(self.columns) else []
        return cells[row] if row < len(cells) else None

    def __iter__(self) -> Iterator[Scalar]:
        return chain.from_iterable(self.columns)

    @cached_property
    def kinds(self) -> set[type]:
        cut_off = sum(map(len, self.columns)) < self.shape[0] * self.shape[1]
        return set(map(type, self)) | ({type(None)} if cut_off else set())

    @cached_property
    def numbers(self) -> list[float]:
        return [cell for cell in self if type(cell) is float]

    @cached_property
    def ascending(self) -> list[float]:
        return sorted(set(self.numbers))

    @cached_property
    def texts(self) -> set[str]:
        return {cell for cell in self if type(cell) is str} if str in self.kinds else set()

    @cached_property
    def has_numerals(self) -> bool:
        """Whether any text may be a number, a date or a truth value to a spreadsheet."""
        return any(map(may_be_a_value, self.texts))

    @cached_property
    def is_sorted(self) -> bool:
        """Numbers or texts, not both, in ascending order, with nothing after them but blanks."""
        cells = [cell for cell in self if cell is not None]
        if cells != list(self)[: len(cells)] or self.kinds - {type(None)} not in ({float}, {str}):
            return False
        if self.numbers:
            return self.numbers == sorted(self.numbers)
        words = [str(cell).lower() for cell in cells]
        return all(word.isalnum() and word.isascii() for word in words) and words == sorted(words)

    @cached_property
    def error(self) -> Failure | None:
        """The first, row by row."""
        if Failure not in self.kinds:
            return None
        by_row = chain.from_iterable(zip(*self.columns, strict=True))
        return next(cell for cell in by_row if isinstance(cell, Failure))

    def stretched(self, shape: Place) -> list[Scalar]:
        """Column after column, with a single row or column repeated."""
        require_cells(shape[0] * shape[1])
        (height, width), blank = self.shape, list[Scalar]([None])
        if height not in (1, shape[0]) or width not in (1, shape[1]):
            raise CannotEvaluate("it combines arrays of different sizes, on which spreadsheets disagree")
        columns = [*self.columns, *[[]] * (width - len(self.columns))]
        columns = [(cells + blank * (height - len(cells))) * (shape[0] // height) for cells in columns]
        return list(chain.from_iterable(columns * (shape[1] // width)))


Value = Scalar | Pending | Array
Operand = Value | Range


def may_be_a_value(text: str) -> bool:
    """In some language. Letters that lead straight into digits, as in a policy's id, are never one."""
    if re.fullmatch(r"(?!(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec))[a-z][a-z_ ]*[a-z]\d+", text.lower()):
        return False
    if text.strip().lower() in ("true", "false") or text.startswith("#"):
        return True
    return bool(re.search(r"\d", text) and not re.fullmatch(r"[A-QS-Za-qs-z]\d+", text))  # but R5 may be five rand


def as_number(value: Scalar) -> float | Failure:
    if isinstance(value, float | Failure):
        return value
    if not isinstance(value, str):
        return float(bool(value))
    if found := _NUMERAL.fullmatch(value):
        return float(found[1]) / (100 if found[2] else 1)
    if may_be_a_value(value):
        raise CannotEvaluate(f"it takes the text '{value[:30]}' for a number, which depends on the user's language")
    return VALUE


def as_text(value: Scalar) -> str | Failure:
    if isinstance(value, str | Failure):
        return value
    if not isinstance(value, float):
        return "" if value is None else str(value).upper()
    if value and not 1e-4 <= abs(value) < 1e15:
        raise CannotEvaluate(f"it takes {value:g} for text, which spreadsheets write in different ways")
    return f"{value + 0.0:.15g}"


def as_truth(value: Scalar) -> bool | Failure:
    if isinstance(value, str) and may_be_a_value(value):
        raise CannotEvaluate(f"it takes the text '{value[:30]}' for TRUE or FALSE, on which spreadsheets disagree")
    if isinstance(value, Failure):
        return value
    return VALUE if isinstance(value, str) else bool(value)


def compare(left: Scalar, right: Scalar, *, in_order: bool) -> int:
    """-1, 0 or 1. Unless they are wanted `in_order`, only 0 has a meaning."""
    if type(left) is float and type(right) is float:
        return 0 if left == right or _look_equal(left, right) else -1 if left < right else 1
    if left is None or right is None:  # a blank is 0, "" or FALSE, as suits the other
        kind = type(right if left is None else left)
        blank: Scalar = "" if kind is str else False if kind is bool else 0.0
        return compare(blank if left is None else left, blank if right is None else right, in_order=in_order)
    if type(left) is not type(right):
        return -1 if _RANKS[type(left)] < _RANKS[type(right)] else 1
    one, other = str(left).lower(), str(right).lower()
    if one != other and in_order and one and other and not _PLAIN_WORDS.fullmatch(one + other):
        raise CannotEvaluate("it puts accents or punctuation in order, which depends on the user's language")
    return (one > other) - (one < other)


def _look_equal(one: float, other: float) -> bool:
    """Excel compares 15 digits, so that 0.1 + 0.2 is 0.3. LibreOffice allows 2^-48."""
    if not math.isclose(one, other, rel_tol=2e-14):
        return False
    if (alike := f"{one:.14e}" == f"{other:.14e}") != math.isclose(one, other, rel_tol=2**-48):
        raise CannotEvaluate("it compares numbers that differ only in their last digit, on which spreadsheets disagree")
    return alike
