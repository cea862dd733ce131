"""The life tables and improvement scales on a publisher's sheet: side by side, stacked, or in one long table."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xlmort.cells.numbers import ratio_or_none
from xlmort.importing.published.column_meanings import Meaning, meanings
from xlmort.importing.published.figure_columns import Figures
from xlmort.importing.published.figure_kinds import (
    OTHER,
    SCALE,
    SURVIVORS,
    Q,
    can_only_be_a_scale,
    could_be_a_scale,
    looks_like_mortality,
    looks_like_survivors,
    named_figure,
    names_a_scale,
)
from xlmort.importing.published.printed_table import PrintedTable
from xlmort.importing.published.row_keys import BIRTH, YEAR
from xlmort.inputs.generations import CALENDAR, OF_BIRTH, hints_at_birth, years_in
from xlmort.inputs.life_table import CENTRAL_RATES
from xlmort.inputs.rate_headings import ULTIMATE
from xlmort.inputs.survivors import is_abridged

_LAST_FIRST_GENERATION = 2000  # a table whose years start later is for the future, not for those born in it


def printed_tables(columns: list[Figures], *, scales: bool = False) -> list[PrintedTable]:
    """Every table of q, or failing those of l, and every scale. The user may have said that there are `scales`."""
    tables = [table for names, own in _grouped(meanings(columns)) if (table := _table(names, own, scales))]
    rates, survivors = ([each for each in tables if each.figure == figure] for figure in (Q, SURVIVORS))
    # An abridged table's q is that of a whole band.
    abridged = any(is_abridged(np.array(list(each.columns[0].figures.by_age))) for each in survivors)
    if abridged or (any(each.certain for each in survivors) and not rates):
        rates = survivors
    elif survivors and not any(each.certain for each in rates):
        rates = [*rates, *survivors]
    return [*rates, *(each for each in tables if each.figure == SCALE)]


def years_of(table: PrintedTable, asked: str) -> list[str]:
    """What the table's years may be. If the user has `asked` for either, there is a choice."""
    figures = table.columns[0].figures
    own = " ".join([*figures.titles, *figures.headings, figures.age_heading])
    name = figures.sheet.grid.name
    if len(table.years) < 2 or table.figure == SCALE:
        return [CALENDAR]
    if BIRTH in table.roles or any(column.born for column in table.columns):
        return [OF_BIRTH]
    if any(f"by {years}" in asked.lower() for years in (OF_BIRTH, CALENDAR)):
        return [OF_BIRTH, CALENDAR]
    if said := years_in(own) or years_in(name.rpartition("]")[2]) or years_in(name):
        return [said]
    hinted = hints_at_birth(f"{own} {name}")
    if _starts_on_a_diagonal(table) or (hinted and table.figure == SURVIVORS):
        return [OF_BIRTH]
    unclear = hinted or (table.figure == SURVIVORS and YEAR not in table.roles)
    return [OF_BIRTH, CALENDAR] if unclear and table.years[0] <= _LAST_FIRST_GENERATION else [CALENDAR]


def _starts_on_a_diagonal(table: PrintedTable) -> bool:
    """Whether each year's figures start a year of age younger, as generations' do that are followed from one date."""
    starts = [
        (column.year, next((age for age, value in column.figures.by_age.items() if value), 0))
        for column in table.columns
        if column.year
    ]
    return sum(later == (year + 1, age - 1) for (year, age), later in pairwise(starts)) > 1


def _grouped(columns: list[Meaning]) -> Iterator[tuple[tuple[str, ...], list[Meaning]]]:
    """The columns that differ only in sex, or in years or durations that follow on, are one table."""
    by_names: dict[tuple[str, ...], list[Meaning]] = {}
    for column in columns:
        by_names.setdefault(column.names, []).append(column)
    for names, own in by_names.items():
        years = sorted({column.year for column in own if column.year})
        durations = sorted({column.duration for column in own if column.duration is not None} - {ULTIMATE})
        by_year = sum(later == year + 1 for year, later in pairwise(years)) >= (len(years) - 1) / 2
        select = bool(durations) and durations[0] <= 1 and len({column.duration for column in own}) > 1
        tables: dict[tuple[str, ...], dict[object, Meaning]] = {}
        for column in own:
            label = names
            if column.year and not by_year:
                label = (*label, f"year {column.year}")
            if not select and column.duration is not None:
                label, column = (*label, column.figures.headings[-1]), replace(column, duration=None, older=None)
            place = column.sex, column.year, column.duration
            beside = list(tables.get(label, {}).values())
            if any(_clash(column, other) for other in beside):
                figures = column.figures
                label = (*label, f"from {figures.sheet.address(figures.rows[0], figures.column)}")
            tables.setdefault(label, {})[place] = column
        yield from ((label, list(found.values())) for label, found in tables.items())


def _clash(one: Meaning, other: Meaning) -> bool:
    """Whether they cannot be columns of one table."""
    if (bool(one.sex), bool(one.year), one.power) != (bool(other.sex), bool(other.year), other.power):
        return True
    return (one.sex, one.year, one.duration) == (other.sex, other.year, other.duration)


def _table(names: tuple[str, ...], columns: list[Meaning], scales: bool) -> PrintedTable | None:
    """A name just above the figures is believed. One higher up may be of the whole sheet, so the numbers must agree."""
    figures, unit = columns[0].figures, 10 ** columns[0].power
    named, own_name = columns[0].figure, named_figure(figures.headings[-1])
    if named == OTHER:
        return None
    rising = _mostly(columns, lambda by_age: looks_like_mortality(by_age) or looks_like_mortality(by_age, unit))
    small = _mostly(columns, lambda by_age: could_be_a_scale(by_age, unit))
    if small and named in (None, SCALE) and (named or scales or (not names and _is_evidently_a_scale(columns, rising))):
        return PrintedTable(names, SCALE, columns, certain=True)
    if own_name == Q or (rising and named != SURVIVORS) or (named == Q and max(figures.by_age.values()) <= unit):
        figure = Q
    elif own_name == SURVIVORS or _mostly(columns, looks_like_survivors):
        figure = SURVIVORS
    else:
        return None
    select = any(each.duration == ULTIMATE for each in columns)
    unnamed = _is_a_code(names) and not CENTRAL_RATES.search(" ".join(figures.titles))
    certain = (named == figure or select or unnamed) and not _may_count_rows(columns[0])
    return PrintedTable(names, figure, columns, certain)


def _mostly(columns: list[Meaning], test: Callable[[dict[int, float]], bool]) -> bool:
    return sum(test(each.figures.by_age) for each in columns) >= len(columns) / 2


def _is_evidently_a_scale(columns: list[Meaning], rising: bool) -> bool:
    """A life table's title may name the scale that projected it, but its rates rise at every age."""
    figures = columns[0].figures
    steadily = rising and all(later > rate for rate, later in pairwise(figures.by_age.values()))
    if names_a_scale(" ".join([*figures.titles, figures.sheet.grid.name])) and not steadily:
        return True
    return sum(can_only_be_a_scale(each.figures.by_age) for each in columns) >= len(columns) / 4


def _may_count_rows(column: Meaning) -> bool:
    """Bare numbers from 0 or 1 under no heading may be no ages, but the index that a program wrote."""
    figures = column.figures
    bare = ratio_or_none(figures.sheet.at(figures.rows[0], figures.age_column)) is not None
    return bare and not figures.age_heading and figures.ages[0] <= 1 and not column.year


def _is_a_code(names: tuple[str, ...]) -> bool:
    """Whether the headings, once the sex is taken from them, say nothing but Lx or a date."""
    return all(re.fullmatch(r"l[xy]|[\d\W]*", name, re.IGNORECASE) for name in names)
