"""The Reinsurance sheet: a row for each treaty."""

from dataclasses import dataclass, replace

import numpy as np

from xlmort.capital.reinsurance import QUOTA_SHARE, STOP_LOSS, SURPLUS, TYPES, Treaty
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.header import Column, header_row, named
from xlmort.cells.table import Table
from xlmort.cells.words import key
from xlmort.errors import suggestion
from xlmort.valuation.portfolio import Portfolio
from xlmort.valuation.products import death_benefit, pays

REINSURANCE, MAX_TREATIES = "Reinsurance", 20
COLUMNS = (
    Column(
        "type", f"One of: {', '.join(TYPES)}. Proportional treaties apply in the order of their rows.", required=True
    ),
    Column("share", "What a quota share cedes, such as 40%. Of another treaty, the part placed; blank is all."),
    Column("retention", "Of a surplus, the amount kept on one life. Of a stop loss, the year's claims that are kept."),
    Column("limit", "The most that is ceded on one life, or of a stop loss the size of the layer. Blank is no limit."),
    Column("premium", "What a stop loss costs, paid today. The others are on the original terms."),
    Column("group", "The group of policies that it covers. Blank is the whole book."),
    Column("default probability", "The reinsurer's, for one year, such as 0.05%. Blank is none."),
)
_WORDS = {word: word for word in TYPES}


@dataclass(frozen=True, eq=False)
class TreatyTable:
    table: Table
    treaties: list[Treaty]

    def for_book(self, portfolio: Portfolio) -> list[Treaty]:
        """With each group spelt as on the Portfolio sheet."""
        labels, found = [label for label in dict.fromkeys(portfolio.group.tolist()) if label], []
        insured = pays(portfolio.product, death_benefit) | (portfolio.accidental_benefit > 0)
        for row, treaty in enumerate(self.treaties):
            alike = [label for label in labels if key(label) == key(treaty.group)]
            if treaty.group and treaty.group not in labels and len(alike) != 1:
                advice = suggestion(treaty.group, labels) if labels else "the portfolio has no groups"
                self.table.report(row, "group", f"no policy is in the group '{treaty.group}'; {advice}")
                continue
            found.append(replace(treaty, group=alike[0]) if len(alike) == 1 else treaty)
            if treaty.kind == STOP_LOSS and not insured[found[-1].covers(portfolio)].any():
                self.table.report(
                    row, "type", "a stop loss covers death claims, and none of these policies pays on death"
                )
        return found


def read_reinsurance(grid: Grid, findings: Findings) -> TreatyTable | None:
    table = Table.find(grid, COLUMNS, findings)
    if table is None:
        return None
    kinds, groups = table.words("type", _WORDS), table.texts("group")
    share = table.numbers("share", most=1, ratio=True)
    default = table.numbers("default probability", most=0.5, ratio=True)
    retention, limit, premium = (table.numbers(name) for name in ("retention", "limit", "premium"))
    quota, stop = kinds == QUOTA_SHARE, kinds == STOP_LOSS
    table.reject("share", quota & ~table.given("share"), "a quota share needs the share that it cedes")
    table.reject("retention", (stop | (kinds == SURPLUS)) & ~table.given("retention"), "this treaty needs a retention")
    table.reject("retention", quota & (retention > 0), "a quota share has no retention; give the share that it cedes")
    table.reject("limit", limit == 0, "limit {} would cover nothing; leave it blank for no limit")
    table.reject(
        "premium",
        (premium > 0) & (quota | (kinds == SURPLUS)),
        "this treaty takes its share of the policies' premiums; leave this blank",
    )
    table.reject("type", np.arange(len(table)) == MAX_TREATIES, f"there can be at most {MAX_TREATIES} treaties")
    if (stop & ~table.given("premium")).any():
        findings.warnings.append(
            f"{grid.name}: a stop loss has no premium, so the net BEL counts its recoveries but not its cost."
        )

    share, limit = np.nan_to_num(share, nan=1.0), np.where(np.isnan(limit), np.inf, limit)
    retention, premium, default = (np.nan_to_num(each) for each in (retention, premium, default))
    treaties = [
        Treaty(
            kinds[row],
            share=float(share[row]),
            retention=float(retention[row]),
            limit=float(limit[row]),
            premium=float(premium[row]),
            group=groups[row],
            default_probability=float(default[row]),
        )
        for row in range(len(table))
    ]
    _reject_overlapping_layers(table, treaties)
    return TreatyTable(table, treaties)


def _reject_overlapping_layers(table: Table, treaties: list[Treaty]) -> None:
    for row, treaty in enumerate(treaties):
        layers = [
            each
            for each in treaties[: row + 1]
            if each.kind == treaty.kind == STOP_LOSS and key(each.group) == key(treaty.group)
        ]
        # The share that is placed can rise only where a layer starts.
        placed = (
            sum(each.share for each in layers if 0 <= at.retention - each.retention < each.limit) for at in layers
        )
        if max(placed, default=0) > 1 + 1e-9:
            table.report(
                row, "retention", "this layer overlaps an earlier one, so the same claims would be recovered twice"
            )


def holds_treaties(row: list[Cell]) -> bool:
    found = named(row, COLUMNS)
    return "type" in found and bool({"share", "retention"} & found)


def names_a_treaty(grid: Grid) -> bool:
    """Whether a sheet of this name is ours, and not the user's own. One with only our headings may have a slip."""
    row = header_row(grid, COLUMNS[:1])
    if row is None:
        return False
    headings, kinds = [cell for cell in grid.rows[row] if not is_blank(cell)], set(map(key, TYPES))
    has_only_ours = holds_treaties(headings) and len(named(headings, COLUMNS)) == len(headings)
    return has_only_ours or any(key(cell) in kinds for cells in grid.rows[row:] for cell in cells)
