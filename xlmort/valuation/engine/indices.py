"""What one policy's amounts are multiplied by, step by step."""

import math

from xlmort.arrays import Floats
from xlmort.parallel.compiling import inner
from xlmort.parallel.eight_steps import fill
from xlmort.valuation.engine.rates import steps_in, table_cell
from xlmort.valuation.engine.records import Basis, Book, Record
from xlmort.valuation.payments import ACCIDENTAL, BENEFIT, LEVEL, SURRENDER_SHARE


@inner
def fill_benefit_index(book: Book, row: int, basis: Basis, indices: Floats) -> None:
    """Once for each policy, before any of its payments."""
    policy = book.policies[row]
    if policy.benefit_index == LEVEL:
        return
    terms = book.indexing[row]
    if math.isnan(terms.loan_rate):
        _increases(basis, policy, terms, indices[BENEFIT])
    else:
        _loan_outstanding(policy, terms.loan_rate, indices[BENEFIT])


@inner
def index_of(basis: Basis, policy: Record, life: Record, payment: Record, indices: Floats) -> int:
    """The row of the `indices` that the payment follows. One that only this payment needs is filled now."""
    if payment.index == ACCIDENTAL:
        for step in range(steps_in(policy, policy.months)):
            share = basis.accident_share[table_cell(basis, policy, life, step * policy.step)]
            indices[ACCIDENTAL, step] = indices[policy.benefit_index, step] * share
    elif payment.index == SURRENDER_SHARE:
        shares = basis.surrender_share[policy.product]
        for step in range(steps_in(policy, policy.months) + 1):
            policy_year = max(policy.duration + step * policy.step - 1, 0) // 12  # of the month that has just ended
            indices[SURRENDER_SHARE, step] = shares[min(policy_year, len(shares) - 1)]
    followed: int = policy.benefit_index if payment.index == BENEFIT else payment.index
    return followed


@inner
def _increases(basis: Basis, policy: Record, terms: Record, found: Floats) -> None:
    """Revaluation up to and including the end of the deferral, and escalation after it."""
    index, reached = 1.0, 0
    for anniversary in range(terms.first_increase, policy.months, 12):
        fill(found, reached, steps_in(policy, anniversary), index)
        reached, inflation = steps_in(policy, anniversary), basis.inflation[max(anniversary - 1, 0)]
        if policy.deferral and anniversary <= policy.deferral:
            index *= 1 + min(max(inflation, terms.revaluation_floor), terms.revaluation_cap)
        else:
            index *= 1 + min(max(inflation, terms.escalation_floor), terms.escalation_cap)
    fill(found, reached, steps_in(policy, policy.months), index)


@inner
def _loan_outstanding(policy: Record, loan_rate: float, found: Floats) -> None:
    """At the start of each month, as a share of today's loan, which level monthly instalments repay by the end."""
    annuity_certain, discount = 0.0, 1 / (1 + loan_rate / 12)
    for month in range(policy.end - 1, -1, -1):
        annuity_certain = discount * (1 + annuity_certain)
        if month < policy.months:
            found[month] = annuity_certain
    for month in range(policy.months):
        found[month] = found[month] / annuity_certain if policy.end else 0.0
