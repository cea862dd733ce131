"""The calculation engine, formualizer, with our functions registered in it.

It is given only expressions that we have written, and only the cells that those use. It is never given a file.
"""

import math
import time
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from xlmort.cells.addresses import MAX_COLUMNS, MAX_ROWS, Area, area_address
from xlmort.functions.values import Failure
from xlmort.headless import limits
from xlmort.headless.formula import CannotEvaluate
from xlmort.headless.operands import Array, Pending, Range, Scalar

_ERRORS = {"Null": "#NULL!", "Div": "#DIV/0!", "Value": "#VALUE!", "Ref": "#REF!", "Num": "#NUM!", "Na": "#N/A"}
_KINDS = {error: kind for kind, error in _ERRORS.items()}
AT_ONCE = 200  # expressions, which go as the arguments of one call
_BLANK = "work!B1"

Callback = Callable[..., float | Failure]


class Engine:
    def __init__(self, date1904: bool) -> None:
        import formualizer

        settings = formualizer.EvaluationConfig()
        settings.enable_parallel = False
        settings.date_system = "1904" if date1904 else "1900"
        settings.max_eval_time_ms = 1000 * limits.MAX_SECONDS
        config = formualizer.WorkbookConfig(mode=formualizer.WorkbookMode.Ephemeral, eval_config=settings)
        self._book = formualizer.Workbook(config=config)
        self._book.set_temporal_egress("serial")
        self._book.add_sheet("work")
        # Results come back as this function's arguments, which lets an array do so without spilling.
        self._book.register_function("RESULTS", self._receive, deterministic=False)
        self._received: tuple[Any, ...] | None = None
        self._registered: set[str] = set()
        self._failures: list[Failure] = []
        self._raised: BaseException | None = None
        self._copies: dict[str, str] = {}  # the engine's sheet for each of the workbook's
        self._loaded: dict[tuple[str, int], bytearray] = {}  # which rows of each column it has
        self._placed: dict[Array, str] = {}
        self._scratch, self._free_row = 0, MAX_ROWS
        self._deadline = math.inf

    def start_formula(self) -> None:
        self._deadline = time.monotonic() + limits.MAX_SECONDS
        self._placed.clear()

    def excuse(self, seconds: float) -> None:
        """Fitting a model may rightly take longer than any formula should."""
        self._deadline += seconds

    def require_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise CannotEvaluate(f"it takes more than {limits.MAX_SECONDS} seconds, which is the limit")

    def register(self, name: str, callback: Callback) -> None:
        if name not in self._registered:
            self._registered.add(name)
            self._book.register_function(name, partial(self._called, callback), deterministic=False)

    def values(self, expressions: Sequence[str], errors: Collection[str] = _KINDS) -> list[Scalar | Array]:
        """Only these `errors` are believed. Any other may be the engine's own, and IFERROR must not hide that."""
        found: list[Scalar | Array] = []
        for start in range(0, len(expressions), AT_ONCE):
            self.require_time()
            self._received, self._raised, self._failures = None, None, []
            try:
                self._book.set_formula("work", 1, 1, f"=RESULTS({','.join(expressions[start : start + AT_ONCE])})")
                self._book.evaluate_cell("work", 1, 1)
            except (KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # a panic in the engine is no Exception
                raise CannotEvaluate(f"the engine cannot calculate it ({str(error)[:100]})") from None
            if self._raised:
                raise self._raised
            if self._received is None:
                raise CannotEvaluate("the engine cannot calculate it")
            found += [self._value(each, errors) for each in self._received]
        return found

    def written(self, value: Scalar | Pending | Array) -> str:
        """As an argument in an expression."""
        if type(value) is float:
            return repr(value) if value > 0 else f"({value + 0.0!r})"  # never -0
        if isinstance(value, Pending):
            return value.text
        if isinstance(value, str):
            return '"' + value.replace('"', '""') + '"'
        if isinstance(value, Array):
            return self._range(value, value.origin) if value.origin else self._array(value)
        if isinstance(value, Failure):
            return _error_for_engine(value)
        return _BLANK if value is None else str(value).upper()

    def _range(self, values: Array, origin: Range) -> str:
        """Each cell is loaded once, at its own place, however many ranges hold it."""
        if origin.sheet not in self._copies:
            self._copies[origin.sheet] = f"copy_{len(self._copies)}"
            self._book.add_sheet(self._copies[origin.sheet])
        sheet, (top, left, _, _) = self._copies[origin.sheet], origin.area
        for column, cells in enumerate(values.columns, left):
            loaded, end = self._loaded.setdefault((sheet, column), bytearray()), top + len(cells)
            loaded += bytes(max(end - len(loaded), 0))
            if (first := loaded.find(0, top, end)) >= 0:
                end = loaded.rfind(0, top, end) + 1
                self._load(sheet, first, column, cells[first - top : end - top])
                loaded[first:end] = b"\1" * (end - first)
        return _address(sheet, origin.area)

    def _array(self, values: Array) -> str:
        """As a range too, so that each function meets only one kind of argument. No place is used twice."""
        if values not in self._placed:
            height, width = values.shape
            if height > MAX_ROWS or width > MAX_COLUMNS:
                raise CannotEvaluate("it makes an array that is larger than a sheet")
            if self._free_row + height > MAX_ROWS:
                self._scratch, self._free_row = self._scratch + 1, 0
                self._book.add_sheet(f"arrays_{self._scratch}")
            sheet, top = f"arrays_{self._scratch}", self._free_row
            for column, cells in enumerate(values.columns):
                self._load(sheet, top, column, cells)
            self._free_row += height
            self._placed[values] = _address(sheet, (top, 0, top + height - 1, width - 1))
        return self._placed[values]

    def _load(self, sheet: str, row: int, column: int, cells: list[Scalar]) -> None:
        if cells:
            rows = [[_sent(cell) if isinstance(cell, Failure) else cell] for cell in cells]
            self._book.set_values_batch(sheet, row + 1, column + 1, rows)

    def _receive(self, *values: Any) -> float:
        self._received = values
        return 0.0

    def _called(self, callback: Callback, *arguments: Any) -> object:
        """The engine turns an exception into #VALUE!, so one is kept and raised afterwards."""
        try:
            result = callback(*(self._value(each, _KINDS) for each in arguments))
            if not isinstance(result, Failure):
                return result
            self._failures.append(result)
            return _sent(result)
        except BaseException as error:
            self._raised = self._raised or error
            raise

    def _value(self, value: Any, errors: Collection[str]) -> Any:
        if type(value) is float:
            if not math.isfinite(value):
                raise CannotEvaluate("it gives a number too large to hold")
            return value + 0.0  # never -0
        if type(value) is int:
            return float(value)
        if isinstance(value, list):
            rows = [[self._value(each, errors) for each in row] for row in value]
            return Array.of_rows(rows, returned=True)
        if isinstance(value, dict):
            if (error := _ERRORS.get(value["kind"])) not in errors:
                raise CannotEvaluate(f"the engine gives {error or 'no answer'} where a spreadsheet may not")
            return next((each for each in self._failures if each.error == error), Failure(error or "", ""))
        if value is None or isinstance(value, str | bool):
            return value
        raise CannotEvaluate("the engine gives a kind of value that a cell cannot hold")


def _sent(error: Failure) -> dict[str, str]:
    return {"type": "Error", "kind": _KINDS.get(error.error, "Name" if error.error == "#NAME?" else "Value")}


def _error_for_engine(error: Failure) -> str:
    return error.error if error.error in (*_KINDS, "#NAME?") else "#VALUE!"


def _address(sheet: str, area: Area) -> str:
    return f"{sheet}!{area_address((*area[:2], *area[:2]))}:{area_address((*area[2:], *area[2:]))}"
