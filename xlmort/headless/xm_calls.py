"""Calling our own functions with their arguments as the add-in would send them."""

import time
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, cast

from xlmort.cells.grid import COM_ERROR
from xlmort.errors import suggestion
from xlmort.functions.function import Function
from xlmort.functions.registry import FUNCTIONS, WHY
from xlmort.functions.values import Block, Failure
from xlmort.headless.evaluator import Evaluator, Mode
from xlmort.headless.formula import Call, CannotEvaluate
from xlmort.headless.operands import Array, Operand, Pending, Range, Scalar
from xlmort.headless.operators import pending

_Rows = tuple[tuple[object, ...], ...]


def call_ours(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    if (answer := ev.answers.get(id(call))) is not None:
        return answer
    if call.name not in FUNCTIONS:
        known = suggestion(call.name, map(str.lower, FUNCTIONS))
        raise CannotEvaluate(f"there is no function {call.name}; {known}")
    function, operands = FUNCTIONS[call.name], [ev.operand(each, mode) for each in call.arguments]
    if function is WHY and len(operands) == 1 and isinstance(cell := operands[0], Range):
        ev.cells.require([(cell.sheet, cell.area)])
        return ev.cells.reasons.get((cell.sheet, *cell.area[:2]), "")
    given = [_argument(ev, each) for each in operands]
    if not _gives_a_number(function, given):
        result = result_of(ev, function, [ev.settled(each) if isinstance(each, Pending) else each for each in given])
        if isinstance(result, Failure):
            return result
        rows = [[float(cast(Any, c)) if type(c) not in (str, bool) else c for c in row] for row in result]
        return Array.of_rows(cast(list[list[Scalar]], rows), returned=True)
    # The engine passes on only the numbers that it works out. It would copy a table for every call, and send 0 for
    # an omitted argument, so the rest wait here under a number.
    ev.held.append(given)
    ev.engine.register(function.name, partial(_from_engine, ev, function))
    open_ones = [each for each in given if isinstance(each, Pending)]
    return pending(ev, f"{function.name}({len(ev.held) - 1}{',{}' * len(open_ones)})", *open_ones)


def single_arguments(ev: Evaluator, call: Call) -> list[Scalar | Pending | Array] | None:
    """Of a call that gives one number, and whose arguments are the same wherever it stands in its formula."""
    function, given = FUNCTIONS[call.name], [_argument(ev, ev.operand(each, Mode.DOUBTFUL)) for each in call.arguments]
    if len(given) > len(function.arguments) or not _gives_a_number(function, given):
        return None
    return [ev.settled(each) for each in given] if ev.held else given  # what is held lasts only for this formula


def _gives_a_number(function: Function, given: Sequence[object]) -> bool:
    spread = (a.kind == "each" and isinstance(v, Array) for a, v in zip(function.arguments, given, strict=False))
    return function.returns == "each" and not any(spread)


def _from_engine(ev: Evaluator, function: Function, place: float, *numbers: Scalar) -> float | Failure:
    worked_out = iter(numbers)
    result = result_of(ev, function, [next(worked_out) if type(v) is Pending else v for v in ev.held[int(place)]])
    return result if isinstance(result, Failure) else float(cast(float, result[0][0]))


def _argument(ev: Evaluator, operand: Operand) -> Scalar | Pending | Array:
    if not isinstance(operand, Range):
        return operand.at(0, 0) if isinstance(operand, Array) and operand.shape == (1, 1) else operand
    return ev.value_of(operand, Mode.ARRAY)


@lru_cache(maxsize=16)
def _rows(values: Array) -> _Rows:
    """A range is cut off where its sheet's cells end, but never to less than two, as in Ranges.bas.

    The same range gives the same rows, by which a table that has been read already is known at once.
    """
    height, width = values.shape
    if values.origin:
        height, width = min(height, max(2, *map(len, values.columns), 0)), min(width, max(2, len(values.columns)))
    return tuple(tuple(_sent(values.at(row, column)) for column in range(width)) for row in range(height))


def _sent(value: Scalar | Array) -> object:
    if isinstance(value, Array):
        return _rows(value) if value.origin else _rows.__wrapped__(value)
    if isinstance(value, Failure):
        return COM_ERROR + value.code
    return "" if value is None else value


def result_of(ev: Evaluator, function: Function, given: Sequence[Scalar | Array]) -> Block | Failure:
    start = time.monotonic()
    result = function([each if type(each) is float else _sent(each) for each in given], ev.date1904)
    ev.engine.excuse(time.monotonic() - start)
    if isinstance(result, Failure):
        # An inner call's reason says what is wrong. The outer one's would say only that an argument is an error.
        errors = (each.error if isinstance(each, Array) else each for each in given)
        inner = next((each for each in errors if isinstance(each, Failure)), None)
        return inner if inner and inner.reason and inner.error == result.error else result
    return result
