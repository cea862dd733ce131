"""A table that is read on trial has findings of its own, so that a reading that is given up leaves no trace."""

from xlmort.cells.findings import Findings
from xlmort.cells.table import Table


def adopt(trial: Findings, table: Table | None, findings: Findings) -> None:
    """Keep what the trial found, and have its table report to the run's findings from here on."""
    for kind, found in vars(trial).items():
        getattr(findings, kind).extend(found)
    if table is not None:
        table.findings = findings
