"""Revaluing policies on many sets of life tables at once.

Under uniform deaths, a stretch of months in which no rate changes is worth so much if a life survives it and so much
if it dies, whatever falls inside it. So the months are condensed once, and each set of tables costs only the stretches.
Under a constant force every month is a stretch.
"""

from typing import NamedTuple

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.parallel.aligned import LANES
from xlmort.parallel.compiling import inner, kernel
from xlmort.parallel.lanes import Lanes, in_all_lanes, load
from xlmort.valuation.engine.ledger import (
    Ledger,
    Rates,
    Reserves,
    fill_ledger,
    given_each_outcome,
    in_every_state,
    roll_back,
    spread_over,
)
from xlmort.valuation.engine.rates import (
    best_estimate_rates,
    in_years,
    months_unchanged,
    steps_in,
    table_cell,
    with_constant_force,
    with_uniform_deaths,
)
from xlmort.valuation.engine.records import (
    BOTH_DIE,
    FIRST_DIES,
    NONE_DIES,
    SECOND_DIES,
    Basis,
    Book,
    Record,
    Records,
    Scratch,
)
from xlmort.valuation.payments import BOTH, FIRST, WIDOWED, WIDOWED_EARLY

# For each state of one life: its worth if the life survives, if it dies, and the share of survivors who do not lapse.
ALIVE, DEAD, STAYING = range(3)
# A couple has more: those of each widowed state, then the worth of each outcome, and the share of the couples with
# the outcome that leads to each state who get there without lapsing.
_WIDOWED, _WIDOWED_EARLY, _WORTH, _REACHING, COUPLE_TERMS = 0, 3, 6, 10, 14
SPAN = np.dtype([("cell", np.uint32), ("second_cell", np.uint32), ("month", np.int16), ("length", np.int16)])


class Stretches(NamedTuple):
    """Each policy's, from its place in `starts`; a couple's further terms are from its place in `couple_starts`.

    The terms of a policy's first stretch are those of its whole first year, in which deaths keep today's timing.
    """

    starts: Ints
    couple_starts: Ints
    spans: Records
    terms: Floats
    couple_terms: Floats


@inner
def _span(basis: Basis, policy: Record, lives: Records, month: int) -> tuple[int, int, int]:
    """Each life's cell of the tables from this month, and the length of the stretch."""
    x, y = lives[0], lives[policy.lives - 1]
    length = min(months_unchanged(basis, policy, x, month), months_unchanged(basis, policy, y, month))
    length = 1 if basis.constant_force else min(length, policy.months - month, 12 - month if month < 12 else 12)
    return table_cell(basis, policy, x, month), table_cell(basis, policy, y, month), length


@kernel
def count_stretches(book: Book, basis: Basis, found: Ints) -> None:
    for i, row in enumerate(book.rows):
        policy, month = book.policies[row], 0
        while month < policy.months:
            month += _span(basis, policy, book.lives[row], month)[2]
            found[i] += 1


@kernel
def condense(book: Book, signs: Ints, basis: Basis, room: Scratch, rates: Rates, found: Stretches) -> None:
    for i, row in enumerate(book.rows):
        policy, ledger, month = book.policies[row], fill_ledger(book, row, signs, basis, room), 0
        best_estimate_rates(basis, policy, book.lives[row], room)
        for number in range(found.starts[i + 1] - found.starts[i]):
            span = found.spans[found.starts[i] + number]
            span.cell, span.second_cell, span.length = _span(basis, policy, book.lives[row], month)
            span.month = month
            terms = found.terms[found.starts[i] + number]
            couple = found.couple_terms[found.couple_starts[i] + number if policy.lives == 2 else 0]
            if month == 0 or month >= 12:
                first, last = steps_in(policy, month), steps_in(policy, max(month + span.length, 12))
                given_each_outcome(basis, policy, room.nothing if month else room.q, first, last, rates)
                _terms(policy, ledger, (room.nothing, room.nothing, room.nothing[0]), rates, first, last, terms, couple)
            month += span.length


@inner
def _terms(
    policy: Record, ledger: Ledger, unpaid: Ledger, rates: Rates, first: int, last: int, terms: Floats, couple: Floats
) -> None:
    """`rates` have a lane for each outcome. With nothing paid, a reserve of 1 is worth the chance of getting to it."""
    none, one = in_all_lanes(0.0), in_all_lanes(1.0)
    worth = roll_back(policy, ledger, rates, first, last, in_every_state(none))
    staying = roll_back(policy, unpaid, rates, first, last, in_every_state(one))
    terms[ALIVE], terms[DEAD], terms[STAYING] = (
        worth[FIRST][NONE_DIES],
        worth[FIRST][FIRST_DIES],
        staying[FIRST][NONE_DIES],
    )
    if policy.lives == 1:
        return
    for place, state in ((_WIDOWED, WIDOWED), (_WIDOWED_EARLY, WIDOWED_EARLY)):
        couple[place + ALIVE], couple[place + DEAD] = worth[state][NONE_DIES], worth[state][SECOND_DIES]
        couple[place + STAYING] = staying[state][NONE_DIES]
    for outcome in range(4):
        couple[_WORTH + outcome] = worth[BOTH][outcome]
    early = roll_back(policy, unpaid, rates, first, last, (none, none, none, one))[BOTH][FIRST_DIES]
    couple[_REACHING + BOTH], couple[_REACHING + FIRST] = staying[BOTH][NONE_DIES], staying[BOTH][SECOND_DIES]
    couple[_REACHING + WIDOWED], couple[_REACHING + WIDOWED_EARLY] = staying[BOTH][FIRST_DIES] - early, early


class Sets(NamedTuple):
    """A set of tables in each lane, by cell."""

    q: Floats  # infinite where the table is closed, so that no factor reopens it
    monthly_q: Floats  # under a constant force, for each life, with the mortality factor that it is `held_for`
    held_for: Floats


@kernel
def revalue(book: Book, stretches: Stretches, constant_force: bool, sets: Sets, q: Floats, outcomes: Floats) -> None:
    """Fills the first year's `q` and `outcomes`, by set and policy."""
    for i in range(len(book.rows) - 1, -1, -1):  # last first, so that all the stretches are read in one direction
        row = book.rows[i]
        policy, lives, own = book.policies[row], book.lives[row], slice(stretches.starts[i], stretches.starts[i + 1])
        spans, terms = stretches.spans[own], stretches.terms[own]
        if policy.lives == 1:
            _revalue_life(lives[0], spans, terms, constant_force, sets, q[:, 0, row], outcomes[:, :, row])
        else:
            couple_terms = stretches.couple_terms[stretches.couple_starts[i] :]
            _revalue_couple(lives, spans, terms, couple_terms, constant_force, sets, q[:, :, row], outcomes[:, :, row])


@inner
def _revalue_life(
    life: Record, spans: Records, terms: Floats, constant_force: bool, sets: Sets, q: Floats, outcomes: Floats
) -> None:
    reserve = first_q = in_all_lanes(0.0)
    for number in range(len(spans) - 1, -1, -1):
        stretch = np.uint64(number)  # which spares the test for an index that counts from the end
        qx = _dying(sets, constant_force, 0, life, spans[stretch].cell, spans[stretch])
        if spans[stretch].month < 12:
            first_q += (1 - first_q) * qx
        else:
            reserve = _one_life(terms[stretch], qx, reserve)
    spread_over(q, first_q)
    spread_over(outcomes[:, NONE_DIES], terms[0, ALIVE] + terms[0, STAYING] * reserve)
    spread_over(outcomes[:, FIRST_DIES], in_all_lanes(terms[0, DEAD]))


@inner
def _revalue_couple(
    lives: Records,
    spans: Records,
    terms: Floats,
    couple_terms: Floats,
    constant_force: bool,
    sets: Sets,
    q: Floats,
    outcomes: Floats,
) -> None:
    both = alone = widowed = widowed_early = first_qx = first_qy = in_all_lanes(0.0)
    for stretch in range(len(spans) - 1, -1, -1):
        span, couple = spans[stretch], couple_terms[stretch]
        qx = _dying(sets, constant_force, 0, lives[0], span.cell, span)
        qy = _dying(sets, constant_force, 1, lives[1], span.second_cell, span)
        if span.month < 12:
            first_qx, first_qy = first_qx + (1 - first_qx) * qx, first_qy + (1 - first_qy) * qy
            continue
        none, first, second, two = _outcomes(couple, (both, alone, widowed, widowed_early))
        both = (1 - qx) * ((1 - qy) * none + qy * second) + qx * ((1 - qy) * first + qy * two)
        alone = _one_life(terms[stretch], qx, alone)
        widowed = _one_life(couple[_WIDOWED:], qy, widowed)
        widowed_early = _one_life(couple[_WIDOWED_EARLY:], qy, widowed_early)
    spread_over(q[:, 0], first_qx)
    spread_over(q[:, 1], first_qy)
    for outcome, values in enumerate(_outcomes(couple_terms[0], (both, alone, widowed, widowed_early))):
        spread_over(outcomes[:, outcome], values)


@inner
def _dying(sets: Sets, constant_force: bool, number: int, life: Record, cell: int, span: Record) -> Lanes:
    """The life's chance of dying within the stretch."""
    q: Lanes = min(load(sets.q[cell]) * life.factor, 1.0)
    if span.length == 12:
        return q
    if not constant_force:
        gone = in_years(life.age + span.month)[1]
        return with_uniform_deaths(q, gone, span.length)
    if sets.held_for[number, cell] != life.factor:
        sets.held_for[number, cell] = life.factor
        for lane in range(LANES):
            sets.monthly_q[number, cell, lane] = with_constant_force(q[lane])
    return load(sets.monthly_q[number, cell])


@inner
def _one_life(terms: Floats, q: Lanes, later: Lanes) -> Lanes:
    return (1 - q) * terms[ALIVE] + q * terms[DEAD] + (1 - q) * terms[STAYING] * later


@inner
def _outcomes(terms: Floats, later: Reserves) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A couple's value given each outcome of a stretch, from the reserves at its end."""
    both, alone, widowed, widowed_early = later
    widow = terms[_REACHING + WIDOWED] * widowed + terms[_REACHING + WIDOWED_EARLY] * widowed_early
    return (
        terms[_WORTH + NONE_DIES] + terms[_REACHING + BOTH] * both,
        terms[_WORTH + FIRST_DIES] + widow,
        terms[_WORTH + SECOND_DIES] + terms[_REACHING + FIRST] * alone,
        in_all_lanes(terms[_WORTH + BOTH_DIE]),
    )
