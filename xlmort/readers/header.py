"""Finding a table's header row and naming its columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from xlmort.errors import Problem
from xlmort.readers.grid import Cell, Findings, Grid, address, is_blank
from xlmort.readers.words import key, quoted

SEARCHED_ROWS = 200


@dataclass(frozen=True)
class Column:
    name: str
    help: str
    synonyms: tuple[str, ...] = ()
    required: bool = False

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(map(key, (self.name, *self.synonyms)))


def named(row: Sequence[Cell], columns: Sequence[Column]) -> set[str]:
    """The columns that this row names."""
    keys = {key(cell) for cell in row if isinstance(cell, str)}
    return {column.name for column in columns if keys & column.keys}


def header_row(grid: Grid, columns: Sequence[Column]) -> int | None:
    """The first of the rows that name most columns."""
    counts = [len(named(row, columns)) for row in grid.rows[:SEARCHED_ROWS]]
    return counts.index(max(counts)) if any(counts) else None


def locate(grid: Grid, row: int, columns: Sequence[Column], findings: Findings) -> dict[str, int]:
    """Where each column is. A column's own name wins over a synonym."""
    keys = [key(cell) for cell in grid.rows[row]]
    places = {}
    for column in columns:
        found = [at for at, name in enumerate(keys) if name == key(column.name)]
        found = found or [at for at, name in enumerate(keys) if name in column.keys]
        if found:
            places[column.name] = found[0]
            if keys[found[0]] != key(column.name):
                heading = quoted(grid.rows[row][found[0]])
                findings.notes.append(f"{grid.name}: column {heading} is read as {column.name}.")
        elif column.required:
            first = next(at for at, name in enumerate(keys) if name)
            message = f"the header has no column '{column.name}'"
            findings.problems.append(Problem(message, grid.name, address(row, first)))
        for at in found[1:]:
            message = f"a second column for {column.name}, after {address(row, found[0])}; rename one"
            findings.problems.append(Problem(message, grid.name, address(row, at)))
    return places


def report_unused(grid: Grid, row: int, places: dict[str, int], columns: Sequence[Column], findings: Findings) -> None:
    """Note each column left aside, and warn where it looks meant for one that is missing."""
    absent = {name: column.name for column in columns if column.name not in places for name in column.keys}
    absent = {name: meant for name, meant in sorted(absent.items()) if len(name) > 3}
    for at, heading in enumerate(grid.rows[row]):
        if at in places.values() or is_blank(heading):
            continue
        text = f"{grid.name}!{address(row, at)}: column {quoted(heading)} is not used"
        near = get_close_matches(key(heading), absent, n=1, cutoff=0.8)
        near = near or [name for name in absent if name in key(heading) and name == key(absent[name])]
        if near:
            findings.doubt(f"{text}. If it is the {absent[near[0]]}, name it '{absent[near[0]]}'.")
        else:
            findings.notes.append(f"{text}.")
