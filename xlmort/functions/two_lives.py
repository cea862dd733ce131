"""Annuities and assurances on two independent lives."""

from dataclasses import replace

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.errors import InputError
from xlmort.functions.contract_arguments import (
    DEFERRAL,
    ESCALATION,
    EXACT_AGE,
    FREQUENCY,
    PRODUCT,
    SINCE_SELECTION,
    TERM,
    TIMING,
    by_name,
)
from xlmort.functions.function import Proof, Shown
from xlmort.functions.kinds import word
from xlmort.functions.shared_arguments import LIFE_CLASS, RATE, SEX, TABLE, YEAR
from xlmort.functions.unit_policies import ANNUITY, TERM_COVER, Contracts, Given, in_months, require_assurance, valued
from xlmort.functions.values import filled
from xlmort.inputs.portfolio.columns import LIVES_WORDS
from xlmort.valuation.assumptions import END_OF_MONTH
from xlmort.valuation.bel import cash_flows_of, value
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import ONLY_SECOND_ALIVE
from xlmort.valuation.portfolio import FIRST_DEATH, LIVES, SECOND_DEATH, Life
from xlmort.valuation.products import maturity, pays

_STATUSES = (LIVES[FIRST_DEATH], LIVES[SECOND_DEATH], "reversionary")
_JOINT, _LAST_SURVIVOR, _REVERSIONARY = range(len(_STATUSES))
_STATUS_WORDS = {text: status for text, status in LIVES_WORDS.items() if status in _STATUSES} | {
    _STATUSES[_REVERSIONARY]: _STATUSES[_REVERSIONARY]
}


def _second_life(contracts: Contracts) -> Life:
    try:
        ages = in_months(contracts.tables[1], contracts.column("second_age"))
    except InputError as error:
        raise InputError(f"second_{error}") from None
    return Life.of(len(ages), age=ages, sex=1)


def _couples(contracts: Contracts) -> ModelPoints:
    lives = np.where(contracts.column("lives", _JOINT) == _JOINT, FIRST_DEATH, SECOND_DEATH)
    return contracts.points(contracts.policies(second=_second_life(contracts), lives=lives))


def _annuities(contracts: Contracts) -> Floats:
    points, reverts = _couples(contracts), contracts.column("lives") == _REVERSIONARY
    described = (replace(each, status=np.where(reverts, ONLY_SECOND_ALIVE, each.status)) for each in points.payments)
    return value(points.paying(described)).benefits


def _assurances(contracts: Contracts) -> Floats:
    values, contingent = value(_couples(contracts)).benefits, contracts.column("lives") == _REVERSIONARY
    if contingent.any():
        values[contingent] = _contingent_assurances(contracts, np.flatnonzero(contingent))
    return values


def _contingent_assurances(contracts: Contracts, rows: Ints) -> list[float]:
    """Paid when the second life dies, if the first has died before. The engine has no order of deaths within a month.

    Deaths are uniform over a month, so where both fall in the same one, either is as likely to be the earlier.
    """
    for_life = replace(contracts, terms={"product": TERM_COVER, "duration": contracts.column("duration")})
    first = for_life.points(for_life.policies(), claims_paid=END_OF_MONTH)
    second = contracts.points(contracts.policies(first=_second_life(contracts)), claims_paid=END_OF_MONTH)
    months = max(first.months, second.months)
    discount = contracts.curve.discount(np.arange(months, dtype=np.float64) // 12 + 1)

    def claims(points: ModelPoints, row: int) -> Floats:
        flows = cash_flows_of(points, np.array([row]))
        return np.bincount(flows.time.astype(np.int64) - 1, flows.amount, months).astype(np.float64)

    deaths = (claims(first, row) for row in rows)
    return [
        float((np.cumsum(dying) - dying / 2) * claims(second, row) @ discount)
        for row, dying in zip(rows, deaths, strict=True)
    ]


def _with_second_sex(given: Given) -> Given:
    """A blank is the other sex; but a second table is taken as it is, since it may well hold only one."""
    return given if given["second_table"] else {**given, "second_sex": filled(given["second_sex"], 1 - given["sex"])}


def _assurance(given: Given) -> Floats:
    require_assurance(given, "XM_JOINT_ANNUITY")
    matures = pays(filled(given["product"], TERM_COVER).astype(np.int64), maturity)
    if (matures & (given["lives"] == _REVERSIONARY)).any():
        raise InputError("a reversionary assurance pays on death only, so it cannot be an endowment")
    return valued(_with_second_sex(given), _assurances)


_COUPLE = TABLE, EXACT_AGE, replace(EXACT_AGE, name="second_age", help="The second life's.", headings=("y",)), RATE
_SECOND_SEX = replace(
    SEX,
    name="second_sex",
    help="The second life's. Blank is the other sex, unless there is a second_table.",
    headings=(),
)
_BASIS = (
    replace(SINCE_SELECTION, help="Years since both were selected, for a select table. Blank is 0: newly selected."),
    LIFE_CLASS,
    replace(LIFE_CLASS, name="second_class", help="The second life's class.", headings=()),
    replace(TABLE, name="second_table", help="The second life's table. Blank is the first's.", required=False),
)
_SECTION = "Two lives"

FUNCTIONS = (
    by_name(
        "XM_JOINT_ANNUITY",
        "The present value of 1 a year on two independent lives.",
        (
            *_COUPLE,
            word(
                "lives",
                "first death or second death: when it stops. reversionary pays the second life after the first has "
                "died. Blank is first death.",
                _STATUS_WORDS,
                _STATUSES,
            ),
            *(TERM, YEAR, SEX, _SECOND_SEX, TIMING, FREQUENCY, DEFERRAL, ESCALATION, *_BASIS),
        ),
        lambda given: valued(_with_second_sex(given), _annuities, product=ANNUITY),
        Shown(_SECTION, "Joint-life annuity", 'XM_JOINT_ANNUITY(life_table,65,62,3%,,,,"male")'),
        Shown(_SECTION, "Last-survivor annuity", 'XM_JOINT_ANNUITY(life_table,65,62,3%,"second death",,,"male")'),
        Shown(_SECTION, "Reversionary annuity", 'XM_JOINT_ANNUITY(life_table,65,62,3%,"reversionary",,,"male")'),
        Proof("XM_JOINT_ANNUITY(flat,60,50,4%,,10)", "0.98*survive*(1-(0.98*survive)^10)/(1-0.98*survive)"),
    ),
    by_name(
        "XM_JOINT_ASSURANCE",
        "The present value of 1 at the end of the year of a death, on two independent lives.",
        (
            *_COUPLE,
            word(
                "lives",
                "first death or second death: when it pays. reversionary pays on the second life's death, if the "
                "first has died before. Blank is first death.",
                _STATUS_WORDS,
                _STATUSES,
            ),
            *(TERM, YEAR, SEX, _SECOND_SEX, PRODUCT, DEFERRAL, ESCALATION, *_BASIS),
        ),
        _assurance,
        Shown(
            _SECTION, "Assurance on the second death", 'XM_JOINT_ASSURANCE(life_table,65,62,3%,"second death",,,"male")'
        ),
        Proof("XM_JOINT_ASSURANCE(flat,60,50,4%,,10)", "(1-0.98^2)/1.04*(1-(0.98*survive)^10)/(1-0.98*survive)"),
    ),
)
