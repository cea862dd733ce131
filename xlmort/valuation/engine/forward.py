"""Projecting each policy forward: the chance of each state, and from it the expected value of each payment.

The loops take eight steps at a time.
"""

from xlmort.arrays import Floats
from xlmort.parallel.aligned import LANES
from xlmort.parallel.bits import first_and_rest
from xlmort.parallel.compiling import inner, kernel
from xlmort.parallel.eight_steps import (
    add_product,
    from_step,
    only_first,
    put,
    running_balance,
    running_product,
    starting_at_one,
    sum_product,
    total,
)
from xlmort.parallel.lanes import Lanes, in_all_lanes
from xlmort.valuation.engine.indices import fill_benefit_index, index_of
from xlmort.valuation.engine.rates import best_estimate_rates, lapse_rate, lapse_rates, steps_in, steps_with_lapses
from xlmort.valuation.engine.records import (
    CERTAIN_PART,
    IN_MONTHS,
    IN_YEARS,
    LOST_PART,
    Basis,
    Book,
    Record,
    Records,
    Scratch,
)
from xlmort.valuation.payments import BOTH, CERTAIN, FIRST, LEVEL, ON_LAPSE, STATES, WIDOWED, WIDOWED_EARLY

_Place = tuple[int, int, int]
_EVERY_STATE = (1 << len(STATES)) - 1


@inner
def paying_states(policy: Record, payment: Record) -> int:
    """Those of the payment's status that the policy can be in; none if it lacks this payment."""
    possible = 1 << FIRST if policy.lives == 1 else _EVERY_STATE
    states: int = payment.status & possible if payment.amount else 0
    return states


@inner
def parts_of(policy: Record, payment: Record) -> tuple[_Place, _Place]:
    """Where the basis has the two parts of the payment's worth: what is certain, and what is lost."""
    length = IN_MONTHS if policy.step == 1 else IN_YEARS
    return (length, payment.schedule, CERTAIN_PART), (length, payment.schedule, LOST_PART)


@inner
def project_states(basis: Basis, policy: Record, lives: Records, room: Scratch) -> None:
    """At best estimate. In each step the deaths come first, and then some of the survivors lapse."""
    best_estimate_rates(basis, policy, lives, room)
    steps, lapses = steps_in(policy, policy.months), room.lapse
    if policy.step == 1 and steps_with_lapses(policy) >= steps - 1:  # the last step's lapses change no state
        lapses = basis.lapse_rates[policy.product, policy.duration :]
    else:
        lapse_rates(basis, policy, room.lapse)
    if policy.lives == 2:
        _project_couple(policy, lapses, room)
        return
    step, so_far = 0, starting_at_one()
    while step < steps:  # the compiler would unroll a for loop, which is slower over so few steps
        q, staying = from_step(room.q[0], step), 1 - from_step(lapses, step)
        alive, so_far = running_product(so_far, staying - q * staying)
        _keep(room, FIRST, step, alive, alive * q)
        step += LANES


@inner
def _project_couple(policy: Record, lapses: Floats, room: Scratch) -> None:
    so_far, next_first, next_widowed, next_early = starting_at_one(), 0.0, 0.0, 0.0
    widow_may_lapse = policy.in_force >> WIDOWED & 1
    for step in range(0, steps_in(policy, policy.months), LANES):
        qx, qy, lapse = from_step(room.q[0], step), from_step(room.q[1], step), from_step(lapses, step)
        staying, widow_staying = 1 - lapse, 1 - lapse * widow_may_lapse
        both, so_far = running_product(so_far, (1 - qx) * (1 - qy) * staying)
        _keep(room, BOTH, step, both, both * (qx + qy - qx * qy))

        newly_alone = both * qy * (1 - qx)
        first, next_first = running_balance(next_first, (1 - qx) * staying, newly_alone * staying)
        _keep(room, FIRST, step, first, first * qx - newly_alone)

        newly_widowed = both * qx * (1 - qy)
        in_deferral = only_first(policy.deferral - step, newly_widowed)
        later, still_widowed = newly_widowed - in_deferral, (1 - qy) * widow_staying
        widowed, next_widowed = running_balance(next_widowed, still_widowed, later * widow_staying)
        _keep(room, WIDOWED, step, widowed, widowed * qy - later)
        early, next_early = running_balance(next_early, still_widowed, in_deferral * widow_staying)
        _keep(room, WIDOWED_EARLY, step, early, early * qy - in_deferral)


@inner
def _keep(room: Scratch, state: int, step: int, in_state: Lanes, falling: Lanes) -> None:
    put(room.in_state[state], step, in_state)
    put(room.falling[state], step, falling)


@kernel
def present_values(book: Book, basis: Basis, room: Scratch, values: Floats, totals: Floats) -> None:
    """Fills `values` for one life, by kind of payment and policy.

    Unless it is empty, `totals` gains the amounts that each entry of the basis's `worth` applies to, for all the lives.
    The cash flows follow from those.
    """
    for row in book.rows:
        project_states(basis, book.policies[row], book.lives[row], room)
        fill_benefit_index(book, row, basis, room.indices)
        value_payments(book, row, basis, room, values[:, row], totals)


@inner
def value_payments(book: Book, row: int, basis: Basis, room: Scratch, values: Floats, totals: Floats) -> None:
    """Of one policy, whose states have been projected and whose benefit index is filled."""
    policy = book.policies[row]
    for kind, payment in enumerate(book.payments[:, row]):
        value, states = 0.0, paying_states(policy, payment)
        if states:
            index = index_of(basis, policy, book.lives[row, 0], payment, room.indices)
            while states:
                state, states = first_and_rest(states)
                if book.events[kind] == ON_LAPSE:
                    value += _on_lapse(policy, payment, index, state, basis, room, totals)
                else:
                    value += _in_state(policy, payment, book.events[kind], index, state, basis, room, totals)
        values[kind] = payment.amount * value


@inner
def _in_state(
    policy: Record, payment: Record, event: int, index: int, state: int, basis: Basis, room: Scratch, totals: Floats
) -> float:
    first, last = steps_in(policy, payment.start), steps_in(policy, payment.until)
    if first >= last:
        return 0.0
    in_state, falling, share = room.in_state[state], room.falling[state], 1.0
    if event == CERTAIN:  # those who reach the end of the deferral are paid as if none of them died
        share = in_state[steps_in(policy, policy.deferral)]
        in_state, falling = room.indices[LEVEL], room.nothing[0]
    value, in_book = in_all_lanes(0.0), policy.count * payment.amount * share
    certain, lost = parts_of(policy, payment)
    if basis.has_part[certain]:
        value += _expected(room.indices, index, in_state, basis.worth[certain], first, last)
        if len(totals):
            add_product(totals[certain], in_book, (room.indices[index], in_state), first, last)
    if basis.has_part[lost]:
        value = value - _expected(room.indices, index, falling, basis.worth[lost], first, last)
        if len(totals):
            add_product(totals[lost], in_book, (room.indices[index], falling), first, last)
    return share * total(value)


@inner
def _expected(indices: Floats, index: int, chance: Floats, worth: Floats, first: int, last: int) -> Lanes:
    if index == LEVEL:
        return sum_product((chance, worth), first, last)
    return sum_product((indices[index], chance, worth), first, last)


@inner
def _on_lapse(
    policy: Record, payment: Record, index: int, state: int, basis: Basis, room: Scratch, totals: Floats
) -> float:
    value = 0.0
    for step in range(steps_in(policy, payment.start), steps_in(policy, min(payment.until, policy.lapsing_until))):
        lapsing = (room.in_state[state, step] - room.falling[state, step]) * lapse_rate(basis, policy, step)
        paid = lapsing * room.indices[index, step + 1]
        date = IN_MONTHS, payment.schedule, CERTAIN_PART, (step + 1) * policy.step
        value += paid * basis.worth[date]
        if len(totals):
            totals[date] += policy.count * payment.amount * paid
    return value
