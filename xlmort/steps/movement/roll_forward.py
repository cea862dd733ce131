"""The closing BEL that an earlier valuation expected, reached in two ways.

One rolls the opening BEL forward through the period's cash flows and interest. The other values the expected survivors
afresh: aged, in each state that they may have reached, and on the forward curve.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.steps.movement.ageing import aged, aged_basis, on_true_days
from xlmort.steps.movement.policies import Basis, rows_of
from xlmort.valuation.bel import Valuation, value
from xlmort.valuation.curve import NO_INTEREST, Curve
from xlmort.valuation.model_points import ModelPoints
from xlmort.valuation.payments import (
    BENEFIT,
    BOTH,
    CERTAIN,
    FIRST,
    FIRST_ALIVE,
    SURRENDER_SHARE,
    WHILE,
    WIDOWED,
    WIDOWED_EARLY,
    Dates,
    Flow,
    Payment,
)
from xlmort.valuation.portfolio import SECOND_DEATH, SINGLE, SPOUSE, Portfolio


@dataclass(frozen=True, eq=False)
class RollForward:
    """For one life, or couple, of each policy at the opening. The first three are changes in the BEL."""

    premiums_less_expenses: Floats
    unwinding: Floats
    benefits: Floats
    survivors: Floats  # the value of those who are expected to be left
    staying: Floats  # the chance that the policy is in force, or that a spouse's pension is
    if_all_alive: Floats  # the closing value of a policy whose lives are all there
    policies: Portfolio  # as they would then stand
    basis: Basis


def roll_forward(p: Portfolio, basis: Basis, opening: Floats, months: int) -> RollForward:
    if not months:
        nothing = np.zeros(len(p))
        return RollForward(nothing, nothing, nothing, opening, np.ones(len(p)), opening, p, basis)
    period = _Period(basis.points(p, by_month=True), months)
    later, later_basis = aged(p, basis, months), aged_basis(basis, months)
    closing = _valued(p, later, later_basis, months)
    in_force = later.end > 0

    all_alive = period.chance(np.where(p.on_two_lives, 1 << BOTH, 1 << FIRST))
    bereaved, bereaved_chance = _after_one_death(period, later, later_basis)
    survivors = all_alive * closing.bel + bereaved + _guarantees_after_death(period, later, later_basis)

    paid, discounted = period.cash_flows(_to_closing_date(basis.curve, months)), period.cash_flows(basis.curve)
    rolled = (opening - discounted.bel) / basis.curve.discount(np.array([months / 12]))
    unwinding = rolled - (opening - paid.bel)
    outgo, benefits, if_all_alive = paid.bel, paid.benefits, closing.bel * in_force

    # Payments within days of the closing date go to the side of it on which they truly fall.
    if p.past_due_day.any():
        later = on_true_days(p, later, basis, months)
        true = _valued(p, later, later_basis, months)
        ends_within_days = (p.end == months) & (later.past_due_day < 0)
        all_alive = np.where(ends_within_days, period.chance_of_last_day(), all_alive)
        still_owed = all_alive * (true.bel - if_all_alive)
        benefits = benefits - all_alive * (true.benefits - closing.benefits * in_force)
        outgo, survivors = outgo - still_owed, survivors + still_owed
        if_all_alive = true.bel * (in_force | ends_within_days)
    staying = all_alive + bereaved_chance
    return RollForward(benefits - outgo, unwinding, -benefits, survivors, staying, if_all_alive, later, later_basis)


@dataclass(frozen=True, eq=False)
class _Period:
    """The first months of the opening projection."""

    points: ModelPoints
    months: int

    def cash_flows(self, curve: Curve) -> Valuation:
        """With the claims on the period's deaths, even where they are paid after it."""
        within = (replace(each, until=np.minimum(each.until, self.months)) for each in self.points.payments)
        return self._value(within, curve)

    def chance(self, status: Ints | int, month: Ints | None = None) -> Floats:
        """That the status holds once that month's lapses have gone; at the closing date, unless another is given."""
        start = self.months if month is None else month
        return self._instalment(status, Dates(12, in_advance=True), start)

    def chance_of_last_day(self) -> Floats:
        """That a policy which ends on the closing date gets that far."""
        return self._instalment(self.points.terms.in_force, Dates(12), self.months - 1)

    def _instalment(self, status: Ints | int, monthly: Dates, start: Ints | int) -> Floats:
        """A chance is the value, without interest, of a payment of 1."""
        yearly_total = np.full(len(self.points), 12.0)
        payment = Payment("Chance", Flow.ANNUITIES, yearly_total, WHILE, status, monthly, start, start + 1)
        return self._value([payment], NO_INTEREST).bel

    def _value(self, payments: Iterable[Payment], curve: Curve) -> Valuation:
        return value(self.points.paying(payments, curve, months=12 * (self.months // 12 + 1)))


def _to_closing_date(curve: Curve, months: int) -> Curve:
    """No interest within the period. A claim that is paid after it is discounted to its end."""
    times = (months + np.arange(13)) / 12
    factors = curve.discount(times)
    return Curve(times, (factors / factors[0]) ** (-1 / times) - 1)


def _as_promised(p: Portfolio, later: ModelPoints, months: int) -> list[Payment]:
    """The aged policies' payments, with the two things that their columns can no longer tell."""
    found = []
    for payment in later.payments:
        if payment.flow == Flow.ANNUITIES and payment.index == BENEFIT:  # its dates run from the end of the deferral
            anchor = np.where(p.deferral > 0, p.deferral - months, payment.dates.anchor)
            payment = replace(payment, dates=replace(payment.dates, anchor=anchor))
        elif payment.index == SURRENDER_SHARE:  # it is a share of the opening amount
            payment = replace(payment, amount=np.where(payment.amount != 0, p.amount, 0.0))
        found.append(payment)
    return found


def _valued(p: Portfolio, later: Portfolio, basis: Basis, months: int) -> Valuation:
    points = basis.points(later)
    return value(points.paying(_as_promised(p, points, months)))


def _after_one_death(period: _Period, later: Portfolio, basis: Basis) -> tuple[Floats, Floats]:
    """The expected value of the policies that go on for one of a couple, and the chance that they do."""
    p, worth, chances = period.points.portfolio, np.zeros(len(later)), np.zeros(len(later))
    for lives in (SECOND_DEATH, SPOUSE):
        if not (rows := (p.lives == lives) & (later.end > 0)).any():
            continue
        couples = rows_of(later, rows)
        payments = _as_promised(rows_of(p, rows), basis.points(couples), period.months)
        for state in (FIRST, WIDOWED, WIDOWED_EARLY):
            alone = replace(
                couples, lives=np.full(len(couples), SINGLE), first=couples.first if state == FIRST else couples.second
            )
            is_widow = lives == SPOUSE and state != FIRST  # who has no policy to give up
            own = replace(basis, assumptions=replace(basis.assumptions, lapses=None)) if is_widow else basis
            due = (
                replace(each, amount=each.amount * (each.status >> state & 1), status=FIRST_ALIVE) for each in payments
            )
            chance = period.chance(1 << state)[rows]
            worth[rows] += chance * value(own.points(alone, by_month=True).paying(due)).bel
            chances[rows] += chance * (couples.proportion_married if is_widow else 1.0)
    return worth, chances


def _guarantees_after_death(period: _Period, later: Portfolio, basis: Basis) -> Floats:
    """The instalments that are still certain, on the pensions that have started and ceased to be in force."""
    p, in_force, worth = period.points.portfolio, period.points.terms.in_force, np.zeros(len(later))
    rows: Flags = (later.deferral == 0) & (later.guarantee > 0)
    if rows.any():
        ceased = period.chance(in_force, np.minimum(p.deferral, period.months)) - period.chance(in_force)
        points = basis.points(rows_of(later, rows))
        certain = (each for each in _as_promised(rows_of(p, rows), points, period.months) if each.event == CERTAIN)
        worth[rows] = ceased[rows] * value(points.paying(certain)).bel
    return worth
