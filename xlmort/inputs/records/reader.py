"""Reading policy records, and checking them against a study's period and its life tables."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.cells.dates import as_digits
from xlmort.cells.findings import Findings
from xlmort.cells.formats.frames import regular_frame
from xlmort.cells.grid import Cell, Grid, Unreadable, is_blank
from xlmort.cells.header import with_mapping
from xlmort.cells.long_table import LongTable
from xlmort.cells.table import Table
from xlmort.cells.words import as_text, key
from xlmort.inputs.classes import class_name
from xlmort.inputs.ranges import FIRST_YEAR, MAX_AGE, Covered
from xlmort.inputs.records.columns import BORN, COLUMNS, ENTRY_AGE, ISSUED, LEFT, STATUS, STATUS_WORDS
from xlmort.inputs.sexes import read_sexes
from xlmort.inputs.trials import adopt
from xlmort.studies.records import ACTIVE, BLANK, CLASS, SEX, STATUSES, Label, Records, Scope
from xlmort.studies.tally import Reach
from xlmort.tables.sexes import UNISEX, class_of, for_each_sex, sex_of

_OLDEST = 125
_YEAR, _MONTH = 10_000, 100  # in a date that is held as its digits, such as 19600430


@dataclass(frozen=True, eq=False)
class RecordsTable:
    """`records` is None while the table has problems."""

    long: LongTable
    records: Records | None

    @property
    def table(self) -> Table:
        return self.long.table

    def check_period(self, scope: Scope) -> None:
        assert self.records
        records, long, taken = self.records, self.long, scope.takes(self.records)
        message = "the status is active, but the policy ended on {}; give the reason as its status, or clear this date"
        long.reject(LEFT, (records.status == ACTIVE) & scope.exits(records), message)
        too_old = taken & (scope.last_days(records) - records.born >= _YEAR * _OLDEST)
        self._reject_age(too_old, f"this life would reach the age of {_OLDEST} in the study")
        if later := int(((records.status != ACTIVE) & ~scope.exits(records)).sum()):
            self.table.note(f"{later:,} of the policies end after {scope.end}, so they are in force in the study")
        if outside := int((~taken).sum()):
            self.table.note(f"{outside:,} of the policies are outside the study's period")

    def keys_among(self, tables: Collection[str]) -> Label:
        """Each life's table. One for no sex serves both, and a class is only a label unless the tables have classes."""
        assert self.records
        return self.records.table_keys(by_class=any(map(class_of, tables)))

    def check_cover(self, covered: Covered, reach: Reach) -> None:
        """Every life in the study must find its table, its ages and its years. `reach` is a tally's."""
        keys, covered = self.keys_among(covered), covered | for_each_sex(covered)
        youngest, oldest, first_year = reach
        for code, name in enumerate(map(str, keys.names)):
            if not (rows := (keys.codes == code) & (youngest >= 0)).any():
                continue
            if name not in covered and sex_of(name) == UNISEX and UNISEX not in map(sex_of, covered):
                self.table.report_heading(SEX, "the expected rates are by sex, so the records need a column 'sex'")
            elif name not in covered:
                column = CLASS if sex_of(name) in map(sex_of, covered) else SEX
                whom = name if class_of(name) or column == SEX else f"{name} lives without a class"
                self.long.reject(column, rows, f"there are no expected rates for {whom}")
            else:
                low, high, since = covered[name]
                message = f"the expected rates are for ages {low}-{high}; keep the study ages within those"
                self._reject_age(rows & ((youngest < low) | (oldest > high)), message)
                message = f"the expected rates start in {since}; put the study start no earlier"
                self.long.reject(ISSUED, rows & (first_year < since), message)

    def _reject_age(self, rows: Flags, message: str) -> None:
        if rows.any():
            self.long.reject(BORN, rows & self.long.given(BORN), message)
            self.long.reject(ENTRY_AGE, rows & ~self.long.given(BORN), message)


def read_records(grid: Grid, findings: Findings) -> RecordsTable | None:
    before = len(findings.problems)
    table = Table.find(grid, COLUMNS, findings)
    return records_of(LongTable(table), before) if table else None


def read_large_file(
    content: bytes, name: str, findings: Findings, stated: Callable[[Grid], Grid] = lambda grid: grid
) -> RecordsTable | None:
    """None unless it is regular and has no fault, since only its rows of cells could tell a fault from a total."""
    rules = stated(Grid(name, []))
    found = None if rules.conventions.constants else regular_frame(content, name, with_mapping(rules, COLUMNS))
    if found is None:
        return None
    trial = Findings()
    read = records_of(LongTable.of_frame(stated(found[0]), found[1], COLUMNS, trial), 0)
    if trial.problems:
        return None
    adopt(trial, read.table, findings)
    return read


def import_records(grid: Grid, findings: Findings) -> RecordsTable | None:
    """With each column as it was understood."""
    if found := read_records(grid, findings):
        found.long.keep_parsed()
    return found


def records_of(long: LongTable, problems_before: int) -> RecordsTable:
    table = long.table
    if ENTRY_AGE not in table and BORN not in table and table.places:
        table.report_heading(ENTRY_AGE, f"the header has no column '{ENTRY_AGE}', nor '{BORN}'")
    if len(table.findings.problems) > problems_before:
        return RecordsTable(long, None)
    _reject_repeated_ids(long)
    issued, left = _dates(long, ISSUED), _dates(long, LEFT)
    status = _statuses(long)
    long.reject(LEFT, (status > ACTIVE) & ~long.given(LEFT), f"{LEFT} is missing, though the policy is not active")
    long.reject(LEFT, (left > 0) & (left < issued), f"{LEFT} {{}} is before the {ISSUED}")
    born, amount = _births(long, issued), _amounts(long)
    sex, life_class = _sexes(long), _label(*long.read(CLASS, lambda part, name: part.parse(name, class_name)), "")
    if len(table.findings.problems) > problems_before:
        return RecordsTable(long, None)
    ours = {SEX: sex} if sex.names != (UNISEX,) else {}
    if life_class.names != ("",):
        ours[CLASS] = Label(tuple(name or BLANK for name in life_class.names), life_class.codes)
    return RecordsTable(long, Records(issued, born, left, status, amount, sex, life_class, _Labels(long, ours)))


def _dates(long: LongTable, name: str) -> Ints:
    """0 where there is none."""

    def read(part: Table, name: str) -> Ints:
        # Every record needs the termination date's column, but only some a date in it.
        part.columns = {each: column for each, column in part.columns.items() if each != LEFT}
        days = as_digits(part.dates(name))
        part.reject(name, (days > 0) & (days < _YEAR * FIRST_YEAR), f"{name} {{}} is before {FIRST_YEAR}")
        return days

    days, codes = long.read(name, read)
    return days[codes]


def _statuses(long: LongTable) -> Ints:
    words, codes = long.read(STATUS, partial(Table.words, meanings=STATUS_WORDS))
    return np.array([STATUSES.index(word) if word else -1 for word in words], dtype=np.int64)[codes]


def _births(long: LongTable, issued: Ints) -> Ints:
    """A date of birth is used before an age at entry, which may be by the last, nearest or next birthday."""
    born = _dates(long, BORN)
    ages, codes = long.read(ENTRY_AGE, partial(Table.numbers, most=MAX_AGE))
    neither = ~(long.given(BORN) | long.given(ENTRY_AGE))
    long.reject(ENTRY_AGE if ENTRY_AGE in long.table else BORN, neither, f"give the {ENTRY_AGE} or the {BORN}")
    if (known := (born > 0) & (issued > 0)).any():
        long.reject(BORN, known & (born > issued), f"{BORN} {{}} is after the {ISSUED}")
        apart = known & (born <= issued) & (np.abs((issued - born) // _YEAR - ages[codes]) > 1)
        long.reject(ENTRY_AGE, apart, f"{ENTRY_AGE} {{}} does not agree with the {BORN}")
    years, months = np.divmod(np.rint(12 * np.nan_to_num(ages)).astype(np.int64), 12)
    exact = issued - (_YEAR * years + _MONTH * months)[codes]
    if months.any():
        before_january = issued % _YEAR // _MONTH <= months[codes]
        exact += np.where(before_january, 12 * _MONTH - _YEAR, 0)  # a year is borrowed
    return np.where(born > 0, born, exact)


def _amounts(long: LongTable) -> Floats | None:
    if not (given := long.given("amount")).any():
        return None
    amounts, codes = long.read("amount", Table.numbers)
    long.reject("amount", ~given, "amount is missing; give it for every policy, or for none")
    return amounts[codes]


def _sexes(long: LongTable) -> Label:
    if not (given := long.given(SEX)).any():
        return Label((UNISEX,), np.zeros(len(given), dtype=np.int64))
    long.reject(SEX, ~given, "sex is missing")
    sexes, codes = long.read(SEX, read_sexes)
    return _label(sexes.tolist(), codes, "")


def _reject_repeated_ids(long: LongTable) -> None:
    if "id" not in long.table or not long.has_repeats("id"):
        return
    codes = long.coded("id").codes
    first = np.full(codes.max() + 1, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    for row in np.flatnonzero((first[codes] < np.arange(len(codes))) & long.given("id")).tolist():
        long.table.report(row, "id", f"the same id as in row {long.table.rows[first[codes[row]]] + 1}")


def _label(values: list[Cell] | list[str | None], codes: Ints, blank: str) -> Label:
    """Numbers come first, in their order, and then words."""

    def name(cell: Cell) -> object:
        if type(cell) is float:
            return int(cell) if cell.is_integer() else cell
        if cell is None or is_blank(cell):
            return blank
        if isinstance(cell, Unreadable):
            return cell.error or blank
        return cell if type(cell) is bool else as_text(cell)

    def order(each: object) -> tuple[float, str]:
        is_number = isinstance(each, int | float) or str(each).isdecimal()
        return float(each) if is_number else np.inf, str(each)  # type: ignore[arg-type]

    names = list(map(name, values))
    distinct = {str(each): each for each in sorted(names, key=order)}
    places = {text: place for place, text in enumerate(distinct)}
    return Label(tuple(distinct.values()), np.array([places[str(each)] for each in names], dtype=np.int64)[codes])


class _Labels(Mapping[str, Label]):
    """Every column, by its heading or by our name for it. One is read only when it is asked for."""

    def __init__(self, long: LongTable, ours: dict[str, Label]) -> None:
        header = long.table.grid.rows[long.table.header_row]
        self._long, self._ours = long, ours
        self._places = {as_text(each): at for at, each in enumerate(header) if not is_blank(each)} | long.table.places
        self._by_key = {key(name): at for name, at in self._places.items()}

    def __getitem__(self, name: str) -> Label:
        if key(name) in self._ours:
            return self._ours[key(name)]
        return _label(*self._long.column(self._places.get(name, self._by_key[key(name)])), BLANK)

    def __contains__(self, name: object) -> bool:
        return key(name) in self._ours or key(name) in self._by_key

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._ours, *self._places]))

    def __len__(self) -> int:
        return len(list(iter(self)))
