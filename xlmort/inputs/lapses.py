"""The Lapses sheet: rates and surrender values by policy year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid
from xlmort.cells.header import Column, named
from xlmort.cells.table import Table
from xlmort.cells.words import key
from xlmort.inputs.portfolio.columns import PRODUCT_WORDS
from xlmort.inputs.ranges import MAX_AGE
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.spans import listed
from xlmort.valuation.assumptions import Lapses
from xlmort.valuation.products import PRODUCTS
from xlmort.workbook.book import Source, input_grid

LAPSES = "Lapses"
_FLAT = len(PRODUCTS), 1  # product by policy year

COLUMNS = (
    Column(
        "policy year",
        "From 1, the first year of a policy. The last one given holds for all later ones.",
        ("year",),
        required=True,
    ),
    Column(
        "lapse rate",
        "The share of the survivors who leave in that year.",
        ("rate", "lapse"),
        required=True,
        measure="lapse rate",
    ),
    Column("surrender value", "What is paid on lapse, as a share of the amount. Blank is nothing."),
    Column("product", "Blank for all the products that have no rows of their own."),
)


@dataclass(frozen=True, eq=False)
class LapseTable:
    table: Table
    lapses: Lapses | None


def read_lapses(grid: Grid, findings: Findings) -> LapseTable | None:
    before = len(findings.problems)
    table = Table.find(grid, COLUMNS, findings)
    if table is None:
        return None
    years = table.numbers("policy year", least=1, most=MAX_AGE, whole=True)
    rates = table.numbers("lapse rate", most=1, ratio=True)
    shares = np.nan_to_num(table.numbers("surrender value", most=50, ratio=True))
    products = table.words("product", PRODUCT_WORDS)
    # A deferred annuity's amount is only a year's pension.
    message = "surrender value {} would be that many times the amount; write 40% as 40% or 0.4"
    table.reject("surrender value", (shares > 2) & (products != "annuity"), message)
    table.reject_repeats(
        "policy year", (None if np.isnan(y) else (p, y) for p, y in zip(products, years, strict=True)), "policy year"
    )
    if len(findings.problems) > before:
        return LapseTable(table, None)
    last_year = int(years.max())
    lapse_rates, surrender_values = np.zeros((2, len(PRODUCTS), last_year))
    for code, product in enumerate(PRODUCTS):
        rows = np.flatnonzero(products == product if product in products else ~table.given("product"))
        rows = rows[np.argsort(years[rows])]
        if len(rows) and len(missing := np.setdiff1d(np.arange(1, int(years[rows[-1]])), years[rows])):
            table.report(int(rows[0]), "policy year", f"there is no row for policy year {listed(missing)}")
        elif len(rows):
            held = rows[np.arange(last_year).clip(max=len(rows) - 1)]  # the last row holds for all later years
            lapse_rates[code], surrender_values[code] = rates[held], shares[held]
    return LapseTable(table, Lapses(lapse_rates, surrender_values))


def lapses_in_force(book: Source, reader: SettingsReader, findings: Findings) -> Lapses | None:
    """Those of the sheet, or else the setting's flat rate."""
    settings, grid = reader.settings, input_grid(book, LAPSES)
    lapses = Lapses(np.full(_FLAT, settings.lapse_rate), np.zeros(_FLAT)) if settings.lapse_rate else None
    if grid and (found := read_lapses(grid, findings)):
        if lapses:
            findings.warnings.append(f"The lapse rate setting is not used, since the {LAPSES} sheet is filled.")
        lapses = found.lapses
    return lapses


def holds_lapses(row: Sequence[Cell]) -> bool:
    return "lapse rate" in named(row, COLUMNS) and any(key(cell).startswith("lapse") for cell in row)
