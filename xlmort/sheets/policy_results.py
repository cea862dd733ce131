"""The results by policy of a portfolio file, in a file beside it."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlmort.capital.standard_formula import MODULES
from xlmort.cells.formats import parquet
from xlmort.cells.formats.csv_writing import csv_pieces
from xlmort.cells.formats.files import read_bytes
from xlmort.errors import InputError, Problem
from xlmort.steps.results import Results
from xlmort.workbook import saving

_MARK = "inputs"  # the heading of the fingerprint, by which we know the file for ours


def require_replaceable(path: Path) -> None:
    saving.require_writable(path)
    if not path.exists():
        return
    if path.suffix == parquet.SUFFIX:
        headings = parquet.parquet_headings(read_bytes(path), path.name)
    else:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            headings = file.readline(10_000).strip().split(",")
    if headings[:2] != ["row", "id"] or headings[-1] != _MARK:
        raise InputError(Problem("the results by policy go here, but this file is not xlmort's; move it", str(path)))


def write_policy_file(results: Results) -> None:
    path = results.inputs.policy_results
    if path is None or results.valued is None:
        return
    columns = _columns(results)
    if path.suffix == parquet.SUFFIX:
        saving.save(path, parquet.parquet_bytes(columns, path.name))
    else:
        saving.save(path, csv_pieces(columns))


def _columns(results: Results) -> dict[str, NDArray[Any]]:
    assert results.valued and results.inputs.policies
    p, each = results.valued.points.portfolio, results.valued.per_life
    figures = {"id": p.id, "age": p.first.age / 12 if (p.first.age % 12).any() else p.first.age // 12, "lives": p.count}
    figures |= {name: p.count * getattr(each, name) for name in ("benefits", "expenses", "premiums", "bel")}
    figures |= {"first-year q": results.valued.first_q, "sum at risk": results.valued.sum_at_risk}
    if results.scr:
        figures |= {f"scr {name}": charge for name, charge in zip(MODULES[:-1], results.scr.charges, strict=False)}
    if results.attribution:
        figures |= dict(
            zip(("var contribution", "es contribution"), results.attribution.contributions.sum(axis=1), strict=True)
        )
    if each.commission.any():  # last, so that no other column moves
        figures["commission"] = p.count * each.commission
    if results.scr and p.revision_risk.any():
        figures["scr revision"] = results.scr.charges[-1]
    rows = np.fromiter(results.inputs.policies.table.rows, np.int64) + 1
    return {"row": rows, **figures, _MARK: np.broadcast_to(np.array(results.inputs.fingerprint, dtype=object), len(p))}
