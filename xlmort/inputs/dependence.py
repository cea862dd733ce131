"""The Dependence sheet: causes of death that share their factors."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Texts
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.cells.header import Column
from xlmort.cells.table import Table
from xlmort.cells.words import key
from xlmort.errors import InputError
from xlmort.mortality.data import MortalityData, cause_place

DEPENDENCE = "Dependence"

COLUMNS = (
    Column("scenario", "Any name. Blank where there is only one."),
    Column("probability", "The scenario's probability, in any of its rows."),
    Column("cause", "A cause without rows in a scenario keeps its own factor.", required=True),
    Column("factor", "The cause whose gamma factor drives it, or none for the constant 1.", required=True),
    Column(
        "loading",
        "The weight on that factor. A cause's loadings add up to 1, on average over the scenarios.",
        required=True,
    ),
)
_CONSTANT = ("none", "constant")


@dataclass(frozen=True, eq=False)
class Dependence:
    table: Table
    names: Texts
    probabilities: Floats
    causes: Texts
    factors: Texts
    loadings: Floats


def _read(grid: Grid, findings: Findings) -> Dependence | None:
    table = Table.find(grid, COLUMNS, findings)
    if table is None:
        return None
    names, causes, factors = (table.texts(name) for name in ("scenario", "cause", "factor"))
    table.reject_repeats(
        "factor", zip(names, map(key, causes), map(key, factors), strict=True), "scenario, cause and factor"
    )
    probabilities, loadings = (
        table.numbers("probability", most=1, ratio=True),
        table.numbers("loading", most=10, ratio=True),
    )
    return Dependence(table, names, probabilities, causes, factors, loadings)


def dependence(grid: Grid, data: MortalityData, findings: Findings) -> list[tuple[float, Floats]]:
    """Each scenario's probability, and its loadings of cause by factor with the constant first."""
    before = len(findings.problems)
    found = _read(grid, findings)
    if found is None or len(findings.problems) > before:
        return []
    table = found.table
    own = np.eye(len(data.causes) + 1)[1:]  # each cause wholly on its own factor
    loadings = {name: np.full(own.shape, np.nan) for name in found.names}
    probabilities = dict.fromkeys(loadings, 1.0 if len(loadings) == 1 else np.nan)
    first_rows: dict[int, int] = {}
    for row, name in enumerate(found.names):
        column = "cause"
        try:
            cause, column = cause_place(data, found.causes[row]), "factor"
            factor = 0 if key(found.factors[row]) in _CONSTANT else cause_place(data, found.factors[row]) + 1
            loadings[name][cause, factor] = found.loadings[row]
            first_rows.setdefault(cause, row)
        except InputError as error:
            table.report(row, column, str(error))
        stated = found.probabilities[(found.names == name) & ~np.isnan(found.probabilities)]
        probabilities[name] = stated[0] if len(stated) else probabilities[name]
        if found.probabilities[row] != probabilities[name] and not np.isnan(found.probabilities[row]):
            table.report(row, "probability", "an earlier row gives this scenario another probability")
    if not abs((total := sum(probabilities.values())) - 1) <= 1e-6:
        table.report(0, "probability", "each scenario needs a probability, and they must add up to 1")
        return []
    filled = [
        np.where(np.isnan(each).all(axis=1, keepdims=True), own, np.nan_to_num(each)) for each in loadings.values()
    ]
    # Each factor has the mean 1, so a cause's expected deaths are multiplied by the mean of its total loading.
    levels = np.tensordot(list(probabilities.values()), filled, 1).sum(axis=1) / total
    for cause in np.flatnonzero(np.abs(levels - 1) > 1e-6).tolist():
        message = (
            f"this cause's loadings add up to {levels[cause]:.6g} on average, not 1, which would change its deaths"
        )
        table.report(first_rows[cause], "loading", message)
    return [
        (p / total, each / levels.clip(1e-6)[:, None])
        for p, each in zip(probabilities.values(), filled, strict=True)
        if p
    ]
