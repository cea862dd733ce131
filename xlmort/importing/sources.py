"""The public readers of population data, from files and DataFrames."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from xlmort.cells.findings import Findings
from xlmort.cells.formats.files import sheets_of, unpacked
from xlmort.cells.grid import Grid
from xlmort.cells.header import SEARCHED_ROWS
from xlmort.errors import InputError, Problem
from xlmort.importing.choosing import Wanted
from xlmort.importing.named_sheets import sheets_called
from xlmort.importing.published import populations
from xlmort.importing.published.populations import Populations
from xlmort.inputs.causes import CAUSES, holds_causes, read_causes_table
from xlmort.inputs.mortality import COLUMNS, MORTALITY, SOME_CAUSES, MortalityTable, holds_deaths, read_mortality_table
from xlmort.inputs.settings.definitions import Settings
from xlmort.mortality.data import MortalityData

if TYPE_CHECKING:
    import pandas as pd


def read_mortality(*sources: str | os.PathLike[str] | pd.DataFrame) -> MortalityData:
    """Read one tidy CSV file, workbook or DataFrame, or a publisher's files.

    A tidy table has the columns year, age, exposure, deaths and, optionally, sex and country. The publishers' files
    are two of the HMD's Deaths, Exposures and Mx files for each country; Eurostat's deaths and population; a GRIM book;
    or the Human Cause-of-Death Database's deaths and exposures.
    """
    findings = Findings()
    grid = _one_table(sources, MORTALITY, holds_deaths, findings)
    return _as_data(read_mortality_table(grid, findings), grid, findings)


def read_causes(source: str | os.PathLike[str] | pd.DataFrame) -> MortalityData:
    """Read deaths by cause from a CSV file, workbook or DataFrame.

    The columns are year, age, exposure and, optionally, sex; every other column of numbers is a cause.
    """
    findings = Findings()
    grid = _one_table([source], CAUSES, holds_causes, findings)
    return _as_data(read_causes_table(grid, findings), grid, findings)


def _one_table(
    sources: Sequence[str | os.PathLike[str] | pd.DataFrame],
    sheet: str,
    is_header: Callable[[Sequence[object]], bool],
    findings: Findings,
) -> Grid:
    together = Populations()
    grids = [grid for source in sources if (grid := _grid(source, sheet, is_header, together))]
    if empty := [grid for grid in grids if not grid.rows]:
        raise InputError(Problem("there are no rows of data", empty[0].name))
    grids = [grid for grid in grids if not together.takes(grid)]
    if not grids:  # they are all a publisher's
        grids = [found.grid for found in together.tables(Wanted(sheet, Settings(), (), findings))]
    elif len(sources) > 1:
        grids = []  # a tidy table must come alone
    if len(grids) != 1:
        raise InputError("give the HMD's Deaths and Exposures files, another publisher's, or one tidy table")
    return grids[0]


def _as_data(found: MortalityTable | None, grid: Grid, findings: Findings) -> MortalityData:
    findings.raise_problems()
    if found is None or found.data is None:
        raise InputError(Problem("there are no rows of data", grid.name))
    if SOME_CAUSES in found.source:
        warnings.warn(f"The deaths are those of {found.source}.", stacklevel=3)
    return found.data


def _grid(
    source: str | os.PathLike[str] | pd.DataFrame,
    sheet: str,
    is_header: Callable[[Sequence[object]], bool],
    together: Populations,
) -> Grid | None:
    """None for a workbook that is left with `together`."""
    if not isinstance(source, str | os.PathLike):
        return _frame_grid(source)
    path = Path(source)
    sheets = sheets_of(unpacked(path), path.name, (*COLUMNS, *populations.COLUMNS))
    if together.takes_book(sheets, path.name):
        return None
    chosen = sheets_called(sheets, sheet) or [
        grid for grid in (read() for read in sheets.values()) if any(map(is_header, grid.rows[:SEARCHED_ROWS]))
    ]
    if len(chosen) != 1:
        raise InputError(Problem(f"name the sheet with the deaths and exposures '{sheet}'", path.name))
    return chosen[0]


def _frame_grid(frame: pd.DataFrame) -> Grid:
    """A DataFrame as if written to a sheet from A1. NaN means not known."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a file's path or a DataFrame, not a {type(frame).__name__}")
    if any(frame.index.names):
        frame = frame.reset_index()
    rows = frame.astype(object).where(frame.notna(), ".").to_numpy().tolist()
    cells = [[str(cell) if cell in (math.inf, -math.inf) else cell for cell in row] for row in rows]
    return Grid("DataFrame", [list(frame.columns), *cells], decimal_mark=".")
