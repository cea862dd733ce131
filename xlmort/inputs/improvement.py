"""The Improvement sheet: how fast a life table's rates fall, by age or by age and year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import Column, named
from xlmort.cells.table import Table
from xlmort.inputs import rate_table
from xlmort.inputs.life_table import read_table_in_use
from xlmort.inputs.rate_headings import ULTIMATE
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.mortality.fitted import LIFETIME
from xlmort.tables.closure import OpenTable
from xlmort.tables.improvement import Scale
from xlmort.tables.plausibility import scale_warnings, table_warnings
from xlmort.tables.sexes import UNISEX, for_each_sex, sex_of

IMPROVEMENT = "Improvement"
MAX_IMPROVEMENT = 0.25  # in one year, either way

COLUMNS = (
    Column("age", "Every whole age in turn. Younger and older ages take the nearest rate.", ("x",), required=True),
    Column(
        "improvement", "The fall in q from the year before, such as 1.5%.", ("improvement rate",), measure="improvement"
    ),
    Column("sex", "female or male. Blank throughout, the scale serves both.", ("gender",)),
    Column(
        "year", "The calendar year; the last holds for all later ones. May be blank throughout.", ("calendar year",)
    ),
)


@dataclass(frozen=True, eq=False)
class Scales:
    table: Table
    by_sex: dict[str, Scale]


def read_improvement(grid: Grid, findings: Findings) -> Scales | None:
    found = rate_table.read_rates(grid, COLUMNS, {"improvement": (-MAX_IMPROVEMENT, MAX_IMPROVEMENT)}, findings)
    if found is None:
        return None
    if any(duration != ULTIMATE for _, duration in found.entries):
        found.table.report_heading("age", "an improvement scale is by age and year, not by duration")
        return Scales(found.table, {})
    return Scales(found.table, {sex: Scale(*found.assembled(sex)) for sex, _ in found.entries})


def read_own_tables(
    grid: Grid, improvement: Grid | None, reader: SettingsReader, findings: Findings
) -> dict[str, OpenTable] | None:
    before, settings = len(findings.problems), reader.settings
    own, found = read_table_in_use(grid, findings), read_improvement(improvement, findings) if improvement else None
    if len(findings.problems) == before:
        # Not doubts: those stop an XM_ function, and a textbook's table or a stress may be far from life on purpose.
        findings.warnings += sense_warnings(grid.name, own.by_sex if own else {})
        findings.warnings += sense_warnings(found.table.grid.name, found.by_sex) if found else []
    if not found and settings.base_year is not None:
        findings.warnings.append(f"The base year setting is not used, since no {IMPROVEMENT} sheet is filled.")
    if own is None or found is None:
        return own.by_sex if own else None
    if settings.base_year is None:
        reader.report("base_year", f"it is needed, to apply the {IMPROVEMENT} sheet to the life table")
    if any(table.years is not None for table in own.by_sex.values()):
        found.table.report_heading("age", "the life table is by calendar year already, so it cannot be improved")
    if len(findings.problems) > before or settings.base_year is None:
        return own.by_sex
    return _improved(own.by_sex, found, settings.base_year, reader) or own.by_sex


def _improved(own: dict[str, OpenTable], found: Scales, base_year: int, reader: SettingsReader) -> dict[str, OpenTable]:
    """A scale serves every class of its sex. A table that states no sex becomes one for each sex that has a scale."""
    tables = own if set(found.by_sex) == {UNISEX} else for_each_sex(own)
    scales, improved = found.by_sex | for_each_sex(found.by_sex), {}
    valuation_date = reader.settings.valuation_date
    # A newborn reaches the top age that a table may have, MAX_AGE, with years to spare.
    last_year = max(base_year, valuation_date.year if valuation_date else 0) + LIFETIME + 32
    for key, table in sorted(tables.items()):
        if scale := scales.get(key) or scales.get(sex_of(key)):
            if scale.years is not None and scale.years[0] > base_year + 1:
                message = f"it needs improvement rates from {base_year + 1}; they start in {scale.years[0]}"
                reader.report("base_year", message)
            improved[key] = scale.applied(table, base_year, last_year)
    lacking = [key for key in tables if key not in improved and (key in own or not improved)]
    if lacking:
        found.table.report_heading("sex", f"there are no {min(map(sex_of, lacking))} improvement rates")
    found.table.note(f"the life table is improved from {base_year}")
    return improved


def sense_warnings(name: str, by_key: Mapping[str, OpenTable | Scale]) -> list[str]:
    """What is unlike human mortality in these tables or scales. What several share is said once."""
    whom: dict[str, list[str]] = {}
    for key, rates in by_key.items():
        for text in scale_warnings(rates) if isinstance(rates, Scale) else table_warnings(rates):
            whom.setdefault(text, []).append(key)
    return [
        f"{name}: {text}" if len(keys) == len(by_key) else f"{name}, {' and '.join(keys)}: {text}"
        for text, keys in whom.items()
    ]


def holds_improvement(row: Sequence[Cell]) -> bool:
    return {"age", "improvement"} <= named(row, COLUMNS)
