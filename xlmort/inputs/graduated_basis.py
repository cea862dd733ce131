"""The portfolio's own graduated table, which can take the place of the Life table sheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid, is_filled
from xlmort.cells.words import key
from xlmort.errors import InputError, OptionError
from xlmort.graduation.names import SMOOTHERS
from xlmort.inputs.basis import Basis
from xlmort.inputs.causes import CAUSES
from xlmort.inputs.experience import EXPERIENCE
from xlmort.inputs.improvement import IMPROVEMENT
from xlmort.inputs.input_sheets import is_in_use
from xlmort.inputs.life_table import LIFE_TABLE, read_table_in_use
from xlmort.inputs.mortality import MORTALITY, read_mortality_table
from xlmort.inputs.records.columns import RECORDS
from xlmort.inputs.settings.definitions import FACTORS, GRADUATED, TABLE
from xlmort.inputs.settings.models import OWN_BASE
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.mortality.bands import OPEN_END
from xlmort.mortality.data import MortalityData, is_banded, only, rows_of
from xlmort.spans import listed
from xlmort.studies.own_tables import BY_AGE, BY_YEAR, Recipe, central_year, graduated, life_table_columns
from xlmort.tables.closure import OMEGA, OpenTable
from xlmort.workbook.book import Source, input_grid

if TYPE_CHECKING:
    from xlmort.graduation.graduated import Graduation

GRADUATED_TABLE = "Graduated table"
_SETTING_OF = {
    "by": "graduate_by",
    "select_period": "select_period",
    "smoothing": "graduation_smoothing",
    "order": "graduation_order",
}
_UNCERTAIN = 1.5  # the top of a rate's band, over the rate
_SIGNIFICANCE = 0.01  # of the tests of adherence


@dataclass(frozen=True, eq=False)
class GraduatedBasis:
    """`standard` is the Life table sheet, which is then only what the experience is compared with."""

    data: MortalityData
    graduations: dict[str, Graduation]
    standard: dict[str, OpenTable]


@dataclass(frozen=True)
class _WithTable:
    """A book whose life table is the graduated one. Its experience is in that already."""

    book: Source
    table: Grid

    @property
    def sheet_names(self) -> list[str]:
        hidden = {key(f"{name}{ending}") for name in (LIFE_TABLE, EXPERIENCE) for ending in ("", "s")}
        return [LIFE_TABLE, *(name for name in self.book.sheet_names if key(name) not in hidden)]

    def read(self, name: str, rows: int | None = None) -> Grid:
        return self.table if name == LIFE_TABLE else self.book.read(name, rows)

    def located(self, path: Path) -> Path:
        return self.book.located(path)


def read_graduated_basis(
    book: Source, lives: MortalityData | None, reader: SettingsReader, findings: Findings
) -> tuple[GraduatedBasis | None, Source]:
    """Also the book to read the basis from. Records with no other rates beside them are graduated unasked."""
    alone = lives and reader.settings.model in (None, TABLE) and reader.settings.experience == FACTORS
    if alone and not any(is_filled(input_grid(book, name)) for name in (LIFE_TABLE, MORTALITY, CAUSES)):
        reader.settings = replace(reader.settings, experience=GRADUATED)
    if reader.settings.experience != GRADUATED:
        return None, book

    grid, table = input_grid(book, EXPERIENCE), input_grid(book, LIFE_TABLE)
    if lives and is_filled(grid):
        findings.warnings.append(f"The {EXPERIENCE} sheet is not used: the records are graduated.")
    found = read_mortality_table(grid, findings) if grid and not lives else None
    standard = read_table_in_use(table, findings) if table and lives else None
    if is_filled(table) and not lives:
        findings.warnings.append(f"The {LIFE_TABLE} sheet is not used: the graduated table takes its place.")
    if not (lives or found):
        reader.report("experience", f"'{GRADUATED}' needs a filled {RECORDS} or {EXPERIENCE} sheet")
    findings.raise_problems()

    data = lives or (found and found.data)
    assert data
    data = at_single_ages(data, reader)
    graduations, failures = graduations_of(data, reader)
    if failures:
        whom, reason = next(iter(failures.items()))
        advice = f"fill the {LIFE_TABLE} sheet, and use the experience for {FACTORS}"
        raise InputError(reader.problem("graduation", f"{whom}: {reason}; {advice}"))
    findings.warnings += _cautions(graduations)
    _set_base_year(book, data, reader, findings)
    basis = GraduatedBasis(data, graduations, standard.by_sex if standard else {})
    return basis, _WithTable(book, _as_grid(graduations))


def require_in_use(basis: Basis, reader: SettingsReader) -> None:
    if basis.fit_data and reader.settings.base != OWN_BASE:
        advice = f"set base to {OWN_BASE} for the model to improve it, or model to {TABLE}"
        reader.report("experience", f"the graduated table is not used by the model '{basis.model}'; {advice}")


def at_single_ages(data: MortalityData, reader: SettingsReader) -> MortalityData:
    """Without any excluded years, and any open band at the top."""
    if is_banded(data):
        raise InputError(reader.problem("graduation", "it needs single ages, and the experience is in bands"))
    rows = rows_of(data)
    return only(data, (rows.top_age != OPEN_END) & ~np.isin(rows.year, reader.settings.exclude_years))


def graduations_of(data: MortalityData, reader: SettingsReader) -> tuple[dict[str, Graduation], dict[str, str]]:
    """For each sex and class: its graduation, or else why its data allow none."""
    if not data.sexes:
        raise InputError(reader.problem("exclude_years", "no experience is left to graduate"))
    recipe, graduations, failures = _recipe(reader), {}, {}
    for whom in data.sexes:
        try:
            graduations[whom] = graduated(data, whom, recipe)
        except OptionError as error:
            setting = _SETTING_OF.get(error.option, "graduation")
            if setting in reader.given or recipe.by != BY_AGE:
                raise InputError(reader.problem(setting, error.reason)) from None
            failures[whom] = error.reason
        except InputError as error:
            failures[whom] = str(error)
    return graduations, failures


def _recipe(reader: SettingsReader) -> Recipe:
    settings = reader.settings
    down, across, ages = settings.graduation_smoothing, settings.smoothing_across, settings.graduation_ages
    smoothing: float | tuple[float, float] | None = down
    if settings.graduate_by != BY_AGE and (down or across):
        if not (down and across):
            raise InputError(
                reader.problem("smoothing_across" if down else "graduation_smoothing", "give both lambdas")
            )
        smoothing = down, across
    if ages and ages[0] >= OMEGA - 1:
        raise InputError(reader.problem("graduation_ages", f"they must start below {OMEGA - 1}"))
    return Recipe(
        settings.graduation,
        smoothing if settings.graduation in SMOOTHERS else None,
        settings.graduation_order,
        settings.graduate_by,
        settings.select_period,
        ages and (ages[0], min(ages[1], OMEGA - 1)),
    )


def _set_base_year(book: Source, data: MortalityData, reader: SettingsReader, findings: Findings) -> None:
    """A table by age alone holds for the middle of its experience, so it is improved from there."""
    settings, scale = reader.settings, input_grid(book, IMPROVEMENT)
    if settings.base != OWN_BASE and not (scale and is_in_use(IMPROVEMENT, scale, Findings())):
        return
    if settings.graduate_by == BY_YEAR:
        reader.settings = replace(settings, base_year=settings.base_year or int(data.years[-1]))
        return
    middle = central_year(data)
    findings.notes.append(f"The mean calendar year of the deaths is {middle:.2f}, so the base year is {round(middle)}.")
    if settings.base_year not in (None, round(middle)):
        findings.warnings.append(f"The base year setting is not used: the graduated table is that of {round(middle)}.")
    reader.settings = replace(settings, base_year=round(middle))


def _cautions(graduations: Mapping[str, Graduation]) -> Iterator[str]:
    from xlmort.graduation.graduated import adherence_columns

    for whom, each in graduations.items():
        assert each.ages is not None
        wide = (each.band()[1] > _UNCERTAIN * each.rates).reshape(len(each.ages), -1)[:, -1]
        if wide.any():
            yield (
                f"Graduation, {whom}: at age {listed(each.ages[wide])} there are so few deaths that the rates could be "
                f"over {_UNCERTAIN - 1:.0%} higher."
            )
        tests = adherence_columns(each)
        if len(failed := tests["test"][tests["p_value"] < _SIGNIFICANCE]):
            yield f"Graduation, {whom}: at the {_SIGNIFICANCE:.0%} level it fails the test of {', '.join(failed)}."


def _as_grid(graduations: Mapping[str, Graduation]) -> Grid:
    columns = life_table_columns(graduations)
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return Grid(GRADUATED_TABLE, [list(columns), *([float(c) if type(c) is int else c for c in row] for row in rows)])
