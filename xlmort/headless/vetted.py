"""The engine's functions that have been tried against LibreOffice, and the arguments for which each is trusted.

Any other is refused, so none can reach a file, the network or the clock. To add one, give it a line here:
tests/headless/test_against_libreoffice.py then tries it on arguments of the kinds that it takes.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from xlmort.cells.addresses import MAX_COLUMNS, MAX_ROWS
from xlmort.functions.values import Failure
from xlmort.headless.limits import require_cells, require_text
from xlmort.headless.operands import Array, Scalar, may_be_a_value
from xlmort.headless.referring import has_near_miss

_DIV, _NUM, _NA, _VALUE = ("#DIV/0!",), ("#NUM!",), ("#N/A",), ("#VALUE!",)
FIRST_DAY = 61  # 1 March 1900. Excel has a 29 February before it, and LibreOffice does not.


@dataclass(frozen=True)
class Vetted:
    """`takes` has a letter for each argument. Those after | are optional, and those after * may be repeated.

    n a number, i a whole number, d a date, t text, b TRUE or FALSE, v any value, x any value or error;
    s numbers or ranges of them, l the same of truth values, c ranges or values that may be errors;
    r a range or an array, and a one that is worked out as an array even in an ordinary formula.

    `holds` says whether it is trusted for these arguments, and `errors` are those that it is trusted to give.
    """

    takes: str
    holds: Callable[..., object] | None = None
    errors: tuple[str, ...] = ()


def _clear_of_whole(number: float) -> bool:
    """Spreadsheets make allowance for 434.99999999999994, each in its own way."""
    return abs(number) < 1e15 and not 0 < abs(number - round(number)) < 4e-14 * abs(number)


def _roundable(number: float, digits: float = 0) -> bool:
    return abs(digits) <= 15 and abs(number) * 10**digits < 1e13


def _divisible(number: float, divisor: float) -> bool:
    """Unless both are exact in binary, an exact multiple may be taken for a little more or less than one."""
    if not divisor or abs(number / divisor) > 1e11:
        return not divisor
    quotient = number / divisor
    return abs(quotient - round(quotient)) > 1e-9 + 1e-14 * abs(quotient) or not math.fmod(number, divisor)


def _to_multiple(number: float, step: float = 1.0) -> bool:
    return step > 0 and _divisible(number, step)


def _numbers(*given: Array | float) -> list[float]:
    return [number for each in given for number in (each.numbers if isinstance(each, Array) else [each])]


def _at_least(count: int) -> Callable[..., bool]:
    return lambda *given: len(_numbers(*given)) >= count


def _varied(*given: Array | float) -> bool:
    """A spread that is lost in the rounding of the mean depends on how it is summed."""
    numbers = _numbers(*given)
    return len(numbers) > 1 and max(numbers) - min(numbers) > 1e-4 * max(map(abs, numbers))


def _all_numbers(*given: Array) -> bool:
    return all(each.kinds == {float} for each in given)


def _paired(one: Array, other: Array) -> bool:
    return _all_numbers(one, other) and one.shape == other.shape and _varied(one) and _varied(other)


def _multipliable(*given: Array) -> bool:
    """The engine takes the text "5" for 5 here, and Excel for 0."""
    return len({each.shape for each in given}) == 1 and not any(each.has_numerals for each in given)


def _countable(*pairs: Any) -> bool:
    """The engine stops at the last cell that it holds, so it misses the blanks after that which are not equal."""
    ranges, unequal = pairs[::2], all(str(each).startswith("<>") for each in pairs[1::2])
    return _criteria(*pairs) and not (unequal and all(type(None) in each.kinds for each in ranges))


def _criteria(*pairs: Any) -> bool:
    return len({each.shape for each in pairs[::2]}) == 1 and all(map(_criterion, pairs[::2], pairs[1::2]))


def _criterion(among: Array, criterion: Scalar) -> bool:
    """Spreadsheets disagree on whether "5" meets 5, on blanks, and on dates written as text."""
    sign, wanted = "", criterion
    if isinstance(criterion, str):
        sign, wanted = re.findall(r"(<=|>=|<>|[<>=]?)(.*)", criterion, re.DOTALL)[0]
        if isinstance(wanted, str) and re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]+)?", wanted):
            wanted = float(wanted)
    if among.origin is None or Failure in among.kinds:
        return False
    if isinstance(wanted, str):
        plain = wanted == wanted.strip() and not {"~", "<", ">", "="} & set(wanted) and 0 < len(wanted) < 255
        wild = {"*", "?"} & set(wanted) and (among.kinds & {float, bool} or "" in among.texts)
        return plain and not wild and sign in ("", "=", "<>") and not may_be_a_value(wanted)
    if isinstance(wanted, float):
        return not among.has_numerals and bool not in among.kinds and not has_near_miss(among, wanted)
    return isinstance(wanted, bool) and not among.has_numerals and float not in among.kinds


def _of_those_that(values: Array, *pairs: Any) -> bool:
    return _countable(*pairs) and values.shape == pairs[0].shape and not values.kinds & {bool, Failure}


def _of_those_if(among: Array, criterion: Scalar, values: Array | None = None) -> bool:
    return _of_those_that(values or among, among, criterion)


def _annuity(rate: float, periods: float, amount: float, other: float = 0, in_advance: float = 0) -> bool:
    """Very near a rate of 0 the closed form loses its digits."""
    return (rate == 0 or 1e-6 < abs(rate) < 1) and 0.01 <= periods <= 2000 and in_advance in (0, 1)


def _instalment(rate: float, period: float, periods: float, *rest: float) -> bool:
    """The engine splits a payment in advance wrongly."""
    is_a_period = 1 <= period <= periods and period % 1 == 0
    return _annuity(rate, periods, *rest) and is_a_period and rate * periods < 5 and not any(rest[2:])


def _flows(values: Array) -> bool:
    return _all_numbers(values) and min(values.shape) == 1


def _one_yield(values: Array, guess: float = 0.1) -> bool:
    """With one change of sign there is only one, so the search does not matter."""
    signs = [each > 0 for each in values.numbers if each]
    paid, received = (sum(abs(each) for each in values.numbers if (each > 0) == sign) for sign in (False, True))
    moderate = 0.8 * paid <= received <= 20 * paid  # a spreadsheet may fail to find an extreme one
    changes_of_sign = sum(sign != following for sign, following in pairwise(signs))
    return _flows(values) and moderate and changes_of_sign == 1 and 0 <= guess <= 0.2


def _level_yield(periods: float, payment: float, price: float) -> bool:
    return 2 <= periods <= 100 and payment * price < 0 and 1.05 <= abs(periods * payment / price) <= 5


def _dated_flows(rate: float, values: Array, dates: Array) -> bool:
    days = dates.numbers
    whole = all(day % 1 == 0 and day >= max(days[0], FIRST_DAY) for day in days)
    return rate > 0 and _flows(values) and _flows(dates) and values.shape == dates.shape and whole and len(days) > 1


def _date(year: float, month: float, day: float) -> bool:
    return 1904 <= year <= 9000 and 1905 * 12 <= year * 12 + month + day / 28 <= 9000 * 12 and abs(day) < 32_000


def _plain(*texts: object) -> bool:
    """Excel counts an emoji as two characters, and has its own capitals for some letters."""
    return not any(re.search("[^\\n -~£€À-ÖØ-Þà-öø-þ]", each) for each in texts if isinstance(each, str))


def _has_only_english_letters(text: str) -> bool:
    """The engine leaves é as it is."""
    return all(each.isascii() or each.upper() == each.lower() for each in text)


def _cut(text: str, count: float = 1) -> bool:
    return _plain(text) and 0 <= count < 2**31


def _found(wanted: str, text: str, start: float = 1) -> bool:
    return _plain(wanted, text) and bool(wanted) and 1 <= start <= len(text) and not {"*", "?", "~"} & set(wanted)


def _repeated(text: str, times: float) -> bool:
    require_text(max(len(text), 1) * times)
    return times >= 0


def _substituted(text: str, old: str, new: str, which: float = 1) -> bool:
    require_text(len(text) + text.count(old) * max(len(new) - len(old), 0))
    return bool(old) and which >= 1


def _formatted(value: Scalar, code: str) -> bool:
    if type(value) is not float:
        return False
    if re.fullmatch(r"(#,##)?0(\.0{1,8})?%?", code):
        # Spreadsheets differ over the sign of what rounds to zero, and over a percentage that is all but a half.
        units = value * 10 ** (code.count("0") - 1 + 2 * code.count("%"))
        return abs(units) < 1e13 and not -0.5 < units < 0 and ("%" not in code or _clear_of_whole(2 * units))
    return FIRST_DAY <= value < 2e6 and bool(re.fullmatch(r"(?:(?:dd?|m{1,4}|yy|yyyy)(?:[-/ ]|$))+", code))


def _on_a_sheet(row: float, column: float, kind: float = 1) -> bool:
    return 1 <= row <= MAX_ROWS and 1 <= column <= MAX_COLUMNS and 1 <= kind <= 4


def _sequence(rows: float, columns: float = 1, start: float = 1, step: float = 1) -> bool:
    require_cells(rows * columns)
    return min(rows, columns) >= 1


def _filtered(values: Array, keep: Array) -> bool:
    rows = keep.shape == (values.shape[0], 1) and keep.kinds <= {bool, float} and any(keep)
    return rows and values.kinds <= {float, str}


def _poisson(count: float, mean: float, cumulative: bool) -> bool:
    """The engine finds a lower tail by subtracting from 1, so a far one is lost. With a large mean it stops short."""
    return 0 <= count < 1e3 and 0 < mean <= 200 and not (cumulative and count < mean - 3 * math.sqrt(mean))


def _binomial(count: float, trials: float, chance: float, cumulative: bool) -> bool:
    far_tail = count < trials * chance - 3 * math.sqrt(abs(trials * chance * (1 - chance)))
    return 0 <= count <= trials <= 1000 and _chance(chance) and not (cumulative and far_tail)


def _chance(*chances: float) -> bool:
    return all(1e-9 < each < 1 - 1e-9 for each in chances)


# Those that have no `holds` and take only numbers are trusted with any, and go to the engine with the arithmetic.
VETTED = {
    # Numbers
    **dict.fromkeys(("ABS", "SIGN", "EXP", "LN", "LOG10", "SQRT"), Vetted("n", errors=_NUM)),
    "LOG": Vetted("n|n", lambda number, base=10: number > 0 and base > 0 and base != 1),
    "PI": Vetted(""),
    "INT": Vetted("n", _clear_of_whole),
    **dict.fromkeys(("ROUND", "ROUNDUP", "ROUNDDOWN"), Vetted("ni", _roundable)),
    "TRUNC": Vetted("n|i", lambda n, digits=0: _roundable(n, digits) and _clear_of_whole(n * 10**digits)),
    "MOD": Vetted("nn", lambda n, by: _divisible(n, by) and (by % 1 == 0 or abs(n / by) < 1e3), _DIV),
    "QUOTIENT": Vetted("nn", _divisible, _DIV),
    **dict.fromkeys(("CEILING", "FLOOR"), Vetted("nn", _to_multiple)),
    **dict.fromkeys(("CEILING.MATH", "FLOOR.MATH"), Vetted("n|n", _to_multiple)),
    "MROUND": Vetted("nn", lambda number, step: number >= 0 and _to_multiple(number, step / 2)),
    "FACT": Vetted("i", lambda number: 0 <= number <= 170),
    "COMBIN": Vetted("ii", lambda number, chosen: 0 <= chosen <= number <= 1000),
    "GAMMALN": Vetted("n", lambda number: number > 0 and min(abs(number - 1), abs(number - 2)) > 0.01),
    # Truth and kinds
    **dict.fromkeys(("TRUE", "FALSE"), Vetted("")),
    **dict.fromkeys(("AND", "OR", "XOR"), Vetted("l*l")),
    "NOT": Vetted("b"),
    "NA": Vetted("", errors=_NA),
    **dict.fromkeys(("ISERROR", "ISERR", "ISNA", "ISNUMBER", "ISTEXT", "ISLOGICAL", "ISBLANK"), Vetted("x")),
    "ERROR.TYPE": Vetted("x", errors=_NA),
    "N": Vetted("v"),
    # Totals
    **dict.fromkeys(("SUM", "MIN", "MAX", "SUMSQ"), Vetted("s*s")),
    "PRODUCT": Vetted("s*s", _at_least(1)),
    "AVERAGE": Vetted("s*s", errors=_DIV),
    "COUNT": Vetted("c*c", lambda *given: all(isinstance(each, Array | float | Failure) for each in given)),
    "COUNTA": Vetted("c*c"),
    "COUNTBLANK": Vetted("r", lambda cells: cells.origin),
    "SUMPRODUCT": Vetted("a*a", _multipliable),
    "COUNTIF": Vetted("rv", _criteria),
    "COUNTIFS": Vetted("rv*rv", _countable),
    "SUMIF": Vetted("rv|r", _of_those_if),
    "AVERAGEIF": Vetted("rv|r", _of_those_if, _DIV),
    **dict.fromkeys(("SUMIFS", "MAXIFS", "MINIFS"), Vetted("rrv*rv", _of_those_that)),
    "AVERAGEIFS": Vetted("rrv*rv", _of_those_that, _DIV),
    # Statistics
    "MEDIAN": Vetted("s*s", _at_least(1)),
    "GEOMEAN": Vetted("s*s", lambda *given: min(_numbers(*given), default=0) > 0),
    **dict.fromkeys(("STDEV", "STDEV.S", "STDEVP", "STDEV.P"), Vetted("s*s", _varied)),
    **dict.fromkeys(("VAR", "VAR.S", "VARP", "VAR.P"), Vetted("s*s", _varied)),
    **dict.fromkeys(("LARGE", "SMALL"), Vetted("ri", lambda cells, k: 1 <= k <= len(cells.numbers))),
    **dict.fromkeys(("PERCENTILE", "PERCENTILE.INC"), Vetted("rn", lambda cells, p: cells.numbers and 0 <= p <= 1)),
    **dict.fromkeys(("QUARTILE", "QUARTILE.INC"), Vetted("ri", lambda cells, k: cells.numbers and 0 <= k <= 4)),
    **dict.fromkeys(
        ("RANK", "RANK.EQ"),
        Vetted("nr|n", lambda x, cells, order=0: cells.origin and x in cells.numbers and not has_near_miss(cells, x)),
    ),
    **dict.fromkeys(("CORREL", "SLOPE", "INTERCEPT", "RSQ", "COVARIANCE.P", "COVARIANCE.S"), Vetted("aa", _paired)),
    "FORECAST": Vetted("naa", lambda x, ys, xs: _paired(ys, xs)),
    "NORM.S.DIST": Vetted("nb", lambda z, cumulative: abs(z) < 30),
    "NORMSDIST": Vetted("n", lambda z: abs(z) < 30),
    **dict.fromkeys(("NORM.S.INV", "NORMSINV"), Vetted("n", _chance)),
    **dict.fromkeys(("NORM.DIST", "NORMDIST"), Vetted("nnnb", lambda x, mean, sd, _: abs(x - mean) < 30 * sd)),
    **dict.fromkeys(("NORM.INV", "NORMINV", "LOGNORM.INV"), Vetted("nnn", lambda p, mean, sd: _chance(p) and sd > 0)),
    "LOGNORM.DIST": Vetted("nnnb", lambda x, mean, sd, _: x > 0 and abs(math.log(x) - mean) < 30 * sd),
    **dict.fromkeys(("POISSON.DIST", "POISSON"), Vetted("inb", _poisson)),
    **dict.fromkeys(("BINOM.DIST", "BINOMDIST"), Vetted("iinb", _binomial)),
    "EXPON.DIST": Vetted("nnb", lambda x, rate, _: x >= 0 and rate > 0),
    "GAMMA.DIST": Vetted("nnnb", lambda x, shape, scale, _: x > 0 and 0 < shape <= 200 and scale > 0),
    "CHISQ.DIST.RT": Vetted(
        "ni", lambda x, freedom: 1 <= freedom <= 200 and 0 < x < freedom + 4 * math.sqrt(freedom) + 6
    ),
    # Interest
    **dict.fromkeys(("PV", "FV", "PMT"), Vetted("nnn|nn", _annuity)),
    **dict.fromkeys(("IPMT", "PPMT"), Vetted("nnnn|nn", _instalment)),
    "NPER": Vetted("nnn|nn", lambda rate, payment, *rest: rate and _annuity(rate, 1, *rest)),
    "NPV": Vetted("ns*s", lambda rate, *given: rate > -1 and _numbers(*given)),
    "XIRR": Vetted("rr", lambda values, dates: _dated_flows(1, values, dates) and _one_yield(values)),
    "RATE": Vetted("nnn", _level_yield),
    "XNPV": Vetted("nrr", _dated_flows),
    "IRR": Vetted("r|n", _one_yield),
    **dict.fromkeys(
        ("EFFECT", "NOMINAL"), Vetted("ni", lambda rate, periods: 1 <= periods <= 366 and rate > 1e-4 * periods)
    ),
    # Dates
    "DATE": Vetted("iii", _date),
    **dict.fromkeys(("YEAR", "MONTH", "DAY"), Vetted("d")),
    "WEEKDAY": Vetted("d|i", lambda day, kind=1: kind in (1, 2, 3)),
    **dict.fromkeys(("EDATE", "EOMONTH"), Vetted("di", lambda day, months: 100 < day + 31 * months < 2e6)),
    "DAYS": Vetted("nn", lambda *days: all(FIRST_DAY <= day < 2e6 and day % 1 == 0 for day in days)),
    "DATEDIF": Vetted("ddt", lambda start, end, unit: start <= end and unit.upper() in ("Y", "M", "D", "YM")),
    "YEARFRAC": Vetted("dd|i", lambda start, end, basis=0: 0 <= basis <= 4),
    # Text
    **dict.fromkeys(("LEN", "TRIM"), Vetted("t", _plain)),
    **dict.fromkeys(("UPPER", "LOWER"), Vetted("t", _has_only_english_letters)),
    **dict.fromkeys(("LEFT", "RIGHT"), Vetted("t|i", _cut)),
    "MID": Vetted("tii", lambda text, start, count: _cut(text, count) and 1 <= start < 2**31),
    "FIND": Vetted("tt|i", _found, _VALUE),
    "SEARCH": Vetted("tt|i", lambda wanted, *rest: wanted.isascii() and _found(wanted, *rest), _VALUE),
    "EXACT": Vetted("tt"),
    "SUBSTITUTE": Vetted("ttt|i", _substituted),
    "REPT": Vetted("ti", _repeated),
    "TEXT": Vetted("vt", _formatted),
    "ADDRESS": Vetted("ii|i", _on_a_sheet),
    # Arrays
    "SEQUENCE": Vetted("i|inn", _sequence),
    "TRANSPOSE": Vetted("r", lambda cells: cells.kinds <= {float, str}),
    "FILTER": Vetted("rr", _filtered),
    "SORT": Vetted("r", lambda cells: _all_numbers(cells) and cells.shape[1] == 1),
}
