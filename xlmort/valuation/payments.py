"""The terms in which a policy is described: the states of its lives, and dated payments that depend on them."""

from dataclasses import dataclass
from enum import IntEnum

from xlmort.arrays import Flags, Floats, Ints

# Who is alive. A policy on one life is always in FIRST. The second life is WIDOWED if the first died after the
# deferral, and WIDOWED_EARLY if within it.
STATES = BOTH, FIRST, WIDOWED, WIDOWED_EARLY = range(4)

# A status is a set of states, with a bit for each.
BOTH_ALIVE = 1 << BOTH
FIRST_ALIVE = BOTH_ALIVE | 1 << FIRST
WIDOWED_IN_DEFERRAL, WIDOWED_LATER = 1 << WIDOWED_EARLY, 1 << WIDOWED
ONLY_SECOND_ALIVE = WIDOWED_IN_DEFERRAL | WIDOWED_LATER
EITHER_ALIVE = FIRST_ALIVE | ONLY_SECOND_ALIVE

# What makes a payment due: the status holds on its date; a death ends the status; the policy lapses from it; or the
# status held at the end of the deferral, whatever has happened since.
EVENTS = WHILE, ON_DEATH, ON_LAPSE, CERTAIN = range(4)

# What the amount is multiplied by as time passes: nothing; the policy's increases, or the share of its loan that is
# left; that, times the share of deaths that are accidental; or the share of the amount that is paid on lapse.
INDICES = LEVEL, BENEFIT, ACCIDENTAL, SURRENDER_SHARE = range(4)


class Flow(IntEnum):
    """The lines of the cash flows. Only premiums are income."""

    PREMIUMS, DEATH_BENEFITS, MATURITIES, ANNUITIES, SURRENDERS, EXPENSES, COMMISSION = range(7)


BENEFITS = (Flow.DEATH_BENEFITS, Flow.MATURITIES, Flow.ANNUITIES, Flow.SURRENDERS)


@dataclass(frozen=True, eq=False)
class Dates:
    """`frequency` dates a year, evenly spaced, of which one is `anchor` months from the valuation date.

    A payment WHILE a status holds is a year's total, in instalments at the start or the end of each period.
    One ON_DEATH is made whole, at the start or the end of the period of the death.
    """

    frequency: Ints | int
    anchor: Ints | int = 0
    in_advance: Flags | bool = False
    growth: float = 0.0  # a year, from the valuation date


@dataclass(frozen=True, eq=False)
class Payment:
    """One kind of payment, for every policy; its amount is 0 on those that lack it.

    It covers the months from `start` up to `until`, counted from the valuation date. What is the same for every policy
    may be one number.
    """

    name: str
    flow: Flow
    amount: Floats
    event: int
    status: Ints | int
    dates: Dates
    start: Ints | int
    until: Ints | int
    index: Ints | int = LEVEL
