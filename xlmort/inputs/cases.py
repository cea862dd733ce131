"""The Cases sheet: the user's own sensitivities, each a named set of changed settings."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from xlmort.capital.sensitivities import NAMES
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, is_blank, is_filled
from xlmort.cells.header import Column, header_row, named
from xlmort.cells.table import Table
from xlmort.cells.words import as_text, key, quoted
from xlmort.errors import InputError, Problem, suggestion
from xlmort.inputs.settings.definitions import ATTRIBUTES, READING, SECTIONS, SETTINGS
from xlmort.inputs.settings.reader import OVERRIDE
from xlmort.inputs.settings.solvency import OF_EXTRAPOLATION

CASES = "Cases"

COLUMNS = (
    Column("name", "The case. Rows that have the same name change their settings together.", ("case",), required=True),
    Column("setting", "Any setting that can move the BEL.", required=True),
    Column("value", "Its value in this case. Blank means the default.", required=True),
    Column("note", "For your own use."),
)
_OF_CAPITAL = {*SECTIONS["Capital"], *SECTIONS["Solvency II"]} - OF_EXTRAPOLATION
_REFUSED = dict.fromkeys(READING, "says how the inputs are read, so it holds for every case") | dict.fromkeys(
    (
        *_OF_CAPITAL,
        "audit_policy",
        "previous_valuation",
        "bootstrap",
        "compare",
        "holdout",
        "forecast_years",
        "model_detail",
        "refit_years",
    ),
    "cannot move the BEL",
)


@dataclass(frozen=True, eq=False)
class Case:
    """`values` and `cells`, which has their addresses, are by the settings' attributes."""

    name: str
    sheet: str
    cell: str  # of its name
    values: dict[str, Cell]
    cells: dict[str, str]

    @property
    def overrides(self) -> dict[str, Cell]:
        return {SETTINGS[attribute].name: value for attribute, value in self.values.items()}

    @property
    def meaning(self) -> str:
        return "; ".join(f"{name}: {as_text(value) or 'the default'}" for name, value in self.overrides.items())

    def warning(self, text: str) -> str:
        return f"{self.sheet}!{self.cell}, case '{self.name}': {text}"

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """The inputs are sound without the case, so any problem with it is reported at one of its own cells."""
        try:
            yield
        except InputError as error:
            raise InputError(*map(self._placed, error.problems)) from None

    def _placed(self, problem: Problem) -> Problem:
        for attribute, cell in self.cells.items():
            if problem.sheet == OVERRIDE and problem.message.startswith(f"{SETTINGS[attribute].name}:"):
                return Problem(problem.message, self.sheet, cell)
        return Problem(f"in the case {quoted(self.name)}, {problem}", self.sheet, self.cell)


def read_cases(grid: Grid, findings: Findings) -> list[Case]:
    if not is_filled(grid):
        return []
    if not _is_ours(grid):
        findings.warnings.append(
            f"{grid.name} is taken for a sheet of your own, so it adds no sensitivities. "
            "For those it needs the columns name, setting and value, and the name of a setting."
        )
        return []
    table = Table.find(grid, COLUMNS, findings)
    return _cases(table) if table else []


@dataclass(frozen=True, eq=False)
class CasesTable:
    table: Table


def import_cases(grid: Grid, findings: Findings) -> CasesTable | None:
    """The names are checked now, and the values when the book is run."""
    table = Table.find(grid, COLUMNS, findings)
    return CasesTable(table) if table and _cases(table) else None


def holds_cases(row: Sequence[Cell]) -> bool:
    return {"name", "setting", "value"} <= named(row, COLUMNS)


def _cases(table: Table) -> list[Case]:
    if not all(name in table for name in ("name", "setting", "value")):
        return []
    cases: dict[str, Case] = {}
    rows = zip(table.texts("name"), table.parse("setting", _attribute), table.cells("value"), strict=True)
    for row, (name, attribute, value) in enumerate(rows):
        if (same := " ".join(unicodedata.normalize("NFKC", name).casefold().split())) in NAMES:
            table.report(row, "name", f"every run has a sensitivity called {quoted(same)}; give this case another name")
        elif name and attribute:
            case = cases.setdefault(same, Case(name, table.grid.name, table.address(row, "name"), {}, {}))
            if attribute in case.values:
                table.report(row, "setting", f"{SETTINGS[attribute].name} is set twice in this case")
            case.values[attribute], case.cells[attribute] = value, table.address(row, "value")
    return list(cases.values())


def _attribute(cell: Cell) -> str:
    if key(cell) not in ATTRIBUTES:
        allowed = (setting.name for attribute, setting in SETTINGS.items() if attribute not in _REFUSED)
        raise ValueError(f"{quoted(cell)} is not a setting; {suggestion(as_text(cell), allowed)}")
    if reason := _REFUSED.get(ATTRIBUTES[key(cell)]):
        raise ValueError(f"{quoted(cell)} {reason}")
    return ATTRIBUTES[key(cell)]


def _is_ours(grid: Grid) -> bool:
    """It has all our columns and no other, or else a column of settings that names one."""
    row = header_row(grid, COLUMNS)
    if row is None:
        return False
    header = grid.rows[row]
    if holds_cases(header) and len(named(header, COLUMNS)) == sum(not is_blank(cell) for cell in header):
        return True
    places = [at for at, heading in enumerate(header) if key(heading) == "setting"]
    return any(key(cells[at]) in ATTRIBUTES for at in places for cells in grid.rows[row + 1 :] if at < len(cells))
