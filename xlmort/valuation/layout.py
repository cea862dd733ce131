"""The policies, their lives and their payments, as the records that the engine reads."""

from collections.abc import Mapping, Sequence

import numpy as np

from xlmort.arrays import Flags, Ints, any_of, as_numbers
from xlmort.tables.life_table import LifeTable
from xlmort.tables.sexes import SEXES, table_key
from xlmort.valuation.engine.records import INDEXING, LIFE, PAYMENT, POLICY, Records, fill_in
from xlmort.valuation.payments import BENEFIT, LEVEL, Payment
from xlmort.valuation.products import Terms
from xlmort.valuation.schedules import Schedule, schedules_of


def life_records(terms: Terms, tables: Mapping[str, LifeTable]) -> tuple[Records, Ints]:
    """With the months for which each policy is projected."""
    p, places = terms.policies, {key: place for place, key in enumerate(tables)}
    # A life that is not there, or a class that a life has left, need have no table.
    table_of = np.array([places.get(table_key(sex, name), 0) for name in p.classes for sex in SEXES])
    closing = np.array([12 * (table.ages[-1] + 1) for table in tables.values()])
    lives = list(map(as_numbers, [p.first, p.second] if any_of(p.on_two_lives) else [p.first]))
    records = np.empty((terms.size, len(lives)), LIFE)
    # Two years at least, so that a survivor of the closing age has a value too.
    lifetime = np.maximum(p.deferral + p.guarantee, 24)
    for number, life in enumerate(lives):
        table = in_payment = table_of.take(len(SEXES) * life.life_class + life.sex, mode="clip")
        closes, age = closing.take(table), life.rated_age
        if any_of(life.class_in_payment != life.life_class):
            in_payment = table_of.take(len(SEXES) * life.class_in_payment + life.sex, mode="clip")
            closes = np.maximum(closes, closing.take(in_payment))
        fill_in(records[:, number], factor=life.mortality_factor, age=age, table=table, table_in_payment=in_payment)
        lifetime = np.maximum(lifetime, (closes - age) * p.on_two_lives if number else closes - age)
    return records, np.maximum(np.minimum(terms.end, lifetime), 1)


def indexing_records(terms: Terms) -> tuple[Records, Flags]:
    """With the policies that have increases or a loan."""
    p = terms.policies
    escalation, revaluation = as_numbers(p.escalation), as_numbers(p.revaluation)
    indexed = escalation.apply | revaluation.apply | ~np.isnan(p.loan_rate)
    if not any_of(indexed):
        return np.empty(0, INDEXING), indexed
    records = np.empty(terms.size, INDEXING)
    fill_in(
        records,
        escalation_floor=escalation.floor,
        escalation_cap=escalation.cap,
        revaluation_floor=revaluation.floor,
        revaluation_cap=revaluation.cap,
        loan_rate=p.loan_rate,
        first_increase=p.first_increase,
    )
    return records, indexed


def policy_records(terms: Terms, projected: Ints, steps: Ints | int, indexed: Flags) -> Records:
    p, records = terms.policies, np.empty(terms.size, POLICY)
    fill_in(
        records,
        count=p.count,
        months=projected,
        step=steps,
        lives=1 + p.on_two_lives,
        product=p.product,
        in_force=terms.in_force,
        duration=p.duration,
        deferral=p.deferral,
        cover_start=terms.cover_start,
        lapsing_until=terms.lapsing_until,
        end=terms.end,
        benefit_index=np.where(indexed, BENEFIT, LEVEL),
    )
    return records


def payment_records(payments: Sequence[Payment], policies: int) -> tuple[Records, list[Schedule]]:
    """With the schedules that they refer to."""
    records = np.empty((len(payments), policies), PAYMENT)
    schedules: list[Schedule] = []
    for own, payment in zip(records, payments, strict=True):
        distinct, place = schedules_of(payment)
        fill_in(
            own,
            amount=payment.amount,
            schedule=len(schedules) + place,
            start=payment.start,
            until=payment.until,
            status=payment.status,
            index=payment.index,
        )
        schedules += distinct
    return records, schedules
