"""A portfolio that is kept in a file of its own."""

from collections.abc import Sequence
from pathlib import Path

from xlmort.cells.findings import Findings
from xlmort.cells.formats import parquet
from xlmort.cells.formats.files import sheets_of, unpacked
from xlmort.cells.formats.frames import regular_text_grid
from xlmort.cells.grid import Grid, is_filled
from xlmort.cells.header import Column, with_mapping
from xlmort.errors import InputError
from xlmort.inputs.portfolio.columns import COLUMNS, PORTFOLIO
from xlmort.inputs.settings.reader import SettingsReader
from xlmort.inputs.stated import StatedSource
from xlmort.workbook.book import input_grid

_SUFFIXES = (".csv", ".txt", ".tsv", ".gz", parquet.SUFFIX)
_BY_COLUMN = 2**22  # bytes, from which it pays to load pandas


def read_policy_file(book: StatedSource, reader: SettingsReader, findings: Findings) -> tuple[Grid | None, Path | None]:
    """The file's cells, and where its results are to go."""
    try:
        path = book.located(Path(str(reader.settings.portfolio_file).strip('"').replace("\\", "/")))
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError("it must be a CSV or Parquet file")
        columns = with_mapping(book.as_sheet(Grid("", []), PORTFOLIO), COLUMNS)
        grid = _grid(unpacked(path), path.name, columns)
        if grid is None or not is_filled(grid):
            raise InputError(f"{path.name} holds no table of policies")
    except InputError as error:
        reader.report("portfolio_file", str(error))
        return None, None
    if is_filled(input_grid(book, PORTFOLIO)):
        findings.warnings.append(f"The {PORTFOLIO} sheet is not used, since a portfolio file is set.")
    return book.as_sheet(grid, PORTFOLIO), _results_path(path)


def _grid(content: bytes, name: str, columns: Sequence[Column]) -> Grid | None:
    """None for a workbook."""
    if len(content) > _BY_COLUMN and (grid := regular_text_grid(content, name, columns)):
        return grid
    sheets = sheets_of(content, name, columns)
    return sheets[""]() if "" in sheets else None


def _results_path(path: Path) -> Path:
    whole = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return whole.with_suffix(f".results{parquet.SUFFIX if whole.suffix.lower() == parquet.SUFFIX else '.csv'}")
