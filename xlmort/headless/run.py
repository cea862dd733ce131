"""Running and checking a workbook on disk: its formulas, its steps, and the formulas that use the results.

The steps are imported late, so that a large Portfolio can be parsed on another core meanwhile.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from xlmort.cells.words import key
from xlmort.inputs.portfolio.columns import PORTFOLIO
from xlmort.parallel.executor import report
from xlmort.workbook.file_book import FileBook

if TYPE_CHECKING:
    from xlmort.headless.run_result import RunResult
    from xlmort.steps.results import Results

_NEEDED_LATER = "xlmort.running", "xlmort.valuation.engine.backward", "openpyxl", "scipy.linalg"


def run(
    book: str | os.PathLike[str],
    *,
    step: str | None = None,
    settings: Mapping[str, object] | None = None,
    output: str | os.PathLike[str] | None = None,
) -> RunResult:
    """Do every step that the workbook's inputs allow, or one `step`, and calculate the formulas that concern xlmort.

    `settings` override the Settings sheet for this run. With `output` the results go to that file and the
    book is left as it is. Bad input raises InputError and changes no file.
    """
    opened, target = FileBook.open(Path(book)), Path(output or book)
    opened.require_savable(target)
    _read_ahead(opened)
    from xlmort.headless.run_result import RunResult
    from xlmort.sheets.policy_results import write_policy_file

    results, notes = calculated(opened, step, settings or {})
    if results and results.inputs.previous:
        results.inputs.previous.require_apart(target)
    report("Saving")
    opened.save(target)
    if results:
        write_policy_file(results)
    return RunResult(target.absolute(), results, notes)


def _read_ahead(book: FileBook) -> None:
    portfolio = next((sheet for sheet in book.source.worksheets if key(sheet) == key(PORTFOLIO)), None)
    if portfolio and book.source.read_ahead(portfolio):
        for module in _NEEDED_LATER:
            import_module(module)


def calculated(book: FileBook, step: str | None, overrides: Mapping[str, object]) -> tuple[Results | None, list[str]]:
    """Brings the book up to date in memory. Returns the results, and what is to be said of its formulas."""
    from xlmort.headless.book_formulas import BookFormulas
    from xlmort.inputs.reading import has_inputs
    from xlmort.running import run_book

    results, formulas = None, BookFormulas(book)
    formulas.before_the_steps()
    if step or overrides or not formulas.has_calls or has_inputs(book):
        with formulas.explaining():
            results = run_book(book, step, overrides)
        formulas.after_the_steps(audited="audit" in results.timings)
    return results, formulas.notes


def check_file(path: Path) -> list[str]:
    from xlmort.headless.book_formulas import BookFormulas
    from xlmort.inputs.reading import has_inputs
    from xlmort.running import check

    book = FileBook.open(path)
    formulas = BookFormulas(book)
    formulas.before_the_steps()
    with formulas.explaining():
        only_calls = formulas.has_calls and not has_inputs(book)
        lines = ["There are XM_ cells, but no input sheets."] if only_calls else check(book)
    return [*(f"Warning: {note}" for note in formulas.notes), *lines]
