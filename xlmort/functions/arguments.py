"""An argument, and how ranges of different shapes are lined up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Literal

import numpy as np

from xlmort.arrays import Floats
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.words import key
from xlmort.errors import InputError
from xlmort.functions.cache import ContentCache
from xlmort.functions.values import Block, all_floats, as_grid, place

_BLANK = np.full((1, 1), np.nan)


@dataclass(frozen=True, eq=False)
class Argument:
    """A `table` is read whole, by `read`. Other ranges are read cell by cell into numbers, NaN for a blank:
    `each` is lined up with the function's other such arguments, and a `list` keeps its own shape.
    """

    name: str
    help: str
    kind: Literal["table", "each", "list"]
    read: Callable[[Any], Any]
    required: bool = False
    headings: tuple[str, ...] = ()  # besides the name
    holds: Callable[[Floats], Any] | None = None  # true where `read` would return a number unchanged

    def needed(self) -> "Argument":
        return replace(self, required=True)


@ContentCache
def read_table(argument: Argument, value: object, date1904: bool) -> object:
    grid: Grid = as_grid(value, argument.name, date1904)
    if all(is_blank(cell) for row in grid.rows for cell in row):
        if argument.required:
            raise InputError(f"{argument.name} is empty")
        return None
    return argument.read(grid)


def lined_up(arguments: Sequence[Argument], blocks: Sequence[Block]) -> list[Floats]:
    """The arguments in one shape. One row or column repeats; blanks at the end of every range are dropped."""
    skipped = _heading_rows(arguments, blocks)
    arrays = [
        _numbers(argument, rows, skipped * (len(rows) > 1)) for argument, rows in zip(arguments, blocks, strict=True)
    ]
    if any(array.size != 1 for array in arrays) or skipped:
        # Each axis reaches as far as the last filled cell of any range that spreads along it.
        spread = [(len(rows) > 1, len(rows[0]) > 1) for rows in blocks]
        shape = [1, 1]
        for array, spreads in zip(arrays, spread, strict=True):
            for axis, used in enumerate(np.nonzero(~np.isnan(array))):
                shape[axis] = max(shape[axis], int(used.max(initial=0)) + 1 if spreads[axis] else 1)
        for argument, array, spreads in zip(arguments, arrays, spread, strict=True):
            if any(spreads[axis] and array.shape[axis] < shape[axis] for axis in (0, 1)):
                raise InputError(f"{argument.name} has fewer cells than the other ranges")
        arrays = [np.broadcast_to(array[: shape[0], : shape[1]], shape) for array in arrays]
    for argument, array in zip(arguments, arrays, strict=True):
        if argument.required and np.isnan(array).any():
            row, column = np.argwhere(np.isnan(array))[0]
            raise InputError(f"{place(argument.name, row + skipped, column)}: it is blank")
    return arrays


def _heading_rows(arguments: Sequence[Argument], blocks: Sequence[Block]) -> int:
    """1 if the columns start with headings. Only a known one counts, so that a bad value is never skipped."""
    columns = [(argument, rows[0][0]) for argument, rows in zip(arguments, blocks, strict=True) if len(rows) > 1]
    if not any(key(first) in map(key, (argument.name, *argument.headings)) for argument, first in columns):
        return 0
    for argument, first in columns:
        try:
            argument.read(first)
        except ValueError:
            continue
        raise InputError(f"{argument.name} starts with a value, but another range starts with a heading")
    return 1


def _numbers(argument: Argument, rows: Block, skipped: int) -> Floats:
    if rows == [[""]]:  # most optional arguments, on every call
        return _BLANK
    rows = rows[skipped:]
    if argument.holds and len(rows) > 1 and all_floats(rows):
        plain = np.fromiter(chain.from_iterable(rows), np.float64).reshape(len(rows), -1)
        if argument.holds(plain).all():
            return plain
    known: dict[tuple[type, Cell], float] = {}  # by type too, since to Python TRUE equals 1
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if (type(cell), cell) not in known:
                try:
                    known[type(cell), cell] = math.nan if is_blank(cell) else argument.read(cell)
                except ValueError as error:
                    raise InputError(f"{place(argument.name, row + skipped, column)}: {error}") from None
    return np.array([[known[type(cell), cell] for cell in cells] for cells in rows], dtype=np.float64)
