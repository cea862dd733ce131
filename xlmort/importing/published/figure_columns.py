"""Finding the columns of figures by age on a publisher's sheet, whatever lies above, beside and between them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from xlmort.cells.addresses import address
from xlmort.cells.grid import Cell, Grid, Unreadable, is_blank
from xlmort.cells.header import SEARCHED_ROWS
from xlmort.cells.numbers import ratio_or_none
from xlmort.cells.words import as_text, quoted, text_of
from xlmort.errors import Problem
from xlmort.importing.published.age_labels import age_in, is_age_heading
from xlmort.importing.published.row_keys import LABEL, Key, keys_of
from xlmort.inputs.sexes import sex_in
from xlmort.tables.sexes import SEXES

_LEAST_AGES, _LEAST_ACROSS = 3, 20
_HEADER_ROWS = 6  # at most, from the heading of the ages to the first
_MOST_NOTES = 30  # other cells in a column of ages, such as footnotes and later tables' titles
_STEPS = {1, 4, 5, 10}  # between the ages of a complete or an abridged table
_YEAR = re.compile(r"(?:1[7-9]|2[0-3])\d\d\+?")
_COUNT = re.compile(r"\d+|[1-9]\d{0,2}(?:[ .,'\u00a0\u202f]\d{3})+")


@dataclass(frozen=True)
class Sheet:
    """A grid's cells, turned if its ages run across."""

    grid: Grid
    rows: Sequence[list[Cell]]
    turned: bool = False
    title: str = ""  # of a turned one

    def at(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if column < len(self.rows[row]) else ""

    def address(self, row: int, column: int) -> str:
        return address(column, row) if self.turned else address(row, column)


@dataclass(frozen=True, eq=False)
class Figures:
    """One column, within one of the tables that are stacked or interleaved in it."""

    sheet: Sheet
    age_column: int
    age_heading: str  # blank if the ages are known only by their look
    column: int
    headings: list[str]  # from the top down
    titles: list[str]  # likewise
    section: list[str]  # what tells it from the others in the column
    rows: list[int]
    keys: list[Key]
    fault: Problem | None

    @cached_property
    def ages(self) -> list[int]:
        return [age_in(self.sheet.at(row, self.age_column)) or 0 for row in self.rows]

    @cached_property
    def by_age(self) -> dict[int, float]:
        """The first number at each age, from the youngest."""
        cells: dict[int, Cell] = {}
        for row, age in zip(self.rows, self.ages, strict=True):
            if age not in cells and _number(cell := self.sheet.at(row, self.column)) is not None:
                cells[age] = cell
        if cells and all(isinstance(cell, str) and _COUNT.fullmatch(cell.strip()) for cell in cells.values()):
            counts = {age: _count(cells[age]) for age in sorted(cells)}
            if max(counts.values()) > 2 * counts[max(counts)] or 100_000 in counts.values():  # else 1.234 is a rate
                return counts
        return {age: _number(cells[age]) or 0.0 for age in sorted(cells)}


@dataclass
class _Section:
    above: list[int]  # the rows of its titles and headings
    rows: list[int] = field(default_factory=list)
    fault: Problem | None = None


def figure_columns(grid: Grid) -> list[Figures]:
    sheet = _turned(grid) or Sheet(grid, grid.rows)
    starts = _headed_ages(sheet) or _unheaded_ages(sheet)
    edges = [0, *list(starts)[1:], max(map(len, sheet.rows), default=0)]
    return [
        figures
        for (age, (start, heading)), edge in zip(starts.items(), pairwise(edges), strict=False)
        for figures in _block(sheet, age, start, heading, range(*edge))
    ]


def _turned(grid: Grid) -> Sheet | None:
    """With the ages across and the years down, as the SSA prints its probabilities of dying."""
    for at, row in enumerate(grid.rows[:SEARCHED_ROWS]):
        if len(row) <= _LEAST_ACROSS or any(map(is_age_heading, row[1:])):
            continue
        ages = [age_in(cell) for cell in row[1 : _LEAST_ACROSS + 1]]
        if ages[0] is not None and ages == list(range(ages[0], ages[0] + _LEAST_ACROSS)):
            below = [as_text(cells[0]) for cells in grid.rows[at + 1 : at + 3] if cells]
            if not (below and all(map(_YEAR.fullmatch, below))):
                return None
            width, rows = len(row), [*[[]] * at, ["age", *row[1:]], *grid.rows[at + 1 :]]
            padded = ((cells + [""] * width)[:width] for cells in rows)
            return Sheet(grid, [list(column) for column in zip(*padded, strict=True)], True, text_of(grid.rows[:at]))
    return None


def _headed_ages(sheet: Sheet) -> dict[int, tuple[int, str]]:
    """Each column of ages, with its first row of them and its heading."""
    found: dict[int, tuple[int, str]] = {}
    headed: dict[int, tuple[int, str]] = {}
    top = [at for at, row in enumerate(sheet.rows[:SEARCHED_ROWS]) if not all(map(is_blank, row))]
    for place, row in enumerate(top):
        for column, (since, heading) in list(headed.items()):
            if age_in(sheet.at(row, column)) is not None and not _numbers_the_columns(sheet.rows[row]):
                del headed[column]
                if place - since <= _HEADER_ROWS and _are_ages(sheet, row, column):
                    found.setdefault(column, (row, heading))
        headed |= {at: (place, as_text(cell)) for at, cell in enumerate(sheet.rows[row]) if is_age_heading(cell)}
    return dict(sorted(found.items()))


def _unheaded_ages(sheet: Sheet) -> dict[int, tuple[int, str]]:
    """Ages that say so themselves, such as 63 Jahre, or that have an empty corner above them."""
    for row in range(1, min(len(sheet.rows), SEARCHED_ROWS)):
        column = next((at for at, cell in enumerate(sheet.rows[row]) if not is_blank(cell)), 0)
        if age_in(cell := sheet.at(row, column)) is not None and _are_ages(sheet, row, column):
            if _number(cell) is None or is_blank(sheet.at(row - 1, column)):
                return {column: (row, "")}
            break
    return {}


def _are_ages(sheet: Sheet, start: int, column: int) -> bool:
    cells = {sheet.at(row, column) for row in range(start, len(sheet.rows))}
    ages = sorted({age for cell in cells if (age := age_in(cell)) is not None})
    regular = sum(later - age in _STEPS for age, later in pairwise(ages))
    mostly_regular = regular >= 0.75 * (len(ages) - 1)
    mostly_ages = len(ages) > (len(cells) - _MOST_NOTES) / 2
    return len(ages) >= _LEAST_AGES and mostly_regular and mostly_ages


def _numbers_the_columns(row: list[Cell]) -> bool:
    """As the row 1, 2, 3 does that some offices print under their headings."""
    numbers = [as_text(cell) for cell in row if not is_blank(cell)]
    return len(numbers) > 2 and numbers in ([str(n + first) for n in range(len(numbers))] for first in (0, 1))


def _block(sheet: Sheet, age: int, start: int, age_heading: str, columns: range) -> Iterator[Figures]:
    """The figures that go by one column of ages."""
    sections, others = _sections(sheet, age, start, columns), [at for at in columns if at != age]
    first_titles, first_headings = _header(sheet, sections[0].above, age, columns)
    for section in sections:
        own, headings = _header(sheet, section.above, age, columns)
        # A later table repeats only its lowest headings, and has the first table's above them.
        headings = {at: [*first_headings[at][: -len(headings[at]) or None], *headings[at]] for at in others}
        label = own[-1:] if len(sections) > 1 else []
        # The first table's last title is its own, and must not lend its sex to the others.
        titles = own if section is sections[0] else [*first_titles[:-1], *own]
        cells = {at: ("".join(headings[at][-1:]), [sheet.at(row, at) for row in section.rows]) for at in others}
        keys = keys_of(cells, [age_in(sheet.at(row, age)) or 0 for row in section.rows], age)
        for labels, places in _interleaved(keys, len(section.rows)).items():
            rows = [section.rows[place] for place in places]
            own_keys = [each._replace(values=[each.values[place] for place in places]) for each in keys]
            whole = Figures(sheet, age, age_heading, age, [], titles, [*label, *labels], rows, own_keys, section.fault)
            for at in others:
                figures = replace(whole, column=at, headings=headings[at])
                if headings[at] and all(at != each.column for each in keys) and figures.by_age:
                    yield figures


def _interleaved(keys: list[Key], count: int) -> dict[tuple[str, ...], list[int]]:
    labels = [each.values for each in keys if each.role == LABEL]
    places: dict[tuple[str, ...], list[int]] = {}
    for place in range(count):
        places.setdefault(tuple(values[place] for values in labels), []).append(place)
    return places


def _sections(sheet: Sheet, age: int, start: int, columns: range) -> list[_Section]:
    """A new table begins where the ages start again under some text. Other text is a note, or a page's header."""
    while start and not is_blank(sheet.at(start - 1, age)) and _has_fractions(sheet, start - 1, age, columns):
        start -= 1  # a row of rates whose age is mistyped, which must not pass for a heading
    sections, between, last = [_Section(list(range(start)))], list[int](), -1
    for row in range(start, len(sheet.rows)):
        cell = sheet.at(row, age)
        if (years := age_in(cell)) is not None:
            if between and years <= last:
                sections.append(_Section(between))
            sections[-1].rows.append(row)
            between, last = [], years
            continue
        figures = [sheet.at(row, at) for at in columns if at > age and not is_blank(sheet.at(row, at))]
        is_header = is_blank(cell) or is_age_heading(cell) or all(_number(each) is None for each in figures)
        if isinstance(cell, Unreadable) or not (is_header or as_text(cell).lower().startswith("total")):
            reason = cell.reason if isinstance(cell, Unreadable) else f"{quoted(cell)} is not an age"
            sections[-1].fault = sections[-1].fault or Problem(reason, sheet.grid.name, sheet.address(row, age))
        elif any(not is_blank(sheet.at(row, at)) for at in columns) and all(map(_is_heading, figures)):
            between.append(row)
    return sections


def _has_fractions(sheet: Sheet, row: int, age: int, columns: range) -> bool:
    cells = [cell for at in columns if at > age and not is_blank(cell := sheet.at(row, at))]
    return not is_age_heading(sheet.at(row, age)) and bool(cells) and not _is_heading(cells[0])


def _is_heading(cell: Cell) -> bool:
    value = _number(cell)
    return value is None or value.is_integer()


def _header(sheet: Sheet, above: list[int], age: int, columns: range) -> tuple[list[str], dict[int, list[str]]]:
    """The titles, and each column's headings: the lowest run of rows over the figures, and any row of sexes."""

    def heads_figures(row: int) -> bool:
        texts = [as_text(sheet.at(row, at)) for at in columns if at > age and not is_blank(sheet.at(row, at))]
        return bool(texts) and not any(text.endswith(":") for text in texts)  # as a parameter's name does

    def names_each_sex(row: int) -> bool:
        return {sex_in(as_text(sheet.at(row, at))) for at in columns} >= set(SEXES)

    run: list[int] = []
    for row in reversed(above):
        if _numbers_the_columns(sheet.rows[row]) and age_in(sheet.at(row, age)) is not None:
            continue
        if heads_figures(row) and (not run or run[0] == row + 1 or names_each_sex(row)):
            run.insert(0, row)
    headings, current = {}, [""] * len(run)
    for column in columns:
        for level, row in enumerate(run):
            # A heading spans the blanks to its right, and ends those under the one before it.
            text = sheet.at(row, column)
            if not is_blank(text) and not (column == age and (is_age_heading(text) or row == run[-1])):
                current[level:] = [_text(text), *[""] * (len(run) - level - 1)]
            elif row == run[-1] and column <= age:
                current[level] = ""
        headings[column] = list(filter(None, current))
    titles = [text_of([[_text(sheet.at(row, at)) for at in columns]]) for row in above if row not in run]
    return list(filter(None, [sheet.title, *titles])), headings


def _text(cell: Cell) -> str:
    return (cell.error or "") if isinstance(cell, Unreadable) else " ".join(as_text(cell).split())


def _number(cell: Cell) -> float | None:
    """Near enough to tell what a column holds. The chosen table is read again, strictly."""
    if isinstance(cell, float):
        return cell
    if cell == "":
        return None
    value = ratio_or_none(cell)
    return _count(cell) if value is None and _COUNT.fullmatch(as_text(cell)) else value


def _count(cell: Cell) -> float:
    return float(re.sub(r"\D", "", as_text(cell)))
