"""Life tables and improvement scales, laid out anew for their sheets."""

from collections.abc import Iterator, Mapping

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.cells.grid import Cell
from xlmort.inputs.classes import is_usual_class
from xlmort.inputs.generations import GenerationTable
from xlmort.inputs.rate_headings import ULTIMATE
from xlmort.tables.closure import OpenTable
from xlmort.tables.improvement import Scale
from xlmort.tables.sexes import UNISEX, class_of, sex_of


def life_table_rows(tables: Mapping[str, OpenTable]) -> list[list[Cell]]:
    """The tables in one plain layout: wide, unless any is select and none has a class."""
    if all(table.select is None for table in tables.values()):
        return _wide({key: _columns(key, table) for key, table in tables.items()})
    if any(map(class_of, tables)) or any(isinstance(table, GenerationTable) for table in tables.values()):
        return _wide_by_duration(tables)
    return [["attained age", "qx", "sex", "year", "duration"], *_long(tables)]


def improvement_rows(scales: Mapping[str, Scale]) -> list[list[Cell]]:
    return _wide({sex: (s.ages, _headings("improvement", sex, s.years), s.rates) for sex, s in scales.items()})


def _columns(key: str, table: OpenTable) -> tuple[Ints, list[str], Floats]:
    """Generations stay so, for the user to check against the publisher's."""
    if isinstance(table, GenerationTable) and table.born:
        return table.ages, _headings("qx", key, table.born.years, "born "), table.born.q
    return table.ages, _headings("qx", key, table.years), table.q


def _headings(figure: str, key: str, years: Ints | None, born: str = "") -> list[str]:
    sex, life_class = sex_of(key), class_of(key)
    label = life_class if not life_class or is_usual_class(life_class) else f"class {life_class}"
    starts = [f"{_as_written(sex)} {born}{year}".strip() for year in ([""] if years is None else years.tolist())]
    return [f"{start or figure} {label}".strip() for start in starts]


def _as_written(sex: str) -> str:
    return "" if sex == UNISEX else sex


def _wide(tables: Mapping[str, tuple[Ints, list[str], Floats]]) -> list[list[Cell]]:
    """A row for each age, and a column for each sex, class and year."""
    ages = sorted({age for own, _, _ in tables.values() for age in own.tolist()})
    columns: list[list[Cell]] = [["age", *ages]]
    for own, headings, values in tables.values():
        for heading, column in zip(headings, values.T.tolist(), strict=True):
            known = {age: rate for age, rate in zip(own.tolist(), column, strict=True) if not np.isnan(rate)}
            columns.append([heading, *(known.get(age, "") for age in ages)])
    return [list(row) for row in zip(*columns, strict=True)]


def _wide_by_duration(tables: Mapping[str, OpenTable]) -> list[list[Cell]]:
    """The same columns, with the ultimate rates first and then each duration's."""
    columns: dict[str, dict[tuple[int, int], float]] = {}
    for key, table in tables.items():
        _, headings, ultimate = _columns(key, table)
        for at, heading in enumerate(headings):
            columns[heading] = {
                (duration, age): rate
                for duration, q in [(ULTIMATE, ultimate), *enumerate(() if table.select is None else table.select)]
                for age, rate in zip(table.ages.tolist(), q[:, at].tolist(), strict=True)
                if not np.isnan(rate)
            }
    rows: list[list[Cell]] = [["attained age", "duration", *columns]]
    for duration, age in sorted(set().union(*columns.values())):
        rates = (column.get((duration, age), "") for column in columns.values())
        rows.append([age, "" if duration == ULTIMATE else duration, *rates])
    return rows


def _long(tables: Mapping[str, OpenTable]) -> Iterator[list[Cell]]:
    for sex, table in tables.items():
        years = [""] if table.years is None else table.years.tolist()
        for duration, q in [("", table.q), *enumerate(() if table.select is None else table.select)]:
            for column, row in zip(*np.nonzero(~np.isnan(q.T)), strict=True):
                yield [int(table.ages[row]), float(q[row, column]), _as_written(sex), years[column], duration]
