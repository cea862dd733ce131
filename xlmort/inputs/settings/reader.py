"""Reading the Settings sheet."""

from collections.abc import Mapping
from typing import Any

from xlmort.cells.addresses import position
from xlmort.cells.conventions import Conventions
from xlmort.cells.dates import parse_date
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, Unreadable, is_blank
from xlmort.cells.header import Column
from xlmort.cells.notation import bare_sizes
from xlmort.cells.number_formats import as_shown
from xlmort.cells.numbers import MAX_RATE, AmbiguousNumber, parse_number, parse_rate
from xlmort.cells.table import Table
from xlmort.cells.units import PER_MILLE, PERCENT, SETTING, SHOWN_IN_PERCENT
from xlmort.cells.words import as_text, key, quoted
from xlmort.errors import Problem, suggestion
from xlmort.inputs.settings.definitions import (
    ATTRIBUTES,
    DAY_FIRST,
    DECIMAL_MARKS,
    MEASURES,
    READING,
    SECTIONS,
    SETTINGS,
    Settings,
)

SHEET = "Settings"
OVERRIDE = "--set"
COLUMNS = (
    Column("name", "The setting.", ("setting",), required=True),
    Column("value", "Blank means the default.", required=True),
    Column("note", "For your own use."),
)
# A unit that is stated for these measures holds for their columns, and not for these settings.
_MEASURE_OF = {"lapse_rate": "lapse rate", "initial_commission": "commission", "renewal_commission": "commission"}


class SettingsReader:
    """The Settings sheet under any overrides. It remembers where each setting was given."""

    def __init__(self, grid: Grid | None, overrides: Mapping[str, Cell], findings: Findings) -> None:
        self._findings, self._grid = findings, grid
        self._places: dict[str, tuple[str, str | None]] = {}
        self._sheet = grid.name if grid else SHEET
        self._date1904 = bool(grid and grid.date1904)
        self.overridden: list[str] = []
        self.faulty: set[str] = set()
        cells = self._sheet_cells(grid) if grid else {}
        for name, cell in overrides.items():
            if attribute := self._attribute(name, OVERRIDE, None):
                cells[attribute], self._places[attribute] = "" if cell is None else cell, (OVERRIDE, None)
                self.overridden.append(attribute)
        # Those on reading come first, since they hold for the others too.
        self.conventions = Conventions()
        self.conventions = self._conventions(Settings(**self._parsed({n: cells[n] for n in READING if n in cells})))
        parsed = self._parsed(cells)
        self.given, self.settings = list(parsed), Settings(**parsed)
        for attribute in (attribute for attribute in _MEASURE_OF if parsed.get(attribute)):
            self._warn_if_undivided(attribute, cells[attribute])

    def report(self, attribute: str, message: str) -> None:
        """A problem at the setting's cell. One is enough for a setting."""
        if attribute not in self.faulty:
            self.faulty.add(attribute)
            self._findings.problems.append(self.problem(attribute, message))

    def problem(self, attribute: str, message: str) -> Problem:
        return Problem(f"{SETTINGS[attribute].name}: {message}", *self.place(attribute))

    def place(self, attribute: str) -> tuple[str, str | None]:
        return self._places.get(attribute, (self._sheet, "A1"))

    def _sheet_cells(self, grid: Grid) -> dict[str, Cell]:
        table = Table.find(grid, COLUMNS, self._findings)
        if table is None or "name" not in table or "value" not in table:
            return {}
        cells = {}
        for row, (name, cell) in enumerate(zip(table.cells("name"), table.cells("value"), strict=True)):
            if is_blank(cell) and (is_blank(name) or key(name) in map(key, SECTIONS)):
                continue
            if attribute := self._attribute(name, grid.name, table.address(row, "name")):
                if attribute in cells:
                    table.report(row, "name", f"{SETTINGS[attribute].name} is set twice")
                cells[attribute], self._places[attribute] = cell, (grid.name, table.address(row, "value"))
        return cells

    def _attribute(self, name: Cell, sheet: str, cell: str | None) -> str | None:
        if key(name) not in ATTRIBUTES:
            advice = suggestion(as_text(name), (setting.name for setting in SETTINGS.values()))
            self._findings.problems.append(Problem(f"{quoted(name)} is not a setting; {advice}", sheet, cell))
        return ATTRIBUTES.get(key(name))

    def _conventions(self, settings: Settings) -> Conventions:
        if both := set(settings.in_percent) & set(settings.per_mille):
            self.report("per_mille", f"{min(both)} is in percent too")
        return Conventions(
            decimal_mark=DECIMAL_MARKS.get(settings.decimal_mark or ""),
            day_first=None if settings.date_order is None else settings.date_order == DAY_FIRST,
            codes={"sex": dict(code.split("=") for code in settings.sex_codes)} if settings.sex_codes else {},
            units=dict.fromkeys(settings.in_percent, PERCENT) | dict.fromkeys(settings.per_mille, PER_MILLE),
            answers={"select ages": settings.select_ages} if settings.select_ages else {},
        )

    def _parsed(self, cells: Mapping[str, Cell]) -> dict[str, Any]:
        parsed = {name: self._parse(name, cell) for name, cell in cells.items() if not is_blank(cell)}
        return {name: value for name, value in parsed.items() if value is not None}

    def _parse(self, attribute: str, cell: Cell) -> Any:
        parse, stated = SETTINGS[attribute].parse, self.conventions
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.reason)
            if parse is parse_date:
                return parse_date(cell, date1904=self._date1904, day_first=stated.day_first)
            if attribute in MEASURES:
                return self._rate(attribute, cell)
            try:
                return parse(cell)
            except AmbiguousNumber:
                if not stated.decimal_mark:
                    raise
                return parse(parse_number(cell, mark=stated.decimal_mark))
        except ValueError as error:
            self.report(attribute, str(error))
            return None

    def _as_shown(self, attribute: str, cell: Cell) -> list[Cell] | None:
        """None where its format cannot be known."""
        _, place = self.place(attribute)
        return as_shown(self._grid, [position(place)], [cell]) if self._grid and place else None

    def _warn_if_undivided(self, attribute: str, cell: Cell) -> None:
        power = self.conventions.units.get(_MEASURE_OF[attribute])
        if power and bare_sizes(self._as_shown(attribute, cell) or [cell]):
            share = getattr(self.settings, attribute)
            self._findings.warnings.append(
                f"The {SETTINGS[attribute].name} setting is read as {100 * share:g}%, since the setting "
                f"{SETTING[power]} does not hold for it. Write it with a percent sign."
            )

    def _rate(self, attribute: str, cell: Cell) -> float:
        """One that is formatted as a percentage holds a fraction, whatever unit is stated."""
        name, power = SETTINGS[attribute].name, self.conventions.units.get(attribute, 0)
        if power and isinstance(cell, float):
            shown = self._as_shown(attribute, cell)
            if shown and shown[0] is not cell:
                if abs(cell) <= MAX_RATE:
                    return parse_rate(shown[0])
                # As when 3 is pasted over a template's cell, which then shows 300%.
                self._findings.warnings.append(
                    f"The {name} setting shows {shown[0]}, which cannot be meant, so it is divided."
                )
            if power == PERCENT and 0 < abs(cell) <= MAX_RATE:
                if shown is None:
                    advice = "write it as a percentage, and take it out of the setting in percent"
                    raise ValueError(f"{SHOWN_IN_PERCENT}; {advice}")
                self._findings.warnings.append(
                    f"The {name} setting is read as {cell:g}%, but could be a plain fraction."
                )
        return parse_rate(cell, power, attribute)
