"""The cells of population data: years, ages or age bands, and counts."""

import math
import re
from datetime import date
from typing import NamedTuple

from xlmort.mortality.surface import OPEN_END, age_label
from xlmort.readers.grid import Cell
from xlmort.readers.in_force import MAX_AGE
from xlmort.readers.notation import decimal_mark
from xlmort.readers.numbers import parse_number
from xlmort.readers.rate_table import FIRST_YEAR, LAST_YEAR
from xlmort.readers.table import Table
from xlmort.readers.words import as_text, quoted

MISSING = (".", "NA")


class Band(NamedTuple):
    age: int
    top_age: int

    @property
    def label(self) -> int | str:
        return age_label(*self)


def parse_band(cell: Cell) -> Band:
    if isinstance(cell, date):
        raise ValueError(f"{quoted(cell)} is a date; format the column as text before typing a band like 1-4")
    if found := re.fullmatch(r"([0-9]+)(?:[.,]0+|\s*(\+)|\s*[-–]\s*([0-9]+))?", as_text(cell)):
        band = Band(int(found[1]), OPEN_END if found[2] else int(found[3] or found[1]))
        if band.age <= min(band.top_age, MAX_AGE) and band.top_age <= OPEN_END:
            return band
    raise ValueError(f"{quoted(cell)} is neither a whole age nor a band such as 50-54 or 85+")


def read_years_and_ages(table: Table) -> tuple[list[int | None], list[Band | None]]:
    years = table.numbers("year", least=FIRST_YEAR, most=LAST_YEAR, whole=True).tolist()
    table.read("age", lambda cell: parse_band(cell).label)
    return [None if math.isnan(year) else int(year) for year in years], table.parse("age", parse_band)


def read_counts(table: Table, name: str) -> list[float]:
    """Deaths or exposures, with NaN where they are marked as missing.

    A blank is refused: it could as well mean none as not known.
    """
    mark = decimal_mark(table, name)

    def parse(cell: Cell) -> float | str:
        if as_text(cell) in MISSING:
            return MISSING[0]
        if (count := parse_number(cell, mark=mark)) < 0:
            raise ValueError(f"{quoted(cell)} is negative")
        return count

    table.reject(name, ~table.given(name), f"{name} is blank; write 0 for none, or a full stop if not known")
    return [count if isinstance(count, float) else math.nan for count in table.read(name, parse)]
