"""What a sheet of rates by age offers: itself, if our own reader would miss nothing on it, or else its tables."""

from collections.abc import Sequence
from dataclasses import replace

from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.cells.words import quoted
from xlmort.importing.choosing import PERIOD, Candidate, Wanted
from xlmort.importing.our_layout import is_in_our_layout
from xlmort.importing.published.figure_columns import Figures, figure_columns
from xlmort.importing.published.figure_kinds import SCALE, named_figure
from xlmort.importing.published.printed_table import PrintedTable
from xlmort.importing.published.row_keys import names_both_sexes
from xlmort.importing.published.side_by_side import printed_tables, years_of
from xlmort.inputs.improvement import IMPROVEMENT
from xlmort.inputs.input_sheets import COLUMNS
from xlmort.inputs.life_table import LIFE_TABLE
from xlmort.inputs.sexes import sex_in_name, without_sex
from xlmort.tables.sexes import SEXES

_NAMED_COLUMNS = 10


def rate_tables(wanted: Wanted, grid: Grid, sheet: str, kind: str | None) -> list[Candidate] | None:
    """None where the sheet is to be read as it is. `kind` is what it is said, or headed, to be."""
    columns = figure_columns(grid)
    every = tables = printed_tables(columns, scales=kind == IMPROVEMENT)
    if wanted.kind or kind == IMPROVEMENT:
        tables = [each for each in tables if _kind(each) == (wanted.kind or kind)]
    asked = wanted.settings.import_table or ""
    main = [each for each in tables if each.figure != SCALE] or tables
    by_sex = [each for each in main if not _is_total(each)]
    if not asked and len(main) > 1 and len(by_sex) == 1 and by_sex[0].sexes == set(SEXES):
        wanted.findings.notes.append(f"{grid.name}: its table for both sexes together is not used.")
        tables, main = [each for each in tables if each in by_sex or each not in main], by_sex
    to_choose = asked and len(main) > 1
    if not to_choose and all(
        _kind(each) == kind and is_in_our_layout(each, COLUMNS[_kind(each)], asked) for each in main
    ):
        return None
    if asked and len(tables) == 1 and not tables[0].names and len(tables[0].columns) == len(tables[0].sexes) == 2:
        (both,) = tables  # either of whose sexes may be what is asked for
        tables = [replace(both, names=(each.figures.headings[-1],), columns=[each]) for each in both.columns]
    if tables:
        _report_left_aside(columns, every, wanted.findings)
    of_kind = {kind: [each for each in tables if _kind(each) == kind] for kind in map(_kind, tables)}
    return [offer for each in tables for offer in _offers(wanted, each, of_kind[_kind(each)], sheet)]


def _report_left_aside(columns: list[Figures], tables: list[PrintedTable], findings: Findings) -> None:
    """A life table's other functions need no mention. Its trend does, since the table is not whole without it."""
    name, used = columns[0].sheet.grid.name, {column.figures for table in tables for column in table.columns}
    left = dict.fromkeys(", ".join(each.headings[-2:]) for each in columns if each not in used)
    if trends := [heading for heading in left if "trend" in heading.lower()]:
        findings.warnings.append(
            f"{name}: the trend under {quoted(trends[0])} is not imported. A trend F, as in exp(-F t), "
            f"goes on the {IMPROVEMENT} sheet as 1 - exp(-F)."
        )
    if unknown := [heading for heading in left if not any(map(named_figure, heading.split(", ")))]:
        findings.notes.append(
            f"{name}: the figures under {', '.join(map(quoted, unknown[:_NAMED_COLUMNS]))} are not used."
        )


def _kind(table: PrintedTable) -> str:
    return IMPROVEMENT if table.figure == SCALE else LIFE_TABLE


def _is_total(table: PrintedTable) -> bool:
    return any(map(names_both_sexes, table.names))


def _offers(wanted: Wanted, table: PrintedTable, among: Sequence[PrintedTable], sheet: str) -> list[Candidate]:
    """One, unless its years could be either kind."""
    figures, settings = table.columns[0].figures, wanted.settings
    own = [name for name in table.names if any(name not in each.names for each in among)]
    if len(among) == 1 and sheet:
        names = [sheet]
    elif len(among) == 1:
        names = [figures.sheet.grid.name] if table.certain else [*table.names]
    elif len(own) == 1 and PERIOD.fullmatch(own[0]):
        names = [sheet, *own]
    else:
        names = [without_sex(sheet), *table.names]
    readings = years_of(table, settings.import_table or "")
    sexes = {column.sex or sex_in_name(figures.sheet.grid.name) for column in table.columns} if table.sexes else set()
    return [
        Candidate(
            ", ".join(filter(None, [*names, f"by {years}" if len(readings) > 1 else ""])) or figures.headings[-1],
            _kind(table),
            table.grid(years, settings.select_ages),
            table.certain,
            about=" ".join([sheet, *figures.titles, *figures.section, *figures.headings]),
            sex=sexes.pop() if len(sexes) == 1 else "",
            fault=table.fault(settings.select_ages),
        )
        for years in readings
    ]
