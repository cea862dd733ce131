"""One policy's rates of death and lapse, and the indices of its amounts, step by step."""

import math

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.parallel.aligned import LANES
from xlmort.parallel.compiling import inner
from xlmort.parallel.eight_steps import fill, from_step, only_first, put
from xlmort.parallel.lanes import Lanes, whole_part
from xlmort.valuation.engine.records import Basis, Record, Records, Scratch
from xlmort.valuation.payments import ACCIDENTAL, BENEFIT, SURRENDER_SHARE

SINCE_BIRTHDAY = np.arange(24.0) % 12  # the months, from a birthday on


@inner
def in_years(months: int) -> tuple[int, int]:
    """Whole years and the months over, of a time that is not negative: knowing that makes it quicker than divmod."""
    years = np.int64(np.uint32(months) // np.uint32(12))
    return years, months - 12 * years  # type: ignore[return-value]


@inner
def steps_in(policy: Record, months: int) -> int:
    """Counting one that has begun, and none that is not projected."""
    months = max(min(months, policy.months), 0)
    return months if policy.step == 1 else in_years(months + 11)[0]


@inner
def table_cell(basis: Basis, policy: Record, life: Record, month: int) -> int:
    """Where the life's rate is in this month."""
    age = min(in_years(life.age + month)[0], basis.ages - 1)
    duration = min(in_years(policy.duration + month)[0], basis.durations - 1)
    year = min(in_years(basis.months_gone + month)[0], basis.years - 1)
    table: int = life.table if month < policy.deferral else life.table_in_payment
    return ((table * basis.durations + duration) * basis.ages + age) * basis.years + year


@inner
def months_unchanged(basis: Basis, policy: Record, life: Record, month: int) -> int:
    """For how long the rate of this month holds.

    It changes on a birthday, in a new calendar year, on an anniversary in the select period, and at retirement.
    """
    duration, since_anniversary = in_years(policy.duration + month)
    year, since_new_year = in_years(basis.months_gone + month)
    holds = 12 - in_years(life.age + month)[1]
    if year < basis.years - 1:
        holds = min(holds, 12 - since_new_year)
    if duration < basis.durations - 1:
        holds = min(holds, 12 - since_anniversary)
    if month < policy.deferral:
        holds = min(holds, policy.deferral - month)
    return holds


@inner
def with_factor(table_q: Lanes, factor: float) -> Lanes:
    """Of one rate, or of eight. No factor reopens a closed table, whose rate is 1."""
    return max(min(table_q * factor, 1.0), whole_part(table_q))


@inner
def with_uniform_deaths(q: float, gone: float, length: float) -> float:
    """The chance of dying within `length` months, for a life that has survived `gone` months of this year of age."""
    return length * q / (12 - gone * q)


@inner
def with_constant_force(q: float) -> float:
    """The chance of dying within a month."""
    return -math.expm1(math.log1p(-q) / 12)


@inner
def _changes(basis: Basis, policy: Record, life: Record, found: Ints) -> int:
    """Lists and counts the months from 1 to 12 in which the rate may change. Later years have no others."""
    retiring = in_years(policy.deferral - 1)[1] + 1 if policy.deferral else 0
    count = month = 0
    while True:
        month = min(month + months_unchanged(basis, policy, life, month), retiring if month < retiring else 13)
        if month > 12:
            return count
        found[count], count = month, count + 1


@inner
def table_rates(basis: Basis, policy: Record, life: Record, changes: Ints, table: Floats, found: Floats) -> None:
    """The life's rate in each step."""
    years = in_years(policy.months + 11)[0]
    if policy.step == 12:
        for year in range(years):
            found[year] = table[table_cell(basis, policy, life, 12 * year)]
        return
    _hold(found, 0, table[table_cell(basis, policy, life, 0)])
    count = _changes(basis, policy, life, changes)
    for year in range(years):
        for change in range(count):
            month = 12 * year + changes[change]
            _hold(found, month, table[table_cell(basis, policy, life, month)])


@inner
def _hold(by_month: Floats, month: int, rate: float) -> None:
    """For sixteen months, which is quicker than counting them. The next rate overwrites the extra ones."""
    put(by_month, month, rate)
    put(by_month, month + LANES, rate)


@inner
def death_rates(basis: Basis, policy: Record, life: Record, table_q: Floats, found: Floats) -> None:
    """The life's chance of dying within each step."""
    if basis.constant_force:
        in_month = 0.0
        for month in range(policy.months):
            if month == 0 or table_q[month] != table_q[month - 1]:
                in_month = with_constant_force(with_factor(table_q[month], life.factor))
            found[month] = in_month
        return
    for step in range(0, steps_in(policy, policy.months), LANES):
        q = with_factor(from_step(table_q, step), life.factor)
        if policy.step == 1:
            q = with_uniform_deaths(q, from_step(SINCE_BIRTHDAY, in_years(life.age + step)[1]), 1)
        put(found, step, q)


@inner
def steps_with_lapses(policy: Record) -> int:
    """None leaves on the policy's last day."""
    return steps_in(policy, min(policy.lapsing_until, policy.end - policy.step))


@inner
def lapse_rates(by_month_in_force: Floats, policy: Record, found: Floats) -> None:
    """The share of each step's survivors who leave at its end."""
    lapsing, steps = steps_with_lapses(policy), steps_in(policy, policy.months)
    if policy.step == 1:
        for step in range(0, steps, LANES):
            put(found, step, only_first(lapsing - step, from_step(by_month_in_force, policy.duration + step)))
    else:
        for step in range(steps):
            found[step] = by_month_in_force[policy.duration + 12 * step + 11] if step < lapsing else 0.0


@inner
def best_estimate_rates(basis: Basis, policy: Record, lives: Records, room: Scratch) -> None:
    for number in range(policy.lives):
        life, table_q, q = lives[number], room.table_q[number], room.q[number]
        if basis.constant_force and life.factor == 1:  # the table's monthly rates serve as they are
            table_rates(basis, policy, life, room.changes, basis.monthly_q, q)
        else:
            table_rates(basis, policy, life, room.changes, basis.q, table_q)
            death_rates(basis, policy, life, table_q, q)
    lapse_rates(basis.lapse_rates[policy.product], policy, room.lapse)


@inner
def indices(basis: Basis, policy: Record, lives: Records, payments: Records, found: Floats) -> None:
    """What the amounts are multiplied by in each step. Only those that the policy's payments follow are filled."""
    followed, steps = 0, steps_in(policy, policy.months)
    for payment in payments:
        followed |= (payment.amount != 0) << payment.index
    if followed & (1 << BENEFIT | 1 << ACCIDENTAL):
        if math.isnan(policy.loan_rate):
            _increases(basis, policy, found[BENEFIT])
        else:
            _loan_outstanding(policy, found[BENEFIT])
    if followed & 1 << ACCIDENTAL:
        for step in range(steps):
            cell = table_cell(basis, policy, lives[0], step * policy.step)
            found[ACCIDENTAL, step] = found[BENEFIT, step] * basis.accident_share[cell]
    if followed & 1 << SURRENDER_SHARE:
        shares = basis.surrender_share[policy.product]
        for step in range(steps + 1):
            policy_year = max(policy.duration + step * policy.step - 1, 0) // 12  # of the month that has just ended
            found[SURRENDER_SHARE, step] = shares[min(policy_year, len(shares) - 1)]


@inner
def _increases(basis: Basis, policy: Record, found: Floats) -> None:
    """Revaluation up to and including the end of the deferral, and escalation after it."""
    index, reached = 1.0, 0
    increases = policy.escalation_floor or policy.escalation_cap or policy.revaluation_floor or policy.revaluation_cap
    for anniversary in range(policy.first_increase, policy.months if increases else 0, 12):
        fill(found, reached, steps_in(policy, anniversary), index)
        reached, inflation = steps_in(policy, anniversary), basis.inflation[max(anniversary - 1, 0)]
        if policy.deferral and anniversary <= policy.deferral:
            index *= 1 + min(max(inflation, policy.revaluation_floor), policy.revaluation_cap)
        else:
            index *= 1 + min(max(inflation, policy.escalation_floor), policy.escalation_cap)
    fill(found, reached, steps_in(policy, policy.months), index)


@inner
def _loan_outstanding(policy: Record, found: Floats) -> None:
    """At the start of each month, as a share of today's loan, which level monthly instalments repay by the end."""
    annuity_certain, discount = 0.0, 1 / (1 + policy.loan_rate / 12)
    for month in range(policy.end - 1, -1, -1):
        annuity_certain = discount * (1 + annuity_certain)
        if month < policy.months:
            found[month] = annuity_certain
    for month in range(policy.months):
        found[month] = found[month] / annuity_certain if policy.end else 0.0
