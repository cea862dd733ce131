"""One policy's rates of death and lapse, step by step."""

import math

import numpy as np

from xlmort.arrays import Floats
from xlmort.parallel.aligned import LANES
from xlmort.parallel.bits import first_and_rest
from xlmort.parallel.compiling import inner
from xlmort.parallel.eight_steps import from_step, only_first, put
from xlmort.parallel.lanes import Lanes, whole_part
from xlmort.valuation.engine.records import Basis, Record, Records, Scratch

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
    cell = ((table * basis.durations + duration) * basis.ages + age) * basis.years + year
    return np.uint32(cell)  # type: ignore[return-value]  # spares the test for an index that counts from the end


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
def _changes(basis: Basis, policy: Record, life: Record) -> int:
    """A bit for each month from 1 to 12 in which the rate may change. Later years have no others."""
    duration, since_anniversary = in_years(policy.duration)
    months = 1 << (12 - in_years(life.age)[1])
    if basis.years > 1:
        months |= 1 << (12 - basis.months_gone)
    if duration < basis.durations - 1:
        months |= 1 << (12 - since_anniversary)
    if policy.deferral:
        months |= 1 << (1 + in_years(policy.deferral - 1)[1])
    return months


@inner
def table_rates(basis: Basis, policy: Record, life: Record, table: Floats, found: Floats) -> None:
    """The life's rate in each step."""
    if policy.step == 12:
        for year in range(steps_in(policy, policy.months)):
            found[year] = table[table_cell(basis, policy, life, 12 * year)]
        return
    changes = to_come = _changes(basis, policy, life)
    month = year = 0
    while month < policy.months:
        _hold(found, month, table[table_cell(basis, policy, life, month)])
        change, to_come = first_and_rest(to_come)
        month = 12 * year + change
        if not to_come:
            year, to_come = year + 1, changes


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
def lapse_rate(basis: Basis, policy: Record, step: int) -> float:
    """The share of the step's survivors who leave at its end."""
    month_in_force = policy.duration + (step + 1) * policy.step - 1
    return basis.lapse_rates[policy.product, month_in_force] if step < steps_with_lapses(policy) else 0.0


@inner
def lapse_rates(basis: Basis, policy: Record, found: Floats) -> None:
    """Those of every step."""
    lapsing, steps = steps_with_lapses(policy), steps_in(policy, policy.months)
    by_month = basis.lapse_rates[policy.product, policy.duration :]
    if policy.step == 1:
        for step in range(0, steps, LANES):
            put(found, step, only_first(lapsing - step, from_step(by_month, step)))
    else:
        for step in range(steps):
            found[step] = by_month[12 * step + 11] if step < lapsing else 0.0


@inner
def best_estimate_rates(basis: Basis, policy: Record, lives: Records, room: Scratch) -> None:
    """Of death."""
    for number in range(policy.lives):
        life, table_q, q = lives[number], room.table_q[number], room.q[number]
        if basis.constant_force and life.factor == 1:  # the table's monthly rates serve as they are
            table_rates(basis, policy, life, basis.monthly_q, q)
        else:
            table_rates(basis, policy, life, basis.q, table_q)
            death_rates(basis, policy, life, table_q, q)
