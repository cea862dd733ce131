"""Functions of one life: probabilities, annuities and assurances. Each is the value of a policy of 1."""

from collections.abc import Callable

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import InputError
from xlmort.functions.contract_arguments import (
    DEFERRAL,
    ESCALATION,
    EXACT_AGE,
    FREQUENCY,
    PREMIUM_TERM,
    PRODUCT,
    SINCE_SELECTION,
    TERM,
    TIMING,
    by_name,
)
from xlmort.functions.function import Proof, Shown
from xlmort.functions.kinds import choice, number
from xlmort.functions.reserving import level_premium
from xlmort.functions.shared_arguments import LIFE_CLASS, RATE, SEX, TABLE, YEAR
from xlmort.functions.unit_policies import (
    ANNUITY,
    DECREASING,
    LEVEL,
    PATTERNS,
    PURE_ENDOWMENT,
    TERM_COVER,
    Given,
    require_assurance,
    valued,
)
from xlmort.functions.values import filled
from xlmort.inputs.ranges import MAX_AGE
from xlmort.valuation.portfolio import FOR_LIFE

_EXPECTATIONS = ("curtate", "complete")


def _probability(product: float, **fixed: Floats | float) -> Callable[[Given], Floats]:
    """Without a duration, on the ultimate rates."""
    ultimate = float(MAX_AGE)  # a duration past any select period
    return lambda given: valued(given, product=product, duration=filled(given["duration"], ultimate), **fixed)


def _expectation(given: Given) -> Floats:
    """Survival is linear within a month, so the complete expectation is the whole months lived and half of one more."""
    complete = given["kind"] == _EXPECTATIONS.index("complete")
    return np.asarray(_probability(ANNUITY, frequency=np.where(complete, 12.0, 1.0))(given) + complete / 24)


def _annuity(given: Given) -> Floats:
    _require_pattern(given)
    return valued(given, product=ANNUITY)


def _assurance(given: Given) -> Floats:
    require_assurance(given)
    _require_pattern(given)
    return valued(given)


def _require_pattern(given: Given) -> None:
    pattern = given["benefit"]
    if not (pattern > LEVEL).any():
        return
    if ((pattern == DECREASING) & np.isnan(given["term"])).any():
        raise InputError("a decreasing benefit needs a term")
    if ((pattern > LEVEL) & (filled(given["escalation"], 0) != 0)).any():
        raise InputError("an increasing or decreasing benefit cannot have an escalation too")


_LIFE = (TABLE, EXACT_AGE, RATE, TERM, YEAR, SEX)
_ULTIMATE = number("duration", "Years since selection, for a select table. Blank is ultimate.", 0, MAX_AGE), LIFE_CLASS
_SELECT = SINCE_SELECTION, LIFE_CLASS
_BENEFIT = choice(
    "benefit",
    "increasing is 1, 2, 3 and so on, year by year. decreasing is n, n - 1, down to 1, over a term of n years. "
    "Blank is level.",
    PATTERNS,
)
_KIND = choice(
    "kind",
    "curtate counts whole years. complete counts part years too, with uniform deaths. Blank is curtate.",
    _EXPECTATIONS,
)

FUNCTIONS = (
    by_name(
        "XM_QX",
        "The probability of dying within a year.",
        (TABLE, EXACT_AGE, YEAR, SEX, *_ULTIMATE),
        _probability(TERM_COVER, term=1.0),
    ),
    by_name(
        "XM_PX",
        "The probability of surviving a number of years, along the cohort.",
        (TABLE, EXACT_AGE, number("term", "Years to survive.", 0, FOR_LIFE).needed(), YEAR, SEX, *_ULTIMATE),
        _probability(PURE_ENDOWMENT),
    ),
    by_name(
        "XM_EX",
        "The expectation of life, along the cohort: curtate, unless asked.",
        (TABLE, EXACT_AGE, YEAR, SEX, *_ULTIMATE, _KIND),
        _expectation,
        Shown("Life tables", "Complete life expectancy", 'XM_EX(life_table,65,,"female",,,"complete")', "0.00"),
        Proof('XM_EX(flat,60,,,,,"complete")', "0.5+0.98*(1-0.98^60)/0.02", "complete"),
    ),
    by_name(
        "XM_ANNUITY",
        "The present value of 1 a year while the life survives.",
        (*_LIFE, TIMING, FREQUENCY, DEFERRAL, ESCALATION, *_SELECT, _BENEFIT),
        _annuity,
        Shown("Present values", "Increasing annuity", 'XM_ANNUITY(life_table,65,3%,,,"male",,,,,,,"increasing")'),
        Proof('XM_ANNUITY(flat,60,4%,3,,,,,,,,,"increasing")', "survive+2*survive^2+3*survive^3", "increasing"),
    ),
    by_name(
        "XM_ASSURANCE",
        "The present value of 1 at the end of the year of death.",
        (*_LIFE, PRODUCT, DEFERRAL, ESCALATION, *_SELECT, _BENEFIT),
        _assurance,
        Shown("Present values", "Decreasing assurance", 'XM_ASSURANCE(life_table,40,3%,20,,"male",,,,,,"decreasing")'),
        Proof('XM_ASSURANCE(flat,60,4%,3,,,,,,,,"decreasing")', "0.02/1.04*(3+2*survive+survive^2)", "decreasing"),
    ),
    by_name(
        "XM_PREMIUM",
        "The level net premium, yearly in advance, for a sum assured of 1.",
        (*_LIFE, PRODUCT, PREMIUM_TERM, *_SELECT),
        level_premium,
    ),
)
