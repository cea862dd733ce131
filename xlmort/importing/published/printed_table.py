"""One of the tables on a publisher's sheet, laid out long under our headings."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from xlmort.cells.conventions import Conventions
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.numbers import parse_number, ratio_or_none
from xlmort.cells.units import PER_MILLE, PERCENT
from xlmort.cells.words import as_text
from xlmort.errors import Problem
from xlmort.importing.published.age_labels import is_open_ended
from xlmort.importing.published.column_meanings import Meaning
from xlmort.importing.published.figure_kinds import SCALE, SURVIVORS, Q
from xlmort.importing.published.row_keys import BIRTH, CLASS, DURATION, SEX, YEAR
from xlmort.inputs.age_basis import birthday_in, birthday_remarks
from xlmort.inputs.generations import YEARS
from xlmort.inputs.rate_headings import ULTIMATE
from xlmort.inputs.rate_table import WHICH_AGES, ages_meant_by
from xlmort.inputs.settings.definitions import AT_ENTRY

_SIGNS = {PERCENT: " %", PER_MILLE: " ‰"}
_NO_FIGURE = {"", "-", "–", "—", ".", "..", "...", "…", ":", "n/a", "na", "n.a."}
_CLOSING_AGE = 110  # from which it matters little that an open band's certain death takes more than a year


@dataclass(frozen=True, eq=False)
class PrintedTable:
    """Its columns are its sexes, years and durations. A `certain` one says itself what it holds."""

    names: tuple[str, ...]
    figure: str
    columns: list[Meaning]
    certain: bool

    @cached_property
    def roles(self) -> set[str]:
        return {each.role for column in self.columns for each in column.figures.keys}

    @cached_property
    def years(self) -> list[int]:
        keys = [each for column in self.columns for each in column.figures.keys if each.role in (YEAR, BIRTH)]
        in_rows = {int(text[:4]) for each in keys for text in set(each.values) if text}
        return sorted(in_rows | {column.year for column in self.columns if column.year})

    @property
    def sexes(self) -> set[str]:
        return set() if SEX in self.roles else {column.sex for column in self.columns}

    def fault(self, select_ages: str | None) -> Problem | None:
        figures = self.columns[0].figures
        open_to_doubt = any(column.duration is not None and column.older is None for column in self.columns)
        if open_to_doubt and not self._ages(select_ages):
            return Problem(
                WHICH_AGES, figures.sheet.grid.name, figures.sheet.address(figures.rows[0], figures.age_column)
            )
        return next(filter(None, (column.figures.fault for column in self.columns)), None)

    def grid(self, years: str, select_ages: str | None) -> Grid:
        """`years` says what its years are."""
        first, remarks = self.columns[0], list[str]()
        figures, sheet = first.figures, first.figures.sheet
        header: list[Cell] = [
            "age at entry" if DURATION in self.roles and self._ages(select_ages) == AT_ENTRY else "age",
            self.figure + (_SIGNS.get(first.power, "") if self.figure != SURVIVORS else ""),
            "sex",
            "year",
        ]
        if self.figure != SCALE:
            header += ["duration", "class"] if CLASS in self.roles else ["duration"]
        rows, origins = [header], [sheet.address(figures.rows[0] - 1, figures.column)]
        for column in self.columns:
            for origin, row in self._rows(column, select_ages, remarks):
                rows.append(row[: len(header)])
                origins.append(origin)
        if not figures.age_heading:
            remarks.append(f"the ages are taken to start in {sheet.address(figures.rows[0], figures.age_column)}.")
        if self.figure != SCALE:
            in_headings = birthday_in(" ".join([figures.age_heading, *figures.headings]))
            remarks += birthday_remarks(in_headings or birthday_in(" ".join(figures.titles)))
        return replace(
            sheet.grid,
            rows=rows,
            origins=origins,
            delimiter=None,
            conventions=Conventions(answers={YEARS: years}),
            remarks=(*sheet.grid.remarks, *dict.fromkeys(remarks)),
        )

    def _rows(self, column: Meaning, select_ages: str | None, remarks: list[str]) -> Iterator[tuple[str, list[Cell]]]:
        """Each with the cell of its figure. The year of a table that has only one is just its date."""
        figures, older = column.figures, self._older(column, select_ages)
        duration = {None: "", ULTIMATE: "ultimate"}.get(column.duration, str(column.duration))
        headed = {SEX: column.sex, YEAR: str(column.year or ""), DURATION: duration, CLASS: ""}
        said = {role: [text] * len(figures.rows) for role, text in headed.items()}
        said |= {YEAR if each.role == BIRTH else each.role: each.values for each in figures.keys}
        for place, cell in self._figures(column, remarks).items():
            year = said[YEAR][place].removesuffix("+") if len(self.years) > 1 else ""
            if column.power > PER_MILLE and self.figure == Q:  # which no heading of ours can say
                cell = _as_fraction(cell, column.power)
            row = [figures.ages[place] + older, cell, said[SEX][place], year, said[DURATION][place], said[CLASS][place]]
            yield figures.sheet.address(figures.rows[place], figures.column), row

    def _ages(self, select_ages: str | None) -> str | None:
        return ages_meant_by(self.columns[0].figures.age_heading) or select_ages

    def _older(self, column: Meaning, select_ages: str | None) -> int:
        """The years from a row's age to the age attained."""
        if column.older is not None or column.duration is None or self._ages(select_ages) != AT_ENTRY:
            return column.older or 0
        select = sorted({each.duration for each in self.columns if each.duration is not None} - {ULTIMATE})
        return len(select) if column.duration == ULTIMATE else select.index(column.duration)

    def _figures(self, column: Meaning, remarks: list[str]) -> dict[int, Cell]:
        """By their places among its rows. A blank is no fault outside its ages, and is found as a gap within them."""
        figures = column.figures
        cells = {
            place: cell
            for place, row in enumerate(figures.rows)
            if not (is_blank(cell := figures.sheet.at(row, figures.column)) or as_text(cell).lower() in _NO_FIGURE)
        }
        if self.figure != Q:
            return cells
        certain_death, dropped, before = 10**column.power, set(), 0.0
        for place, cell in cells.items():
            age, label = figures.ages[place], figures.sheet.at(figures.rows[place], figures.age_column)
            rate = ratio_or_none(cell) if age >= 80 or is_open_ended(label) else None
            if rate == certain_death and age < _CLOSING_AGE and is_open_ended(label):
                remarks.append(f"the rate for {as_text(label)} is not that of one year, and is left out.")
                dropped.add(place)
            # Zeros that follow a high rate near the end only pad the table.
            elif rate == 0 and before > 0.1 * certain_death and age > max(figures.ages) - 25:
                remarks.append("the zeros after its last rates are left out.")
                dropped.add(place)
                continue
            before = rate or 0.0
        return {place: cell for place, cell in cells.items() if place not in dropped}


def _as_fraction(cell: Cell, power: int) -> Cell:
    """What is not plainly a number is left for the reader to report."""
    with suppress(ValueError):
        return parse_number(cell, power=power)
    return cell
