"""One round of calculation: each formula after those that it needs, and its result put in its cells."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any, TypeVar

from xlmort.cells.addresses import MAX_COLUMNS, MAX_ROWS, Area, places
from xlmort.cells.grid import NO_VALUE, Cell, Unreadable
from xlmort.functions.registry import FUNCTIONS
from xlmort.functions.values import Failure
from xlmort.headless import referring
from xlmort.headless.areas import Key, label
from xlmort.headless.calling import handler
from xlmort.headless.cell_values import CellValues, Downstream, Marks, NotYet
from xlmort.headless.dependence import RESIZING, WHOLE_SHEET, Formulas, Located
from xlmort.headless.evaluator import Evaluator, Handler, Mode
from xlmort.headless.filled_down import FEWEST, Request, answer_together
from xlmort.headless.formula import SPILL, Call, CannotEvaluate
from xlmort.headless.names import Names
from xlmort.headless.operands import NOT_AVAILABLE, Array, Operand, Range, Scalar
from xlmort.headless.xm_calls import single_arguments
from xlmort.workbook.stored_values import CLASSIC_ERRORS

_Result = TypeVar("_Result")


class Calculation:
    """`rewritten` are the sheets whose cells have just been replaced."""

    def __init__(
        self,
        cells: CellValues,
        formulas: Formulas,
        names: Names,
        rewritten: Iterable[str],
        date1904: bool,
        as_shown: bool,
    ) -> None:
        self.cells, self._formulas, self._names, self._rewritten = cells, formulas, names, set(rewritten)
        self._evaluator = Evaluator(cells, names, date1904, _only_ours if as_shown else handler)
        self.done: set[Key] = set()
        self._changed = Marks()
        self.changes: dict[Key, Cell] = {}  # None takes a value away
        self.refused: dict[Key, str] = {}
        self.kept: set[Key] = set()  # refused, though with a stored value that still holds
        self.errors: dict[Key, Failure] = {}
        self.unseen: dict[Key, list[Located] | CannotEvaluate] = {}  # the cells that each reaches without naming them

    def calculate(self, keys: Collection[Key]) -> None:
        """The XM_ calls that are filled down a column are made together first, from the innermost outwards."""
        columns: defaultdict[tuple[str, int, int, str], list[tuple[Key, Call]]] = defaultdict(list)
        for key in keys:
            sheet, _, column = key
            for place, call in enumerate(reversed(self._formulas.reading(key).calls)):
                columns[sheet, column, place, call.name].append((key, call))
        for (*_, name), calls in columns.items():
            if len(calls) >= FEWEST and name in FUNCTIONS and FUNCTIONS[name].returns == "each":
                requests = [request for key, call in calls if (request := self._request(key, call))]
                answer_together(self._evaluator, FUNCTIONS[name], requests)
        self._in_turn(keys)

    def _request(self, key: Key, call: Call) -> Request | None:
        given = None if key in self.done else self._once_ready(partial(self._arguments, key, call))
        return (call, given) if isinstance(given, list) else None

    def _arguments(self, key: Key, call: Call) -> list[Any] | None:
        self._start(key)
        return single_arguments(self._evaluator, call)

    def _once_ready(self, work: Callable[[], _Result]) -> _Result | CannotEvaluate:
        """Calculating on the way any formulas that it needs."""
        while True:
            try:
                return work()
            except NotYet as wait:
                self._in_turn(wait.keys)
            except CannotEvaluate as refusal:
                return refusal
            except RecursionError:
                return CannotEvaluate("it is nested too deeply")

    def _in_turn(self, keys: Iterable[Key]) -> None:
        """Depth first, without recursion, since a chain may be as long as a sheet."""
        stack, started = list(keys)[::-1], dict[Key, None]()  # each of those started waits for the next
        while stack:
            if (key := stack[-1]) in self.done:
                stack.pop()
                continue
            try:
                self._place(key, self._result(key))
            except NotYet as wait:
                started[key] = None
                if started.keys().isdisjoint(wait.keys):
                    stack += reversed(wait.keys)
                    continue
                circle = list(started)
                first = min(circle.index(each) for each in wait.keys if each in started)
                for member in circle[first:]:
                    self._refuse(member, CannotEvaluate("it is in a circular reference"))
                for member in circle[first:]:
                    started.pop(member)
                    self._finish(member)
                continue
            except CannotEvaluate as refusal:
                self._refuse(key, refusal)
            started.pop(key, None)
            self._finish(key)

    def _finish(self, key: Key) -> None:
        self.done.add(key)
        self.cells.waiting.remove(self.cells.due[key], key)

    def refuse_all(self, refusal: CannotEvaluate) -> None:
        for key in list(self.cells.due):
            self.unseen[key] = refusal
            self._refuse(key, refusal)
            self.done.add(key)

    def reached(self, key: Key) -> list[Located] | CannotEvaluate:
        """The cells that a formula reaches through INDIRECT and its like, or why that cannot be told."""
        return self._once_ready(partial(self._reached, key))

    def _reached(self, key: Key) -> list[Located]:
        found = []
        for call, scope in self._formulas.reading(key).hidden:
            self._start(key)
            self._evaluator.scope = scope
            find = referring.resized if call.name in RESIZING else referring.HANDLERS[call.name]
            try:
                cells = find(self._evaluator, call, Mode.ARRAY if self._evaluator.is_array else Mode.SINGLE)
            except referring.OtherWorkbook:
                continue
            except CannotEvaluate:
                if call.name != "OFFSET" or not call.arguments:
                    raise
                # However far it moves, it stays on its sheet.
                start = self._evaluator.operand(call.arguments[0], Mode.DOUBTFUL)
                cells = Range(start.sheet, WHOLE_SHEET) if isinstance(start, Range) else None
            found += [(cells.sheet, cells.area)] if isinstance(cells, Range) else []
        return found

    def _start(self, key: Key) -> None:
        self._evaluator.start(key, is_array=bool(self._formulas[key].last_cell))

    def _result(self, key: Key) -> Scalar | Array:
        reading = self._formulas.reading(key)
        self.cells.require(reading.needs)
        self._start(key)
        return self._evaluator.result(reading.tree)

    def _place(self, key: Key, result: Scalar | Array) -> None:
        formula, area = self._formulas[key], self._formulas.area(key)
        if isinstance(result, Array) and not formula.last_cell and not self._is_to_spill(key, result):
            result = result.at(0, 0)
        if formula.last_cell or isinstance(result, Array):
            values = self._evaluator.array(result)
            height, width = values.shape
            if formula.dynamic or not formula.last_cell:
                area = self._spill(key, values)
            for row, column in places(area):
                # A fixed array repeats a single row or column, and is #N/A beyond the result.
                down = row - key[1] if height > 1 else 0
                across = column - key[2] if width > 1 else 0
                value = values.at(down, across) if down < height and across < width else NOT_AVAILABLE
                self._put((key[0], row, column), 0.0 if value is None else value)
            result = values.at(0, 0)
        else:
            self._put(key, 0.0 if result is None else result)
        if isinstance(result, Failure) and (result.reason or self._formulas.reading(key).functions):
            self.errors[key], self.cells.reasons[key] = result, result.reason

    def _is_to_spill(self, key: Key, result: Array) -> bool:
        """An ordinary formula is one cell in Excel. A bare XM_ call that a program has written is meant to spill."""
        tree = self._formulas.reading(key).tree
        if isinstance(tree, Call) and tree.name == "+" and len(tree.arguments) == 1:
            tree = tree.arguments[0]
        is_ours = isinstance(tree, Call) and tree.name.startswith("XM_") and not self._evaluator.intersected
        untouched = self.cells.stored(*key) is NO_VALUE and not self._formulas[key].shared
        return is_ours and untouched and result.shape != (1, 1)

    def _spill(self, key: Key, values: Array) -> Area:
        (sheet, top, left), (height, width), stored = key, values.shape, self._formulas.area(key)
        area = (top, left, top + height - 1, left + width - 1)
        for place in places(stored):
            self._put((sheet, *place), None)
        if blocker := self._blocker(key, area):
            self.cells.spills[key] = (top, left, top, left)
            raise _Blocked(f"its {height:,} rows by {width:,} columns cannot spill over {blocker}")
        self.cells.spills[key] = area
        return area

    def _blocker(self, key: Key, area: Area) -> str | None:
        sheet, formulas = key[0], self._formulas.on(key[0])
        if area[2] >= MAX_ROWS or area[3] >= MAX_COLUMNS:
            return "the edge of the sheet"
        for row, column in places(area)[1:]:
            if (sheet, row, column) in formulas or self.cells.at(sheet, row, column) is not None:
                return label(sheet, row, column)
        grown = area != self._formulas.area(key)
        return next(iter(self._names.obstacles.overlapping(sheet, area)), None) if grown else None

    def _put(self, key: Key, value: Scalar) -> None:
        # Only the cell that fails has the reason. Those that read it see just an error, as in Excel.
        self.cells.put(*key, Failure(value.error, "") if isinstance(value, Failure) else value)
        cell = Unreadable.of(value.error) if isinstance(value, Failure) else value
        if _same(cell, old := self.cells.stored(*key)):
            self.changes.pop(key, None)
            if type(old) is float:
                self.cells.put(*key, old)
        else:
            self.changes[key] = cell
            self._changed.add((*key[1:], *key[1:]), key)

    def _refuse(self, key: Key, refusal: CannotEvaluate) -> None:
        self.refused[key] = str(refusal)
        if not isinstance(refusal, Downstream | _Blocked) and self._still_holds(key):
            self.kept.add(key)
            return
        for place in places(self.cells.spills.get(key) or self._formulas.area(key)):
            self._put((key[0], *place), None)
        self.cells.causes[key] = refusal.cause if isinstance(refusal, Downstream) else key
        self.cells.unknown.add(self._formulas.area(key), key)

    def _still_holds(self, key: Key) -> bool:
        """Whether a spreadsheet has stored a value for it, from the very values that it refers to now."""
        reading, unseen = self._formulas.reading(key), self.unseen.get(key, [])
        if self.cells.stored(*key) is NO_VALUE or reading.functions or isinstance(unseen, CannotEvaluate):
            return False
        if (reading.hidden and key not in self.unseen) or (reading.of_results and self._rewritten):
            return False
        return not any(
            sheet in self._rewritten or self._changed.within(sheet, area) or self.cells.waiting.within(sheet, area)
            for sheet, area in (*reading.needs, *unseen)
        )


class _Blocked(CannotEvaluate):
    pass


def _only_ours(name: str) -> Handler | None:
    """Where Excel is set to round every cell to what it shows, our arithmetic would not be its."""
    return handler(name) if name.startswith("XM_") or name == SPILL else _as_shown


def _as_shown(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    raise CannotEvaluate("the workbook is set to precision as displayed, which only a spreadsheet applies")


def _same(new: Cell, old: Cell) -> bool:
    """A spreadsheet may have saved a number with fewer digits."""
    if type(new) is float and type(old) is float:
        return abs(new - old) <= 1e-14 * abs(old)
    if new is None:
        return old is NO_VALUE or old is None
    if isinstance(new, Unreadable) and new.error not in CLASSIC_ERRORS:
        return old == Unreadable.of("#VALUE!") or old == new
    return type(new) is type(old) and new == old
