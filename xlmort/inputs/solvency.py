"""What the capital needs besides the valuation: the rules in force, the assets and the treaties."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from xlmort.capital.interest import Assets, Rules2027, ShockTable
from xlmort.capital.pandemic import Pandemic
from xlmort.capital.reinsurance import Treaty
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid, is_filled
from xlmort.cells.header import Column, header_row
from xlmort.inputs.assets import ASSETS, has_cash_flows, read_assets
from xlmort.inputs.discounting import first_smoothing_point
from xlmort.inputs.interest_shocks import INTEREST_SHOCKS, read_interest_shocks
from xlmort.inputs.reinsurance import REINSURANCE, names_a_treaty, read_reinsurance
from xlmort.inputs.settings.definitions import Settings
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.valuation.portfolio import Portfolio
from xlmort.workbook.book import Source, input_grid


@dataclass(frozen=True, eq=False)
class Solvency:
    rules_2027: Rules2027
    assets: Assets | None
    treaties: Sequence[Treaty]
    pandemic: Pandemic | None


def read_solvency(
    book: Source, reader: SettingsReader, settings: Settings, portfolio: Portfolio, findings: Findings
) -> Solvency:
    """`settings` are those in force."""

    def ours(name: str, is_ours: Callable[[Grid], bool], reason: str) -> Grid | None:
        """A workbook may have had a sheet of the user's own under one of these names."""
        grid = input_grid(book, name)
        if grid and is_filled(grid) and not is_ours(grid):
            findings.warnings.append(f"The {grid.name} sheet {reason}, so it is taken for a sheet of your own.")
            return None
        return grid

    def has_points(grid: Grid) -> bool:
        return header_row(grid, [Column("up points", "")]) is not None

    grid = ours(ASSETS, has_cash_flows, "has no maturity in years with a cash flow")
    assets = read_assets(grid, findings) if grid else None
    grid = ours(INTEREST_SHOCKS, has_points, "has no column 'up points'")
    shocks = read_interest_shocks(grid, findings) if grid else None
    grid = ours(REINSURANCE, names_a_treaty, "has no column 'type' that names a treaty")
    treaties = read_reinsurance(grid, findings) if grid else None
    floors = settings.short_floor, settings.long_floor
    rules = Rules2027(
        shocks or ShockTable.of_2027(),
        first_smoothing_point(reader, settings.valuation_date),
        settings.ufr_shock,
        floors,
    )
    return Solvency(
        rules, assets.assets if assets else None, treaties.for_book(portfolio) if treaties else [], _pandemic(reader)
    )


def _pandemic(reader: SettingsReader) -> Pandemic | None:
    probability, excess = reader.settings.pandemic_probability, reader.settings.pandemic_excess
    if probability and excess is None:
        reader.report("pandemic_excess", "it is needed with a pandemic probability")
    elif excess and probability is None:
        reader.report("pandemic_probability", "it is needed with a pandemic excess")
    return Pandemic(probability, excess) if probability and excess else None
