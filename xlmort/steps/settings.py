"""The settings. Each is defined here once, for the reader, the template and the manual."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

from xlmort.aggregation.engine import METHODS
from xlmort.errors import Problem, suggestion
from xlmort.mortality.fitting import JUMP_OFFS, LEE_CARTER
from xlmort.readers.dates import parse_date
from xlmort.readers.grid import Cell, Findings, Grid, Unreadable, is_blank
from xlmort.readers.header import Column
from xlmort.readers.numbers import parse_number, parse_rate
from xlmort.readers.table import Table
from xlmort.readers.words import as_text, key, quoted

SHEET = "Settings"
TABLE = "table"
OVERRIDE = "--set"
COLUMNS = (
    Column("name", "The setting.", ("setting",), required=True),
    Column("value", "Blank means the default.", required=True),
    Column("note", "For your own use."),
)
Span = tuple[int, int]


@dataclass(frozen=True)
class Setting:
    name: str
    help: str
    default: str  # as the user is told
    parse: Callable[[Cell], object]
    choices: tuple[str, ...] = ()
    number_format: str = "General"


def _setting(default: object, setting: Setting) -> Any:
    return field(default=default, metadata={"setting": setting})


def _choice(name: str, help: str, choices: tuple[str, ...], default: str | None = None) -> Any:
    """The first choice is the default, unless `default` describes a rule."""

    def parse(cell: Cell) -> str:
        for choice in choices:
            if key(choice) == key(cell):
                return choice
        raise ValueError(f"{quoted(cell)} is not available; use one of: {', '.join(choices)}")

    return _setting(None if default else choices[0], Setting(name, help, default or choices[0], parse, choices))


def _span(cell: Cell) -> Span:
    text = "-".join(map(str, cell)) if isinstance(cell, tuple) else as_text(cell)
    found = re.fullmatch(r"([0-9]{1,4})\s*(?:[-–—:]|to)\s*([0-9]{1,4})", text)
    if not found or int(found[1]) >= int(found[2]):
        raise ValueError(f"{quoted(cell)} is not a range from low to high, typed as text like 20-100")
    return int(found[1]), int(found[2])


def _confidence(cell: Cell) -> float:
    level = parse_number(cell, ratio=True)
    if not 0.5 <= level <= 0.999999:
        raise ValueError(f"{quoted(cell)} is not between 50% and 99.9999%; write it like 99.5% or 0.995")
    return level


def _natural(cell: Cell) -> int:
    number = parse_number(cell)
    if not number.is_integer() or not 0 <= number < 2**32:
        raise ValueError(f"{quoted(cell)} is not a whole number from 0 to {2**32 - 1:,}")
    return int(number)


@dataclass(frozen=True)
class Settings:
    valuation_date: date | None = _setting(
        None,
        Setting(
            "valuation date",
            "Needed for dates of birth, and for your own table by calendar year.",
            "31 December of the last fitted year",
            parse_date,
            number_format="yyyy-mm-dd",
        ),
    )
    model: str | None = _choice(
        "model",
        "Fit the Mortality sheet, or use the Life table sheet as it is.",
        (LEE_CARTER, TABLE),
        f"{LEE_CARTER} if the Mortality sheet is filled, else {TABLE}",
    )
    fit_ages: Span | None = _setting(
        None,
        Setting(
            "fit ages",
            "Such as 20-100. Older ages are extrapolated; younger ones cannot be valued.",
            "the ages up to 100 that have enough deaths",
            _span,
            number_format="@",
        ),
    )
    fit_years: Span | None = _setting(
        None, Setting("fit years", "Such as 1970-2019.", "the last 50 years of data", _span, number_format="@")
    )
    interest: float | None = _setting(
        None, Setting("interest", "A flat yearly rate, used if there is no curve.", "none", parse_rate, (), "0.00#%")
    )
    jump_off: str = _choice(
        "jump-off", "Project from the last year's fitted rates, or from its actual crude rates.", JUMP_OFFS
    )
    confidence: float = _setting(
        0.995,
        Setting("confidence", "The level of the VaR and expected shortfall.", "99.5%", _confidence, (), "0.0###%"),
    )
    aggregation: str = _choice("aggregation", "The engine for the loss distribution; auto picks the faster.", METHODS)
    deaths: str = _choice("deaths", "The distribution of each life's deaths in the year.", ("poisson",))
    scenarios: int = _setting(
        1000, Setting("scenarios", "For assumption risk, which this version does not measure.", "1000", _natural)
    )
    seed: int = _setting(1, Setting("seed", "For simulation. No result of this version is simulated.", "1", _natural))


SETTINGS: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(Settings)}
_ATTRIBUTES = {key(setting.name): attribute for attribute, setting in SETTINGS.items()}


class SettingsReader:
    """The Settings sheet under any overrides. It remembers where each setting was given."""

    def __init__(self, grid: Grid | None, overrides: Mapping[str, Cell], findings: Findings) -> None:
        self._findings = findings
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
        parsed = {name: self._parse(name, cell) for name, cell in cells.items() if not is_blank(cell)}
        self.settings = Settings(**{name: value for name, value in parsed.items() if value is not None})

    def report(self, attribute: str, message: str) -> None:
        """A problem at the setting's cell. One is enough for a setting."""
        if attribute not in self.faulty:
            self.faulty.add(attribute)
            place = self.place(attribute)
            self._findings.problems.append(Problem(f"{SETTINGS[attribute].name}: {message}", *place))

    def place(self, attribute: str) -> tuple[str, str | None]:
        return self._places.get(attribute, (self._sheet, "A1"))

    def _sheet_cells(self, grid: Grid) -> dict[str, Cell]:
        table = Table.find(grid, COLUMNS, self._findings)
        if table is None or "name" not in table or "value" not in table:
            return {}
        cells = {}
        for row, (name, cell) in enumerate(zip(table.cells("name"), table.cells("value"), strict=True)):
            if is_blank(name) and is_blank(cell):
                continue
            if attribute := self._attribute(name, grid.name, table.address(row, "name")):
                if attribute in cells:
                    table.report(row, "name", f"{SETTINGS[attribute].name} is set twice")
                cells[attribute], self._places[attribute] = cell, (grid.name, table.address(row, "value"))
        return cells

    def _attribute(self, name: Cell, sheet: str, cell: str | None) -> str | None:
        if key(name) not in _ATTRIBUTES:
            advice = suggestion(as_text(name), (setting.name for setting in SETTINGS.values()))
            self._findings.problems.append(Problem(f"{quoted(name)} is not a setting; {advice}", sheet, cell))
        return _ATTRIBUTES.get(key(name))

    def _parse(self, attribute: str, cell: Cell) -> Any:
        parse = SETTINGS[attribute].parse
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.reason)
            return parse_date(cell, date1904=self._date1904) if parse is parse_date else parse(cell)
        except ValueError as error:
            self.report(attribute, str(error))
            return None


def shown(settings: Settings, attribute: str) -> str:
    """A setting's value as the user would type it."""
    value = getattr(settings, attribute)
    if isinstance(value, float):
        return percent(value)
    if isinstance(value, tuple):
        return f"{value[0]}-{value[1]}"
    return "none" if value is None else str(value)


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"
