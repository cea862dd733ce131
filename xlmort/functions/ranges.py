"""Running a step on ranges, as if they were a workbook's sheets."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from xlmort.cells.grid import Cell, Grid
from xlmort.errors import InputError, Problem
from xlmort.inputs.reading import read_inputs
from xlmort.inputs.settings.reader import OVERRIDE, SHEET
from xlmort.parallel.executor import quiet, using
from xlmort.steps.calculate import calculate
from xlmort.steps.results import Results


@dataclass(frozen=True)
class _Ranges:
    grids: Mapping[str, Grid]

    @property
    def sheet_names(self) -> list[str]:
        return list(self.grids)

    def read(self, name: str, rows: int | None = None) -> Grid:
        return self.grids[name]

    def located(self, path: Path) -> Path:
        raise InputError("a function reads only its arguments")


def run_on(step: str, grids: Mapping[str, Grid | None], settings: Mapping[str, Cell]) -> Results:
    """A setting that is None is left to the settings range, or else to its default."""
    book = _Ranges({name: grid for name, grid in grids.items() if grid})
    try:
        inputs = read_inputs(book, {name: value for name, value in settings.items() if value is not None})
        if inputs.findings.doubts:
            raise InputError(*inputs.findings.doubts)  # a cell has no room for a warning
        with using(progress=quiet):
            results = calculate(inputs, [step])
        for fit in results.distinct_fits:
            if not fit.converged:
                raise InputError(fit.warnings[0])
        if not results.passed:
            raise ArithmeticError(results.warnings[0])  # a failed check shows as #NUM!
        return results
    except InputError as error:
        # There may be no Settings sheet here to point at.
        raise InputError(*(Problem(p.message) if p.sheet in (SHEET, OVERRIDE) else p for p in error.problems)) from None
