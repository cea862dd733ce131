"""What a payment of 1 on given dates comes to, month by month."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xlmort.arrays import Flags, Floats, Ints
from xlmort.parallel.caching import cached
from xlmort.valuation.curve import Curve
from xlmort.valuation.payments import ON_DEATH, ON_LAPSE, Flow, Payment

_CYCLES = 12 // np.gcd(np.arange(366), 12)  # by the dates in a year, the months after which they repeat


class Instalments(NamedTuple):
    """Each is paid at `time`, in months, and depends on what happens in `month`.

    If the status holds at that month's start, it is `certain` − `lost` × the chance that it fails within the month.
    """

    month: Ints
    time: Floats
    certain: Floats
    lost: Floats


@dataclass(frozen=True)
class Schedule:
    """One set of a payment's dates, which many policies share."""

    flow: Flow
    event: int
    growth: float
    frequency: int
    anchor: int
    in_advance: bool
    months: int  # that it must cover

    @cached
    def instalments(self) -> Instalments:
        if self.event == ON_LAPSE:  # the engine applies the lapse rates, so this is only the value on each date
            month = np.arange(self.months + 1)
            return Instalments(month, month.astype(np.float64), np.ones(len(month)), np.zeros(len(month)))
        if self.event == ON_DEATH:
            month, period = np.arange(self.months), 12 // self.frequency
            period_start = month - (month - self.anchor) % period
            paid = period_start if self.in_advance else period_start + period
            return Instalments(month, paid.astype(np.float64), np.zeros(len(month)), np.full(len(month), -1.0))
        # Counted in parts of a month, so that weekly dates are exact too. One in arrears belongs to the part before it.
        lag = 0 if self.in_advance else 1
        parts = np.arange((self.anchor * self.frequency - lag) % 12, self.months * self.frequency, 12)
        month, time = parts // self.frequency, (parts + lag) / self.frequency
        size = (1 + self.growth) ** (time / 12) / self.frequency
        return Instalments(month, time, size, size * (time - month))


def by_month(schedules: Sequence[Schedule], curve: Curve, months: int) -> Floats:
    """For each schedule, each month's `certain` and `lost`, discounted to the valuation date."""
    if not schedules:
        return np.zeros((0, 2, months + 1))
    each = [schedule.instalments for schedule in schedules]
    month, time, certain, lost = map(np.concatenate, zip(*each, strict=True))
    row, discount = np.arange(len(each)).repeat([len(due.time) for due in each]), curve.discount(time / 12)
    cell, cells = row * 2 * (months + 1) + month, len(each) * 2 * (months + 1)
    worth = np.bincount(cell, certain * discount, cells) + np.bincount(cell + months + 1, lost * discount, cells)
    return worth.reshape(len(each), 2, months + 1)


def by_year(monthly: Floats) -> Floats:
    """The same for whole years. Under uniform deaths, a twelfth of a year's fall in each of its months."""
    years = monthly[..., :-1].reshape(*monthly.shape[:-1], monthly.shape[-1] // 12, 12)
    yearly = years.sum(axis=-1)
    yearly[:, 1] = (years[:, 0] @ np.arange(12.0) + yearly[:, 1]) / 12
    return np.asarray(yearly)


def schedules_of(payment: Payment, months: int) -> tuple[list[Schedule], Ints | int]:
    """The payment's distinct sets of dates, and each policy's place among them."""
    dates = payment.dates
    frequency, in_advance = _if_all_alike(dates.frequency), _if_all_alike(dates.in_advance)
    cycle = _CYCLES[frequency]
    anchor = 0 if cycle.ndim == 0 and cycle == 1 else _if_all_alike(dates.anchor % cycle)
    codes = (frequency * 12 + anchor) * 2 + in_advance

    def schedule(code: int) -> Schedule:
        return Schedule(payment.flow, payment.event, dates.growth, *divmod(code // 2, 12), bool(code % 2), months)

    if not isinstance(codes, np.ndarray):
        return [schedule(codes)], 0
    occurs = np.bincount(codes) > 0
    return list(map(schedule, np.flatnonzero(occurs).tolist())), (np.cumsum(occurs) - 1)[codes]


def _if_all_alike(values: Ints | Flags | int) -> Any:
    """Their one value, which spares a pass over the policies for each step of the arithmetic."""
    if not isinstance(values, np.ndarray) or not values.ndim:
        return int(values)
    return int(values[0]) if (values == values[0]).all() else values
