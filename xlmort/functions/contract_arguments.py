"""The arguments that describe a policy, which the functions of a life table share."""

from collections.abc import Callable

from xlmort.arrays import Floats
from xlmort.cells.numbers import parse_rate
from xlmort.functions.arguments import Argument
from xlmort.functions.function import Example, Function
from xlmort.functions.kinds import number, word
from xlmort.functions.unit_policies import Given
from xlmort.inputs.portfolio.columns import PRODUCT_WORDS, TIMING_WORDS, TIMINGS, parse_frequency
from xlmort.inputs.ranges import MAX_AGE
from xlmort.valuation.portfolio import FOR_LIFE
from xlmort.valuation.products import PRODUCTS

_MONTH = 0.08  # just under 1/12, so that a month may be typed as 0.083
EXACT_AGE = number(
    "age", "The exact age, such as 65.5. Ages and terms count to the nearest month.", 0, MAX_AGE, headings=("ages", "x")
).needed()
TERM = number("term", "Years of cover or payment, after any deferral. Blank is for life.", _MONTH, FOR_LIFE)
PREMIUM_TERM = number("premium_term", "Years of premiums. Blank is the term.", _MONTH, FOR_LIFE)
DEFERRAL = number("deferral", "Years until cover or payment starts.", 0, MAX_AGE)
ESCALATION = Argument("escalation", "Yearly growth of the benefit after its first year.", "each", parse_rate)
PRODUCT = word("product", "endowment or pure endowment. Blank pays on death only.", PRODUCT_WORDS, PRODUCTS)
TIMING = word("timing", "arrears or advance. Blank is arrears.", TIMING_WORDS, TIMINGS)
FREQUENCY = Argument("frequency", "Payments a year. Blank is 1.", "each", parse_frequency)
SINCE_SELECTION = number(
    "duration", "Years since selection, for a select table. Blank is 0: newly selected.", 0, MAX_AGE
)


def by_name(
    name: str, help: str, arguments: tuple[Argument, ...], compute: Callable[[Given], Floats], *examples: Example
) -> Function:
    """A function whose `compute` takes its arguments by name."""
    names = [argument.name for argument in arguments]
    return Function(
        name, help, arguments, lambda *values: compute(dict(zip(names, values, strict=True))), examples=examples
    )
