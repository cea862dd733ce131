"""The Scenarios sheet: changes in the coming year's deaths from a cause."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Texts
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.cells.header import Column
from xlmort.cells.table import Table
from xlmort.cells.words import key
from xlmort.errors import InputError
from xlmort.inputs.causes import is_all_causes
from xlmort.mortality.data import ALL_CAUSES, MortalityData, cause_place

SCENARIOS = "Scenarios"

MAX_SCENARIOS = 8
COLUMNS = (
    Column("scenario", "Any name. Rows with the same name apply together.", ("name",)),
    Column("cause", "As it is headed on the Causes sheet, or all causes.", required=True),
    Column("change", "The change in the coming year's deaths from the cause, such as -25%.", required=True),
)


@dataclass(frozen=True, eq=False)
class Scenarios:
    table: Table
    names: Texts
    causes: Texts
    changes: Floats


def _read(grid: Grid, findings: Findings) -> Scenarios | None:
    table = Table.find(grid, COLUMNS, findings)
    if table is None:
        return None
    causes, changes = table.texts("cause"), table.numbers("change", least=-1, most=4, ratio=True)
    unnamed = [f"{cause} {100 * change:+.4g}%" for cause, change in zip(causes, changes, strict=True)]
    names = np.where(table.given("scenario"), table.texts("scenario"), unnamed)
    table.reject_repeats("cause", zip(names, map(key, causes), strict=True), "scenario and cause")
    if too_many := list(dict.fromkeys(names))[MAX_SCENARIOS:]:
        table.reject("scenario", names == too_many[0], f"there can be at most {MAX_SCENARIOS} scenarios")
    return Scenarios(table, names, causes, changes)


def health_scenarios(grid: Grid, by_cause: MortalityData | None, findings: Findings) -> dict[str, Floats]:
    """Each cause's factor, or NaN where it stays random."""
    found = _read(grid, findings)
    if found is None:
        return {}
    scenarios = {name: np.full(len(by_cause.causes) if by_cause else 1, np.nan) for name in found.names}
    # A change in all causes comes first, so that a row for one cause can differ from it.
    for row in sorted(range(len(found.names)), key=lambda row: not is_all_causes(found.causes[row])):
        cause = found.causes[row]
        try:
            if by_cause is None and not is_all_causes(cause):
                raise InputError(f"this model has only '{ALL_CAUSES}'")
            changed = cause_place(by_cause, cause) if by_cause and not is_all_causes(cause) else slice(None)
            scenarios[found.names[row]][changed] = 1 + found.changes[row]
        except InputError as error:
            found.table.report(row, "cause", str(error))
    return scenarios
