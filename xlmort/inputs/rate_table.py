"""Figures by age, and perhaps by sex, class, year and duration, in a long or a wide table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from xlmort.arrays import Flags, Floats, Ints, Texts
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import Column
from xlmort.cells.table import Table
from xlmort.cells.units import without_unit
from xlmort.cells.words import key
from xlmort.errors import Problem
from xlmort.inputs.classes import class_name
from xlmort.inputs.generations import OF_BIRTH, YEARS, years_in
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR, MAX_AGE
from xlmort.inputs.rate_columns import rate_columns, report_other_figures
from xlmort.inputs.rate_headings import ULTIMATE, Heading, parse_duration
from xlmort.inputs.settings.definitions import AT_ENTRY, ATTAINED
from xlmort.inputs.sexes import read_sexes, sex_in
from xlmort.inputs.survivors import is_abridged
from xlmort.spans import spans
from xlmort.tables.sexes import UNISEX, table_key

AGE_HEADINGS = {"attained age": ATTAINED, **dict.fromkeys(("age at entry", "entry age", "issue age"), AT_ENTRY)}
WHICH_AGES = "this may be the age attained or that at entry; say which with the setting select ages"
_FEW_REPEATS = 5  # which are reported one by one
_KEYS = ("sex", "year", "duration")


def ages_meant_by(heading: Cell) -> str | None:
    """ATTAINED or AT_ENTRY, if the heading of a select table's ages says which."""
    return next((meaning for name, meaning in AGE_HEADINGS.items() if key(name) == key(heading)), None)


class Entry(NamedTuple):
    value: float
    row: int
    column: str


Entries = dict[tuple[int, int], Entry]  # by attained age and year, which is 0 where there are none


@dataclass(frozen=True, eq=False)
class RateTable:
    table: Table
    figure: str  # the column that was read
    entries: dict[tuple[str, int], Entries]  # by table_key and duration
    by_birth: set[str] = field(default_factory=set)  # the tables whose years are those of birth

    def ages(self, whose: str) -> Ints:
        """Those with an ultimate figure."""
        return np.unique([age for age, _ in self.entries[whose, ULTIMATE]])

    def report(self, whose: str, message: str, duration: int = ULTIMATE) -> None:
        """At the table's first figure."""
        _, row, name = next(iter(self.entries[whose, duration].values()))
        self.table.report(row, name, message)

    def assembled(
        self, whose: str, duration: int = ULTIMATE, *, bands: bool = False
    ) -> tuple[Ints, Ints | None, Floats]:
        """The ages, the years and a full grid of them, reporting each gap beside it.

        The ages may start `bands`. Generations need not all have the same ages.
        """
        table, entries = self.table, self.entries[whose, duration]
        places = np.array(list(entries))
        ages, years = (np.arange(held.min(), held.max() + 1) for held in places.T)
        values: Floats = np.full((len(ages), len(years)), np.nan)
        held = np.zeros(values.shape, dtype=bool)
        cells = places[:, 0] - ages[0], places[:, 1] - years[0]
        values[cells], held[cells] = [entry.value for entry in entries.values()], True

        def report(age: int, year: int, missing: str) -> None:
            _, row, name = entries[min(entries, key=lambda at: (abs(at[1] - year), abs(at[0] - age)))]
            rate = f"{whose} rate".removeprefix(f"{UNISEX} ")
            message = f"no {rate} for {missing}, next to this one"
            table.findings.problems.append(Problem(message, table.grid.name, table.address(row, name)))

        no_age, no_year = ~held.any(axis=1), ~held.any(axis=0)
        if not is_abridged(ages[~no_age]):
            for first, span in spans(ages[no_age]):
                report(first, years[0], f"age {span}")
        elif not bands:
            starts = ", ".join(map(str, ages[~no_age][:4]))
            advice = ", or the survivors lx at these" if self.figure == "qx" else ""
            self.report(whose, f"the ages {starts}... are those of bands; give a rate for every age{advice}", duration)
        for first, span in spans(years[no_year]):
            report(ages[0], first, f"year {span}")
        for column in np.flatnonzero(~no_year):
            gaps, own = ~held[:, column] & ~no_age, ages[held[:, column]]
            if whose in self.by_birth:
                gaps &= (ages > own[0]) & (ages < own[-1])
            for first, span in spans(ages[gaps]):
                report(first, years[column], f"age {span} in {years[column]}")
        return ages, years if years[0] else None, values


class _Rows(NamedTuple):
    """What each row says of its rates, where the headings do not."""

    ages: Floats
    sexes: Texts
    years: Floats
    durations: Floats


def read_rates(
    grid: Grid,
    columns: Sequence[Column],
    ranges: dict[str, tuple[float, float]],
    findings: Findings,
    *,
    class_column: bool = True,
) -> RateTable | None:
    """`ranges` has the columns that may hold the figure, the usual one first, each with its least and greatest."""
    figure, wide = rate_columns(grid, columns, [column for column in columns if column.name in ranges])
    columns = [column for column in columns if class_column or column.name != "class"]
    # Where qx is the men's column, it is not the table's.
    columns = [each for each in columns if not any(key(without_unit(name)[0]) in each.keys for name in wide)]
    table = Table.find(
        grid, (*columns, *(Column(name, "", measure=figure.measure, titled=figure.titled) for name in wide)), findings
    )
    if table is None:
        return None
    rows = _Rows(
        table.numbers("age", most=MAX_AGE, whole=True),
        read_sexes(table, unisex=True),
        table.numbers("year", least=FIRST_YEAR, most=LAST_YEAR, whole=True),
        np.nan_to_num(table.floats("duration", parse_duration), nan=ULTIMATE),
    )
    found, before = RateTable(table, figure.name, {}), len(findings.problems)
    classes = _by_class(table, figure.name, wide)
    if not all(_layout_is_clear(table, figure.name, own) for own, _ in classes.values()):
        return found
    report_other_figures(table, in_headings=any(each.duration is not None for each in wide.values()))
    for life_class, (own, among) in classes.items():
        _enter_class(found, life_class, own, rows, among, ranges[figure.name])
    if not found.entries and len(findings.problems) == before:
        table.report(0, "age", "the table holds no rates")
    return found


def _by_class(table: Table, figure: str, wide: dict[str, Heading]) -> dict[str, tuple[dict[str, Heading], Flags]]:
    """Each class's wide headings and rows."""
    in_headings = dict.fromkeys(each.life_class for each in wide.values())
    if any(in_headings):
        if "class" in table.places and table.given("class").any():
            table.report_heading("class", "class is given both here and in the headings")
        found = {"": (dict[str, Heading](), table.given(figure))}
        for name in in_headings:
            own = {text: each for text, each in wide.items() if each.life_class == name}
            found[name] = own, np.logical_or.reduce([table.given(text) for text in own])
        return {name: (own, among) for name, (own, among) in found.items() if among.any()}
    of_row = np.array([name or "" for name in table.read("class", class_name)], dtype=object)
    return {name: (wide, of_row == name) for name in dict.fromkeys(of_row)}


def _enter_class(
    found: RateTable, life_class: str, wide: dict[str, Heading], rows: _Rows, among: Flags, limits: tuple[float, float]
) -> None:
    """Each class has its own layout: one may be select, or by year, where another is not."""
    table, (ages, sexes, years, durations) = found.table, rows
    placed = among & np.isfinite(ages)
    for name in ("sex", "year"):
        if table.given(name)[among].any():
            table.reject(name, among & ~table.given(name), f"{name} is missing")
    placed &= np.isfinite(years) | ~table.given("year")[among].any()
    in_headings = {each.duration for each in wide.values() if each.duration is not None}
    printed = sorted(in_headings or set(map(int, durations[among])))  # the durations, with any ULTIMATE first
    first = next((each for each in printed if each != ULTIMATE), 0)  # 0 or 1, for the first year in force
    at_entry, titled = _ages_are_at_entry(table, wide, printed), sex_in(table.title)
    if titled and not table.given("sex").any() and not any(each.sex for each in wide.values()):
        table.note(f"by its title, the table is for {titled}s")
    repeats = []
    born = (table.grid.conventions.answers.get(YEARS) or years_in(table.title)) == OF_BIRTH
    for name, heading in (wide or {found.figure: Heading()}).items():
        values = table.numbers(name, least=limits[0], most=limits[1], ratio=bool(table.measure(name)))
        given = table.given(name)
        if not wide:
            table.reject(name, _lacking(rows, among, given, values), f"{name} is missing")
        for row in np.flatnonzero(placed & given).tolist():
            duration = int(durations[row]) if heading.duration is None else heading.duration
            age, year = int(ages[row]), heading.year or int(np.nan_to_num(years[row]))
            if at_entry and duration != ULTIMATE:
                age += duration - first
            elif at_entry and heading.duration == ULTIMATE:  # the row's last column, a whole select period on
                age += len(printed) - 1
            # Without ultimate rates of their own, the longest duration holds for all later ones.
            is_ultimate = duration == ULTIMATE or (duration == printed[-1] and ULTIMATE not in printed)
            duration = ULTIMATE if is_ultimate else duration - first
            whose = table_key(heading.sex or sexes[row] or titled or UNISEX, life_class)
            if year and (born or heading.born):
                found.by_birth.add(whose)
            seen = found.entries.setdefault((whose, duration), {}).setdefault(
                (age, year), Entry(values[row], row, name)
            )
            if (seen.row, seen.column) != (row, name):
                repeats.append((row, name, f"a second rate for the age of {table.address(seen.row, seen.column)}"))
    _report_repeats(table, repeats)


def _report_repeats(table: Table, repeats: list[tuple[int, str, str]]) -> None:
    if len(repeats) > _FEW_REPEATS:
        row, name, message = repeats[0]
        cause = f"{len(repeats):,} repeat in all; if these are several tables, tell them apart by sex, class or year"
        repeats = [(row, name, f"{message}, and {cause}")]
    for repeat in repeats:
        table.report(*repeat)


def _lacking(rows: _Rows, among: Flags, given: Flags, values: Floats) -> Flags:
    """A table may be blank below its ages, and above them if it has ended or they are another table's."""
    lacking = among & ~given
    for sex in set(rows.sexes[lacking]):
        own = among & (rows.sexes == sex)
        if (known := own & given & np.isfinite(rows.ages)).any():
            ages = rows.ages[known]
            ended = values[known][ages.argmax()] in (0, 1)
            above = (rows.ages > ages.max()) & (ended | np.isin(rows.ages, rows.ages[given]))
            lacking &= ~(own & (above | (rows.ages < ages.min())))
    return lacking


def _layout_is_clear(table: Table, figure: str, wide: dict[str, Heading]) -> bool:
    by = {name: {getattr(meaning, name) is not None for meaning in wide.values()} for name in _KEYS}
    if not wide and figure not in table:
        table.report_heading("age", f"the header needs a column '{figure}', or a column for each sex or year")
    elif figure not in wide and not all(each.life_class for each in wide.values()) and table.given(figure).any():
        table.report_heading(figure, f"rates are both here and under '{next(iter(wide))}'; keep one layout")
    elif len({each.born for each in wide.values()}) > 1:
        table.report_heading(next(iter(wide)), "the years must all be calendar years, or all years of birth")
    elif any(len(kinds) > 1 for kinds in by.values()):
        table.report_heading(next(iter(wide)), "the columns of rates must all be by sex, by year or by duration alike")
    elif twice := [name for name in _KEYS if True in by[name] and name in table.places and table.given(name).any()]:
        table.report_heading(twice[0], f"{twice[0]} is given both here and in the headings")
    else:
        return True
    return False


def _ages_are_at_entry(table: Table, wide: dict[str, Heading], durations: list[int]) -> bool:
    select = [each for each in durations if each != ULTIMATE]
    if not select:
        return False
    in_headings = [name for name, meaning in wide.items() if meaning.duration is not None]
    if select[0] > 1 or select[-1] - select[0] >= len(select):
        table.report_heading(next(iter(in_headings), "duration"), "durations must run from 0 or 1 without a gap")
    table.note(f"duration {select[0]} is the first year in force")
    meaning = ages_meant_by(table.heading("age")) or table.grid.conventions.answers.get("select ages")
    if in_headings and not meaning:
        table.report_heading("age", WHICH_AGES)
    table.note(f"the select rates are by the age {meaning or ATTAINED}")
    return meaning == AT_ENTRY
