"""A portfolio that is kept in a file of its own, and its results by policy beside it."""

import csv
import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlmort.errors import InputError, Problem
from xlmort.readers import parquet
from xlmort.readers.files import read_bytes, sheets_of, unpacked
from xlmort.readers.findings import Findings
from xlmort.readers.grid import Grid, is_filled
from xlmort.readers.header import with_mapping
from xlmort.readers.portfolio import COLUMNS
from xlmort.steps.input_names import PORTFOLIO, input_grid
from xlmort.steps.settings_reader import SettingsReader
from xlmort.steps.stated import StatedSource
from xlmort.workbook import saving

if TYPE_CHECKING:
    from xlmort.steps.results import Results

_PARQUET = ".parquet"
_SUFFIXES = (".csv", ".txt", ".tsv", ".gz", _PARQUET)
_MARK = "inputs"  # the heading of the fingerprint, by which we know the file for ours
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def read_policy_file(book: StatedSource, reader: SettingsReader, findings: Findings) -> tuple[Grid | None, Path | None]:
    """The file's cells, and where its results are to go."""
    try:
        path = book.located(Path(str(reader.settings.portfolio_file).strip('"').replace("\\", "/")))
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError("it must be a CSV or Parquet file")
        columns = with_mapping(book.as_sheet(Grid("", []), PORTFOLIO), COLUMNS)
        sheets = sheets_of(unpacked(path), path.name, columns)
        if "" not in sheets or not is_filled(grid := sheets[""]()):
            raise InputError(f"{path.name} holds no table of policies")
    except InputError as error:
        reader.report("portfolio_file", str(error))
        return None, None
    if is_filled(input_grid(book, PORTFOLIO)):
        findings.warnings.append(f"The {PORTFOLIO} sheet is not used, since a portfolio file is set.")
    whole = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return book.as_sheet(grid, PORTFOLIO), whole.with_suffix(
        f".results{_PARQUET if whole.suffix.lower() == _PARQUET else '.csv'}"
    )


def require_replaceable(path: Path) -> None:
    saving.require_writable(path)
    if not path.exists():
        return
    if path.suffix == _PARQUET:
        headings = parquet.parquet_headings(read_bytes(path), path.name)
    else:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            headings = file.readline(10_000).strip().split(",")
    if headings[:2] != ["row", "id"] or headings[-1] != _MARK:
        raise InputError(Problem("the results by policy go here, but this file is not xlmort's; move it", str(path)))


def write_policy_file(results: "Results") -> None:
    path = results.inputs.policy_results
    if path is None or results.valued is None:
        return
    columns = _columns(results)
    if path.suffix == _PARQUET:
        saving.save(path, parquet.parquet_bytes(columns, path.name))
        return
    # A spreadsheet would run text such as =1+1, even in quotes.
    columns["id"] = [f"'{text}" if text.startswith(_FORMULA_STARTS) else text for text in columns["id"]]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    saving.save(path, text.getvalue().encode("utf-8-sig", errors="backslashreplace"))


def _columns(results: "Results") -> dict[str, list[Any]]:
    from xlmort.capital.standard_formula import MODULES

    assert results.valued and results.inputs.policies
    p, each = results.valued.paths.portfolio, results.valued.per_life
    figures = {"id": p.id, "age": p.age, "lives": p.count}
    figures |= {name: p.count * getattr(each, name) for name in ("benefits", "expenses", "premiums", "bel")}
    figures |= {"first-year q": each.q, "sum at risk": each.sum_at_risk}
    if results.scr:
        figures |= {f"scr {name}": charge for name, charge in zip(MODULES, results.scr.charges, strict=True)}
    if results.attribution:
        figures |= dict(
            zip(("var contribution", "es contribution"), results.attribution.contributions.sum(axis=1), strict=True)
        )
    rows = [row + 1 for row in results.inputs.policies.table.rows]
    return {
        "row": rows,
        **{name: column.tolist() for name, column in figures.items()},
        _MARK: [results.inputs.fingerprint] * len(p),
    }
