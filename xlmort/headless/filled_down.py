"""Making one call of an XM_ function for a whole column of formulas, which is many times quicker than one each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from xlmort.functions.function import Function
from xlmort.functions.values import Failure
from xlmort.headless.evaluator import Evaluator
from xlmort.headless.formula import Call, CannotEvaluate
from xlmort.headless.operands import Array, Pending
from xlmort.headless.xm_calls import result_of

FEWEST = 16  # calls that are worth making together

Request = tuple[Call, list[Any]]  # with the values of its arguments


def answer_together(ev: Evaluator, function: Function, requests: Sequence[Request]) -> None:
    """Note the results in the evaluator. A call that fails is left to be made alone, which finds its reason."""
    open_ones = [(given, at) for _, given in requests for at, each in enumerate(given) if type(each) is Pending]
    ev.engine.start_formula()
    try:
        numbers = ev.engine.values([given[at].text for given, at in open_ones])
    except CannotEvaluate:
        return
    for (given, at), number in zip(open_ones, numbers, strict=True):
        given[at] = number
    spreads = [argument.kind == "each" for argument in function.arguments]
    alike: defaultdict[tuple[Any, ...], list[Request]] = defaultdict(list)
    for request in requests:
        # Only numbers may differ within a batch, since a column's blanks and headings have meanings of their own.
        pairs = zip(spreads, request[1], strict=False)
        pattern = tuple(float if spread and type(each) is float else (type(each), each) for spread, each in pairs)
        alike[pattern].append(request)
    for pattern, batch in alike.items():
        if float in pattern:
            ev.answers.update(_answers(ev, function, pattern, batch))


def _answers(
    ev: Evaluator, function: Function, pattern: Sequence[Any], batch: list[Request]
) -> Iterator[tuple[int, float]]:
    if len(batch) < FEWEST:
        return
    given = [
        Array([[values[at] for _, values in batch]], (len(batch), 1)) if kind is float else kind[1]
        for at, kind in enumerate(pattern)
    ]
    if isinstance(result := result_of(ev, function, given), Failure):
        yield from _answers(ev, function, pattern, batch[: len(batch) // 2])
        yield from _answers(ev, function, pattern, batch[len(batch) // 2 :])
    else:
        yield from (
            (id(call), number) for (call, _), (number,) in zip(batch, result, strict=True) if type(number) is float
        )
