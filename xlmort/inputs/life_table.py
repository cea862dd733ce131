"""The Life table sheet: q or l, ultimate or select, by sex and class."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.cells.addresses import address
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import Column
from xlmort.cells.table import Table
from xlmort.inputs import rate_table
from xlmort.inputs.age_basis import birthday_notes, birthday_of
from xlmort.inputs.classes import is_usual_class
from xlmort.inputs.generations import GenerationTable, by_calendar_year, hints_at_birth
from xlmort.inputs.rate_headings import ULTIMATE, is_header
from xlmort.inputs.rate_table import AGE_HEADINGS, RateTable
from xlmort.inputs.survivors import at_single_ages, death_probabilities, is_abridged
from xlmort.inputs.trials import adopt
from xlmort.spans import listed
from xlmort.tables.closure import OpenTable
from xlmort.tables.sexes import class_of

LIFE_TABLE = "Life table"

COLUMNS = (
    Column("age", "Every whole age in turn. In a select table, the age attained.", ("x", *AGE_HEADINGS), required=True),
    Column("qx", "The probability of dying within a year, from 0 to 1.", ("q", "q(x)"), measure="qx", titled=True),
    Column("sex", "female or male. Blank throughout, the table serves both.", ("gender",)),
    Column("class", "Such as smoker or annuitant. Rows without one are for the lives without one."),
    Column("year", "The calendar year. Blank throughout, the table holds for every year.", ("calendar year",)),
    Column("duration", "For select rates, the whole years in force, from 0. Blank for ultimate rates."),
    Column("lx", "Instead of qx, the number living.", ("l", "l(x)")),
)
_RANGES = {"qx": (0.0, 1.0), "lx": (0.0, 1e15)}
CENTRAL_RATES = re.compile(r"central (?:death |mortality )?rate|force of mortality|\bm\(?x\b", re.IGNORECASE)
_ADULT_SPAN = 30  # years of age, over which any real mortality rises


@dataclass(frozen=True, eq=False)
class LifeTables:
    """A table for each sex and class, under its `table_key`. While there are problems, one may hold NaN or be absent.

    `as_labelled` takes every label in the class column for a class, and has no other table.
    """

    table: Table
    by_sex: dict[str, OpenTable]
    as_labelled: dict[str, OpenTable]

    @property
    def has_labels(self) -> bool:
        return any(map(class_of, self.as_labelled))

    @property
    def needs_classes(self) -> bool:
        """Whether the labels are classes beyond doubt."""
        return self.has_labels and self.by_sex.keys() == self.as_labelled.keys()


def holds_rates(row: Sequence[Cell], columns: Sequence[Column] = COLUMNS) -> bool:
    """Whether this is the header of a life table."""
    return is_header(row, columns, [column for column in columns if column.name in _RANGES])


def read_life_table(grid: Grid, findings: Findings) -> LifeTables | None:
    """A class column that tells no two rates apart may be the user's own, so the table is read without it too."""
    labels, unlabelled = Findings(), Findings()
    labelled = _read(grid, labels)
    whole = None
    if labelled and "class" in labelled.table.places and labelled.table.given("class").any():
        whole = None if "class" in grid.conventions.headings else _read(grid, unlabelled, class_column=False)
    if labelled is None or whole is None or unlabelled.problems:
        adopt(labels, labelled.table if labelled else None, findings)
        return labelled
    unlabelled.notes = [note for note in unlabelled.notes if note in labels.notes]
    adopt(unlabelled, whole.table, findings)
    place = f"{grid.name}!{address(labelled.table.header_row, labelled.table.places['class'])}"
    as_labelled = whole.by_sex if labels.problems else labelled.by_sex
    if any(is_usual_class(class_of(key)) for key in as_labelled):
        findings.warnings.append(
            f"{place}: no two rates differ only in class, so lives without one are valued on them too."
        )
        return LifeTables(whole.table, as_labelled | whole.by_sex, as_labelled)
    findings.warnings.append(f"{place}: no two rates differ only in class, so it is taken for a column of your own.")
    return LifeTables(whole.table, whole.by_sex, as_labelled)


def read_table_in_use(grid: Grid, findings: Findings) -> LifeTables | None:
    """For a run, which warns of an age basis that the sheet's title or heading states."""
    if own := read_life_table(grid, findings):
        findings.notes += birthday_notes(grid.name, own.by_sex, birthday_of(own.table))
    return own


def _read(grid: Grid, findings: Findings, *, class_column: bool = True) -> LifeTables | None:
    found = rate_table.read_rates(grid, COLUMNS, _RANGES, findings, class_column=class_column)
    if found is None:
        return None
    abridged = any(is_abridged(found.ages(key)) for key, duration in found.entries if duration == ULTIMATE)
    if abridged and found.figure == "qx" and "lx" in found.table:
        # An abridged table's q is that of a whole band.
        found = (
            rate_table.read_rates(grid, COLUMNS, {"lx": _RANGES["lx"]}, findings, class_column=class_column) or found
        )
    tables = {key: table for key in dict.fromkeys(key for key, _ in found.entries) if (table := _table(found, key))}
    for table in tables.values():
        if len(table.ages) > _ADULT_SPAN and table.ages[-1] > 60 and (table.q[-2] < table.q[-_ADULT_SPAN]).all():
            findings.doubt(f"{grid.name}: the rates fall with age. Are they really probabilities of dying?")
    findings.warnings += dict.fromkeys(filter(None, (_on_years(found.table, table) for table in tables.values())))
    if CENTRAL_RATES.search(found.table.title) and not {"qx", "lx"} & found.table.places.keys():
        findings.warnings.append(
            f"{grid.name}: its title speaks of central rates or forces, but the figures are read as q."
        )
    return LifeTables(found.table, tables, tables)


def _table(found: RateTable, key: str) -> OpenTable | None:
    select = sorted(duration for own, duration in found.entries if own == key and duration != ULTIMATE)
    if (key, ULTIMATE) not in found.entries:
        found.report(key, f"there are {key} select rates but no ultimate ones", select[0])
    elif found.figure == "lx" and (select or len(found.ages(key)) < 2):
        found.report(key, "lx can only give an ultimate table, of two ages or more")
    elif select and key in found.by_birth:
        found.report(key, "select rates cannot be by year of birth; give them by calendar year")
    elif select:
        return _with_select(found, key, select)
    else:
        ages, years, q = _from_survivors(found, key) if found.figure == "lx" else found.assembled(key)
        if key in found.by_birth and years is not None and not np.isnan(q).all():
            return by_calendar_year(ages, years, q)
        if not found.table.findings.problems and np.isnan(q).any():
            found.report(key, "none are living at the first age, which only a table by year of birth can have")
        return OpenTable(ages, years, q)
    return None


def _on_years(source: Table, table: OpenTable) -> str | None:
    name = source.grid.name
    if isinstance(table, GenerationTable) and table.born and (births := table.born.years) is not None:
        return (
            f"{name}: the rates are by year of birth, {listed(births)}. Age x in the year y has those of the "
            "generation y - x, or of the nearest that has a rate at that age."
        )
    if table.years is not None and len(table.years) > 1 and hints_at_birth(source.title):
        return f"{name}: the years are read as calendar years. If they are years of birth, head them like born 1960."
    return None


def _from_survivors(found: RateTable, key: str) -> tuple[Ints, Ints | None, Floats]:
    given, findings = found.ages(key), found.table.findings
    ages, years, living = found.assembled(key, bands=key not in found.by_birth)
    known = living[given - ages[0]]
    counted = np.maximum.accumulate(known[:-1] > 0, axis=0)  # a generation's count may start at a later age
    for row, column in zip(*np.nonzero(counted & (np.diff(known, axis=0) > 0)), strict=True):
        _, at, name = found.entries[key, ULTIMATE][int(given[row + 1]), 0 if years is None else int(years[column])]
        found.table.report(at, name, "more are living than at the age before")
    found.table.note("q is worked out from lx, so the last age has no rate of its own")
    if is_abridged(given) and not findings.problems and (alive := (known > 0).all(axis=1)).sum() > 1:
        living = np.column_stack([at_single_ages(given[alive], column) for column in known[alive].T])
        ages = np.arange(given[alive][0], given[alive][-1] + 1)
        text = f"{found.table.grid.name}: the table is abridged, so its survivors are interpolated to single ages."
        if text not in findings.warnings:
            findings.warnings.append(text)
    q, used = death_probabilities(living), np.flatnonzero((living[:-1] > 0).any(axis=1))
    rows = slice(used[0], used[-1] + 1) if len(used) else slice(1)
    return ages[:-1][rows], years, q[rows]


def _with_select(found: RateTable, key: str, durations: list[int]) -> OpenTable:
    parts = {duration: found.assembled(key, duration) for duration in (ULTIMATE, *durations)}
    ultimate_ages, years, ultimate_rates = parts[ULTIMATE]
    top = ultimate_ages[-1]
    ages: Ints = np.arange(min(own[0] for own, _, _ in parts.values()), top + 1)
    # Duration by age by year. ULTIMATE is -1, so the ultimate rates come last.
    q: Floats = np.full((max(durations) + 2, len(ages), ultimate_rates.shape[1]), np.nan)
    for duration, (own, own_years, values) in parts.items():
        if np.array_equal(own_years, years):  # type: ignore[arg-type]
            q[duration, own[own <= top] - ages[0]] = values[own <= top]
        else:
            found.report(key, "the select rates must be for the same years as the ultimate ones", duration)
    # The ultimate rates often start some years after the select ones, where no life can have reached them.
    # Those ages take the rates of the longest duration that has any.
    select, ultimate, young = q[:ULTIMATE], q[ULTIMATE].copy(), ages < ultimate_ages[0]
    for rates in select:
        ultimate[young] = np.where(np.isnan(rates[young]), ultimate[young], rates[young])
    if not found.table.findings.problems and np.isnan(ultimate).any():
        found.report(key, f"no rate for age {ages[np.isnan(ultimate).any(axis=1)][0]}")
    return OpenTable(ages, years, ultimate, select)
