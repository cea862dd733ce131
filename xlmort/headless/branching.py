"""The functions that choose among their arguments. Only the one that is chosen is calculated."""

import math

from xlmort.functions.values import Failure
from xlmort.headless.evaluator import Evaluator, Handler, Mode, require_arguments, variable
from xlmort.headless.formula import Call, CannotEvaluate, Constant, Name, Node
from xlmort.headless.operands import (
    NOT_AVAILABLE,
    VALUE,
    Array,
    Operand,
    Pending,
    Scalar,
    as_number,
    as_truth,
    compare,
)
from xlmort.headless.operators import first_error


def _given(nodes: list[Node]) -> list[Node]:
    """An argument that is left empty, as in IF(A1,,1), is 0."""
    return [Constant(0.0) if type(each) is Constant and each.value is None else each for each in nodes]


def _if(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 2, 3)
    mode = ev.unforced(mode)
    if_true, if_false, *_ = _given([*call.arguments[1:], Constant(False)])

    def chosen(condition: Scalar, one: Scalar, other: Scalar) -> Scalar:
        truth = as_truth(condition)
        return truth if isinstance(truth, Failure) else _filled(one if truth else other)

    if isinstance(condition := ev.known(call.arguments[0], mode), Array):
        return ev.each(chosen, [condition, ev.value(if_true, mode), ev.value(if_false, mode)])
    truth = as_truth(condition)
    return truth if isinstance(truth, Failure) else ev.operand(if_true if truth else if_false, mode)


def _filled(value: Scalar) -> Scalar:
    """In an array that a formula makes, Excel has 0 for a blank cell."""
    return 0.0 if value is None else value


def _if_error(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 2, 2)
    mode, (tried, instead) = ev.unforced(mode), _given(call.arguments)

    def is_caught(value: Scalar) -> bool:
        return isinstance(value, Failure) and (call.name == "IFERROR" or value.error == "#N/A")

    if not isinstance(value := ev.known(tried, mode), Array):
        return ev.value(instead, mode) if is_caught(value) else value
    return ev.each(lambda one, other: _filled(other if is_caught(one) else one), [value, ev.value(instead, mode)])


def _ifs(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    mode, nodes = ev.unforced(mode), _given(call.arguments)
    require_arguments(call, 2, len(nodes) // 2 * 2)  # an even number
    for condition, result in zip(nodes[::2], nodes[1::2], strict=True):
        if truth := as_truth(ev.scalar(condition, mode)):
            return truth if isinstance(truth, Failure) else ev.operand(result, mode)
    return NOT_AVAILABLE


def _switch(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 3, math.inf)
    mode, (first, *nodes) = ev.unforced(mode), _given(call.arguments)
    wanted = ev.scalar(first, mode)
    for case, result in zip(nodes[::2], nodes[1::2], strict=False):
        if error := first_error(wanted, value := ev.scalar(case, mode)):
            return error
        if wanted is None or value is None:
            raise CannotEvaluate("it gives SWITCH a blank, on which spreadsheets disagree")
        if compare(wanted, value, in_order=False) == 0:
            return ev.operand(result, mode)
    return ev.operand(nodes[-1], mode) if len(nodes) % 2 else NOT_AVAILABLE


def _choose(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 2, math.inf)
    mode, nodes = ev.unforced(mode), _given(call.arguments)
    if isinstance(place := whole(ev.scalar(nodes[0], mode)), Failure):
        return place
    return ev.operand(nodes[place], mode) if 1 <= place < len(nodes) else VALUE


def whole(value: Scalar) -> int | Failure:
    """A position or a count, whose fraction is dropped."""
    if isinstance(number := as_number(value), Failure):
        return number
    if 0 < abs(number - round(number)) < 1e-6 or (number < 0 and number % 1):
        raise CannotEvaluate(f"it takes {number!r} for a whole number, which spreadsheets round in different ways")
    return int(number)


def _let(ev: Evaluator, call: Call, mode: Mode) -> Operand:
    require_arguments(call, 3, (len(call.arguments) - 1) // 2 * 2 + 1)  # an odd number
    outer, mode = ev.bound, mode if ev.is_array else Mode.DOUBTFUL
    for name, node in zip(call.arguments[::2], call.arguments[1::2], strict=False):
        if not isinstance(name, Name):
            raise CannotEvaluate("it gives LET something other than a name")
        operand = ev.operand(node, mode)
        ev.bound = ev.bound | {variable(name): ev.settled(operand) if isinstance(operand, Pending) else operand}
    result = ev.operand(call.arguments[-1], mode)
    ev.bound = outer
    return result


HANDLERS: dict[str, Handler] = {
    "IF": _if,
    "IFERROR": _if_error,
    "IFNA": _if_error,
    "IFS": _ifs,
    "SWITCH": _switch,
    "CHOOSE": _choose,
    "LET": _let,
}
