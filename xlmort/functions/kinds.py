"""The kinds of value that an argument can take."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar

from xlmort.cells.grid import Cell, Grid
from xlmort.cells.numbers import parse_number
from xlmort.cells.words import parse_word, quoted
from xlmort.errors import InputError
from xlmort.functions.arguments import Argument

_Value = TypeVar("_Value")


def number(
    name: str,
    help: str,
    least: float,
    most: float,
    *,
    whole: bool = False,
    kind: Literal["each", "list"] = "each",
    headings: tuple[str, ...] = (),
) -> Argument:
    def holds(values: Any) -> Any:
        return (values >= least) & (values <= most) & ((values % 1 == 0) | (not whole))

    def read(cell: Cell) -> float:
        value = parse_number(cell, ratio=most <= 1)
        if not holds(value):
            raise ValueError(f"{quoted(cell)} is not a {'whole ' * whole}number from {least:g} to {most:g}")
        return value

    return Argument(name, help, kind, read, headings=headings, holds=holds)


def share(name: str, help: str, most: float) -> Argument:
    """One that may be over 100%, and can still be written as a percentage."""

    def read(cell: Cell) -> float:
        if not 0 <= (value := parse_number(cell, ratio=True)) <= most:
            raise ValueError(f"{quoted(cell)} is not a share from 0 to {most:.0%}; write 5% as 5% or 0.05")
        return value

    return Argument(name, help, "each", read)


def word(name: str, help: str, meanings: Mapping[str, str], known: Sequence[str]) -> Argument:
    """Read as its place among the known words."""
    return Argument(name, help, "each", lambda cell: known.index(parse_word(cell, meanings)))


def choice(name: str, help: str, known: Sequence[str]) -> Argument:
    """A word that has no other spellings."""
    return word(name, help, {each: each for each in known}, known)


def one_cell(grid: Grid, parse: Callable[[Cell], _Value]) -> _Value:
    """An argument's grid has its name."""
    try:
        ((cell,),) = grid.rows
    except ValueError:
        raise InputError(f"{grid.name} must be one cell") from None
    try:
        return parse(cell)
    except ValueError as error:
        raise InputError(f"{grid.name}: {error}") from None


def single(name: str, help: str, parse: Callable[[Cell], object] = lambda cell: cell) -> Argument:
    return Argument(name, help, "table", lambda grid: one_cell(grid, parse))


def single_number(name: str, help: str, least: float, most: float, *, whole: bool = False) -> Argument:
    return single(name, help, number(name, help, least, most, whole=whole).read)


def sheet_like(name: str, help: str) -> Argument:
    def read(grid: Grid) -> Grid:
        if len(grid.rows[0]) < 2:
            raise InputError(f"{name} must be a table with its header row")
        return grid

    return Argument(name, help, "table", read)
