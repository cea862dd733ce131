"""Each policy's reserves from its end back to today, at best estimate and under shocks."""

from typing import NamedTuple

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.parallel.aligned import LANES
from xlmort.parallel.compiling import copied, inner, kernel
from xlmort.parallel.lanes import Lanes, in_all_lanes, load, store
from xlmort.valuation.engine.forward import project_states, value_payments
from xlmort.valuation.engine.ledger import (
    Ledger,
    Rates,
    Reserves,
    fill_ledger,
    given_each_outcome,
    in_every_state,
    roll_back,
    spread_over,
    today,
)
from xlmort.valuation.engine.rates import (
    SINCE_BIRTHDAY,
    in_years,
    lapse_rate,
    steps_in,
    table_rates,
    with_constant_force,
    with_uniform_deaths,
)
from xlmort.valuation.engine.records import FIRST_DIES, Basis, Book, Record, Records, Scratch
from xlmort.valuation.payments import BOTH, FIRST, WIDOWED, WIDOWED_EARLY

_FIRST_LANE = np.eye(LANES)[0].copy()


class Shocks(NamedTuple):
    """One in each lane, of which the first is the best estimate."""

    multiple: Floats  # by year of the projection; the last holds after it
    addition: Floats
    one_year: Floats  # 1 where the best estimate holds again after a year
    lapse_rates: Floats  # by product and month in force
    book: Book  # with shocked payments, which are valued on the best estimate's rates
    basis: Basis


class Found(NamedTuple):
    """The last axis is the policy, but for the run-off, which is the book's by year and lane."""

    q: Floats  # of each life, in the first year
    outcomes: Floats  # the value today, given each outcome of the first year
    exposed: Floats  # the share of the first year's deaths that find the policy on risk
    rises: Floats  # by shock; in the best estimate's lane, what it would cost if the policy lapsed at once
    changes: Floats  # of the BEL, up or down, by shock; unless it is empty, nothing else is found
    payments: Floats  # the value of each shocked payment
    run_off: Floats  # the rises, for all the policies expected to be in force


@kernel
def reserves(book: Book, signs: Ints, basis: Basis, shocks: Shocks, room: Scratch, rates: Rates, found: Found) -> None:
    """A shock at time t changes only what follows t, so one pass with the shocked rates gives its cost at every t."""
    only_changes, no_totals = len(found.changes) > 0, basis.worth[:0]
    for row in book.rows:
        policy, lives, ledger = copied(book.policies[row]), book.lives[row], fill_ledger(book, row, signs, basis, room)
        if only_changes or basis.constant_force:  # or else projecting the states finds them
            for life in range(policy.lives):
                table_rates(basis, policy, lives[life], basis.q, room.table_q[life])
        if not only_changes:
            project_states(basis, policy, lives, room)
            value_payments(shocks.book, row, shocks.basis, room, found.payments[:, row], no_totals)
        # The two cases only restate what is so. Knowing it, the compiler makes a much shorter loop for whole years.
        if policy.step == 12:
            policy.lives = 1
            held, later, rises = _year_by_year(basis, shocks, policy, lives, ledger, room, rates, found)
        else:
            policy.step = 1
            held, later, rises = _year_by_year(basis, shocks, policy, lives, ledger, room, rates, found)
        if only_changes:
            spread_over(found.changes[:, row], today(policy, held) - today(policy, held)[0])
        else:
            spread_over(found.rises[:, row], rises)
            _first_year(basis, policy, row, ledger, _best_estimate_where(in_all_lanes(1.0), later), room, rates, found)


@inner
def _year_by_year(
    basis: Basis,
    shocks: Shocks,
    policy: Record,
    lives: Records,
    ledger: Ledger,
    room: Scratch,
    rates: Rates,
    found: Found,
) -> tuple[Reserves, Reserves, Lanes]:
    """The reserves today and a year on, and today's rises. Each year's rises are added to the run-off."""
    held = later = in_every_state(in_all_lanes(0.0))
    rises, steps, in_a_year = held[0], steps_in(policy, policy.months), 12 if policy.step == 1 else 1
    one_year, lapse_rates = load(shocks.one_year), shocks.lapse_rates[policy.product]
    for year in range(in_years(policy.months - 1)[0], -1, -1):
        first, later = in_a_year * year, held
        last = first + max(min(in_a_year, steps - first), 1)
        for life in range(policy.lives):
            _shocked_deaths(basis, shocks, policy, lives[life], room.table_q[life], year, first, last, rates.q[life])
        step_end = policy.duration + (first + 1) * policy.step - 1  # as a month in force
        shocked = Rates(rates.q, lapse_rates[step_end:])
        held = roll_back(policy, ledger, shocked, first, last, _best_estimate_where(one_year, later))
        if not len(found.changes):
            rises = _rises(policy, held, room, first)
            store(found.run_off[year], load(found.run_off[year]) + policy.count * rises)
    return held, later, rises


@inner
def _shocked_deaths(
    basis: Basis,
    shocks: Shocks,
    policy: Record,
    life: Record,
    table_q: Floats,
    year: int,
    first: int,
    last: int,
    found: Floats,
) -> None:
    """The life's chance of dying within each step of this year. `found` comes with those of the next."""
    multiple, addition = load(shocks.multiple[min(year, len(shocks.multiple) - 1)]), load(shocks.addition)
    factor, since_birthday = life.factor, in_years(life.age)[1]
    if policy.step == 12:
        store(found[0], _shocked_q(table_q[first], factor, multiple, addition))
    elif not basis.constant_force:
        for month in range(last - first):
            q = _shocked_q(table_q[first + month], factor, multiple, addition)
            store(found[month], with_uniform_deaths(q, SINCE_BIRTHDAY[since_birthday + month], 1))
    else:
        same_next_year = last < policy.months and year >= len(shocks.multiple) - 1
        for month in range(last - first - 1, -1, -1):
            next_is_known = same_next_year or first + month + 1 < last
            if next_is_known and table_q[first + month] == table_q[first + month + 1]:  # spares the logarithms
                store(found[month], load(found[(month + 1) % 12]))
                continue
            q = _shocked_q(table_q[first + month], factor, multiple, addition)
            for lane in range(LANES):
                found[month, lane] = found[month, 0] if lane and q[lane] == q[0] else with_constant_force(q[lane])


@inner
def _shocked_q(table_q: float, factor: float, multiple: Lanes, addition: Lanes) -> Lanes:
    """No shock reopens a closed table."""
    return max(min(multiple * min(table_q * factor, 1.0) + addition, 1.0), np.floor(table_q))


@inner
def _best_estimate_where(chosen: Lanes, held: Reserves) -> Reserves:
    both, alone, widowed, widowed_early = held
    return (
        chosen * both[0] + (1 - chosen) * both,
        chosen * alone[0] + (1 - chosen) * alone,
        chosen * widowed[0] + (1 - chosen) * widowed,
        chosen * widowed_early[0] + (1 - chosen) * widowed_early,
    )


@inner
def _rises(policy: Record, held: Reserves, room: Scratch, step: int) -> Lanes:
    """Expected, over the states in which the reserve rises."""
    if policy.lives == 1:
        return _rise(policy, FIRST, held[FIRST], room, step)
    member = _rise(policy, BOTH, held[BOTH], room, step) + _rise(policy, FIRST, held[FIRST], room, step)
    return (
        member
        + _rise(policy, WIDOWED, held[WIDOWED], room, step)
        + _rise(policy, WIDOWED_EARLY, held[WIDOWED_EARLY], room, step)
    )


@inner
def _rise(policy: Record, state: int, reserve: Lanes, room: Scratch, step: int) -> Lanes:
    rise = max(reserve - reserve[0], 0.0)
    if policy.in_force >> state & 1 and step * policy.step < policy.lapsing_until:
        rise += load(_FIRST_LANE) * max(room.surrender[step] - reserve[0], 0.0)
    return room.in_state[state, step] * rise


@inner
def _first_year(
    basis: Basis,
    policy: Record,
    row: int,
    ledger: Ledger,
    a_year_on: Reserves,
    room: Scratch,
    rates: Rates,
    found: Found,
) -> None:
    """It is cut short for a policy that ends within it."""
    steps, q = steps_in(policy, 12), room.q
    for life in range(policy.lives):
        dying = 0.0
        for step in range(steps):
            dying += (1 - dying) * q[life, step]
        found.q[life, row] = dying
    given_each_outcome(basis, policy, q, 0, steps, rates)
    values = today(policy, roll_back(policy, ledger, rates, 0, steps, a_year_on))
    for outcome in range(2 * policy.lives):
        found.outcomes[outcome, row] = values[outcome]
    exposed, alive_in_force = 0.0, 1.0
    for step in range(steps):
        dies_now = rates.q[0, step, FIRST_DIES]
        exposed += alive_in_force * dies_now * (step * policy.step >= policy.cover_start)
        alive_in_force *= (1 - dies_now) * (1 - lapse_rate(basis, policy, step))
    found.exposed[row] = exposed if exposed > 1e-9 else 1.0
