"""One policy's net outgo in each state and step, and the recursion that turns it into reserves.

Every value here is discounted to the valuation date. The recursion runs on a set of rates in each lane.
"""

from typing import NamedTuple

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.parallel.aligned import LANES, aligned_zeros
from xlmort.parallel.bits import first_and_rest
from xlmort.parallel.compiling import inner
from xlmort.parallel.eight_steps import add_product, fill, sum_product, total
from xlmort.parallel.lanes import Lanes, in_all_lanes, load, store
from xlmort.valuation.engine.forward import parts_of, paying_states
from xlmort.valuation.engine.indices import fill_benefit_index, index_of
from xlmort.valuation.engine.rates import lapse_rate, steps_in, steps_with_lapses
from xlmort.valuation.engine.records import CERTAIN_PART, IN_MONTHS, Basis, Book, Record, Scratch
from xlmort.valuation.payments import BOTH, CERTAIN, FIRST, ON_LAPSE, STATES, WIDOWED, WIDOWED_EARLY

Reserves = tuple[Lanes, Lanes, Lanes, Lanes]  # for each state
Ledger = tuple[Floats, Floats, Floats]  # what is certain, what is lost on leaving the state, and the surrender value
_STATES = len(STATES)
_DIES = np.array([[outcome >> life & 1 for outcome in range(LANES)] for life in range(2)], dtype=np.float64)


class Rates(NamedTuple):
    """Of one policy, by lane, in each of the steps that are being rolled back: twelve at most."""

    q: Floats  # by life
    lapse: Floats

    @classmethod
    def empty(cls) -> "Rates":
        return cls(aligned_zeros(2, 12, LANES), aligned_zeros(12, LANES))


@inner
def in_every_state(reserve: Lanes) -> Reserves:
    return reserve, reserve, reserve, reserve


@inner
def spread_over(by_lane: Floats, values: Lanes) -> None:
    """As many of the lanes as there is room for."""
    for lane in range(len(by_lane)):
        by_lane[lane] = values[lane]


@inner
def fill_ledger(book: Book, row: int, signs: Ints, basis: Basis, room: Scratch) -> Ledger:
    """`signs` has -1 for each kind of payment that is income."""
    policy = book.policies[row]
    steps = steps_in(policy, policy.months)
    fill_benefit_index(book, row, basis, room.indices)
    fill(room.surrender, 0, steps + 1, 0.0)
    for state in range(_STATES):
        if policy.lives == 2 or state == FIRST:
            fill(room.certain[state], 0, steps, 0.0)
            fill(room.lost[state], 0, steps, 0.0)
    for kind, payment in enumerate(book.payments[:, row]):
        states = paying_states(policy, payment)
        if not states:
            continue
        amount, (certain, lost) = signs[kind] * payment.amount, parts_of(policy, payment)
        first, last = steps_in(policy, payment.start), steps_in(policy, payment.until)
        index = room.indices[index_of(basis, policy, book.lives[row, 0], payment, room.indices)]
        if book.events[kind] == ON_LAPSE:
            for step in range(first, min(last, steps_in(policy, policy.lapsing_until)) + 1):
                discount = basis.worth[IN_MONTHS, payment.schedule, CERTAIN_PART, step * policy.step]
                room.surrender[step] += amount * index[step] * discount
            continue
        while states and first < last:
            state, states = first_and_rest(states)
            if book.events[kind] == CERTAIN:  # all of it is owed on reaching the end of the deferral
                owed = total(sum_product((index, basis.worth[certain]), first, last))
                room.certain[state, steps_in(policy, policy.deferral)] += amount * owed
                continue
            if basis.has_part[certain]:
                add_product(room.certain[state], amount, (index, basis.worth[certain]), first, last)
            if basis.has_part[lost]:
                add_product(room.lost[state], amount, (index, basis.worth[lost]), first, last)
    return room.certain, room.lost, room.surrender


@inner
def roll_back(policy: Record, ledger: Ledger, rates: Rates, first: int, last: int, later: Reserves) -> Reserves:
    """The reserves at the start of step `first`, from those at the start of step `last`: Thiele's recursion."""
    certain, lost, surrender = ledger
    both, alone, widowed, widowed_early = later
    lapsing, none = steps_with_lapses(policy), in_all_lanes(0.0)
    if policy.lives == 1:
        for step in range(last - 1, first - 1, -1):
            qx, w = load(rates.q[0, step - first]), load(rates.lapse[step - first]) if step < lapsing else none
            outgo = certain[FIRST, step] - qx * lost[FIRST, step] + (1 - qx) * w * surrender[step + 1]
            alone = outgo + (1 - qx) * (1 - w) * alone
        return both, alone, widowed, widowed_early
    first_may_lapse, widow_may_lapse = policy.in_force >> FIRST & 1, policy.in_force >> WIDOWED & 1
    for step in range(last - 1, first - 1, -1):
        qx, qy, w = (
            load(rates.q[0, step - first]),
            load(rates.q[1, step - first]),
            load(rates.lapse[step - first]) if step < lapsing else none,
        )
        paid = surrender[step + 1]
        # What it is worth to end the step in each state, before its lapses.
        both += w * (paid - both)
        alone += w * first_may_lapse * (paid - alone)
        widowed += w * widow_may_lapse * (paid - widowed)
        widowed_early += w * widow_may_lapse * (paid - widowed_early)
        # And with the payments that depend on being there at its end.
        as_both, as_first = both + lost[BOTH, step], alone + lost[FIRST, step]
        as_widowed, as_early = widowed + lost[WIDOWED, step], widowed_early + lost[WIDOWED_EARLY, step]
        on_first_death = as_early if step < policy.deferral else as_widowed
        both += (
            certain[BOTH, step]
            + qx * (1 - qy) * on_first_death
            + qy * (1 - qx) * as_first
            - (qx + qy - qx * qy) * as_both
        )
        alone += certain[FIRST, step] - qx * as_first
        widowed += certain[WIDOWED, step] - qy * as_widowed
        widowed_early += certain[WIDOWED_EARLY, step] - qy * as_early
    return both, alone, widowed, widowed_early


@inner
def today(policy: Record, reserves: Reserves) -> Lanes:
    """That of the state in which the policy starts."""
    return reserves[BOTH] if policy.lives == 2 else reserves[FIRST]


@inner
def given_each_outcome(basis: Basis, policy: Record, q: Floats, first: int, last: int, found: Rates) -> None:
    """The rates in these steps, with a lane for each of the OUTCOMES: a life survives them all, or dies in one.

    Its death falls as its own rates `q` say or, if by those it could not die, at a uniform time.
    """
    for life in range(policy.lives):
        dying = 0.0  # the chance of dying from this step on
        for step in range(last - 1, first - 1, -1):
            dying = q[life, step] + (1 - q[life, step]) * dying
            dies_now = q[life, step] / dying if dying else 1 / (last - step)
            store(found.q[life, step - first], load(_DIES[life]) * dies_now)
    for step in range(first, last):
        store(found.lapse[step - first], lapse_rate(basis, policy, step))
