"""Which columns of a table hold its rates."""

import re
from collections.abc import Sequence

from xlmort.cells.addresses import address
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.header import SEARCHED_ROWS, Column, header_row, named, with_mapping
from xlmort.cells.numbers import ratio_or_none
from xlmort.cells.table import Table
from xlmort.cells.units import without_unit
from xlmort.cells.words import as_text, key, quoted
from xlmort.errors import Problem
from xlmort.inputs.rate_headings import Heading, is_header, wide_heading

# A life table's other functions, such as mx, dx, ex and px.
_DERIVED = re.compile(r"(?:[mdeplaµμ]|mu)\(?x\)?(?:(?:fe)?males?)?")


def rate_columns(grid: Grid, columns: Sequence[Column], figures: Sequence[Column]) -> tuple[Column, dict[str, Heading]]:
    """The first of the `figures` that the table has, and what its wide headings stand for."""
    known = with_mapping(grid, columns)
    at = next((at for at, row in enumerate(grid.rows[:SEARCHED_ROWS]) if is_header(row, known, figures)), None)
    at = header_row(grid, columns) if at is None else at
    if at is None:
        return figures[0], {}
    header, long = grid.rows[at], named(grid.rows[at], with_mapping(grid, figures))
    wide = {
        as_text(cell): meaning for cell in header if (meaning := wide_heading(cell, figures)) and not meaning.life_class
    }
    if not wide and (women := _x_and_y(header, figures, known)):
        wide, long = women, set()
    elif any(column.name == "class" for column in columns):
        wide |= _of_classes(header, grid.rows[at + 1 :], figures, alone=not (wide or long))
    present = {meaning.figure or figures[0].name for meaning in wide.values()} | long
    figure = next((column for column in figures if column.name in present), figures[0])
    return figure, {name: meaning for name, meaning in wide.items() if meaning.figure in (None, figure.name)}


def _x_and_y(header: list[Cell], figures: Sequence[Column], columns: Sequence[Column]) -> dict[str, Heading]:
    """On the Continent, x is a man's age and y a woman's: qx is for men where there is a qy."""
    found = {}
    for cell in header:
        symbol = re.fullmatch(r"([ql])\(?([xy])\)?", key(without_unit(cell)[0]))
        if symbol and any(column.name == f"{symbol[1]}x" for column in figures):
            found[as_text(cell)] = Heading("male" if symbol[2] == "x" else "female", figure=f"{symbol[1]}x")
    has_y = any(each.sex == "female" for each in found.values())
    return found if has_y and "sex" not in named(header, columns) else {}


def _of_classes(
    header: list[Cell], body: Sequence[list[Cell]], figures: Sequence[Column], *, alone: bool
) -> dict[str, Heading]:
    """Beside other rates, a column headed `smoker` may as well hold a loading or a count."""

    def holds_rates(at: int) -> bool:
        cells = [row[at] for row in body if at < len(row) and not is_blank(row[at])]
        return 2 * sum(map(_is_rate, cells)) > len(cells)

    found = {
        as_text(cell): meaning
        for at, cell in enumerate(header)
        if (meaning := wide_heading(cell, figures)) and meaning.life_class
        if alone or meaning.figure or without_unit(cell)[1] or holds_rates(at)
    }
    if not alone:
        return found
    # Where every rate is of a class, a sex and any label make one: `male gold`, `male silver`.
    labelled = {
        as_text(cell): meaning
        for at, cell in enumerate(header)
        if (meaning := wide_heading(cell, figures, any_class=True)) and holds_rates(at)
        if not _DERIVED.fullmatch(key(meaning.life_class)) and not found
    }
    return found or (labelled if len({meaning.life_class for meaning in labelled.values()}) > 1 else {})


def report_other_figures(table: Table, *, in_headings: bool) -> None:
    """A column of probabilities that is left aside may be another sex's, or the ultimate rates."""
    for at, heading in enumerate(table.grid.rows[table.header_row]):
        cells = [row[at] for row in table.body if not is_blank(row[at])]
        if (
            at not in table.places.values()
            and cells
            and not _DERIVED.fullmatch(key(heading))
            and all(map(_is_rate, cells))
        ):
            place = address(table.header_row, at)
            message = f"column {quoted(heading)} looks like rates but is not used; head it with a sex, year or duration"
            if in_headings:
                table.findings.problems.append(Problem(message, table.grid.name, place))
            else:
                table.findings.doubt(f"{table.grid.name}!{place}: {message}.")


def _is_rate(cell: Cell) -> bool:
    return (value := ratio_or_none(cell)) is not None and abs(value) <= 1
