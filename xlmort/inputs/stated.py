"""Reading a book's sheets as its settings and its column mapping say."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from xlmort.cells.conventions import Conventions
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Grid
from xlmort.cells.words import key
from xlmort.inputs.input_sheets import MAPPED
from xlmort.inputs.mapping import MAPPING, Rule, read_mapping
from xlmort.workbook.book import Source, input_grid


def stated_rules(book: Source, findings: Findings) -> list[Rule]:
    grid = input_grid(book, MAPPING)
    return read_mapping(grid, MAPPED, findings) if grid else []


def as_stated(grid: Grid, conventions: Conventions, rules: Iterable[Rule]) -> Grid:
    """A later rule for a column wins."""
    latest = {rule.column: rule for rule in rules}.values()
    headings = {rule.column: rule.said for rule in latest if not rule.constant}
    constants = {rule.column: rule.said for rule in latest if rule.constant}
    return replace(grid, conventions=replace(conventions, headings=headings, constants=constants))


@dataclass(frozen=True)
class StatedSource:
    book: Source
    conventions: Conventions
    rules: list[Rule]

    @property
    def sheet_names(self) -> list[str]:
        return self.book.sheet_names

    def read(self, name: str, rows: int | None = None) -> Grid:
        return self.as_sheet(self.book.read(name, rows), name)

    def located(self, path: Path) -> Path:
        return self.book.located(path)

    def as_sheet(self, grid: Grid, name: str) -> Grid:
        own = (rule for rule in self.rules if key(name) in (key(rule.sheet), key(f"{rule.sheet}s")))
        return as_stated(grid, self.conventions, own)
