"""Giving a vetted function its arguments as Excel would, and choosing the code for any function."""

import math
from functools import cache, partial
from typing import Any, cast

from xlmort.cells.addresses import places
from xlmort.functions.values import Failure
from xlmort.headless import branching, operators, referring, supplied
from xlmort.headless.branching import whole
from xlmort.headless.dependence import RESIZING
from xlmort.headless.evaluator import Evaluator, Handler, Mode
from xlmort.headless.formula import Call, CannotEvaluate, Constant, Node
from xlmort.headless.operands import VALUE, Array, Operand, Pending, Range, Scalar, Value, as_number, as_text, as_truth
from xlmort.headless.operators import pending
from xlmort.headless.vetted import FIRST_DAY, VETTED, Vetted
from xlmort.headless.xm_calls import call_ours

# The kinds of argument, by their letters in `Vetted.takes`.
NUMBER, WHOLE, DATE, TEXT, TRUTH = "n", "i", "d", "t", "b"
VALUE_ONLY, VALUE_OR_ERROR = "v", "x"
NUMBERS, TRUTHS, COUNTED = "s", "l", "c"  # each a single value or a range
RANGE, ARRAY = "r", "a"

_FEW_CELLS = 12
_LAST_DAY = 2_958_000
_SELECTING = {"COUNTBLANK", "COUNTIF", "SUMIF", "AVERAGEIF", "COUNTIFS", "SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS"}
_OMITTED_IS_NOT_ZERO = ("ADDRESS", "SEQUENCE", "LOG", "WEEKDAY", "CEILING.MATH", "FLOOR.MATH", "COUNTA", "PRODUCT")


@cache
def handler(name: str) -> Handler | None:
    if name.startswith("XM_"):
        return call_ours
    if name in VETTED:
        return partial(_vetted, VETTED[name])
    return (operators.HANDLERS | branching.HANDLERS | referring.HANDLERS | supplied.HANDLERS).get(name)


@cache
def _letters(takes: str, count: int) -> str | None:
    """The kinds of so many arguments, if the function can take so many."""
    fixed, _, repeated = takes.partition("*")
    needed, _, optional = fixed.partition("|")
    letters = (needed + optional + repeated * count)[:count]
    whole_groups = not repeated or (count - len(needed)) % len(repeated) == 0
    return letters if len(needed) <= count == len(letters) and whole_groups else None


def _vetted(vetted: Vetted, ev: Evaluator, call: Call, mode: Mode) -> Operand:
    name, letters = call.name, _letters(vetted.takes, len(call.arguments))
    if letters is None or (name in _OMITTED_IS_NOT_ZERO and Constant(None) in call.arguments):
        raise CannotEvaluate(f"it gives {name} a number of arguments that is not calculated here")
    operands = [_operand(ev, letter, node, mode) for letter, node in zip(letters, call.arguments, strict=True)]
    if name in RESIZING and len(operands) == 3:
        operands[2] = referring.resized(ev, call, mode)
    if vetted.holds is None and letters and set(letters) <= {NUMBER, NUMBERS}:
        numbers = [number for pair in zip(letters, operands, strict=True) for number in _spelt_out(ev, *pair)]
        if all(type(each) in (float, Pending) for each in numbers):
            return pending(ev, f"{name}({','.join(['{}'] * len(numbers))})", *cast(list[Value], numbers))
    # An array for an argument that takes one is passed whole. The function is applied to each cell of any other.
    arrays = {
        place: ev.array(operand)
        for place, (letter, operand) in enumerate(zip(letters, operands, strict=True))
        if letter in (RANGE, ARRAY) or (letter in (NUMBERS, TRUTHS, COUNTED) and isinstance(operand, Range | Array))
    }
    values = [None if place in arrays else ev.value_of(each, mode) for place, each in enumerate(operands)]

    def applied(*scalars: Scalar) -> Value:
        given = [
            arrays[place] if place in arrays else _converted(letter, scalar, name)
            for place, (letter, scalar) in enumerate(zip(letters, scalars, strict=True))
        ]
        return _error_among(name, letters, given) or _expression(ev, name, vetted, letters, given)

    return ev.each(applied, values, vetted.errors)


def _operand(ev: Evaluator, letter: str, node: Node, mode: Mode) -> Operand:
    if letter == RANGE and mode is Mode.SINGLE:
        mode = Mode.DOUBTFUL
    return ev.operand(node, Mode.ARRAY if letter == ARRAY else mode)


def _spelt_out(ev: Evaluator, letter: str, operand: Operand) -> list[Operand]:
    """A few cells that hold numbers are just those numbers, even to SUM, and need not be loaded into the engine."""
    if type(operand) is not Range or math.prod(operand.shape) > (_FEW_CELLS if letter == NUMBERS else 1):
        return [operand]
    ev.cells.require([(operand.sheet, operand.area)])
    return [ev.cells.at(operand.sheet, *place) for place in places(operand.area)]


def _converted(letter: str, value: Scalar, name: str) -> Scalar:
    if isinstance(value, str) and (letter in (NUMBERS, TRUTHS) or name in ("LARGE", "SMALL")):
        raise CannotEvaluate(f"it gives {name} text, on which spreadsheets disagree")
    if letter in (NUMBER, NUMBERS):
        return as_number(value)
    if letter in (WHOLE, DATE):
        if isinstance(number := whole(value), Failure):
            return number
        if letter == DATE and not FIRST_DAY <= number <= _LAST_DAY:
            raise CannotEvaluate(f"it gives {name} the date {number}, on which spreadsheets disagree")
        return float(number)
    if letter == TEXT:
        return as_text(value)
    return as_truth(value) if letter in (TRUTH, TRUTHS) else value


def _error_among(name: str, letters: str, given: list[Any]) -> Failure | None:
    errors: list[Failure] = []
    for letter, each in zip(letters, given, strict=True):
        # COUNTIF and its like pass over an error in a range, so theirs are left to their own conditions.
        if letter in (VALUE_OR_ERROR, COUNTED) or (letter in (RANGE, VALUE_ONLY) and name in _SELECTING):
            continue
        if isinstance(each, Failure):
            errors.append(each)
        elif isinstance(each, Array) and each.error:
            if letter in (RANGE, ARRAY) and name != "SUMPRODUCT":
                raise CannotEvaluate(f"it gives {name} a range that holds an error, on which spreadsheets disagree")
            errors += [each.error, *(cell for cell in each if isinstance(cell, Failure))]
    if len({each.error for each in errors}) > 1:
        raise CannotEvaluate(f"it gives {name} errors of several kinds, and spreadsheets disagree on which comes first")
    return errors[0] if errors else None


def _expression(ev: Evaluator, name: str, vetted: Vetted, letters: str, given: list[Any]) -> Value:
    with_truths = [each for each in given if isinstance(each, Array) and bool in each.kinds]
    if TRUTHS not in letters and not all(_harmless_truths(name, each) for each in with_truths):
        raise CannotEvaluate(f"it gives {name} a range that has TRUE or FALSE, on which spreadsheets disagree")
    if vetted.holds and not vetted.holds(*given):
        raise CannotEvaluate(f"it gives {name} values for which the engine is not known to agree with a spreadsheet")
    if TRUTHS in letters:
        truths = [
            c for each in given for c in (each if isinstance(each, Array) else [each]) if type(c) in (bool, float)
        ]
        if not truths:
            return VALUE
        return {"AND": all(truths), "OR": any(truths), "XOR": sum(map(bool, truths)) % 2 == 1}[name]
    return Pending(f"{name}({','.join(map(ev.engine.written, given))})")


def _harmless_truths(name: str, values: Array) -> bool:
    """Excel passes over TRUE and FALSE among numbers. LibreOffice counts them, which an IF with no else survives."""
    if name in (*_SELECTING, "COUNTA", "FILTER"):
        return True
    only_false = not any(cell is True for cell in values)
    return only_false and (name == "SUM" or (name == "MAX" and max(values.numbers, default=-1) >= 0))
