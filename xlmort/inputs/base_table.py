"""The Life table sheet as the base that a model improves."""

from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.errors import Problem
from xlmort.inputs.improvement import sense_warnings
from xlmort.inputs.life_table import LIFE_TABLE, read_table_in_use
from xlmort.inputs.settings.definitions import PRIOR
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.mortality.fitted import ACTUAL
from xlmort.tables.closure import OpenTable
from xlmort.tables.sexes import UNISEX, for_each_sex, sex_of


def read_base_tables(
    grid: Grid | None, sexes: tuple[str, ...], reader: SettingsReader, findings: Findings
) -> dict[str, OpenTable] | None:
    """One year's rates for each sex and class that a model of these `sexes` can improve."""
    before, settings = len(findings.problems), reader.settings
    if settings.jump_off == ACTUAL:
        reader.report("jump_off", "the life table gives the starting rates, so leave this blank")
    if settings.experience == PRIOR:
        reader.report("experience", f"'{PRIOR}' refits the level that the life table gives; use factors")
    own = read_table_in_use(grid, findings) if grid else None
    if len(findings.problems) > before:
        return None
    if grid is None or own is None:
        reader.report(
            "base", f"fill the {LIFE_TABLE} sheet with the base table, or give that to a function as its base"
        )
        return None
    tables = {key: _of_base_year(table, reader) for key, table in own.by_sex.items()}
    if len(findings.problems) > before:
        return None
    findings.warnings += sense_warnings(grid.name, tables)
    if any(table.years is not None for table in own.by_sex.values()):
        findings.warnings.append(f"{grid.name}: only the rates of the base year, {settings.base_year}, are used.")
    if sexes == (UNISEX,):
        return tables
    served = {key: table for key, table in for_each_sex(tables).items() if sex_of(key) in sexes}
    lacking = " or ".join(sorted({sex_of(key) for key in tables if key not in served} - {UNISEX}))
    if not served:
        findings.problems.append(
            Problem(f"the mortality data have no {lacking} lives to improve this", grid.name, "A1")
        )
    elif lacking:
        findings.warnings.append(
            f"{grid.name}: the {lacking} rates are not used, since the mortality data lack that sex."
        )
    return served or None


def _of_base_year(table: OpenTable, reader: SettingsReader) -> OpenTable:
    year = reader.settings.base_year
    if table.years is None:
        return table
    if year is None or year not in table.years:
        held = f"{table.years[0]}-{table.years[-1]}"
        reader.report("base_year", f"the life table is by calendar year, so give the one to start from, in {held}")
        return table
    column = table.years == year
    return OpenTable(table.ages, None, table.q[:, column], None if table.select is None else table.select[..., column])
