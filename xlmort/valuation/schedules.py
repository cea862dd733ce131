"""The sets of dates on which the policies' payments fall."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.parallel.aligned import aligned_zeros
from xlmort.valuation.curve import Curve
from xlmort.valuation.engine.records import INSTALMENT, OVERRUN, SCHEDULE, Records
from xlmort.valuation.payments import Flow, Payment

_CYCLES = 12 // np.gcd(np.arange(366), 12)  # by the dates in a year, the months after which they repeat


class Schedule(NamedTuple):
    """One set of a payment's dates, which many policies share. Its fields are those of a SCHEDULE record."""

    flow: Flow
    event: int
    growth: float
    frequency: int
    anchor: int
    in_advance: bool


def instalments_of(schedules: Sequence[Schedule], months: int) -> Records:
    from xlmort.valuation.engine.instalments import list_instalments

    room = np.empty(sum(1 + months * max(each.frequency, 12) // 12 for each in schedules), INSTALMENT)
    return room[: list_instalments(np.array(schedules, SCHEDULE), months, room)]


def worth_of(instalments: Records, schedules: int, months: int, curve: Curve) -> Floats:
    """The basis's `worth`."""
    from xlmort.valuation.engine.instalments import add_up

    worth = aligned_zeros(2, schedules, 2, months + OVERRUN)
    add_up(instalments, curve.discount(instalments["time"] / 12), worth)
    return worth


def schedules_of(payment: Payment) -> tuple[list[Schedule], Ints | int]:
    """The payment's distinct sets of dates, and each policy's place among them."""
    dates = payment.dates
    frequency, in_advance = _if_all_alike(dates.frequency), _if_all_alike(dates.in_advance)
    cycle = _CYCLES[frequency]
    anchor = 0 if cycle.ndim == 0 and cycle == 1 else _if_all_alike(dates.anchor % cycle)
    codes = (frequency * 12 + anchor) * 2 + in_advance

    def schedule(code: int) -> Schedule:
        return Schedule(payment.flow, payment.event, dates.growth, *divmod(code // 2, 12), bool(code % 2))

    if not isinstance(codes, np.ndarray):
        return [schedule(codes)], 0
    occurs = np.bincount(codes) > 0
    return list(map(schedule, np.flatnonzero(occurs).tolist())), (np.cumsum(occurs) - 1)[codes]


def _if_all_alike(values: Ints | Flags | int) -> Any:
    """Their one value, which spares a pass over the policies for each step of the arithmetic."""
    if not isinstance(values, np.ndarray) or not values.ndim:
        return int(values)
    return int(values[0]) if (values == values[0]).all() else values
