"""The Causes sheet: exposures, and a column of deaths for each cause."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlmort.cells.addresses import address
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, is_blank
from xlmort.cells.header import Column, header_row, named
from xlmort.cells.table import Table
from xlmort.cells.words import as_text, key, quoted
from xlmort.errors import Problem
from xlmort.inputs import mortality
from xlmort.inputs.mortality import MortalityTable, read_counts, read_population, without_other_ages
from xlmort.mortality.data import ALL_CAUSES, OTHER

CAUSES = "Causes"

MAX_CAUSES = 60
_SHARED = {column.name: column for column in mortality.COLUMNS}
COLUMNS = (
    *(_SHARED[name] for name in ("year", "age", "sex", "exposure")),
    Column(OTHER, "Deaths from the causes that share no factor.", ("other causes", "idiosyncratic", "not elsewhere")),
    Column(
        ALL_CAUSES,
        "The total, as a check. If other is absent, it is what the causes leave of this.",
        ("total", "all", "deaths"),
    ),
    _SHARED["weight"],
    _SHARED["source"],
)


def holds_causes(row: Sequence[Cell]) -> bool:
    """Whether this is plainly the header of a Causes table."""
    found = named(row, COLUMNS)
    return {"year", "age", "exposure"} <= found and (OTHER in found or "allcauses" in map(key, row))


def read_causes_table(grid: Grid, findings: Findings) -> MortalityTable | None:
    before = len(findings.problems)
    grid = without_other_ages(grid, findings)
    causes = _cause_columns(grid, findings)
    table = Table.find(grid, (*COLUMNS, *causes), findings)
    if table is None:
        return None
    names = [column.name for column in causes]
    if not 0 < len(names) <= MAX_CAUSES:
        message = f"there must be from 1 to {MAX_CAUSES} columns of deaths by cause, besides '{OTHER}'"
        findings.problems.append(Problem(message, grid.name, address(table.header_row, 0)))
        return MortalityTable(table, None, "")
    counts = np.array([read_counts(table, name) if name in table else np.zeros(len(table)) for name in (OTHER, *names)])
    if ALL_CAUSES in table:
        remainder = np.array(read_counts(table, ALL_CAUSES)) - counts.sum(axis=0)
        # Fractional counts may each have been rounded to two decimals.
        fractional = (np.nan_to_num(counts) % 1).any()
        slack = 1e-6 + (0.005 * len(counts) if fractional else 0)
        table.reject(ALL_CAUSES, remainder < -slack, "the causes add up to more than this total, {}")
        if OTHER in table:
            table.reject(ALL_CAUSES, remainder > slack, "the causes add up to less than this total, {}")
        else:
            counts[0] = remainder.clip(0)
    findings.notes.append(f"{grid.name}: the causes with a factor are {', '.join(names)}.")
    found = read_population(table, counts.T, names[0], before)
    return replace(found, data=found.data and replace(found.data, causes=(OTHER, *names)))


def _cause_columns(grid: Grid, findings: Findings) -> list[Column]:
    """Every other headed column that holds a number. One of notes is the user's own."""
    row = header_row(grid, COLUMNS)
    if row is None:
        return []
    columns: dict[str, Column] = {}
    for at, heading in enumerate(grid.rows[row]):
        cells = (cells[at] for cells in grid.rows[row + 1 :] if at < len(cells))
        if named([heading], COLUMNS) or not any(as_text(cell)[:1].isdigit() for cell in cells):
            continue
        if is_blank(heading):
            findings.problems.append(
                Problem("this column of numbers needs a cause's name", grid.name, address(row, at))
            )
        else:
            columns.setdefault(key(heading), Column(as_text(heading), "", required=True))
        if key(heading).startswith(("total", "sum", "all")) and not key(heading).startswith("allerg"):
            place = f"{grid.name}!{address(row, at)}"
            findings.doubt(
                f"{place}: {quoted(heading)} is read as a cause. If it is the total, name it '{ALL_CAUSES}'."
            )
    return list(columns.values())


def is_all_causes(cause: object) -> bool:
    return key(cause) in (key(ALL_CAUSES), "all", "total")
