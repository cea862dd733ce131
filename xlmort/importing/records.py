"""The public experience study, from files and DataFrames."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from xlmort.arrays import whole
from xlmort.cells.dates import parse_date
from xlmort.cells.findings import Findings
from xlmort.cells.formats.files import sheets_of, unpacked
from xlmort.cells.formats.frames import coded_series
from xlmort.cells.grid import Grid
from xlmort.cells.header import Column
from xlmort.cells.long_table import LongTable
from xlmort.errors import InputError, OptionError, Problem
from xlmort.importing.named_sheets import named_or_only
from xlmort.inputs import life_table
from xlmort.inputs.ranges import FIRST_YEAR, LAST_YEAR
from xlmort.inputs.records.columns import COLUMNS, RECORDS
from xlmort.inputs.records.reader import RecordsTable, read_large_file, read_records, records_of
from xlmort.inputs.records.studied import NO_EXPOSURE, checked_study
from xlmort.inputs.settings.study import CENTRAL, DROP, EXPOSURES, PART_POLICY_YEARS
from xlmort.mortality.fitted import FITTED
from xlmort.mortality.public import MortalityFit, behind
from xlmort.studies.cautions import period_warnings
from xlmort.studies.records import Scope
from xlmort.studies.study import Study
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import UNISEX

if TYPE_CHECKING:
    import pandas as pd

    _Source = str | os.PathLike[str] | pd.DataFrame


def study(
    records: _Source,
    expected: _Source | LifeTable | Mapping[str, LifeTable] | MortalityFit | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    *,
    exposure: str = "initial",
    part_policy_years: str = "keep",
    ages: tuple[int, int] | None = None,
    exclude_years: Sequence[int] = (),
) -> Study:
    """Deaths and lapses against exposure, from policy records in the columns of the Records sheet.

    `expected` is a table in the columns of the Life table sheet, a LifeTable or one for each sex, or a fit. The study
    runs from `start`, or else each policy's issue, to `end`, which must be given; both days are in it. `exposure` is
    "initial" or "central". `part_policy_years="drop"` leaves out a policy year that began before the start.
    """
    for name, value, known in (
        ("exposure", exposure, EXPOSURES),
        ("part_policy_years", part_policy_years, PART_POLICY_YEARS),
    ):
        if value not in known:
            raise OptionError(name, f"use one of: {', '.join(known)}")
    first, last = None if start is None else _day(start, "start"), _day(end, "end")
    if first and first >= last:
        raise OptionError("start", "it must be before the end")
    years = tuple(whole(exclude_years, "exclude_years").ravel().tolist())
    scope = Scope(first, last, _ages(ages), years, exposure == CENTRAL, part_policy_years == DROP)

    findings = Findings()
    found, tables = _records(records, findings), _tables(expected, last, findings)
    findings.raise_problems()
    assert found.records
    found.check_period(scope)
    findings.raise_problems()
    made = checked_study(found, scope, tables)
    findings.raise_problems()
    if not made.central_exposure:
        raise InputError(NO_EXPOSURE)
    made.warnings.extend(
        [*findings.warnings, *(f"{found.table.grid.name}: {text}" for text in period_warnings(found.records, scope))]
    )
    return made


def _day(given: object, name: str) -> date:
    if given is None:
        raise OptionError(name, "give the last day on which the records are complete")
    try:
        day = parse_date(str(given)[:10] if isinstance(given, np.datetime64) else given)
    except ValueError as error:
        raise OptionError(name, str(error)) from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise OptionError(name, f"it must be in the years {FIRST_YEAR}-{LAST_YEAR}")
    return day


def _ages(given: tuple[int, int] | None) -> tuple[int, int] | None:
    if given is None:
        return None
    ends = whole(given, "ages")
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise InputError("ages must be a pair (first, last)")
    return int(ends[0]), int(ends[1])


def _records(source: _Source, findings: Findings) -> RecordsTable:
    if isinstance(source, str | os.PathLike):
        content, name = unpacked(Path(source)), Path(source).name
        found = read_large_file(content, name, findings)
        found = found or read_records(_file_grid(content, name, RECORDS, COLUMNS), findings)
    else:
        frame = _frame(source)
        header = Grid("records", [list(frame.columns)], decimal_mark=".")
        found = records_of(LongTable.of_frame(header, frame, COLUMNS, findings), 0) if len(frame) else None
    if found is None:
        findings.raise_problems()
        raise InputError("there are no records")
    return found


def _tables(
    source: _Source | LifeTable | Mapping[str, LifeTable] | MortalityFit | None, end: date, findings: Findings
) -> dict[str, LifeTable]:
    if source is None or isinstance(source, LifeTable):
        return {UNISEX: source} if source else {}
    if isinstance(source, Mapping):
        if not all(isinstance(table, LifeTable) for table in source.values()):
            raise InputError('a mapping of expected rates must hold life tables, under keys such as "male"')
        return {str(name).strip().lower(): table for name, table in source.items()}
    if isinstance(source, MortalityFit):
        fitted = behind(source)
        fitted.require_usable()
        years = np.arange(fitted.years[0], max(fitted.years[-1], end.year) + 1)
        return {sex: fitted.table(sex, years, FITTED) for sex in source.sexes}
    if isinstance(source, str | os.PathLike):
        grid = _file_grid(unpacked(Path(source)), Path(source).name, life_table.LIFE_TABLE, life_table.COLUMNS)
    else:
        frame = _frame(source)
        columns = [
            [cells[code] for code in codes] for cells, codes in (coded_series(each) for _, each in frame.items())
        ]
        header = [float(each) if isinstance(each, int) else each for each in frame.columns]
        grid = Grid("expected", [list(header), *map(list, zip(*columns, strict=True))], decimal_mark=".")
    found = life_table.read_life_table(grid, findings)
    findings.raise_problems()
    if not found:
        raise InputError(Problem("there are no rates", grid.name))
    return {name: table.closed() for name, table in found.by_sex.items()}


def _frame(source: object) -> pd.DataFrame:
    import pandas as pd

    if not isinstance(source, pd.DataFrame):
        raise InputError(f"expected a file's path or a DataFrame, not a {type(source).__name__}")
    # A copy, since labels are read only when they are asked for. From pandas 3, a shallow one is safe.
    return source.reset_index() if any(source.index.names) else source.copy(deep=pd.__version__ < "3")


def _file_grid(content: bytes, file: str, sheet: str, columns: Sequence[Column]) -> Grid:
    unnamed = Problem(f"name the sheet to be read '{sheet}'", file)
    return named_or_only(sheets_of(content, file, columns), sheet, unnamed)
