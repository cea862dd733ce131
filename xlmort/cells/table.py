"""The rows under a header, read column by column, with every fault reported by cell."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from xlmort.arrays import Flags, Floats, Texts
from xlmort.cells import header, units
from xlmort.cells.addresses import address, position
from xlmort.cells.coded import Coded, CodedRows, cells_at, coded, coded_at
from xlmort.cells.dates import date_notes, day_comes_first, parse_date
from xlmort.cells.findings import Findings
from xlmort.cells.grid import Cell, Grid, Unreadable, is_blank, is_filled
from xlmort.cells.header import Column
from xlmort.cells.layout import data_rows
from xlmort.cells.notation import Unit, bare_sizes, decimal_mark
from xlmort.cells.number_formats import as_shown
from xlmort.cells.numbers import CURRENCY, MAX_RATE, high_rate, parse_number, parse_rate
from xlmort.cells.words import as_text, key, parse_word, quoted, text_of
from xlmort.errors import Problem

_Value = TypeVar("_Value")
_LARGEST = 1e15
_LABELS = ("id", "group", "source")  # how the names of columns end in which 1.5 is no number


class Table:
    """Readers of a column give NaN or None for a cell that is blank or has been reported."""

    def __init__(
        self, grid: Grid, row: int, columns: Sequence[Column], findings: Findings, *, report_unused: bool = True
    ) -> None:
        self.grid, self.header_row, self.findings = grid, row, findings
        self.columns = {column.name: column for column in columns}
        findings.notes += [f"{grid.name}: {remark}" for remark in grid.remarks]
        self.places = header.locate(grid, row, columns, findings)
        if report_unused:
            header.report_unused(grid, row, self.places, columns, findings)
        self.parsed: dict[str, list[Cell]] = {}
        self._cells: dict[str, list[Cell]] = {}
        self._coded: dict[str, Coded] = {}
        self._shown: dict[str, Coded] = {}
        self._reported: set[tuple[int, str]] = set()
        needed = [at for name, at in self.places.items() if self.columns[name].required]
        self.rows, self.body = data_rows(grid, row, list(self.places.values()), needed, findings)
        self._constants = {name: said for name, said in grid.conventions.constants.items() if name in self.columns}
        for name, said in list(self._constants.items()):
            if name in self.places and self.given(name).any():
                self.note(f"it has its own {name}, so {quoted(self._constants.pop(name).value)} is not used")
            else:
                self.places.pop(name, None)
                self._coded.pop(name, None)
                self.note(f"{name} is {quoted(said.value)} in every row")

    @classmethod
    def find(
        cls, grid: Grid, columns: Sequence[Column], findings: Findings, *, report_unused: bool = True
    ) -> Table | None:
        """The grid's table; None if it has no rows, or no header (which is a problem)."""
        row = header.header_row(grid, columns)
        if row is None:
            if not all(is_blank(cell) for cells in grid.rows for cell in cells):
                wanted = ", ".join(column.name for column in columns if column.required)
                findings.problems.append(Problem(f"no header row names the columns {wanted}", grid.name, "A1"))
            return None
        if not is_filled(grid):
            return None
        table = cls(grid, row, columns, findings, report_unused=report_unused)
        return table if len(table) else None

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.places or name in self._constants

    def disown(self, name: str) -> None:
        """From here on the column is the user's own, and reads as absent."""
        self.places.pop(name, None)
        self._constants.pop(name, None)
        self._coded.pop(name, None)

    def blank_out(self, name: str, placeholders: set[Cell]) -> None:
        """From here on, these read as blanks in this column."""
        self._cells[name] = ["" if cell in placeholders else cell for cell in self.cells(name)]
        self._coded.pop(name, None)

    @property
    def title(self) -> str:
        """The text above the header."""
        return text_of(self.grid.rows[: self.header_row])

    def heading(self, name: str) -> Cell:
        return self.grid.rows[self.header_row][self.places[name]] if name in self.places else ""

    def cells(self, name: str) -> list[Cell]:
        if name not in self.places:
            return [self._constants[name].value if name in self else ""] * len(self)
        if name not in self._cells:
            self._cells[name] = self._column(name)
        return self._cells[name]

    def coded(self, name: str) -> Coded:
        if name not in self._coded:
            as_filed = isinstance(self.body, CodedRows) and name in self.places and name not in self._cells
            cells, codes = coded_at(self.body, self.places[name]) if as_filed else coded(self.cells(name))
            self._coded[name] = Coded(cells, codes.astype(np.min_scalar_type(len(cells))))
            self._cells.pop(name, None)
        return self._coded[name]

    def given(self, name: str) -> Flags:
        if name not in self:
            return np.zeros(len(self), dtype=bool)
        column = self.coded(name)
        return column.by_row([not is_blank(cell) for cell in column.cells], bool)

    def address(self, index: int, name: str) -> str:
        if self.grid.origins:
            return self.grid.origins[self.rows[index]]
        return address(self.rows[index], self.places.get(name, min(self.places.values())))

    def note(self, text: str) -> None:
        self.findings.notes.append(f"{self.grid.name}: {text}.")

    def report(self, index: int, name: str, message: str) -> None:
        """One problem a cell: a later rule would only repeat the first."""
        if said := self._constants.get(name):
            self.findings.problems.append(Problem(message, said.sheet, said.cell))
        elif (index, name) not in self._reported and (name in self or not self._is_required(name)):
            self._reported.add((index, name))
            self.findings.problems.append(Problem(message, self.grid.name, self.address(index, name)))

    def report_heading(self, name: str, message: str) -> None:
        place = address(self.header_row, self.places.get(name, min(self.places.values())))
        self.findings.problems.append(Problem(message, self.grid.name, place))

    def reject(self, name: str, faulty: Flags, message: str) -> None:
        """Report these rows. `{}` in the message stands for the cell."""
        for index in np.flatnonzero(faulty).tolist():
            cells, codes = self._as_read(name)
            self.report(index, name, message.replace("{}", quoted(cells[codes[index]])))

    def reject_repeats(self, name: str, keys: Iterable[object], what: str) -> None:
        """Report each row whose key, unless None, has been seen before."""
        first: dict[object, int] = {}
        for index, value in enumerate(keys):
            if value is not None and first.setdefault(value, index) != index:
                self.report(index, name, f"the same {what} as in row {self.rows[first[value]] + 1}")

    def parse(self, name: str, parser: Callable[[Cell], _Value]) -> list[_Value | None]:
        """Apply a parser, which raises ValueError, once to each distinct cell of a column."""
        return list(self._by_row(name, self._parse_distinct(name, parser)).tolist())

    def read(self, name: str, parser: Callable[[Cell], _Value]) -> list[_Value | None]:
        """Parse a column, and keep the values as its cleaned form."""
        values = self.parse(name, parser)
        self.parsed[name] = list(values)
        return values

    def texts(self, name: str) -> Texts:
        if name in self.places and not self._is_required(name):
            column = self.coded(name) if isinstance(self.body, CodedRows) else None
            cells: list[Any] = column.cells if column else self.cells(name)
            if set(map(type, cells)) == {str}:  # no need to parse them, which for a million ids would be slow
                texts = np.array(list(map(str.strip, cells)), dtype=object)
                return texts[column.codes] if column else texts
        return self._by_row(name, [text or "" for text in self._parse_distinct(name, as_text)])

    def words(self, name: str, meanings: Mapping[str, str]) -> Texts:
        words = self._by_row(name, self._parse_distinct(name, partial(parse_word, meanings=meanings)))
        if name in self:
            self.parsed[name] = words.tolist()
        return words

    def dates(self, name: str) -> list[Any]:
        cells, stated = set(self.coded(name).cells), self.grid.conventions.day_first
        day_first = day_comes_first(cells)
        day_first = stated if day_first is None else day_first
        for text in date_notes(cells, day_first, self.grid.date1904):
            self.note(f"{name} is read {text}")
        return self.read(name, partial(parse_date, date1904=self.grid.date1904, day_first=day_first))

    def floats(self, name: str, parser: Callable[[Cell], float]) -> Floats:
        if name not in self:
            return np.full(len(self), np.nan)
        values = self._parse_distinct(name, parser)
        self.parsed[name] = self._by_row(name, values).tolist()
        return np.array(values, dtype=np.float64)[self._as_read(name).codes]

    def rates(self, name: str, words: Sequence[str] = ()) -> Floats:
        """Yearly rates of growth. A cell may instead hold one of the `words`, which is kept in `parsed`."""
        if name not in self:
            return np.full(len(self), np.nan)
        power, measure, known = self._power_of_ten(name, MAX_RATE), self.measure(name), {key(w): w for w in words}
        found = self.read(name, lambda cell: known.get(key(cell)) or parse_rate(cell, power, measure))
        rates = np.array([None if type(each) is str else each for each in found] if words else found, dtype=np.float64)
        first = int(np.abs(np.nan_to_num(rates)).argmax())
        self.findings.warnings += high_rate(rates[first], f"{self.grid.name}!{self.address(first, name)}")
        return rates

    def numbers(
        self, name: str, *, least: float = 0, most: float = _LARGEST, whole: bool = False, ratio: bool = False
    ) -> Floats:
        if name not in self:
            return np.full(len(self), np.nan)
        power, measure = self._power_of_ten(name, most), self.measure(name)
        if not power and not self.grid.delimiter and set(map(type, self.cells(name))) == {float}:
            values = np.array(self.cells(name), dtype=np.float64)
        else:
            mark = self.decimal_mark(name)
            values = self.floats(name, partial(parse_number, ratio=ratio or bool(measure), mark=mark, power=power))
            self._reject_mixed_currencies(name)
        advice = f"; if the column is not in plain fractions, name {measure} in the setting in percent or per mille"
        faults = {
            "is negative" if least == 0 else f"is below {least:g}": values < least,
            f"is above {most:g}{advice * bool(measure and not power)}": values > most,
            "is not a whole number": (np.floor(values) < values) & whole,
        }
        for fault, faulty in faults.items():
            self.reject(name, faulty, f"{name} {{}} {fault}")
            values[faulty] = np.nan
        return values

    def decimal_mark(self, name: str) -> str | None:
        def whole_table() -> set[Cell]:
            others = (other for other in self.places if other.split()[-1] not in _LABELS)
            return {cell for other in others for cell in self.coded(other).cells}

        mark, unusual = decimal_mark(self.coded(name).cells, self.grid, whole_table)
        if unusual:
            self.note(f"the text in {name} is read as numbers with a decimal {'point' if mark == '.' else 'comma'}")
        return mark

    def _unit(self, name: str) -> Unit | None:
        """What the settings, the heading or the title say of a column."""
        if not (measure := self.measure(name)):
            return None
        stated = self.grid.conventions.units.get(measure, 0)
        titled = self.columns[name].titled and units.says_per_mille(self.title)
        power = stated or units.without_unit(self.heading(name))[1] or units.PER_MILLE * titled
        return Unit(power, measure, bool(stated)) if power else None

    def _power_of_ten(self, name: str, most: float) -> int:
        """What a column's bare numbers are divided by. As plain fractions they could be at `most` this large."""
        if not (unit := self._unit(name)):
            return 0
        formats_known = self._read_formats(name, most)
        cells = set(self._as_read(name).cells)
        if not (sizes := bare_sizes(cells)):
            return unit.power
        if max(sizes) > most:
            self.note(f"{name} is read {unit.words}")
        elif refusal := unit.refusal(cells, formats_known=formats_known):
            self.report_heading(name, refusal)
        else:
            self.findings.warnings.append(
                f"{self.grid.name}: {unit.measure} is read {unit.words}, but could be plain fractions."
            )
        return unit.power

    def _read_formats(self, name: str, most: float) -> bool:
        """From here on, read the cells that show percentages as they are shown. False if that cannot be known."""
        if name not in self.places or self.grid.formats is None:
            return False
        cells = self.cells(name)
        if self.grid.origins:
            places = [position(self.address(index, name)) for index in range(len(self))]
        else:
            places = [(row, self.places[name]) for row in self.rows]
        if (shown := as_shown(self.grid, places, cells)) is None:
            return False
        large = [isinstance(c, float) and c is not s and abs(c) > most for c, s in zip(cells, shown, strict=True)]
        if any(large):  # as when numbers are pasted over a template's cells
            self.findings.warnings.append(
                f"{self.grid.name}!{self.address(large.index(True), name)} shows {quoted(shown[large.index(True)])}, "
                f"which cannot be meant, so the formats of {name} are set aside and all its numbers are divided."
            )
            return False
        if shown != cells:
            self._shown[name] = coded(shown)
            self.note(f"the cells of {name} that are formatted as percentages are read as they are shown")
        return True

    def _column(self, name: str) -> list[Cell]:
        if known := self._coded.get(name):
            return list(known.by_row(known.cells).tolist())
        return cells_at(self.body, self.places[name])

    def _as_read(self, name: str) -> Coded:
        return self._shown.get(name) or self.coded(name)

    def _parse_distinct(self, name: str, parser: Callable[[Cell], _Value]) -> list[_Value | None]:
        """A value for each distinct cell. A fault is reported in every row that has it."""
        if self._is_required(name):
            self.reject(name, ~self.given(name), f"{name} is missing")
        if name not in self:
            return [None]
        (cells, codes), faults = self._as_read(name), {}
        values: list[_Value | None] = [None] * len(cells)
        for code, cell in enumerate(cells):
            try:
                if isinstance(cell, Unreadable):
                    raise ValueError(cell.reason)
                values[code] = None if is_blank(cell) else parser(cell)
            except ValueError as error:
                faults[code] = f"{name}: {error}"
        for index in np.flatnonzero(np.isin(codes, list(faults))).tolist() if faults else ():
            self.report(index, name, faults[int(codes[index])])
        return values

    def _by_row(self, name: str, values: Sequence[object]) -> NDArray[Any]:
        return self._as_read(name).by_row(values) if name in self else np.full(len(self), values[0], dtype=object)

    def _is_required(self, name: str) -> bool:
        return name in self.columns and self.columns[name].required

    def measure(self, name: str) -> str | None:
        return self.columns[name].measure if name in self else None

    def _reject_mixed_currencies(self, name: str) -> None:
        column = self.coded(name)
        signs = {c: found[0] for c in column.cells if isinstance(c, str) and (found := CURRENCY.search(c))}
        first = next(iter(signs.values()), None)
        if first:
            self.note(f"the currency {first} in {name} is set aside")
            other = column.by_row([signs.get(cell, first) != first for cell in column.cells], bool)  # type: ignore[call-overload]
            self.reject(name, other, f"{name} {{}} is not in {first}, as those above are")
