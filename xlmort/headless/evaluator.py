"""Taking a formula through the engine a step at a time, so that each function's arguments are seen and checked.

Arithmetic on numbers, with the XM_ calls in it, goes to the engine whole.
"""

import math
from collections.abc import Callable, Collection, Sequence
from enum import Enum
from typing import Any, cast

from xlmort.functions.values import Failure
from xlmort.headless import limits
from xlmort.headless.areas import Key
from xlmort.headless.cell_values import CellValues
from xlmort.headless.engine import AT_ONCE, Engine
from xlmort.headless.formula import UNREADABLE, ArrayConstant, Call, CannotEvaluate, Constant, Name, Node, Reference
from xlmort.headless.names import Names
from xlmort.headless.operands import VALUE, Array, Operand, Pending, Range, Scalar, Value

_AS_ARRAY = "it needs an array where an ordinary formula may take one value; enter it as an array formula"


class Mode(Enum):
    """What becomes of a range where one value is expected."""

    ARRAY = 1  # each of its cells is used in turn
    SINGLE = 2  # the cell in the formula's own row or column is used, as Excel shows by an @
    DOUBTFUL = 3  # spreadsheets disagree, so it is refused


Handler = Callable[["Evaluator", Call, Mode], Operand]


class Evaluator:
    """`handler` gives the code for a function or an operator, if we calculate it."""

    def __init__(self, cells: CellValues, names: Names, date1904: bool, handler: Callable[[str], Handler | None]):
        self.cells, self.names, self.date1904, self._handler = cells, names, date1904, handler
        self.engine = Engine(date1904)
        self.answers: dict[int, float] = {}  # to calls that were made together, by the identity of each call
        self.start(("", 0, 0), is_array=False)

    def start(self, at: Key, *, is_array: bool) -> None:
        self.at, self.is_array = at, is_array
        self.scope: str | None = at[0]
        self.bound: dict[str, Operand] = {}  # by LET
        self.held: list[Any] = []  # arguments of our functions that need not pass through the engine
        self.intersected = False
        self.root: Node | None = None
        self._depth = 0
        self.engine.start_formula()

    def result(self, tree: Node) -> Scalar | Array:
        self.root, mode = tree, Mode.ARRAY if self.is_array else Mode.SINGLE
        try:
            operand = self.operand(tree, mode)
        except RecursionError:
            raise CannotEvaluate("it is nested too deeply") from None
        return operand if isinstance(operand, Array) else self.settled(self.value_of(operand, mode))

    def operand(self, node: Node, mode: Mode) -> Operand:
        if type(node) is Reference:
            return Range(self.at[0] if node.sheet is None else self.names.sheet(node.sheet, self.at[0]), node.area)
        if type(node) is Constant:
            if type(node.value) is float and not math.isfinite(node.value):
                raise CannotEvaluate("it holds a number too large for a spreadsheet")
            return node.value
        if type(node) is Call:
            if handler := self._handler(node.name):
                return handler(self, node, mode)
            raise CannotEvaluate(_unknown(node.name))
        if type(node) is Name:
            return self._named(node, mode)
        rows = [[self.scalar(each, mode) for each in row] for row in cast(ArrayConstant, node).rows]
        if len(set(map(len, rows))) != 1 or not rows[0]:
            raise CannotEvaluate(_unknown(UNREADABLE))
        return Array.of_rows(rows)

    def value(self, node: Node, mode: Mode) -> Value:
        return self.value_of(self.operand(node, mode), mode)

    def value_of(self, operand: Operand, mode: Mode) -> Value:
        """Where one value is expected."""
        if type(operand) is Range:
            top, left, bottom, right = operand.area
            if top == bottom and left == right:
                self.cells.require(((operand.sheet, operand.area),))
                return self.cells.at(operand.sheet, top, left)
            if mode is Mode.DOUBTFUL:
                raise CannotEvaluate(_AS_ARRAY)
            return self.array(operand) if mode is Mode.ARRAY else self.value_of(self.intersection(operand), mode)
        if type(operand) is Array:
            if operand.shape == (1, 1):
                return operand.at(0, 0)
            if operand.returned and mode is not Mode.ARRAY:
                raise CannotEvaluate(_AS_ARRAY)
        return cast(Value, operand)

    def intersection(self, cells: Range) -> Range | Failure:
        top, left, bottom, right = cells.area
        row, column = top if top == bottom else self.at[1], left if left == right else self.at[2]
        self.intersected = True
        inside = top <= row <= bottom and left <= column <= right
        return Range(cells.sheet, (row, column, row, column)) if inside else VALUE

    def known(self, node: Node, mode: Mode) -> Scalar | Array:
        return self.settled(self.value(node, mode))

    def scalar(self, node: Node, mode: Mode) -> Scalar:
        if isinstance(value := self.known(node, mode), Array):
            raise CannotEvaluate("it gives an array to an argument that is calculated here for one value only")
        return value

    def array(self, operand: Operand) -> Array:
        if isinstance(operand, Range):
            self.cells.require(((operand.sheet, operand.area),))
            return self.cells.array(operand)
        value = self.settled(operand)
        return value if isinstance(value, Array) else Array([[value]], (1, 1))

    def settled(self, value: Value) -> Scalar | Array:
        return self.engine.values([value.text])[0] if isinstance(value, Pending) else value

    def unforced(self, mode: Mode) -> Mode:
        """Within SUMPRODUCT, Excel still gives IF and its like one value, unless the formula is an array formula."""
        return Mode.DOUBTFUL if mode is Mode.ARRAY and not self.is_array else mode

    def each(self, work: Callable[..., Value], values: Sequence[Value], errors: Collection[str] | None = None) -> Value:
        """Apply `work` to the values, or to each cell of those that are arrays.

        With `errors`, which are those that the engine may give, nothing is left pending.
        """
        known = [self.settled(value) for value in values]
        shapes = [value.shape for value in known if isinstance(value, Array)]
        if not shapes:
            result = work(*known)
            if errors is not None and isinstance(result, Pending):
                return self.engine.values([result.text], errors)[0]
            return result
        height, width = shape = max(each[0] for each in shapes), max(each[1] for each in shapes)
        limits.require_cells(height * width)
        lists = [each.stretched(shape) if isinstance(each, Array) else [each] * (height * width) for each in known]
        # Each distinct set of arguments is worked out once.
        keys = list(zip(*lists, *(map(type, each) for each in lists), strict=True))  # or TRUE would pass for 1
        results: dict[tuple[Any, ...], Any] = dict.fromkeys(keys)
        distinct, characters = list(results), 0
        for start in range(0, len(distinct), AT_ONCE):
            self.engine.require_time()
            done = {key: work(*key[: len(lists)]) for key in distinct[start : start + AT_ONCE]}
            texts = {key: each.text for key, each in done.items() if isinstance(each, Pending)}
            given = [] if errors is None else [errors]
            done.update(zip(texts, self.engine.values(list(texts.values()), *given), strict=True))
            if any(isinstance(each, Array) for each in done.values()):
                raise CannotEvaluate("it makes an array of arrays")
            results |= done
            characters += sum(len(each) for each in done.values() if isinstance(each, str))
            limits.require_text(characters, limits.MAX_ARRAY_TEXT)
        cells = [results[key] for key in keys]
        return Array([cells[start : start + height] for start in range(0, len(cells), height)], shape)

    def _named(self, name: Name, mode: Mode) -> Operand:
        if name.sheet is None and (word := variable(name)) in self.bound:
            return self.bound[word]
        if self._depth >= limits.MAX_NAME_DEPTH:
            raise CannotEvaluate(f"its names refer to one another in a circle, or over {limits.MAX_NAME_DEPTH} deep")
        self.engine.require_time()
        outer = self.scope, self.bound
        tree, self.scope = self.names.meaning(name, self.at, self.scope)
        self.bound, self._depth = {}, self._depth + 1
        # Excel calculates a name as an array formula, and LibreOffice does not.
        operand = self.operand(tree, mode if mode is Mode.ARRAY else Mode.DOUBTFUL)
        (self.scope, self.bound), self._depth = outer, self._depth - 1
        return operand


def variable(name: Name) -> str:
    return name.name.casefold().removeprefix("_xlpm.")


def require_arguments(call: Call, least: int, most: float) -> None:
    if not least <= len(call.arguments) <= most:
        raise CannotEvaluate(
            f"it gives {call.name} {len(call.arguments)} arguments, a form that is not calculated here"
        )


def _unknown(name: str) -> str:
    if name == UNREADABLE:
        return "its text cannot be read as a formula, or is nested too deeply"
    if name == ",":
        return "it joins ranges with a comma, which only a spreadsheet calculates"
    if name == "TABLE":
        return "it is a what-if data table, which only a spreadsheet calculates"
    return f"it uses {name}, which only a spreadsheet calculates"
